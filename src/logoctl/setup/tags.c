/*
 * An address depends on its point alone, so that nothing moves when a program gains a block or a
 * controller a link. SCADA projects rely on these addresses, which docs/setup.md lists.
 */
#include "logoctl/setup/tags.h"

#include "base/text.h"
#include "link/pg/wire.h"
#include "logo/program/parameter.h"

#define FLOAT_WIDTH 2
#define COUNTERS_ADDRESS 200
#define STATUS_ADDRESS 1100 /* far from whatever can fail */
#define BLOCKS_ADDRESS 2000
#define BLOCK_WIDTH 20

static const struct scale unscaled = {SCALE_ONE, 0};

static const uint16_t terminal_addresses[POINT_AM + 1] = {
    [POINT_AI] = 100,
    [POINT_AQ] = 120,
    [POINT_AM] = 140,
};

static const struct {
    enum live_field field;
    uint8_t place;
} live_values[] = {{LIVE_TA, 0}, {LIVE_CNT, 2}};

/*
 * What an operator changes, as against calibration, tuning and structure. No function has two with
 * one place. Siemens' manual says of each level that the block's decimals apply to it.
 */
static const struct setpoint {
    enum parameter_name name;
    uint8_t place;
    bool is_level;
} setpoints[] = {
    /* clang-format off */
    {PARAMETER_T, 0, false}, {PARAMETER_TH, 2, false}, {PARAMETER_TL, 4, false},
    {PARAMETER_T_WARN, 6, false}, {PARAMETER_T_WARN_LENGTH, 8, false}, {PARAMETER_N, 10, false},

    {PARAMETER_ON, 0, true}, {PARAMETER_OFF, 2, true}, {PARAMETER_START, 4, false},
    {PARAMETER_DELTA, 6, true}, {PARAMETER_D1, 8, true}, {PARAMETER_D2, 10, true},

    {PARAMETER_ON1, 0, false}, {PARAMETER_OFF1, 2, false}, {PARAMETER_DAYS1, 4, false},
    {PARAMETER_ON2, 6, false}, {PARAMETER_OFF2, 8, false}, {PARAMETER_DAYS2, 10, false},
    {PARAMETER_ON3, 12, false}, {PARAMETER_OFF3, 14, false}, {PARAMETER_DAYS3, 16, false},

    {PARAMETER_ON_DAY, 0, false}, {PARAMETER_ON_MONTH, 2, false}, {PARAMETER_ON_YEAR, 4, false},
    {PARAMETER_OFF_DAY, 6, false}, {PARAMETER_OFF_MONTH, 8, false}, {PARAMETER_OFF_YEAR, 10, false},

    {PARAMETER_V1, 0, true}, {PARAMETER_V2, 2, true}, {PARAMETER_V3, 4, true},
    {PARAMETER_V4, 6, true},

    {PARAMETER_L1, 0, true}, {PARAMETER_L2, 2, true}, {PARAMETER_MAXL, 4, true},
    {PARAMETER_STSP, 6, true}, {PARAMETER_RATE, 8, true},

    {PARAMETER_SP, 0, true}, {PARAMETER_MQ, 2, false},
    /* clang-format on */
};

static const enum parameter_name cams[][3] = {
    {PARAMETER_ON1, PARAMETER_OFF1, PARAMETER_DAYS1},
    {PARAMETER_ON2, PARAMETER_OFF2, PARAMETER_DAYS2},
    {PARAMETER_ON3, PARAMETER_OFF3, PARAMETER_DAYS3},
};

enum omission {
    OMISSION_UNKNOWN,
    OMISSION_NO_PG,
    OMISSION_ERASE,
    OMISSION_TOO_MANY,
    OMISSION_NO_TD,
    OMISSION_PROTECTED,
    OMISSION_REFERENCED,
    OMISSION_UNREADABLE,
    OMISSIONS,
    OMISSION_NONE = OMISSIONS,
};

static const struct {
    const char *what;
    const char *why;
} omission_words[OMISSIONS] = {
    [OMISSION_UNKNOWN] = {"the inputs and values", "logod does not know the function"},
    [OMISSION_NO_PG] = {"the live values", "they need the PG port"},
    [OMISSION_ERASE] = {"the live value", "asking for it takes the byte that erases a 0BA6; "
                                          "give the block another number"},
    [OMISSION_TOO_MANY] = {"the live values", "a frame carries at most 30 blocks and 255 bytes"},
    [OMISSION_NO_TD] = {"the setpoints", "they need the TD port of a 0BA6, with no display on it"},
    [OMISSION_PROTECTED] = {"the setpoints", "the program protects them"},
    [OMISSION_REFERENCED] = {"the setpoints", "a parameter is another block's value"},
    [OMISSION_UNREADABLE] = {"some setpoints", "their stored form is not understood"},
};

