#include "stored.h"

#include "base/text.h"
#include "fuzz.h"
#include "logo/program/listing.h"
#include "logo/program/messages.h"
#include "logo/program/parameter.h"
#include "logo/program/why.h"

/* Finding a block takes a pass over all, so a full program would slow the fuzzer to a crawl. */
#define MOST_BLOCKS_PROBED 4

static struct circuit circuit;

const struct program *stored_sample(const char *model, size_t first, size_t count)
{
    static struct program program;
    struct error error;

    circuit_init(&circuit, model_by_name(model));
    for (size_t i = 0; i < count && first + i < FUNCTION_COUNT; i++) {
        const struct function *function = &functions[first + i];

        if (function->code == 0 || function->sizes[circuit.model->generation == 6] == 0)
            continue;
        block_init(&circuit.blocks[i], function);
        snprintf(circuit.blocks[i].name, sizeof circuit.blocks[i].name, "%s", function->name);
        circuit.terminals[TERMINAL_Q + i] =
            (struct source){.kind = function->traits & TRAIT_ANALOG ? SOURCE_OPEN : SOURCE_POINT,
                            .point = {.kind = POINT_B, .index = (uint16_t)i}};
    }
    circuit.messages[circuit.message_count++] = (struct message){
        .lines = {{.kind = LINE_TEXT, .text = "Hot"},
                  {.kind = circuit.model->generation == 6 ? LINE_TEXT : LINE_BLOCK_VALUE,
                   .block = 1,
                   .text = "Len:",
                   .column = 4}}};
    require(circuit_encode(&circuit, &program, &error));
    return &program;
}

static void check_listings(const struct charset *charset)
{
    const struct listing listing = {&circuit, charset, NULL};
    json_t *json = listing_json(&listing);
    struct capture capture;
    size_t blocks = 0;

    for (size_t i = 0; i < PROGRAM_MAX_BLOCKS; i++)
        blocks += circuit.blocks[i].used;
    require(json && json_array_size(json_object_get(json, "blocks")) == blocks);
    require(json_array_size(json_object_get(json, "messages")) ==
            (circuit_lacks(&circuit, PART_TEXTS) ? 0 : circuit.message_count));
    listing_write_text(&listing, capture_begin(&capture));
    require(capture_end(&capture) >= blocks);
    listing_write_dot(&listing, capture_begin(&capture));
    require(json_dumpf(json, capture.out, 0) == 0);
    require(capture_end(&capture) >= blocks);
    json_decref(json);
}

/* Of a block whose end is not known, the rest may be leftovers of an earlier program. */
static size_t certain_size(const struct program *program, struct block_place place)
{
    const struct block *block = &circuit.blocks[0];

    if (!program_block_size_is_estimate(program, place))
        return block->size;
    return MIN(block->size, block->function ? function_usual_size(block->function, program->model)
                                            : BLOCK_RAW_SIZE);
}

/* A program is the same as itself, and not as a copy in which a block has one other bit. */
static void check_diff(const struct program *program, const struct charset *charset, int64_t value)
{
    static struct program changed;
    static struct circuit other;
    struct block_place place;
    struct capture capture;
    struct error error;
    bool has_block = program_find_block(program, 1, &place);

    changed = *program;
    if (has_block)
        changed.blocks[place.offset - PROGRAM_WIRING_SIZE +
                       (uint64_t)value % certain_size(program, place)] ^= 1;
    if (!circuit_decode(&other, &changed, &error))
        return;

    json_t *diff = listing_diff(&(struct listing){&circuit, charset, NULL},
                                &(struct listing){&other, charset, NULL}, program, &changed);
    require(diff && json_is_true(json_object_get(diff, "same")) == !has_block);
    listing_write_diff(diff, capture_begin(&capture));
    require(capture_end(&capture) > 0);
    json_decref(diff);
}

/* A line is fit for a terminal, and its mark covers nothing but question marks. */
static void check_wording(const struct wording *wording)
{
    for (size_t i = 0; i < wording->line_count; i++) {
        const struct blank *blank = &wording->blanks[i];
        const char *at = wording->lines[i];
        uint32_t character = 0;

        require(text_is_printable(at) && text_width(at) >= (size_t)blank->column + blank->length);
        require(!blank->parameters || text_is_printable(blank->parameters));
        for (size_t column = 0; column < blank->column; column++)
            at += text_decode_utf8(at, &character);
        require(strspn(at, "?") >= blank->length);
    }
}

static void check_messages(const struct program *program, const struct charset *charset)
{
    struct messages messages;

    require(messages_digest(&messages, program, charset, NULL) ==
            !circuit_lacks(&circuit, PART_WIRING));
    for (size_t i = 0; i < messages.count; i++) {
        const struct message_block *block = &messages.blocks[i];

        require(text_is_printable(block->name) && messages_may_be_same(block, block));
        require(messages_choose(&messages, block, false) ||
                messages_choose(&messages, block, true));
        check_wording(&block->wordings[0]);
        check_wording(&block->wordings[1]);
    }
    messages_free(&messages);
}

