/* The table of kinds of point, the parser of their names, and their properties. */
#include "logo/point.h"

#include "base/suggest.h"
#include "base/text.h"
#include "logo/calendar.h"
#include "logo/memory.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define PG LINK_BIT(LINK_PG)
#define TD LINK_BIT(LINK_TD)

const char *const permission_names[] = {"run", "clock", "memory", "keys", "parameters"};
const char *const link_names[] = {"PG", "TD"};

static const char *const run_names[] = {"run"};
static const char *const key_names[KEY_COUNT] = {
    "key.C1", "key.C2", "key.C3", "key.C4", "key.F1", "key.F2", "key.F3", "key.F4",
};
static const char *const status_names[STATUS_FIELDS] = {
    "status.link", "status.mode",     "status.model",  "status.ident",     "status.checksum",
    "status.age",  "status.images",   "status.errors", "status.exception", "status.pg",
    "status.td",   "status.download", "status.fresh",  "status.blocks",
};
static const char *const clock_names[CLOCK_FIELDS] = {
    "clock.year",   "clock.month",   "clock.day",    "clock.hour",
    "clock.minute", "clock.weekday", "clock.summer",
};

/* There are as many I, Q, M, AI, AQ and AM as in a LOGO! 8, so that clients' templates load. */
static const struct kind {
    const char *prefix;       /* before a number or the varying part; a counter's ending */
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
    [POINT_LIVE] = {"B", NULL, 200, SHAPE_INT16, PERMISSION_NONE, PG},
    [POINT_PARAMETER] = {"B", NULL, 200, SHAPE_INT16, PERMISSION_PARAMETERS, TD},
    [POINT_RISES] = {".rises", NULL, 0, SHAPE_UINT32, PERMISSION_NONE, PG | TD},
    [POINT_ON_TIME] = {".on_time", NULL, 0, SHAPE_UINT32, PERMISSION_NONE, PG | TD},
    [POINT_RESERVED] = {"reserved", NULL, 0, SHAPE_UINT16, PERMISSION_NONE, PG | TD},
};

