#include "logosim/engine/instance.h"

#define MINUTES_PER_HOUR 60

const struct behaviour *behaviour_of(const struct function *function)
{
    static const struct behaviour *const families[] = {
        gate_family,   delay_family,   pulse_family, clock_family, counter_family,
        analog_family, control_family, math_family,  relay_family,
    };
    enum function_id id = function_id(function);
    size_t i = 0;

    while (i + 1 < LENGTH(families) && !families[i][id].step)
        i++;
    return &families[i][id];
}

/* Between blocks, a time in the finest base is a number of milliseconds, not of its steps. */
static int32_t reference_unit(enum time_base base)
{
    return base >= BASE_SECONDS ? time_base_step(base) : 1;
}

int32_t cell_parameter(const struct cell *cell, enum parameter_name name)
{
    const struct argument *argument = &cell->block->arguments[cell->slots[name]];

    if (argument->kind == ARGUMENT_VALUE)
        return argument->value;

    const struct parameter *parameter = &cell->block->function->parameters[cell->slots[name]];
    int64_t value = cell->scan->cells[argument->block - 1].state.value;

    if (parameter->storage == STORED_TIME)
        value = MIN(value * reference_unit(argument->base), time_base_max(argument->base));
    else if (name == PARAMETER_MI)
        value = MIN(value, parameter->max / MINUTES_PER_HOUR) * MINUTES_PER_HOUR;
    return (int32_t)clamp(value, parameter->min, parameter->max);
}

usec_t cell_time(const struct cell *cell, enum parameter_name name)
{
    return MSEC(cell_parameter(cell, name));
}

int32_t cell_scale(const struct cell *cell, int32_t value)
{
    int32_t amplified = value * cell_parameter(cell, PARAMETER_GAIN) / 100;

    return (int32_t)clamp(amplified + cell_parameter(cell, PARAMETER_OFFSET), -ANALOG_LIMIT,
                          ANALOG_LIMIT);
}

void cell_trigger(struct cell *cell, int32_t on, int32_t off)
{
    struct state *state = &cell->state;

    if (on < off)
        state->q = state->value >= on && state->value < off;
    else
        state->q = state->value > (state->q ? off : on);
}

void cell_wake(struct cell *cell, usec_t within)
{
    cell->scan->quiet = MIN(cell->scan->quiet, within);
}

void cell_enter(struct cell *cell, uint8_t phase)
{
    cell->state.phase = phase;
    cell->state.elapsed = 0;
}

bool cell_reached(struct cell *cell, usec_t time)
{
    if (cell->state.elapsed >= time)
        return true;
    cell->state.timing = true;
    cell_wake(cell, time - cell->state.elapsed);
    return false;
}

bool cell_expired(struct cell *cell, enum parameter_name name)
{
    cell->state.base = cell->block->arguments[cell->slots[name]].base;
    return cell_reached(cell, cell_time(cell, name));
}

bool cell_lap(struct cell *cell, usec_t time)
{
    if (!cell_reached(cell, time))
        return false;
    cell->state.elapsed -= time;
    return true;
}

static void offer_time(struct cell *cell)
{
    struct state *state = &cell->state;
    usec_t step = MSEC(time_base_step(state->base));

    state->value = (int32_t)(state->elapsed / step * step / MSEC(reference_unit(state->base)));
    if (state->timing)
        cell_wake(cell, step - state->elapsed % step);
}

void cell_step(struct cell *cell, uint8_t inputs)
{
    struct state *state = &cell->state;
    const struct state before = *state;

    if (state->timing)
        state->elapsed += cell->scan->since_last;
    state->timing = false;
    cell->last_inputs = state->inputs;
    state->inputs = inputs;
    cell->behaviour->step(cell);
    state->begun = true;

    /* Only on demand, as a Ta that others can see leaves few cycles to skip. */
    if (cell->referenced && cell->behaviour->offer == OFFERS_TIME)
        offer_time(cell);
    if (inputs != before.inputs || state->q != before.q || state->value != before.value ||
        state->phase != before.phase)
        cell_wake(cell, 0);
}
