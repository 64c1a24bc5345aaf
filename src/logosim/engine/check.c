/* What a circuit must be for the engine to run it. The functions rely on all of this. */
#include "logosim/engine/internal.h"

#include <stdio.h>

enum signal {
    DIGITAL,
    ANALOG,
    EITHER
};

/* The manual's limits, but one shift register, as our models have only S1 to S8. */
static const uint8_t most_of[FUNCTION_COUNT] = {
    [FUNCTION_SHIFT_REGISTER] = 1,
    [FUNCTION_ANALOG_FILTER] = 8,
    [FUNCTION_MESSAGE_TEXT] = CIRCUIT_MAX_MESSAGES,
};

static enum signal signal_of(const struct circuit *circuit, struct source source)
{
    if (source_is_block(source))
        return circuit->blocks[source.point.index].function->traits & TRAIT_ANALOG ? ANALOG
                                                                                   : DIGITAL;
    return source.kind == SOURCE_POINT && source.point.kind >= POINT_AI ? ANALOG : DIGITAL;
}

static bool check_wire(const struct circuit *circuit, struct source source, enum signal wanted,
                       const char *to, struct error *error)
{
    char from[POINT_NAME_SIZE];

    source_name(source, from);
    if (source.kind == SOURCE_OPEN)
        return true;
    if (source.kind == SOURCE_UNKNOWN)
        return error_set(error, "%s is fed by %s, which is not understood", to, from);
    if (source_is_block(source) && !find_block(circuit, source.point.index + 1U))
        return error_set(error, "%s is fed by %s, which the program does not have", to, from);

    enum signal signal = signal_of(circuit, source);
    if (wanted != EITHER && signal != wanted)
        return error_set(error, "%s needs %s, which %s is not", to,
                         wanted == ANALOG ? "an analog value" : "a digital signal", from);
    return signal == DIGITAL || !source.negated ||
           error_set(error, "%s is fed by %s, but an analog value cannot be negated", to, from);
}

bool check_value(const struct circuit *circuit, unsigned block, const struct parameter *parameter,
                 int32_t value, struct error *error)
{
    const char *name = parameter_name_text(parameter->name);

    if (!parameter_allows(parameter, value))
        return error_set(error, "B%u.%s cannot be %d", block, name, value);
    if (parameter->name == PARAMETER_BLOCK && value != 0 &&
        !block_is(find_block(circuit, (unsigned)value), FUNCTION_MATH))
        return error_set(error, "B%u.%s names B%d, which is no math block", block, name, value);
    return true;
}

static bool check_argument(const struct circuit *circuit, unsigned number,
                           const struct parameter *parameter, const struct argument *argument,
                           struct error *error)
{
    const char *name = parameter_name_text(parameter->name);
    const struct block *from = find_block(circuit, argument->block);

    if (argument->kind == ARGUMENT_VALUE)
        return check_value(circuit, number, parameter, argument->value, error);
    if (argument->kind == ARGUMENT_UNKNOWN || argument->block == 0)
        return error_set(error, "B%u (%s) cannot be run: how its %s is stored is not understood",
                         number, circuit->blocks[number - 1].function->name, name);
    if (!parameter->reference)
        return error_set(error, "B%u.%s cannot be fed by a block", number, name);
    if (!from)
        return error_set(error, "B%u.%s is fed by B%u, which the program does not have", number,
                         name, argument->block);
    return behaviour_of(from->function)->offer != OFFERS_NOTHING ||
           error_set(error, "B%u.%s is fed by B%u (%s), which has no value to give", number, name,
                     argument->block, from->function->name);
}

static bool check_block(const struct circuit *circuit, unsigned number, struct error *error)
{
    const struct block *block = &circuit->blocks[number - 1];
    const struct function *function = block->function;

    for (size_t i = 0; i < function_input_count(function); i++) {
        char to[POINT_NAME_SIZE];

        snprintf(to, sizeof to, "input %s of B%u", function->inputs[i], number);
        if (!check_wire(circuit, block->inputs[i],
                        function_input_is_analog(function, i) ? ANALOG : DIGITAL, to, error))
            return false;
    }
    for (size_t i = 0; i < function->parameter_count; i++) {
        if (!check_argument(circuit, number, &function->parameters[i], &block->arguments[i], error))
            return false;
    }
    return true;
}

static bool check_function(const struct block *block, unsigned number,
                           unsigned counts[FUNCTION_COUNT], struct error *error)
{
    if (!block->function)
        return error_set(error, "B%u cannot be run: its function code 0x%02X is unknown", number,
                         block->raw[0]);

    enum function_id id = function_id(block->function);
    return ++counts[id] <= most_of[id] || most_of[id] == 0 ||
           error_set(error, "B%u is one %s too many: a program can have %u", number,
                     block->function->name, most_of[id]);
}

static bool check_terminal(const struct circuit *circuit, size_t terminal, struct error *error)
{
    struct source source = circuit->terminals[terminal];
    enum signal wanted = terminal >= TERMINAL_AQ ? ANALOG : DIGITAL;
    char name[POINT_NAME_SIZE];

    terminal_name(terminal, name);
    if (terminal >= TERMINAL_SPARE && source.kind != SOURCE_OPEN)
        return error_set(error, "%s is wired, but which terminal it stands for is unknown", name);
    return check_wire(circuit, source, terminal >= TERMINAL_X ? EITHER : wanted, name, error);
}

bool engine_check(const struct circuit *circuit, struct culprit *culprit, struct error *error)
{
    unsigned counts[FUNCTION_COUNT] = {0};
    struct order order;

    for (unsigned number = 1; number <= PROGRAM_MAX_BLOCKS; number++) {
        const struct block *block = find_block(circuit, number);

        *culprit = (struct culprit){.block = number};
        if (block && !check_function(block, number, counts, error))
            return false;
    }
    for (unsigned number = 1; number <= PROGRAM_MAX_BLOCKS; number++) {
        *culprit = (struct culprit){.block = number};
        if (find_block(circuit, number) && !check_block(circuit, number, error))
            return false;
    }
    for (size_t terminal = 0; terminal < TERMINAL_COUNT; terminal++) {
        *culprit = (struct culprit){.terminal = terminal};
        if (!check_terminal(circuit, terminal, error))
            return false;
    }
    return order_blocks(circuit, &order, culprit, error);
}