/* Any frame at all, made of the bits of one number. An odd one has no blocks, as over TD. */
static int64_t made_up_value(const void *context, struct point point)
{
    uint64_t bits = *(const uint64_t *)context;
    uint64_t own = bits >> (point.kind * 5U + point.index) % 32;

    if ((point.kind == POINT_B || point.kind == POINT_LIVE) && bits & 1)
        return NOT_KNOWN;
    return point_is_image_bit(point) ? (int64_t)(own & 1) : (int16_t)own;
}

/* The steps are a tree in which no block is explained twice. */
static void check_step(void *context, const struct why_step *step)
{
    unsigned *steps = context;

    require(step->depth <= *steps);
    require(++*steps <= 1 + TERMINAL_X + FUNCTION_MAX_INPUTS * PROGRAM_MAX_BLOCKS);
    require(text_is_printable(step->explanation.text));
    require((step->explanation.cause == CAUSE_NONE) == !*step->explanation.text);
    require(!(step->explanation.deciding & ~step->explanation.listed));
}

static void check_causes(struct point root, int64_t value)
{
    const uint64_t bits = (uint64_t)value;
    unsigned steps = 0;

    why_walk(&(struct evidence){&circuit, made_up_value, &bits}, root, check_step, &steps);
}

/* A refusal changes nothing. A success reads back, and changes that parameter's bytes alone. */
static void check_set(const struct program *program, struct point point,
                      const struct parameter *parameter, int64_t value)
{
    static struct program changed;
    struct block_place place;
    int64_t found = 0;

    changed = *program;
    if (parameter_set(&changed, point, value) == OUTCOME_OK) {
        require(parameter_get(&changed, point, &found) == OUTCOME_OK && found == value);
        require(parameter_may_allow(point, value) && !circuit.blocks[point.index].protected);
        require(program_find_block(program, point.index + 1U, &place));

        size_t at = parameter_place(parameter, program->model);
        require(at >= BLOCK_HEADER_SIZE && at + parameter_size(parameter) <= place.size);
        at += place.offset - (size_t)PROGRAM_WIRING_SIZE;
        memcpy(changed.blocks + at, program->blocks + at, parameter_size(parameter));
    }
    for (enum program_part part = 0; part < PART_COUNT; part++)
        require(memcmp(program_part(&changed, part), program_part_view(program, part),
                       part_place(program->model, part).size) == 0);
}

/* A register shows what the listing shows. Only that has to guess where the last block ends. */
static void check_parameters(const struct program *program, uint16_t index, int64_t value)
{
    const struct block *block = &circuit.blocks[index];

    for (size_t i = 0; i < block->function->parameter_count; i++) {
        const struct parameter *parameter = &block->function->parameters[i];
        struct point point = {POINT_PARAMETER, index, (uint8_t)parameter->name};
        int64_t found = 0;

        if (parameter_get(program, point, &found) == OUTCOME_OK && program->blocks_end)
            require(block->arguments[i].kind == ARGUMENT_VALUE &&
                    block->arguments[i].value == found);
        check_set(program, point, parameter, value);
    }
}

/* Modbus reaches the parameters of a program that cannot be listed, too. */
static void check_undecodable(const struct program *program, int64_t value)
{
    static struct program changed;

    changed = *program;
    for (uint16_t index = 0; index < MOST_BLOCKS_PROBED; index++) {
        struct point point = {POINT_PARAMETER, index, PARAMETER_T};
        int64_t found = 0;

        if (parameter_get(program, point, &found) == OUTCOME_OK)
            require(found >= 0);
        if (parameter_set(&changed, point, value) == OUTCOME_OK)
            require(parameter_get(&changed, point, &found) == OUTCOME_OK && found == value);
    }
}

void stored_check(const struct program *program, int64_t value)
{
    static const char *const charsets[] = {"ISO-8859-1", "ISO-8859-5", "GB-2312", "Shift-JIS"};
    const struct charset *charset = NULL;
    struct error error = {""};
    size_t probed = 0;

    if (!circuit_decode(&circuit, program, &error)) {
        require(*error.text && text_is_printable(error.text));
        check_undecodable(program, value);
        return;
    }
    require(charset_by_name(charsets[program->title[0] % LENGTH(charsets)], &charset, &error));
    check_listings(charset);
    check_diff(program, charset, value);
    check_messages(program, charset);
    check_causes((struct point){.kind = POINT_Q}, value);
    for (uint16_t i = 0; i < PROGRAM_MAX_BLOCKS && probed < MOST_BLOCKS_PROBED; i++) {
        require(circuit.blocks[i].used == (program_offset(program, i + 1U) != PROGRAM_UNUSED));
        if (circuit.blocks[i].used && circuit.blocks[i].function) {
            check_parameters(program, i, value);
            check_causes((struct point){.kind = POINT_B, .index = i}, value);
            probed++;
        }
    }
}
