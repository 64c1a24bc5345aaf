#include "plc/gate.h"

#include "base/log.h"
#include "plc/blocks.h"
#include "plc/request.h"

#include <inttypes.h>
#include <stdio.h>

#define VALUES_LOGGED 8

typedef enum outcome write_check(const struct plc *plc, const struct point_value *values,
                                 size_t count);

bool write_is_permitted(const struct plc_settings *settings, struct point point)
{
    return settings->writable & PERMISSION_BIT(point_permission(point));
}

bool write_is_permitted_whole(const struct plc_settings *settings, const struct point_value *values,
                              size_t count)
{
    while (count > 0 && write_is_permitted(settings, values[count - 1].point))
        count--;
    return count == 0;
}

static enum outcome check_writable(const struct plc *plc, const struct point_value *values,
                                   size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (point_permission(values[i].point) == PERMISSION_NONE)
            return OUTCOME_READ_ONLY;
    }
    return write_is_permitted_whole(plc->settings, values, count) ? OUTCOME_OK
                                                                  : OUTCOME_NOT_PERMITTED;
}

static enum outcome check_clock_is_whole(const struct plc *plc, const struct point_value *values,
                                         size_t count)
{
    unsigned fields = 0;

    (void)plc;
    for (size_t i = 0; i < count; i++) {
        if (values[i].point.kind == POINT_CLOCK)
            fields |= 1U << values[i].point.index;
    }
    return fields == 0 || fields == (1U << CLOCK_SET_FIELDS) - 1 ? OUTCOME_OK : OUTCOME_PARTIAL;
}

static int64_t highest_value(struct point point)
{
    if (point_shape(point) == SHAPE_BIT)
        return 1;
    return point.kind == POINT_MEM ? UINT8_MAX : UINT16_MAX;
}

static enum outcome check_values(const struct plc *plc, const struct point_value *values,
                                 size_t count)
{
    bool sets_clock = false;

    (void)plc;
    for (size_t i = 0; i < count; i++) {
        if (values[i].point.kind != POINT_PARAMETER &&
            (values[i].value < 0 || values[i].value > highest_value(values[i].point)))
            return OUTCOME_OUT_OF_RANGE;
        sets_clock |= values[i].point.kind == POINT_CLOCK;
    }

    struct calendar calendar = calendar_from_values(values, count);
    if (sets_clock && !calendar_is_valid(&calendar))
        return OUTCOME_BAD_DATE;
    return count > REQUEST_MAX_VALUES ? OUTCOME_MALFORMED : OUTCOME_OK;
}

static enum outcome check_cursor_keys(const struct plc *plc, const struct point_value *values,
                                      size_t count)
{
    unsigned down = 0;

    (void)plc;
    for (size_t i = 0; i < count; i++) {
        if (values[i].point.kind == POINT_KEY && values[i].value)
            down |= KEY_BIT(values[i].point.index) & CURSOR_KEYS;
    }
    return down & (down - 1) ? OUTCOME_TWO_CURSOR_KEYS : OUTCOME_OK;
}

enum outcome write_points(struct plc *plc, const struct point_value *values, size_t count,
                          struct requester *requester)
{
    static write_check *const checks[] = {check_writable, check_clock_is_whole, check_values,
                                          check_cursor_keys, blocks_check_write};
    enum outcome outcome = OUTCOME_OK;

    for (size_t i = 0; i < LENGTH(checks) && outcome == OUTCOME_OK; i++)
        outcome = checks[i](plc, values, count);
    if (outcome == OUTCOME_OK)
        outcome = queue_submit(plc, true, values, count, requester);
    if (outcome != OUTCOME_PENDING)
        write_log_values(plc, requester->name, values, count, 0, outcome);
    return outcome;
}

void write_log(const struct plc *plc, const char *who, const char *what, enum outcome outcome)
{
    const char *name = plc ? plc->settings->name : "modbus";

    if (outcome == OUTCOME_OK)
        log_info("%s: write by %s: %s: %s", name, who, what, outcome_text(outcome));
    else
        log_warning("%s: write by %s: %s: failed, %s (exception %02X)", name, who, what,
                    outcome_text(outcome), outcome_exception(outcome));
}

void write_log_values(const struct plc *plc, const char *who, const struct point_value *values,
                      size_t count, size_t done, enum outcome outcome)
{
    char what[(VALUES_LOGGED + 2) * (POINT_NAME_SIZE + sizeof ", = -9223372036854775808")] = "";
    char name[POINT_NAME_SIZE];
    size_t used = 0;

    for (size_t i = 0; i < MIN(count, VALUES_LOGGED); i++)
        used += (size_t)snprintf(what + used, sizeof what - used, "%s%s = %" PRId64, i ? ", " : "",
                                 point_name(values[i].point, name), values[i].value);
    if (count > VALUES_LOGGED)
        used += (size_t)snprintf(what + used, sizeof what - used, " and %zu more",
                                 count - VALUES_LOGGED);
    if (done > 0 && done < count)
        snprintf(what + used, sizeof what - used, " (the first %zu confirmed)", done);
    write_log(plc, who, what, outcome);
}
