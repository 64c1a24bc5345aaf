/* Takes named values and raw words out of a live record. */
#include "logo/program/live.h"

static size_t raw_place(struct point point)
{
    return (size_t)2 * (point.field - (size_t)LIVE_RAW);
}

bool live_has(const struct function *function, size_t size, struct point point)
{
    if (point.kind != POINT_LIVE)
        return false;
    if (point.field >= LIVE_RAW)
        return raw_place(point) < size;
    return function && size == function->live.size && function->live.fields & 1 << point.field;
}

static bool get_named(enum live_field field, const uint8_t *bytes, int64_t *value)
{
    int32_t ms = 0;

    if (field == LIVE_CNT) {
        *value = (int64_t)get_le16(bytes + 2) << 16 | get_le16(bytes);
        return *value <= COUNTER_MAX;
    }
    if (field == LIVE_TA && !timeword_decode(get_le16(bytes), &ms))
        return false;
    *value = field == LIVE_TA ? ms : *bytes;
    return true;
}

bool live_get(const struct function *function, const uint8_t *record, size_t size,
              struct point point, int64_t *value)
{
    if (!live_has(function, size, point))
        return false;
    if (point.field < LIVE_RAW)
        return get_named(point.field, record + function->live.at[point.field], value);

    size_t at = raw_place(point);
    *value = at + 1 < size ? get_le16(record + at) : record[at];
    return true;
}
