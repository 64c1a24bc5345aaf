#include "logo/point.h"

#include "base/text.h"
#include "logo/calendar.h"
#include "logo/memory.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#define PG LINK_BIT(LINK_PG)
#define TD LINK_BIT(LINK_TD)

const char *const permission_names[] = {"run", "clock", "memory", "keys", "parameters"};
const char *const link_names[] = {"PG", "TD"};

static const char *const run_names[] = {"run"};
static const char *const key_names[KEY_COUNT] = {
    "key.C1", "key.C2", "key.C3", "key.C4", "key.F1", "key.F2", "key.F3", "key.F4",
};
static const char *const status_names[STATUS_FIELDS] = {
    "status.link",      "status.mode", "status.model",  "status.ident",
    "status.checksum",  "status.age",  "status.images", "status.errors",
    "status.exception", "status.pg",   "status.td",     "status.download",
};
static const char *const clock_names[CLOCK_FIELDS] = {
    "clock.year",   "clock.month",   "clock.day",    "clock.hour",
    "clock.minute", "clock.weekday", "clock.summer",
};

/* The image has as many points as that of a LOGO! 8, so that its templates load. */
static const struct kind {
    const char *prefix;       /* before a number, or before the part of a name that varies */
    const char *const *names; /* NULL if the points are numbered */
    uint32_t count;
    enum point_shape shape;
    enum permission permission;
    unsigned links;
} kinds[POINT_KINDS] = {
    [POINT_I] = {"I", NULL, 24, SHAPE_BIT, PERMISSION_NONE, PG | TD},
    [POINT_Q] = {"Q", NULL, 20, SHAPE_BIT, PERMISSION_NONE, PG | TD},
    [POINT_M] = {"M", NULL, 64, SHAPE_BIT, PERMISSION_NONE, PG | TD},
    [POINT_S] = {"S", NULL, 8, SHAPE_BIT, PERMISSION_NONE, PG | TD},
    [POINT_C] = {"C", NULL, 4, SHAPE_BIT, PERMISSION_NONE, PG | TD},
    [POINT_F] = {"F", NULL, 4, SHAPE_BIT, PERMISSION_NONE, PG | TD},
    [POINT_B] = {"B", NULL, 200, SHAPE_BIT, PERMISSION_NONE, PG},
    [POINT_AI] = {"AI", NULL, 8, SHAPE_INT16, PERMISSION_NONE, PG | TD},
    [POINT_AQ] = {"AQ", NULL, 8, SHAPE_INT16, PERMISSION_NONE, PG | TD},
    [POINT_AM] = {"AM", NULL, 64, SHAPE_INT16, PERMISSION_NONE, PG | TD},
    [POINT_RUN] = {"run", run_names, 1, SHAPE_BIT, PERMISSION_RUN, PG | TD},
    [POINT_KEY] = {"key.", key_names, KEY_COUNT, SHAPE_BIT, PERMISSION_KEYS, TD},
    [POINT_MEM] = {"mem.", NULL, UINT16_MAX + 1, SHAPE_INT16, PERMISSION_MEMORY, PG},
    [POINT_STATUS] = {"status.", status_names, STATUS_FIELDS, SHAPE_UINT16, PERMISSION_NONE,
                      PG | TD},
    [POINT_CLOCK] = {"clock.", clock_names, CLOCK_FIELDS, SHAPE_UINT16, PERMISSION_CLOCK, PG | TD},
    [POINT_RESERVED] = {"reserved", NULL, 0, SHAPE_UINT16, PERMISSION_NONE, PG | TD},
};

static bool take_name(const char **text, const struct kind *kind, uint32_t *index)
{
    for (*index = 0; *index < kind->count; ++*index) {
        if (text_take_prefix(text, kind->names[*index] + strlen(kind->prefix)))
            return true;
    }
    return false;
}

/* Reads what follows the prefix. */
static bool take_index(const char **text, enum point_kind kind, uint32_t *index)
{
    if (kinds[kind].names)
        return take_name(text, &kinds[kind], index);
    if (kind == POINT_MEM)
        return text_take_prefix(text, "0x") && text_take_number(text, 16, UINT16_MAX, index);
    return text_take_number(text, 10, kinds[kind].count, index) && (*index)-- > 0;
}

