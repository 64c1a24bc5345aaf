/* A block's parameters and its timer, and the work around each of its steps. */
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

int32_t instance_parameter(const struct instance *instance, enum parameter_name name)
{
    const struct argument *argument = &instance->block->arguments[instance->slots[name]];

    if (argument->kind == ARGUMENT_VALUE)
        return argument->value;

    const struct parameter *parameter =
        &instance->block->function->parameters[instance->slots[name]];
    int64_t value = instance->scan->instances[argument->block - 1].state.value;

    if (parameter->storage == STORED_TIME)
        value = MIN(value * reference_unit(argument->base), time_base_max(argument->base));
    else if (name == PARAMETER_MI)
        value = MIN(value, parameter->max / MINUTES_PER_HOUR) * MINUTES_PER_HOUR;
    return (int32_t)clamp(value, parameter->min, parameter->max);
}

usec_t instance_time(const struct instance *instance, enum parameter_name name)
{
    return MSEC(instance_parameter(instance, name));
}

int32_t instance_scale(const struct instance *instance, int32_t value)
{
    int32_t amplified = value * instance_parameter(instance, PARAMETER_GAIN) / 100;

    return (int32_t)clamp(amplified + instance_parameter(instance, PARAMETER_OFFSET), -ANALOG_LIMIT,
                          ANALOG_LIMIT);
}

void instance_trigger(struct instance *instance, int32_t on, int32_t off)
{
    struct state *state = &instance->state;

    if (on < off)
        state->q = state->value >= on && state->value < off;
    else
        state->q = state->value > (state->q ? off : on);
}

void instance_wake(struct instance *instance, usec_t within)
{
    instance->scan->quiet = MIN(instance->scan->quiet, within);
}

void instance_enter(struct instance *instance, uint8_t phase)
{
    instance->state.phase = phase;
    instance->state.elapsed = 0;
}

bool instance_reached(struct instance *instance, usec_t time)
{
    if (instance->state.elapsed >= time)
        return true;
    instance->state.timing = true;
    instance_wake(instance, time - instance->state.elapsed);
    return false;
}

bool instance_expired(struct instance *instance, enum parameter_name name)
{
    instance->state.base = instance->block->arguments[instance->slots[name]].base;
    return instance_reached(instance, instance_time(instance, name));
}

bool instance_lap(struct instance *instance, usec_t time)
{
    if (!instance_reached(instance, time))
        return false;
    instance->state.elapsed -= time;
    return true;
}

static void offer_time(struct instance *instance)
{
    struct state *state = &instance->state;
    usec_t step = MSEC(time_base_step(state->base));

    state->value = (int32_t)(state->elapsed / step * step / MSEC(reference_unit(state->base)));
    if (state->timing)
        instance_wake(instance, step - state->elapsed % step);
}

void instance_step(struct instance *instance, uint8_t inputs)
{
    struct state *state = &instance->state;
    const struct state before = *state;

    if (state->timing)
        state->elapsed += instance->scan->since_last;
    state->timing = false;
    instance->last_inputs = state->inputs;
    state->inputs = inputs;
    instance->behaviour->step(instance);
    state->begun = true;

    /* Only on demand, as a Ta that others can see leaves few cycles to skip. */
    if (instance->referenced && instance->behaviour->offer == OFFERS_TIME)
        offer_time(instance);
    if (inputs != before.inputs || state->q != before.q || state->value != before.value ||
        state->phase != before.phase)
        instance_wake(instance, 0);
}