struct choice {
    struct controller *controller;
    const struct circuit *circuit;
    unsigned records_size;
    bool omitted[OMISSIONS][PROGRAM_MAX_BLOCKS];
};

/* The scales that the blocks around an analog terminal give to its value. */
struct scales {
    size_t count;
    bool differ;
    struct scale scale;
};

static struct tag *add_tag(struct choice *choice, struct point point)
{
    struct controller *controller = choice->controller;

    controller->tags =
        xreallocarray(controller->tags, controller->tag_count + 1, sizeof *controller->tags);

    struct tag *tag = &controller->tags[controller->tag_count++];
    *tag = (struct tag){.point = point, .scale = unscaled};
    return tag;
}

/* Scales */

static bool get_value(const struct block *block, enum parameter_name name, int32_t *value)
{
    const struct argument *argument = block_argument(block, name);

    if (!argument || argument->kind != ARGUMENT_VALUE)
        return false;
    *value = argument->value;
    return true;
}

/* What the last digit of the block's numbers is worth on its display. */
static int64_t digit_of(const struct block *block)
{
    int64_t digit = SCALE_ONE;
    int32_t decimals = 0;

    get_value(block, PARAMETER_DECIMALS, &decimals);
    while (decimals-- > 0)
        digit /= 10;
    return digit;
}

static bool knows_decimals(const struct block *block)
{
    int32_t decimals = 0;

    return !block_argument(block, PARAMETER_DECIMALS) ||
           get_value(block, PARAMETER_DECIMALS, &decimals);
}

/* A gain of 0 stands for a scale that is not known. */
static void add_scale(struct scales *scales, struct scale scale)
{
    bool is_same = scale.gain == scales->scale.gain && scale.offset == scales->scale.offset;

    scales->differ |= scale.gain == 0 || (scales->count > 0 && !is_same);
    scales->scale = scale;
    scales->count++;
}

static struct scale input_scale(const struct block *block)
{
    int32_t hundredths = 0;
    int32_t offset = 0;

    if (!get_value(block, PARAMETER_GAIN, &hundredths) ||
        !get_value(block, PARAMETER_OFFSET, &offset) || !knows_decimals(block))
        return (struct scale){0};
    return (struct scale){hundredths * digit_of(block) / 100, offset * digit_of(block)};
}

/* A ramp and a PI controller put out a control signal, which is not in the unit of their levels. */
static void add_output_scale(const struct circuit *circuit, struct source source,
                             struct scales *scales)
{
    if (!source_is_block(source))
        return;

    const struct block *block = &circuit->blocks[source.point.index];
    if (block->function == &functions[FUNCTION_ANALOG_AMPLIFIER] ||
        block->function == &functions[FUNCTION_ANALOG_MUX] ||
        block->function == &functions[FUNCTION_MATH])
        add_scale(scales, (struct scale){knows_decimals(block) ? digit_of(block) : 0, 0});
}

/* Terminals */

static bool block_reads(const struct block *block, struct point point)
{
    for (size_t i = 0; i < FUNCTION_MAX_INPUTS; i++) {
        if (block->inputs[i].kind == SOURCE_POINT && point_equal(block->inputs[i].point, point))
            return true;
    }
    return false;
}

struct source tags_feed(const struct circuit *circuit, struct point point)
{
    size_t terminal = 0;

    return terminal_of_point(point, &terminal) ? circuit->terminals[terminal]
                                               : (struct source){.kind = SOURCE_OPEN};
}

const struct block *tags_next_reader(const struct circuit *circuit, struct point point,
                                     const struct block *last)
{
    const struct block *block = last ? last + 1 : circuit->blocks;

    for (; block < circuit->blocks + PROGRAM_MAX_BLOCKS; block++) {
        if (block->used && block_reads(block, point))
            return block;
    }
    return NULL;
}

static bool is_in_use(const struct circuit *circuit, struct point point)
{
    for (size_t i = 0; i < TERMINAL_SPARE; i++) {
        const struct source *source = &circuit->terminals[i];

        if (source->kind == SOURCE_POINT && point_equal(source->point, point))
            return true;
    }
    return tags_feed(circuit, point).kind != SOURCE_OPEN || tags_next_reader(circuit, point, NULL);
}

