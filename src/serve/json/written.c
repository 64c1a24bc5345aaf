/* Parses a typed value into a raw one, and shows a raw value as a listing would. */
#include "serve/json/written.h"

#include "base/text.h"
#include "map/scale.h"

#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"
#define LONGEST_VALUE 200

/* 72,5 is 72.5, but 1,000 is one to some people and a thousand to others. */
static bool take_decimal_comma(char *text, struct error *error)
{
    char *digits = text + (*text == '-' || *text == '+');
    size_t whole = strspn(digits, DIGITS);

    if (whole == 0 || digits[whole] != ',')
        return true;
    if (whole <= 3 && *digits != '0' && strspn(digits + whole + 1, DIGITS) == 3)
        return error_set(error,
                         "the comma in \"%.40s\" can mean thousands or decimals; leave it out, or "
                         "write a point",
                         text);
    digits[whole] = '.';
    return true;
}

/* A bare number counts minutes or adds up days, and nobody writes those with a 0 in front. */
static bool check_leading_zero(struct point point, const char *text, struct error *error)
{
    if (*text != '0' || strlen(text) < 3 || text[strspn(text, DIGITS)])
        return true;
    if (point_listed_unit(point) == UNIT_DAYS)
        return error_set(error, "\"%.40s\" is not a set of days; write it as -----SS or Sa,Su",
                         text);
    return point_unit(point) != UNIT_TIME_OF_DAY ||
           error_set(error, "\"%.40s\" is not a time of day; write it with a colon, as 06:30",
                     text);
}

/* Only after a number: the "s" of 2m30s and the "m" of 02:30m are part of the value. */
static void drop_units(char *text, const char *units)
{
    char *end = text;

    (void)strtod(text, &end);
    if (units && end > text && strcmp(end + strspn(end, " "), units) == 0)
        *end = '\0';
}

static bool parse_scaled(const struct selected *item, const char *text, int64_t *raw,
                         struct error *error)
{
    char *end = NULL;
    double value = strtod(text, &end);

    /* 2m30s and 06:30 say what they mean, whatever the time is scaled to. */
    if ((end == text || *end) && point_unit(item->point) != UNIT_NONE)
        return quantity_parse(point_unit(item->point), text, raw, error);
    if (end == text || *end)
        return error_set(error, "\"%.40s\" is not a number such as 21.5", text);
    return scale_to_raw(item->gain, item->offset, value, raw) ||
           error_set(error, "\"%.40s\" is out of range", text);
}

/* A whole number is what the register holds, in every unit. So 150 is a gain of 1.50. */
static bool parse_unscaled(struct point point, const char *text, int64_t *raw, struct error *error)
{
    static const char *const switches[] = {"off", "on", "false", "true", "no", "yes"};
    int position = text_find(text, switches, LENGTH(switches));
    const char *digits = text;
    uint32_t number = 0;

    if (position >= 0 &&
        (point_shape(point) == SHAPE_BIT || point_listed_unit(point) == UNIT_SWITCH)) {
        *raw = position % 2;
        return true;
    }
    if (text_take_prefix(&digits, "0x") && text_take_number(&digits, 16, UINT32_MAX, &number) &&
        !*digits) {
        *raw = number;
        return true;
    }
    return quantity_parse(UNIT_NONE, text, raw, error) ||
           quantity_parse(point_listed_unit(point), text, raw, error);
}

bool written_parse(const struct selected *item, const char *text, int64_t *raw, struct error *error)
{
    char value[LONGEST_VALUE];
    size_t length = (size_t)snprintf(value, sizeof value, "%s", text + strspn(text, " "));

    if (length >= sizeof value)
        return error_set(error, "\"%.40s...\" is too long for a value", text);
    while (length > 0 && value[length - 1] == ' ')
        value[--length] = '\0';
    if (!take_decimal_comma(value, error) || !check_leading_zero(item->point, value, error))
        return false;

    /* The units of an unscaled time are only a label, and must not turn 30s into 30 ms. */
    if (selected_is_scaled(item) || point_unit(item->point) == UNIT_NONE)
        drop_units(value, item->units);
    return selected_is_scaled(item) ? parse_scaled(item, value, raw, error)
                                    : parse_unscaled(item->point, value, raw, error);
}

static json_t *view_with(const struct selected *item, int64_t raw)
{
    struct selected shown = selected_with_raw(item, raw);
    enum unit unit = point_listed_unit(item->point);
    char text[QUANTITY_SIZE];
    json_t *point = view_point(&shown);

    if (unit != UNIT_NONE && !selected_is_scaled(item))
        json_object_set_new(point, "text", json_string(quantity_format(unit, raw, text)));
    return point;
}

json_t *view_written_text(const struct selected *item, int64_t raw)
{
    json_t *point = view_with(item, raw);
    json_t *text = json_incref(json_object_get(point, "text"));

    json_decref(point);
    return text;
}

static json_t *view_previous(const struct selected *item, int64_t raw)
{
    json_t *point = view_with(item, raw);
    json_t *previous = json_pack("{sO sI sO}", "value", json_object_get(point, "value"), "raw",
                                 (json_int_t)raw, "text", json_object_get(point, "text"));

    json_decref(point);
    return previous;
}

json_t *view_written(const struct selected *item, int64_t previous)
{
    json_t *point = view_with(item, item->raw);

    json_object_set_new(point, "previous",
                        previous == VALUE_UNKNOWN ? json_null() : view_previous(item, previous));
    return point;
}