/* Only a whole name counts, as "mode" begins "model". */
static bool take_name(const char **text, const struct kind *kind, uint32_t *index)
{
    for (*index = 0; *index < kind->count; ++*index) {
        const char *rest = *text;

        if (text_take_prefix(&rest, kind->names[*index] + strlen(kind->prefix)) &&
            !isalnum((unsigned char)*rest)) {
            *text = rest;
            return true;
        }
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
    struct suggestion suggestion = {.word = text};

    for (const struct kind *kind = kinds; kind < kinds + POINT_KINDS; kind++) {
        for (uint32_t i = 0; kind->names && i < kind->count; i++)
            suggestion_offer(&suggestion, kind->names[i]);
    }
    return text_take_prefix(&text, kinds[POINT_MEM].prefix) ? "mem.0x0552" : suggestion.best;
}

/* Letters and a number, such as AI9, DO3 or VW10. */
static bool reject_numbered(const char *text, const char *letters, struct error *error)
{
    static const char *const v_memory[] = {"V", "VB", "VW", "VD"};
    struct suggestion suggestion = {.word = letters};

    if (text_find(letters, v_memory, LENGTH(v_memory)) >= 0)
        return error_set(error, "unknown point \"%.40s\"; only a 0BA7 or later has V memory", text);
    for (const struct kind *kind = kinds; kind <= &kinds[POINT_AM]; kind++) {
        const char *prefix = kind->prefix;

        suggestion_offer(&suggestion, prefix);
        if (suggestion.best)
            return error_set(error,
                             "unknown point \"%.40s\"; there are %s1 to %s%u, or %s1-%s%u "
                             "as a range",
                             text, prefix, prefix, kind->count, prefix, prefix, kind->count);
    }
    return error_set(error, "unknown point \"%.40s\"", text);
}

static bool reject(const char *text, struct error *error)
{
    size_t length = strcspn(text, "0123456789");
    const char *rest = text;
    char letters[sizeof "out"];

    if (text_take_prefix(&rest, kinds[POINT_KEY].prefix))
        return error_set(
            error, "unknown point \"%.40s\"; there are key.C1 to key.C4, and key.F1 to key.F4",
            text);
    if (text[length] && length < sizeof letters) {
        snprintf(letters, sizeof letters, "%.*s", (int)length, text);
        return reject_numbered(text, letters, error);
    }
    return error_set(error, "unknown point \"%.40s\"%s", text, hint_at(nearest_name(text)).text);
}

static bool reject_field(const char *text, uint32_t block, const char *field, struct error *error)
{
    const char *nearest = field_nearest(field);

    if (nearest)
        return error_set(error, "unknown point \"%.40s\"; did you mean \"B%u.%s\"?", text,
                         block + 1, nearest);
    return error_set(error, "unknown point \"%.40s\"; \"logoctl program\" lists the parameters",
                     text);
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

/* Reads the "B7." of a block's field. */
static bool take_block(const char **text, uint32_t *index)
{
    return text_take_prefix(text, "B") && take_index(text, POINT_B, index) &&
           text_take_prefix(text, ".");
}

static bool take_raw_word(const char **text, uint32_t *word)
{
    return text_take_number(text, 10, LIVE_RAW_WORDS, word) && (*word)-- > 0;
}

/* Reads what follows "raw". The end of a range may be B2.raw3, raw3 or 3. */
static bool parse_raw_words(const char *text, struct point_range *range)
{
    uint32_t first = 0;
    uint32_t block = 0;

    if (!take_raw_word(&text, &first))
        return false;

    uint32_t last = first;
    if (text_take_prefix(&text, "-")) {
        const char *after_block = text;

        if (take_block(&after_block, &block) && block == range->first.index)
            text = after_block;
        text_take_prefix(&text, "raw");
        if (!take_raw_word(&text, &last))
            return false;
    }
    range->first.field = (uint8_t)(LIVE_RAW + first);
    range->count = last - first + 1;
    return *text == '\0' && first <= last;
}

static bool parse_field(const char *text, uint32_t block, const char *field,
                        struct point_range *range, struct error *error)
{
    int live = text_find(field, live_names, LIVE_RAW);
    enum parameter_name name = parameter_name_find(field);

    *range = (struct point_range){{POINT_LIVE, (uint16_t)block, (uint8_t)live}, 1};
    if (live >= 0)
        return true;
    if (name < PARAMETER_POINTS) {
        range->first = (struct point){POINT_PARAMETER, (uint16_t)block, (uint8_t)name};
        return true;
    }
    if (name < PARAMETER_NAMES)
        return error_set(error, "\"%.40s\" is no point: too little is known of how %s is stored",
                         text, parameter_name_text(name));
    if (!text_take_prefix(&field, "raw"))
        return reject_field(text, block, field, error);
    if (!parse_raw_words(field, range))
        return error_set(error,
                         "unknown point \"%.40s\"; there are raw1 to raw%d, or B%u.raw1-raw3 "
                         "as a range",
                         text, LIVE_RAW_WORDS, block + 1);
    return true;
}

static bool parse_plain(const char *text, struct point_range *range, struct error *error)
{
    const char *field = text;
    uint32_t block = 0;

    if (take_block(&field, &block))
        return parse_field(text, block, field, range, error);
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

/* The counter whose name is most like the ending, as in Q1.ontime. POINT_KINDS if none is. */
static enum point_kind nearest_counter(const char *ending)
{
    const char *const endings[] = {kinds[POINT_RISES].prefix + 1, kinds[POINT_ON_TIME].prefix + 1};
    const char *nearest = suggest(ending, endings, LENGTH(endings));

    if (!nearest)
        return POINT_KINDS;
    return nearest == endings[0] ? POINT_RISES : POINT_ON_TIME;
}

bool point_range_parse(const char *text, struct point_range *range, struct error *error)
{
    const char *dot = strrchr(text, '.');
    enum point_kind kind = dot ? nearest_counter(dot + 1) : POINT_KINDS;
    char bits[POINT_NAME_SIZE];

    if (parse_plain(text, range, error))
        return true;
    if (kind == POINT_KINDS)
        return false;
    snprintf(bits, sizeof bits, "%.*s", (int)MIN(dot - text, POINT_NAME_SIZE - 1), text);
    if (!parse_plain(bits, range, error))
        return false;
    if (!point_is_image_bit(range->first))
        return error_set(
            error, "unknown point \"%.40s\"; only I, Q, M, S, C, F and B have counters", text);
    range->first = point_counter(range->first, kind);
    return strcasecmp(dot, kinds[kind].prefix) == 0 ||
           error_set(error, "unknown point \"%.40s\"; did you mean \"%s%s\"?", text, bits,
                     kinds[kind].prefix);
}

struct point point_range_at(struct point_range range, uint32_t offset)
{
    if (range.first.kind == POINT_LIVE)
        range.first.field = (uint8_t)(range.first.field + offset);
    else
        range.first.index = (uint16_t)(range.first.index + offset);
    return range.first;
}

bool point_range_has(struct point_range range, struct point point)
{
    int offset = range.first.kind == POINT_LIVE ? point.field - range.first.field
                                                : point.index - range.first.index;

    return offset >= 0 && (uint32_t)offset < range.count &&
           point_equal(point_range_at(range, (uint32_t)offset), point);
}

const char *point_name(struct point point, char name[POINT_NAME_SIZE])
{
    const struct kind *kind = &kinds[point.kind];

    if (kind->names)
        snprintf(name, POINT_NAME_SIZE, "%s", kind->names[point.index]);
    else if (point.kind == POINT_PARAMETER)
        snprintf(name, POINT_NAME_SIZE, "B%d.%s", point.index + 1,
                 parameter_name_text(point.field));
    else if (point.kind == POINT_LIVE && point.field < LIVE_RAW)
        snprintf(name, POINT_NAME_SIZE, "B%d.%s", point.index + 1, live_names[point.field]);
    else if (point.kind == POINT_LIVE)
        snprintf(name, POINT_NAME_SIZE, "B%d.raw%d", point.index + 1, point.field - LIVE_RAW + 1);
    else if (point_is_counter(point))
        snprintf(name, POINT_NAME_SIZE, "%s%d%s", kinds[point.field].prefix, point.index + 1,
                 kind->prefix);
    else if (point.kind == POINT_MEM)
        snprintf(name, POINT_NAME_SIZE, "%s0x%04X", kind->prefix, point.index);
    else
        snprintf(name, POINT_NAME_SIZE, "%s%d", kind->prefix, point.index + 1);
    return name;
}

bool point_equal(struct point a, struct point b)
{
    return a.kind == b.kind && a.index == b.index && a.field == b.field;
}

enum unit point_unit(struct point point)
{
    if (point.kind == POINT_LIVE && point.field == LIVE_TA)
        return UNIT_MS;
    if (point.kind == POINT_ON_TIME)
        return UNIT_SECONDS;

    enum unit unit = point.kind == POINT_PARAMETER ? parameter_name_unit(point.field) : UNIT_NONE;
    return unit == UNIT_MS || unit == UNIT_TIME_OF_DAY ? unit : UNIT_NONE;
}

const char *point_raw_units(struct point point)
{
    switch (point_unit(point)) {
    case UNIT_MS:
        return "ms";
    case UNIT_SECONDS:
        return "s";
    case UNIT_TIME_OF_DAY:
        return "min";
    default:
        return NULL;
    }
}

enum unit point_listed_unit(struct point point)
{
    return point.kind == POINT_PARAMETER ? parameter_name_unit(point.field) : point_unit(point);
}

static enum point_shape field_shape(struct point point)
{
    if (point_unit(point) != UNIT_NONE)
        return SHAPE_UINT32;
    if (point.kind == POINT_LIVE && point.field >= LIVE_RAW)
        return SHAPE_UINT16;
    if (point.kind == POINT_LIVE ? point.field == LIVE_CNT : point.field == PARAMETER_START)
        return SHAPE_UINT32;
    /* On and Off are counts in one function and signed words in others. */
    if (point.kind == POINT_PARAMETER &&
        (point.field == PARAMETER_ON || point.field == PARAMETER_OFF))
        return SHAPE_INT32;
    return SHAPE_INT16;
}

enum point_shape point_shape(struct point point)
{
    if (point.kind == POINT_LIVE || point.kind == POINT_PARAMETER)
        return field_shape(point);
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
    return kinds[point_is_counter(point) ? point.field : point.kind].links;
}
