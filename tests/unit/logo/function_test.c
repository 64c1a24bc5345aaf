#include "samples.h"
#include "unit.h"

#include <stdio.h>
#include <stdlib.h>

TEST_EACH(a_function_is_found_by_its_name_and_its_code, FUNCTION_COUNT)
{
    const struct function *function = &functions[_i];

    ck_assert_ptr_eq(function_by_name(function->name), function);
    ck_assert_ptr_eq(function_by_code(function->code),
                     _i < FUNCTION_ASTRONOMICAL_CLOCK ? function : NULL);
    ck_assert_uint_le(function->parameter_count, FUNCTION_MAX_PARAMETERS);
}

TEST_EACH(parameters_lie_after_the_inputs_and_share_no_bits, FUNCTION_COUNT)
{
    const struct function *function = &functions[_i];
    uint8_t taken[BLOCK_RAW_SIZE] = {0};

    memset(taken, 0xFF, BLOCK_HEADER_SIZE + 2 * function_input_count(function));
    for (size_t i = 0; i < function->parameter_count; i++) {
        const struct parameter *parameter = &function->parameters[i];
        uint8_t bits = parameter->mask ? parameter->mask : 0xFF;

        ck_assert(parameter_allows(parameter, parameter->initial));
        for (size_t n = 0; parameter->at && n < parameter_size(parameter); n++) {
            ck_assert(parameter->name < PARAMETER_POINTS || !parameter_is_point(parameter));
            ck_assert_uint_lt(parameter->at + n, function->sizes[1]);
            ck_assert_uint_eq(taken[parameter->at + n] & bits, 0);
            taken[parameter->at + n] |= bits;
        }
    }
}

TEST(no_two_fields_share_a_name)
{
    for (enum parameter_name name = 0; name < PARAMETER_NAMES; name++)
        ck_assert_int_eq(parameter_name_find(parameter_name_text(name)), name);
}

static void write_range(const struct parameter *parameter, FILE *out)
{
    enum unit unit = parameter_name_unit(parameter->name);
    char min[QUANTITY_SIZE];
    char max[QUANTITY_SIZE];

    if (unit == UNIT_MS && parameter->max == TIMEWORD_MAX_MS)
        fputs(" time", out);
    else if (unit == UNIT_SWITCH)
        fputs(" 0/1", out);
    else if (unit == UNIT_MS || unit == UNIT_MINUTES || unit == UNIT_TIME_OF_DAY)
        fprintf(out, " %s to %s", quantity_format(unit, parameter->min, min),
                quantity_format(unit, parameter->max, max));
    else
        fprintf(out, " %d to %d", parameter->min, parameter->max);
}

static bool has_same_range(const struct parameter *a, const struct parameter *b)
{
    return a->min == b->min && a->max == b->max &&
           parameter_name_unit(a->name) == parameter_name_unit(b->name);
}

static void write_row(const struct function *function, FILE *out)
{
    const struct parameter *end = function->parameters + function->parameter_count;

    fprintf(out, "| `%s` | ", function->name);
    if (function->code)
        fprintf(out, "`%02X` %s ", function->code, function->traits & TRAIT_CONFIRMED ? "C" : "R");
    fputs("|", out);
    for (size_t i = 0; i < function_input_count(function); i++)
        fprintf(out, " %s", function->inputs[i]);
    fputs(" |", out);
    for (const struct parameter *at = function->parameters; at != end; at++) {
        fprintf(out, parameter_is_point(at) ? " `%s`" : " (%s)", parameter_name_text(at->name));
        if (at + 1 == end || !has_same_range(at, at + 1)) {
            write_range(at, out);
            fputs(at + 1 == end ? "" : ";", out);
        }
    }
    fputs(" |\n", out);
}

TEST_EACH(the_manual_has_the_row_of_each_function, FUNCTION_COUNT)
{
    static char manual[32768];
    FILE *file = fopen(source_path("docs/functions.md"), "r");
    char *row = NULL;
    size_t size = 0;

    ck_assert_ptr_nonnull(file);
    manual[fread(manual, 1, sizeof manual - 1, file)] = '\0';
    fclose(file);
    file = open_memstream(&row, &size);
    write_row(&functions[_i], file);
    fclose(file);
    ck_assert_msg(strstr(manual, row), "docs/functions.md lacks the row\n%s", row);
    free(row);
}
