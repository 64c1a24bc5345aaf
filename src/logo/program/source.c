/* The stored words and the names of sources and terminals. */
#include "logo/program/source.h"

#include "base/text.h"
#include "logo/program/program.h"

#define WORD_BLOCK 0x8000
#define WORD_NEGATED 0x4000
#define WORD_OPEN 0xFFFF
#define CODE_FLOATING 0xFC
#define CODE_HI 0xFD
#define CODE_LO 0xFE
#define CODE_OPEN 0xFF

static const char *const level_names[] = {"x", "lo", "hi"};

/* The stored code of each kind's first point, and how many the largest model has. */
static const struct {
    uint16_t first;
    uint16_t count;
} codes[POINT_AM + 1] = {
    [POINT_I] = {0x00, 24}, [POINT_Q] = {0x30, 16},
    [POINT_M] = {0x50, 27}, [POINT_AI] = {0x80, 8},
    [POINT_AQ] = {0x90, 2}, [POINT_AM] = {0x92, 6},
    [POINT_C] = {0xA0, 4},  [POINT_F] = {0xA4, 4},
    [POINT_S] = {0xB0, 8},  [POINT_B] = {WORD_BLOCK + BLOCK_ID_BASE + 1, PROGRAM_MAX_BLOCKS},
};

static const struct terminal_kind {
    const char *prefix;
    size_t first;
    enum point_kind point;
} terminal_kinds[] = {
    {"Q", TERMINAL_Q, POINT_Q},     {"M", TERMINAL_M, POINT_M},
    {"AQ", TERMINAL_AQ, POINT_AQ},  {"AM", TERMINAL_AM, POINT_AM},
    {"X", TERMINAL_X, POINT_KINDS}, {"spare", TERMINAL_SPARE, POINT_KINDS},
};

struct source source_decode(uint16_t word)
{
    unsigned code = word & ~(unsigned)WORD_NEGATED;
    bool negated = word & WORD_NEGATED;

    if (word == WORD_OPEN || code == CODE_OPEN || code == CODE_FLOATING)
        return (struct source){.kind = SOURCE_OPEN};
    if (code == CODE_HI || code == CODE_LO)
        return (struct source){.kind = code == CODE_HI ? SOURCE_HI : SOURCE_LO, .negated = negated};
    for (size_t kind = 0; kind < LENGTH(codes); kind++) {
        struct point point = {.kind = (uint8_t)kind, .index = (uint16_t)(code - codes[kind].first)};

        if (point.index < codes[kind].count)
            return (struct source){.kind = SOURCE_POINT, .negated = negated, .point = point};
    }
    return (struct source){.kind = SOURCE_UNKNOWN, .word = word};
}

uint16_t source_encode(struct source source)
{
    unsigned code = source.kind == SOURCE_HI ? CODE_HI : CODE_LO;

    if (source.kind == SOURCE_OPEN)
        return WORD_OPEN;
    if (source.kind == SOURCE_UNKNOWN)
        return source.word;
    if (source.kind == SOURCE_POINT)
        code = codes[source.point.kind].first + source.point.index;
    return (uint16_t)(code | (source.negated ? WORD_NEGATED : 0));
}

const char *source_name(struct source source, char name[POINT_NAME_SIZE])
{
    char point[POINT_NAME_SIZE];

    if (source.kind == SOURCE_UNKNOWN)
        snprintf(name, POINT_NAME_SIZE, "0x%04X", source.word);
    else
        snprintf(name, POINT_NAME_SIZE, "%s%.8s", source.negated ? "!" : "",
                 source.kind == SOURCE_POINT ? point_name(source.point, point)
                                             : level_names[source.kind]);
    return name;
}

static unsigned count_on_model(enum point_kind kind, const struct model *model)
{
    switch (kind) {
    case POINT_M:
        return model->flags;
    case POINT_F:
        return model->function_keys;
    case POINT_B:
        return model->blocks;
    default:
        return kind < LENGTH(codes) ? codes[kind].count : TERMINAL_SPARE - TERMINAL_X;
    }
}

bool source_parse(const char *text, const struct model *model, struct source *source,
                  struct error *error)
{
    bool negated = text_take_prefix(&text, "!");
    int level = text_find(text, level_names, LENGTH(level_names));
    struct point_range range;

    *source = (struct source){.kind = SOURCE_POINT, .negated = negated};
    if (level >= 0) {
        source->kind = (enum source_kind)level;
        return level != SOURCE_OPEN || !negated ||
               error_set(error, "an open input cannot be negated");
    }
    if (!point_range_parse(text, &range, error) || range.count != 1 ||
        !point_is_in_image(range.first))
        return error_set(error,
                         "\"%.40s\" cannot feed an input; those that can are like I1, Q1, M1, S1, "
                         "C1, F1, B1, AI1, AQ1, AM1, hi, lo, and x for none",
                         text);
    source->point = range.first;
    return range.first.index < count_on_model(range.first.kind, model) ||
           error_set(error, "a %s has no %.40s", model->name, text);
}

static const struct terminal_kind *kind_of(size_t terminal)
{
    size_t i = LENGTH(terminal_kinds) - 1;

    while (terminal < terminal_kinds[i].first)
        i--;
    return &terminal_kinds[i];
}

const char *terminal_name(size_t terminal, char name[POINT_NAME_SIZE])
{
    const struct terminal_kind *kind = kind_of(terminal);

    snprintf(name, POINT_NAME_SIZE, "%s%zu", kind->prefix, terminal - kind->first + 1);
    return name;
}

bool terminal_parse(const char *text, const struct model *model, size_t *terminal,
                    struct error *error)
{
    for (const struct terminal_kind *kind = terminal_kinds; kind->first < TERMINAL_SPARE; kind++) {
        const char *rest = text;
        uint32_t number = 0;

        if (text_take_prefix(&rest, kind->prefix) &&
            text_take_number(&rest, 10, count_on_model(kind->point, model), &number) &&
            number > 0 && *rest == '\0') {
            *terminal = kind->first + number - 1;
            return true;
        }
    }
    return error_set(error,
                     "\"%.40s\" cannot be wired; a %s has Q1-Q16, M1-M%d, AQ1-AQ2, AM1-AM6 and "
                     "X1-X16",
                     text, model->name, model->flags);
}

bool terminal_point(size_t terminal, struct point *point)
{
    const struct terminal_kind *kind = kind_of(terminal);

    *point =
        (struct point){.kind = (uint8_t)kind->point, .index = (uint16_t)(terminal - kind->first)};
    return kind->point != POINT_KINDS;
}

bool terminal_of_point(struct point point, size_t *terminal)
{
    struct point shown;

    for (*terminal = 0; terminal_point(*terminal, &shown); ++*terminal) {
        if (point_equal(shown, point))
            return true;
    }
    return false;
}
