#include "plc/request.h"

struct calendar calendar_from_values(const struct point_value *values, size_t count)
{
    struct calendar calendar = {0};

    for (size_t i = 0; i < count; i++) {
        if (values[i].point.kind == POINT_CLOCK)
            calendar.fields[values[i].point.index] = (uint16_t)values[i].value;
    }
    if (calendar_is_valid(&calendar))
        calendar.fields[CLOCK_WEEKDAY] = calendar_weekday(&calendar);
    return calendar;
}

size_t run_of_one_kind(const struct point_value *values, size_t count)
{
    size_t length = 1;

    while (length < count && values[length].point.kind == values->point.kind)
        length++;
    return length;
}

enum command_kind command_to_write(struct point_value value)
{
    switch (value.point.kind) {
    case POINT_RUN:
        return value.value ? COMMAND_START : COMMAND_STOP;
    case POINT_KEY:
        return COMMAND_KEY;
    case POINT_PARAMETER:
        return COMMAND_SET_PARAMETERS;
    case POINT_CLOCK:
        return COMMAND_SET_CLOCK;
    default:
        return COMMAND_WRITE_MEMORY;
    }
}

static enum command_kind command_to_read(struct point point)
{
    if (point.kind == POINT_PARAMETER)
        return COMMAND_READ_PARAMETERS;
    return point.kind == POINT_CLOCK ? COMMAND_READ_CLOCK : COMMAND_READ_MEMORY;
}

struct command request_command(struct request *request, size_t at)
{
    if (request->transfer)
        return (struct command){request->transfer->kind, .count = 1, .transfer = request->transfer};

    struct point_value *first = &request->values[at];
    struct command command = {
        .kind = request->is_write ? command_to_write(*first) : command_to_read(first->point),
        .values = first,
        .previous = &request->previous[at],
        .count = first->point.kind == POINT_RUN ? 1 : run_of_one_kind(first, request->count - at),
    };
    if (first->point.kind == POINT_CLOCK)
        command.calendar = calendar_from_values(request->values, request->count);
    return command;
}

bool request_halts_something(const struct request *request, unsigned keys_held)
{
    if (!request->is_write || request->transfer)
        return false;
    for (size_t i = request->done; i < request->count; i++) {
        struct point point = request->values[i].point;
        bool is_held = point.kind == POINT_KEY && keys_held & KEY_BIT(point.index);

        if (request->values[i].value == 0 && (point.kind == POINT_RUN || is_held))
            return true;
    }
    return false;
}

bool request_only_halts(const struct request *request)
{
    for (size_t i = request->done; i < request->count; i++) {
        enum point_kind kind = request->values[i].point.kind;

        if (request->values[i].value != 0 || (kind != POINT_RUN && kind != POINT_KEY))
            return false;
    }
    return true;
}

void request_complete_command(struct request *request, const struct command *command)
{
    request->done += command->count;
    if (command->kind != COMMAND_READ_CLOCK)
        return;

    /* All of them: fields from two readings could straddle a tick. */
    for (size_t i = 0; i < request->count; i++) {
        struct point_value *value = &request->values[i];

        if (value->point.kind == POINT_CLOCK)
            value->value = command->calendar.fields[value->point.index];
    }
}