static void scale_terminal(struct choice *choice, struct tag *tag)
{
    const struct block *block = NULL;
    struct scales scales = {0};
    char name[POINT_NAME_SIZE];

    add_output_scale(choice->circuit, tags_feed(choice->circuit, tag->point), &scales);
    while ((block = tags_next_reader(choice->circuit, tag->point, block))) {
        if (block_argument(block, PARAMETER_GAIN))
            add_scale(&scales, input_scale(block));
    }
    if (scales.differ)
        notes_add(&choice->controller->omissions,
                  "%s is not scaled: its blocks do not agree on one gain, offset and number of "
                  "decimals.",
                  point_name(tag->point, name));
    else if (scales.count > 0)
        tag->scale = scales.scale;
}

static void add_counters(struct choice *choice, struct point output)
{
    unsigned address = COUNTERS_ADDRESS + 2U * FLOAT_WIDTH * output.index;

    add_tag(choice, point_counter(output, POINT_RISES))->address = (uint16_t)address;

    struct tag *tag = add_tag(choice, point_counter(output, POINT_ON_TIME));
    tag->address = (uint16_t)(address + FLOAT_WIDTH);
    tag->units = "s";
}

static void add_terminal(struct choice *choice, struct point point)
{
    struct tag *tag = add_tag(choice, point);

    if (point_shape(point) != SHAPE_BIT) {
        tag->address = (uint16_t)(terminal_addresses[point.kind] + FLOAT_WIDTH * point.index);
        scale_terminal(choice, tag);
    }
    if (point.kind == POINT_Q)
        add_counters(choice, point);
    if ((point.kind == POINT_C || point.kind == POINT_F) &&
        choice->controller->links & LINK_BIT(LINK_TD)) {
        unsigned first = point.kind == POINT_C ? KEY_C1 : KEY_F1;

        add_tag(choice, (struct point){POINT_KEY, (uint16_t)(first + point.index), 0});
    }
}

/* No kind has more terminals than the flags. */
static void add_terminals(struct choice *choice)
{
    for (enum point_kind kind = 0; kind <= POINT_AM; kind++) {
        for (uint16_t index = 0; kind != POINT_B && index < TERMINAL_AQ - TERMINAL_M; index++) {
            struct point point = {.kind = (uint8_t)kind, .index = index};

            if (is_in_use(choice->circuit, point))
                add_terminal(choice, point);
        }
    }
}

/* Blocks */

static struct tag *add_block_tag(struct choice *choice, struct point point, unsigned place)
{
    struct tag *tag = add_tag(choice, point);

    tag->address = (uint16_t)(BLOCKS_ADDRESS + BLOCK_WIDTH * (point.index + 1U) + place);
    if (point_unit(point) == UNIT_MS) {
        tag->scale.gain = SCALE_ONE / 1000;
        tag->units = "s";
    } else if (point_unit(point) == UNIT_TIME_OF_DAY) {
        tag->units = "min";
    }
    return tag;
}

/* B23 is left out on every model, because the cable may one day be in a 0BA6. */
static enum omission check_watch(const struct choice *choice, uint8_t index, unsigned size)
{
    if (!(choice->controller->links & LINK_BIT(LINK_PG)))
        return OMISSION_NO_PG;
    if (index + 1 + BLOCK_ID_BASE == PG_ERASE)
        return OMISSION_ERASE;
    if (choice->controller->watched_count == LIVE_MOST_WATCHED ||
        choice->records_size + size > LIVE_RECORD_MAX)
        return OMISSION_TOO_MANY;
    return OMISSION_NONE;
}

static void add_live_values(struct choice *choice, uint8_t index)
{
    const struct live_layout *live = &choice->circuit->blocks[index].function->live;
    enum omission omission = check_watch(choice, index, live->size);

    if (live->fields == 0)
        return;
    if (omission != OMISSION_NONE) {
        choice->omitted[omission][index] = true;
        return;
    }
    choice->controller->watched[choice->controller->watched_count++] = index;
    choice->records_size += live->size;
    for (size_t i = 0; i < LENGTH(live_values); i++) {
        struct point point = {POINT_LIVE, index, (uint8_t)live_values[i].field};

        if (live->fields & 1U << point.field)
            add_block_tag(choice, point, live_values[i].place);
    }
}

