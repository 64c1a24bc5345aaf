/* Look-ups in the table of functions, and how each kind of parameter is stored. */
#include "logo/program/function.h"

#include "base/text.h"

#include <string.h>
#include <strings.h>

enum function_id function_id(const struct function *function)
{
    return (enum function_id)(function - functions);
}

bool function_is_protected(const struct function *function, uint8_t flags)
{
    return !(flags & FLAG_UNPROTECTED) && !(function && function->traits & TRAIT_UNPROTECTABLE);
}

const struct function *function_by_code(uint8_t code)
{
    for (size_t i = 0; code != 0 && i < FUNCTION_COUNT; i++) {
        if (functions[i].code == code)
            return &functions[i];
    }
    return NULL;
}

const struct function *function_by_name(const char *name)
{
    for (size_t i = 0; i < FUNCTION_COUNT; i++) {
        if (strcasecmp(functions[i].name, name) == 0)
            return &functions[i];
    }
    return NULL;
}

struct hint function_hint(const char *name)
{
    struct suggestion suggestion = {.word = name};

    for (size_t i = 0; i < FUNCTION_COUNT; i++)
        suggestion_offer(&suggestion, functions[i].name);
    return hint_at(suggestion.best);
}

bool function_is_basic(const struct function *function)
{
    return function_id(function) <= FUNCTION_NAND_EDGE;
}

size_t function_usual_size(const struct function *function, const struct model *model)
{
    return function->sizes[model->generation == 6];
}

size_t function_input_count(const struct function *function)
{
    size_t count = 0;

    while (count < FUNCTION_MAX_INPUTS && function->inputs[count])
        count++;
    return count;
}

bool function_input_is_analog(const struct function *function, size_t input)
{
    static const char *const analog[] = {"Ax", "Ay", "PV"};

    return text_find(function->inputs[input], analog, LENGTH(analog)) >= 0;
}

const struct parameter *function_parameter(const struct function *function,
                                           enum parameter_name name)
{
    for (size_t i = 0; i < function->parameter_count; i++) {
        if (function->parameters[i].name == name)
            return &function->parameters[i];
    }
    return NULL;
}

bool function_has_stray_reference(const struct function *function, uint8_t flags)
{
    unsigned stray = flags & FLAG_REFERENCES;

    for (size_t i = 0; i < function->parameter_count; i++)
        stray &= ~(unsigned)function->parameters[i].reference;
    return stray != 0;
}

size_t parameter_place(const struct parameter *parameter, const struct model *model)
{
    return model->generation == 6 || parameter->older == OLDER_SAME ? parameter->at : 0;
}

size_t parameter_size(const struct parameter *parameter)
{
    if (parameter->storage == STORED_LONG)
        return 4;
    return parameter->storage < STORED_WORD ? 1 : 2;
}

bool parameter_is_point(const struct parameter *parameter)
{
    return parameter->at && !parameter->no_point;
}

size_t function_needed_size(const struct function *function, const struct model *model,
                            bool with_parameters)
{
    size_t size = BLOCK_HEADER_SIZE + 2 * function_input_count(function);

    for (size_t i = 0; with_parameters && i < function->parameter_count; i++) {
        size_t at = parameter_place(&function->parameters[i], model);

        if (at)
            size = MAX(size, at + parameter_size(&function->parameters[i]));
    }
    return size;
}

bool parameter_allows(const struct parameter *parameter, int64_t value)
{
    uint16_t word = 0;

    if (parameter->storage == STORED_TIME_OF_DAY && value == TIME_OF_DAY_UNSET)
        return true;
    if (value < parameter->min || value > parameter->max)
        return false;
    if (parameter->storage == STORED_TIME)
        return value % time_base_step(parameter->base) == 0 &&
               timeword_encode(value, BASE_ANY, &word);
    return !parameter->single_bit || (value & (value - 1)) == 0;
}

static int lowest_bit(uint8_t mask)
{
    return mask & -mask;
}

bool parameter_load(const struct parameter *parameter, const uint8_t *bytes, int32_t *value)
{
    switch (parameter->storage) {
    case STORED_BYTE:
        *value = (*bytes & parameter->mask) / lowest_bit(parameter->mask) + parameter->bias;
        return parameter_allows(parameter, *value);
    case STORED_SIGN:
        *value = *bytes == '-';
        return true;
    case STORED_NOT:
        *value = !*bytes;
        return *bytes <= 1;
    case STORED_TIME:
        return timeword_decode(get_le16(bytes), value);
    case STORED_TIME_OF_DAY:
        *value = get_le16(bytes);
        return parameter_allows(parameter, *value);
    case STORED_LONG:
        *value = (int32_t)((uint32_t)get_le16(bytes + 2) << 16 | get_le16(bytes));
        return parameter_allows(parameter, *value);
    default:
        *value = (int16_t)get_le16(bytes);
        return true;
    }
}

void parameter_store(const struct parameter *parameter, uint8_t *bytes, int32_t value)
{
    uint16_t word = (uint16_t)value;

    switch (parameter->storage) {
    case STORED_BYTE:
        value = (value - parameter->bias) * lowest_bit(parameter->mask);
        *bytes = (uint8_t)((*bytes & ~parameter->mask) | value);
        return;
    case STORED_SIGN:
        *bytes = value ? '-' : '+';
        return;
    case STORED_NOT:
        *bytes = !value;
        return;
    case STORED_TIME:
        timeword_encode(value, parameter->base ? parameter->base : timeword_base(get_le16(bytes)),
                        &word);
        break;
    case STORED_LONG:
        put_le16(bytes + 2, (uint16_t)(value >> 16));
        break;
    default:
        break;
    }
    put_le16(bytes, word);
}
