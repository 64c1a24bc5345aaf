/* What an operator sees of a running circuit and does to it, between its cycles. */
#include "logosim/engine/internal.h"

#include <string.h>

#define COUNTER_CNT 1 /* among its inputs */

static void request_scan(struct engine *engine)
{
    if (engine->running)
        engine->scan.quiet = 0;
}

bool engine_set_softkey(struct engine *engine, unsigned block, bool on)
{
    if (!engine->running || !block_is(find_block(&engine->circuit, block), FUNCTION_SOFTKEY))
        return false;
    engine->instances[block - 1].state.phase = on;
    engine->instances[block - 1].state.begun = true;
    request_scan(engine);
    return true;
}

bool engine_set_parameter(struct engine *engine, unsigned block, enum parameter_name name,
                          int32_t value, struct error *error)
{
    const struct block *found = find_block(&engine->circuit, block);
    const struct parameter *parameter = found ? function_parameter(found->function, name) : NULL;

    if (!parameter)
        return error_set(error, "the program has no B%u.%s", block, parameter_name_text(name));

    size_t slot = engine->instances[block - 1].slots[name];
    struct argument *argument = &engine->circuit.blocks[block - 1].arguments[slot];

    if (argument->kind != ARGUMENT_VALUE)
        return error_set(error, "B%u.%s is fed by B%u", block, parameter_name_text(name),
                         argument->block);
    if (!check_value(&engine->circuit, block, parameter, value, error))
        return false;
    /* on-at-start is all that a softkey stores of its position, so a display works it by that. */
    if (name == PARAMETER_ON_AT_START && value != argument->value)
        engine_set_softkey(engine, block, value);
    argument->value = value;
    choose_base(parameter, argument);
    request_scan(engine);
    return true;
}

/* An idle timer's Ta has no base. */
static uint16_t elapsed_word(const struct state *state)
{
    int64_t ms = MIN(state->elapsed / MSEC(1), time_base_max(state->base));
    uint16_t word = 0;

    if (state->phase != PHASE_IDLE)
        timeword_encode(ms - ms % time_base_step(state->base), state->base, &word);
    return word;
}

/* The count, and then a byte with the input Cnt and the output. */
static void put_count(const struct instance *instance, uint8_t *bytes)
{
    put_le16(bytes, (uint16_t)instance->state.value);
    put_le16(bytes + 2, (uint16_t)(instance->state.value >> 16));
    bytes[4] = (uint8_t)(is_high(instance, COUNTER_CNT) | instance->state.q << 1);
}

size_t engine_record(const struct engine *engine, unsigned block, uint8_t record[ENGINE_RECORD_MAX])
{
    if (!find_block(&engine->circuit, block))
        return 0;

    const struct instance *instance = &engine->instances[block - 1];
    const struct live_layout *layout = &instance->block->function->live;

    memset(record, 0, layout->size);
    if (layout->fields & 1 << LIVE_STATE)
        record[layout->at[LIVE_STATE]] = instance->state.phase;
    if (layout->fields & 1 << LIVE_TA)
        put_le16(record + layout->at[LIVE_TA], elapsed_word(&instance->state));
    if (layout->fields & 1 << LIVE_CNT)
        put_count(instance, record + layout->at[LIVE_CNT]);
    return layout->size;
}

/* False if M27 is wired and the text is only there in the character set that it does not select. */
static bool find_text(const struct engine *engine, int32_t number, const struct message **text)
{
    const struct circuit *circuit = &engine->circuit;
    bool wired = circuit->terminals[TERMINAL_M + CHARACTER_SET_FLAG.index].kind != SOURCE_OPEN;
    bool second_set = image_get(&engine->image, CHARACTER_SET_FLAG);

    *text = NULL;
    for (size_t i = 0; i < circuit->message_count; i++) {
        if (circuit->messages[i].number != number)
            continue;
        *text = &circuit->messages[i];
        if ((*text)->second_set == second_set)
            return true;
    }
    return !wired || !*text;
}

static bool goes_before(const struct engine *engine, const struct active_message *a,
                        const struct active_message *b)
{
    if (a->priority != b->priority)
        return a->priority > b->priority;
    return engine->instances[a->block - 1].state.mark < engine->instances[b->block - 1].state.mark;
}

static bool is_active_message(const struct engine *engine, unsigned block)
{
    return block_is(find_block(&engine->circuit, block), FUNCTION_MESSAGE_TEXT) &&
           engine->instances[block - 1].state.q;
}

size_t engine_messages(const struct engine *engine,
                       struct active_message messages[CIRCUIT_MAX_MESSAGES])
{
    size_t count = 0;

    for (unsigned block = 1; block <= PROGRAM_MAX_BLOCKS; block++) {
        const struct instance *instance = &engine->instances[block - 1];
        struct active_message message = {.block = block};

        if (!is_active_message(engine, block) ||
            !find_text(engine, instance_parameter(instance, PARAMETER_TEXT), &message.text))
            continue;
        message.priority = (unsigned)instance_parameter(instance, PARAMETER_PRIORITY);

        size_t at = count++;
        for (; at > 0 && goes_before(engine, &message, &messages[at - 1]); at--)
            messages[at] = messages[at - 1];
        messages[at] = message;
    }
    return count;
}

bool engine_acknowledge(struct engine *engine, unsigned block)
{
    if (!is_active_message(engine, block) || is_high(&engine->instances[block - 1], 0))
        return false;
    engine->instances[block - 1].state.q = false;
    request_scan(engine);
    return true;
}