/* The end of a range may repeat the prefix or not: I1-I8, I1-8. */
static bool parse_as(const char *text, enum point_kind kind, uint32_t *first, uint32_t *last)
{
    if (!text_take_prefix(&text, kinds[kind].prefix) || !take_index(&text, kind, first))
        return false;
    *last = *first;
    if (kind != POINT_RUN && text_take_prefix(&text, "-")) {
        text_take_prefix(&text, kinds[kind].prefix);
        if (!take_index(&text, kind, last))
            return false;
    }
    return *text == '\0';
}

static const char *nearest_name(const char *text)
{
    static const char *const examples[] = {
        "I1", "Q1", "M1", "S1", "C1", "F1", "B1", "AI1", "AQ1", "AM1", "mem.0x0552",
    };
    const char *nearest[] = {text_nearest(text, examples, LENGTH(examples)), NULL};

    for (size_t kind = 0; kind < POINT_KINDS; kind++) {
        if (kinds[kind].names) {
            nearest[1] = text_nearest(text, kinds[kind].names, kinds[kind].count);
            nearest[0] = text_nearest(text, nearest, LENGTH(nearest));
        }
    }
    return nearest[0];
}

static bool reject(const char *text, struct error *error)
{
    for (size_t i = 0; i <= POINT_AM; i++) {
        const char *rest = text;
        const char *prefix = kinds[i].prefix;

        if (text_take_prefix(&rest, prefix) && isdigit((unsigned char)*rest))
            return error_set(error,
                             "unknown point \"%.40s\"; there are %s1 to %s%u, or %s1-%s%u "
                             "as a range",
                             text, prefix, prefix, kinds[i].count, prefix, prefix, kinds[i].count);
    }
    return error_set(error, "unknown point \"%.40s\"; did you mean \"%s\"?", text,
                     nearest_name(text));
}

static bool check_range(const char *text, enum point_kind kind, uint32_t first, uint32_t last,
                        struct error *error)
{
    if (last < first)
        return error_set(error, "the range \"%.40s\" runs backwards", text);
    if (last > first && kind == POINT_STATUS)
        return error_set(error, "\"%.40s\": status points differ in size; name each alone", text);

    const char *forbidden =
        kind == POINT_MEM ? memory_forbidden_part((uint16_t)first, (uint16_t)last) : NULL;
    if (forbidden)
        return error_set(error, "\"%.40s\" touches %s, which no point may", text, forbidden);
    return true;
}

bool point_range_parse(const char *text, struct point_range *range, struct error *error)
{
    for (enum point_kind kind = 0; kind < POINT_KINDS; kind++) {
        uint32_t first = 0;
        uint32_t last = 0;

        if (parse_as(text, kind, &first, &last)) {
            range->first = (struct point){.kind = (uint8_t)kind, .index = (uint16_t)first};
            range->count = last - first + 1;
            return check_range(text, kind, first, last, error);
        }
    }
    return reject(text, error);
}

struct point point_range_at(struct point_range range, uint32_t offset)
{
    range.first.index = (uint16_t)(range.first.index + offset);
    return range.first;
}

const char *point_name(struct point point, char name[POINT_NAME_SIZE])
{
    const struct kind *kind = &kinds[point.kind];

    if (kind->names)
        snprintf(name, POINT_NAME_SIZE, "%s", kind->names[point.index]);
    else if (point.kind == POINT_MEM)
        snprintf(name, POINT_NAME_SIZE, "%s0x%04X", kind->prefix, point.index);
    else
        snprintf(name, POINT_NAME_SIZE, "%s%d", kind->prefix, point.index + 1);
    return name;
}

bool point_equal(struct point a, struct point b)
{
    return a.kind == b.kind && a.index == b.index;
}

bool point_is_in_image(struct point point)
{
    return point.kind <= POINT_AM;
}

enum point_shape point_shape(struct point point)
{
    if (point.kind == POINT_STATUS) {
        if (point.index == STATUS_IMAGES || point.index == STATUS_ERRORS)
            return SHAPE_UINT32;
        if (point.index == STATUS_LINK || point.index >= STATUS_PG)
            return SHAPE_BIT;
    }
    return kinds[point.kind].shape;
}

enum permission point_permission(struct point point)
{
    if (point.kind == POINT_CLOCK && point.index >= CLOCK_SET_FIELDS)
        return PERMISSION_NONE;
    return kinds[point.kind].permission;
}

unsigned point_links(struct point point)
{
    return kinds[point.kind].links;
}