static bool is_of_unset_cam(const struct block *block, enum parameter_name name)
{
    for (size_t i = 0; i < LENGTH(cams); i++) {
        if (name == cams[i][0] || name == cams[i][1] || name == cams[i][2])
            return block_argument(block, cams[i][0])->value == TIME_OF_DAY_UNSET &&
                   block_argument(block, cams[i][1])->value == TIME_OF_DAY_UNSET;
    }
    return false;
}

/* It asks what the daemon will ask, so that every entry can be read, and later written. */
static enum omission check_setpoint(const struct choice *choice, struct point point, int64_t *value)
{
    const struct controller *controller = choice->controller;

    if (!(controller->links & LINK_BIT(LINK_TD)))
        return OMISSION_NO_TD;

    enum outcome reading = parameter_get(&controller->program, point, value);
    enum outcome writing = parameter_check(&controller->program, point, *value);
    if (writing == OUTCOME_PROTECTED)
        return OMISSION_PROTECTED;
    if (writing == OUTCOME_REFERENCED)
        return OMISSION_REFERENCED;
    if (reading != OUTCOME_OK || !knows_decimals(&choice->circuit->blocks[point.index]))
        return OMISSION_UNREADABLE;
    return OMISSION_NONE;
}

static void add_setpoint(struct choice *choice, uint8_t index, const struct setpoint *setpoint)
{
    const struct block *block = &choice->circuit->blocks[index];
    struct point point = {POINT_PARAMETER, index, (uint8_t)setpoint->name};
    int64_t value = 0;
    enum omission omission = check_setpoint(choice, point, &value);

    if (omission != OMISSION_NONE) {
        choice->omitted[omission][index] = true;
        return;
    }

    struct tag *tag = add_block_tag(choice, point, setpoint->place);
    tag->is_spare = is_of_unset_cam(block, setpoint->name);
    tag->value = value;
    if (setpoint->is_level)
        tag->scale.gain = digit_of(block);
}

static void add_block(struct choice *choice, uint8_t index)
{
    const struct function *function = choice->circuit->blocks[index].function;

    if (!function) {
        choice->omitted[OMISSION_UNKNOWN][index] = true;
        return;
    }
    add_live_values(choice, index);
    for (size_t i = 0; i < LENGTH(setpoints); i++) {
        const struct parameter *parameter = function_parameter(function, setpoints[i].name);

        if (parameter && parameter_is_point(parameter))
            add_setpoint(choice, index, &setpoints[i]);
    }
}

static void note_omission(struct choice *choice, enum omission omission)
{
    char blocks[PROGRAM_MAX_BLOCKS * sizeof ", B200"] = "";

    for (size_t i = 0; i < PROGRAM_MAX_BLOCKS; i++) {
        if (choice->omitted[omission][i])
            text_append(blocks, "%sB%zu", *blocks ? ", " : "", i + 1);
    }
    if (*blocks)
        notes_add(&choice->controller->omissions, "Left out: %s of %s, because %s.",
                  omission_words[omission].what, blocks, omission_words[omission].why);
}

static bool depends_on_program(const struct tag *tag)
{
    return tag->point.kind == POINT_LIVE || tag->point.kind == POINT_PARAMETER ||
           tag->scale.gain != unscaled.gain || tag->scale.offset != unscaled.offset;
}

/* In another program the pin refuses block points. Wrong scales only show in status.blocks. */
static void add_pin(struct choice *choice)
{
    struct controller *controller = choice->controller;

    for (size_t i = 0; i < controller->tag_count; i++)
        controller->is_pinned |= depends_on_program(&controller->tags[i]);
    if (controller->is_pinned)
        add_tag(choice, (struct point){POINT_STATUS, .index = STATUS_BLOCKS})->address =
            STATUS_ADDRESS;
}

void tags_choose(struct controller *controller)
{
    struct choice choice = {.controller = controller, .circuit = &controller->circuit};

    if (!controller->origin)
        return;
    if (circuit_lacks(choice.circuit, PART_WIRING))
        notes_add(&controller->omissions, "Outputs and flags may be missing, because the PLC did "
                                          "not give their wiring.");
    if (circuit_lacks(choice.circuit, PART_NAMES))
        notes_add(&controller->omissions, "The PLC did not give the names of its blocks.");
    add_terminals(&choice);
    for (uint8_t index = 0; index < PROGRAM_MAX_BLOCKS; index++) {
        if (choice.circuit->blocks[index].used)
            add_block(&choice, index);
    }
    add_pin(&choice);
    for (enum omission omission = 0; omission < OMISSIONS; omission++)
        note_omission(&choice, omission);
}
