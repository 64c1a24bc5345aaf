/*
 * What changed between two programs. Each thing is compared in the listing's words first. Where
 * those say nothing, its stored bytes are compared, so that no difference passes unseen.
 */
#include "base/text.h"
#include "logo/program/checksum.h"
#include "logo/program/layout.h"
#include "logo/program/listing_words.h"

#include <stdlib.h>
#include <string.h>

#define TABLE_ROW 16 /* bytes of a side table in one change */

struct side {
    const struct listing *listing;
    const struct circuit *circuit;
    const struct program *program;
};

struct diff {
    struct side a;
    struct side b;
    unsigned parts; /* PART_BIT()s of those that both have */
    json_t *changes;
    char subject[64]; /* of the changes that follow */
};

struct span {
    const uint8_t *bytes; /* NULL if the side has none */
    size_t size;
};

static size_t change_count(const struct diff *diff)
{
    return json_array_size(diff->changes);
}

static void set_subject(struct diff *diff, const char *subject)
{
    snprintf(diff->subject, sizeof diff->subject, "%.*s", (int)sizeof diff->subject - 1, subject);
}

/* Takes over both values. */
static void add_json(struct diff *diff, const char *what, json_t *before, json_t *after)
{
    json_array_append_new(diff->changes,
                          json_pack("{s:s, s:s?, s:o, s:o}", "subject", diff->subject, "what", what,
                                    "before", before, "after", after));
}

/* An empty text stands for what is absent. Gives whether they differ. */
static bool compare_words(struct diff *diff, const char *what, const char *before,
                          const char *after)
{
    if (strcmp(before, after) == 0)
        return false;
    add_json(diff, what, text_or_null(before), text_or_null(after));
    return true;
}

static json_t *hex_json(struct span span)
{
    char *text = xcalloc(3 * span.size + 1, 1);
    char *end = text;

    for (size_t i = 0; i < span.size; i++)
        end += sprintf(end, "%s%02X", i ? " " : "", span.bytes[i]);

    json_t *json = text_or_null(text);
    free(text);
    return json;
}

static bool are_equal(struct span a, struct span b)
{
    return a.size == b.size && (a.size == 0 || memcmp(a.bytes, b.bytes, a.size) == 0);
}

static void compare_bytes(struct diff *diff, const char *what, struct span a, struct span b)
{
    if (!are_equal(a, b))
        add_json(diff, what, hex_json(a), hex_json(b));
}

static struct span part_span(const struct side *side, enum program_part part, size_t at,
                             size_t size)
{
    return (struct span){program_part_view(side->program, part) + at, size};
}

static void compare_part(struct diff *diff, const char *what, enum program_part part, size_t at,
                         size_t size)
{
    compare_bytes(diff, what, part_span(&diff->a, part, at, size),
                  part_span(&diff->b, part, at, size));
}

/* Names that differ may read the same, as a character set shows many bytes as "?". */
static void compare_names(struct diff *diff, const char *what, const char *a, const char *b)
{
    if (strcmp(a, b) != 0 && !compare_words(diff, what, words_of_name(diff->a.listing, a).text,
                                            words_of_name(diff->b.listing, b).text))
        compare_bytes(diff, what, (struct span){(const uint8_t *)a, strlen(a)},
                      (struct span){(const uint8_t *)b, strlen(b)});
}

static void compare_sources(struct diff *diff, const char *what, struct source a, struct source b)
{
    compare_words(diff, what, a.kind == SOURCE_OPEN ? "" : words_of_source(a).text,
                  b.kind == SOURCE_OPEN ? "" : words_of_source(b).text);
}

/* Blocks */

/* All that a listing says of a block, for one that the other side lacks or has replaced. */
static json_t *whole_block_json(const struct side *side, const struct block *block, bool with_name)
{
    struct words details[BLOCK_MAX_DETAILS];
    char text[sizeof details] = "";

    if (!block->used)
        return json_null();
    if (with_name && *block->name)
        text_append(text, "%s  ", words_of_name(side->listing, block->name).text);
    text_append(text, "%s", words_of_function(block).text);

    size_t found = words_of_details(side->circuit, block, details);
    for (size_t i = 0; i < found; i++)
        text_append(text, "  %s", details[i].text);
    return json_string(text);
}

static const char *yes_or_no(bool value)
{
    return value ? "yes" : "no";
}

static struct words argument_words(const struct side *side, const struct block *block, size_t index)
{
    return block_shows_argument(side->circuit, block, index) ? words_of_argument(block, index)
                                                             : (struct words){""};
}

static void compare_fields(struct diff *diff, const struct block *a, const struct block *b)
{
    const struct function *function = a->function;

    for (size_t i = 0; i < function_input_count(function); i++)
        compare_sources(diff, function->inputs[i], a->inputs[i], b->inputs[i]);
    for (size_t i = 0; i < function->parameter_count; i++)
        compare_words(diff, parameter_name_text(function->parameters[i].name),
                      argument_words(&diff->a, a, i).text, argument_words(&diff->b, b, i).text);
    compare_words(diff, "retentive", yes_or_no(a->retentive), yes_or_no(b->retentive));
    compare_words(diff, "protected", yes_or_no(a->protected), yes_or_no(b->protected));
}

static struct block_place place_of(const struct side *side, unsigned number)
{
    struct block_place place = {0};

    program_find_block(side->program, number, &place);
    return place;
}

static bool has_exact_size(const struct side *side, unsigned number)
{
    return !program_block_size_is_estimate(side->program, place_of(side, number));
}

/*
 * The bytes of a block to compare. Leftovers may follow one whose size is an estimate, so the other
 * side's size is preferred, and then the function's.
 */
static struct span block_span(const struct side *side, const struct side *other, unsigned number)
{
    const struct block *block = &side->circuit->blocks[number - 1];
    struct block_place place = place_of(side, number);
    size_t size = other->circuit->blocks[number - 1].size;

    if (has_exact_size(side, number))
        size = MAX(size, block->size);
    else if (!block->function)
        size = MIN(MAX(size, block->size),
                   MAX(BLOCK_RAW_SIZE, has_exact_size(other, number) ? size : 0));
    else if (!has_exact_size(other, number))
        size = function_usual_size(block->function, side->program->model);
    return (struct span){program_block_bytes(side->program, place), MIN(place.size, size)};
}

static void compare_same_function(struct diff *diff, unsigned number)
{
    const struct block *a = &diff->a.circuit->blocks[number - 1];
    const struct block *b = &diff->b.circuit->blocks[number - 1];
    size_t before = change_count(diff);

    if (a->function)
        compare_fields(diff, a, b);
    if (change_count(diff) == before || block_shows_bytes(a) || block_shows_bytes(b))
        compare_bytes(diff, "stored", block_span(&diff->a, &diff->b, number),
                      block_span(&diff->b, &diff->a, number));
}

static void compare_block(struct diff *diff, unsigned number)
{
    const struct block *a = &diff->a.circuit->blocks[number - 1];
    const struct block *b = &diff->b.circuit->blocks[number - 1];

    snprintf(diff->subject, sizeof diff->subject, "B%u", number);
    if (a->used != b->used)
        add_json(diff, NULL, whole_block_json(&diff->a, a, true),
                 whole_block_json(&diff->b, b, true));
    if (!a->used || !b->used)
        return;
    if (diff->parts & PART_BIT(PART_NAMES))
        compare_names(diff, "name", a->name, b->name);
    if (a->raw[0] == b->raw[0])
        compare_same_function(diff, number);
    else
        add_json(diff, "function", whole_block_json(&diff->a, a, false),
                 whole_block_json(&diff->b, b, false));
}

/* Wiring */

static struct span row_span(const struct side *side, size_t row)
{
    uint16_t offset = get_le16(side->program->offsets + 2 * row);

    return offset == PROGRAM_UNUSED ? (struct span){0}
                                    : part_span(side, PART_WIRING, offset, ROW_SIZE);
}

static void compare_wiring(struct diff *diff)
{
    size_t before = change_count(diff);

    for (size_t i = 0; i < TERMINAL_COUNT; i++) {
        set_subject(diff, words_of_terminal(i).text);
        compare_sources(diff, NULL, diff->a.circuit->terminals[i], diff->b.circuit->terminals[i]);
    }
    if (change_count(diff) > before)
        return;
    for (size_t row = 0; row < PROGRAM_ROWS; row++) {
        snprintf(diff->subject, sizeof diff->subject, "wiring row %zu", row + 1);
        compare_bytes(diff, "stored", row_span(&diff->a, row), row_span(&diff->b, row));
    }
}

/* Message texts */

static bool is_same_text(const struct message *a, const struct message *b)
{
    return a->number == b->number && a->second_set == b->second_set;
}

/* The same text in the other circuit, or NULL. If an index repeats one, they pair off in order. */
static const struct message *counterpart(const struct circuit *own, const struct message *message,
                                         const struct circuit *other)
{
    size_t earlier = 0;

    for (const struct message *at = own->messages; at < message; at++)
        earlier += is_same_text(at, message);
    for (size_t i = 0; i < other->message_count; i++) {
        if (is_same_text(&other->messages[i], message) && earlier-- == 0)
            return &other->messages[i];
    }
    return NULL;
}

static void set_message_subject(struct diff *diff, const struct message *message)
{
    snprintf(diff->subject, sizeof diff->subject, "message text %d%s", message->number,
             message->second_set ? ", in the second character set" : "");
}

static json_t *whole_message_json(const struct side *side, const struct message *message)
{
    char text[MESSAGE_LINES * sizeof(struct words)] = "";

    for (size_t i = 0; i < message_line_count(message); i++)
        text_append(text, "%s%s", i ? " | " : "",
                    words_of_whole_line(side->listing, message, i).text);
    if (message->unread)
        return json_string("not read");
    return json_string(*text ? text : "empty");
}

static struct span line_span(const struct side *side, const struct message *message, size_t line)
{
    size_t size = side->circuit->model->generation == 6 ? LINE_SIZE : OLD_LINE_SIZE;

    return part_span(side, PART_TEXTS, (message->slot * (size_t)MESSAGE_LINES + line) * size, size);
}

static void compare_lines(struct diff *diff, const struct message *a, const struct message *b)
{
    for (size_t i = 0; i < MESSAGE_LINES; i++) {
        struct span before = line_span(&diff->a, a, i);
        struct span after = line_span(&diff->b, b, i);
        char what[sizeof "line 4, stored"];

        snprintf(what, sizeof what, "line %zu", i + 1);
        if (are_equal(before, after) ||
            compare_words(diff, what, words_of_whole_line(diff->a.listing, a, i).text,
                          words_of_whole_line(diff->b.listing, b, i).text))
            continue;
        text_append(what, ", stored");
        compare_bytes(diff, what, before, after);
    }
}

/* A 0BA6's text may lie in the slot of its number, which the listing need not have looked at. */
static void compare_other_place(struct diff *diff, const struct message *a, const struct message *b)
{
    size_t slot = a->number;

    if (slot < PROGRAM_TEXTS && slot != a->slot && slot != b->slot &&
        diff->b.program->model->generation == 6 && !program_uses_text(diff->a.program, slot) &&
        !program_uses_text(diff->b.program, slot) && program_has_text(diff->a.program, slot) &&
        program_has_text(diff->b.program, slot))
        compare_part(diff, "stored at its number", PART_TEXTS, slot * PROGRAM_TEXT_SIZE,
                     PROGRAM_TEXT_SIZE);
}

static void compare_messages(struct diff *diff)
{
    const struct circuit *a = diff->a.circuit;
    const struct circuit *b = diff->b.circuit;

    for (const struct message *old = a->messages; old < a->messages + a->message_count; old++) {
        const struct message *new = counterpart(a, old, b);

        set_message_subject(diff, old);
        if (!new)
            add_json(diff, NULL, whole_message_json(&diff->a, old), json_null());
        else if (!old->unread && !new->unread)
            compare_lines(diff, old, new);
        if (new && a->model->generation == 6)
            compare_other_place(diff, old, new);
    }
    for (size_t i = 0; i < b->message_count; i++) {
        set_message_subject(diff, &b->messages[i]);
        if (!counterpart(b, &b->messages[i], a))
            add_json(diff, NULL, json_null(), whole_message_json(&diff->b, &b->messages[i]));
    }
}

static void compare_table(struct diff *diff, enum program_part part)
{
    size_t size = part_place(diff->a.program->model, part).size;

    set_subject(diff, part_names[part]);
    for (size_t at = 0; diff->parts & PART_BIT(part) && at < size; at += TABLE_ROW) {
        char what[sizeof "stored from byte 65535"];

        snprintf(what, sizeof what, "stored from byte %u", (uint16_t)at);
        compare_part(diff, what, part, at, MIN(TABLE_ROW, size - at));
    }
}

/* A 0BA6's index tells which texts there are, also if they were not read. */
static bool knows_its_texts(const struct circuit *circuit)
{
    return !circuit_lacks(circuit, circuit->model->generation == 6 ? PART_TEXT_INDEX : PART_TEXTS);
}

/* The side tables may go by a text's slot, so the index is compared if the texts are the same. */
static void compare_texts(struct diff *diff)
{
    size_t before = change_count(diff);

    if (knows_its_texts(diff->a.circuit) && knows_its_texts(diff->b.circuit))
        compare_messages(diff);
    if (change_count(diff) == before)
        compare_table(diff, PART_TEXT_INDEX);
    for (enum program_part part = 0; part < PART_COUNT; part++) {
        if (PART_BIT(part) & SIDE_TABLES)
            compare_table(diff, part);
    }
}

/* Settings */

static struct words outputs_in_stop_words(const struct circuit *circuit)
{
    struct words words = {"their last values"};

    if (circuit->stop_sets_outputs)
        snprintf(words.text, sizeof words.text, "AQ1=%d  AQ2=%d", circuit->outputs_in_stop[0],
                 circuit->outputs_in_stop[1]);
    return words;
}

static struct words power_on_display_words(const struct circuit *circuit)
{
    struct words words;

    switch (circuit->power_on_display) {
    case 0x00:
        return (struct words){"text"};
    case 0x01:
        return (struct words){"inputs and outputs"};
    case 0xFF:
        return (struct words){"clock"};
    default:
        snprintf(words.text, sizeof words.text, "0x%02X", circuit->power_on_display);
        return words;
    }
}

static void compare_setting(struct diff *diff, enum program_part part,
                            struct words (*words_of)(const struct circuit *circuit))
{
    set_subject(diff, part_names[part]);
    if (diff->parts & PART_BIT(part) &&
        !compare_words(diff, NULL, words_of(diff->a.circuit).text, words_of(diff->b.circuit).text))
        compare_part(diff, "stored", part, 0, part_place(diff->a.program->model, part).size);
}

static struct words checksum_words(const struct circuit *circuit)
{
    struct words words;

    snprintf(words.text, sizeof words.text, "0x%04X", circuit->checksum);
    return words;
}

/* The sum takes in the offsets, so it also changes with the order of the blocks in memory. */
static void compare_checksums(struct diff *diff)
{
    if (change_count(diff) > 0 || !checksum_fits(diff->a.program) ||
        !checksum_fits(diff->b.program))
        compare_setting(diff, PART_CHECKSUM, checksum_words);
}

static void compare_programs(struct diff *diff)
{
    const struct circuit *a = diff->a.circuit;
    const struct circuit *b = diff->b.circuit;

    /* The TD port does not tell the kinds of 0BA6 apart. */
    set_subject(diff, "model");
    if (a->model->generation != b->model->generation)
        compare_words(diff, NULL, a->model->name, b->model->name);
    set_subject(diff, "title");
    if (diff->parts & PART_BIT(PART_TITLE))
        compare_names(diff, NULL, a->title, b->title);
    for (unsigned number = 1; number <= PROGRAM_MAX_BLOCKS; number++)
        compare_block(diff, number);
    if (diff->parts & PART_BIT(PART_WIRING))
        compare_wiring(diff);
    compare_texts(diff);
    compare_setting(diff, PART_OUTPUTS_IN_STOP, outputs_in_stop_words);
    compare_setting(diff, PART_POWER_ON_DISPLAY, power_on_display_words);
    compare_checksums(diff);
}

/* Names and texts are of no use without their index. */
static unsigned lacking_parts(const struct side *side)
{
    unsigned lacking = program_missing_parts(side->program);

    for (enum program_part part = 0; part < PART_COUNT; part++)
        lacking |= circuit_lacks(side->circuit, part) ? PART_BIT(part) : 0;
    return lacking;
}

json_t *listing_diff(const struct listing *a, const struct listing *b,
                     const struct program *program_a, const struct program *program_b)
{
    struct diff diff = {
        .a = {a, a->circuit, program_a}, .b = {b, b->circuit, program_b}, .changes = json_array()};
    unsigned lacking = lacking_parts(&diff.a) | lacking_parts(&diff.b);
    json_t *not_compared = json_array();

    diff.parts = parts_of_model(program_a->model) & parts_of_model(program_b->model) & ~lacking;
    compare_programs(&diff);
    for (enum program_part part = 0; part < PART_COUNT; part++) {
        if (lacking & PART_BIT(part))
            json_array_append_new(not_compared, json_string(part_names[part]));
    }
    return json_pack("{s:b, s:o, s:o}", "same", change_count(&diff) == 0, "changes", diff.changes,
                     "not_compared", not_compared);
}

static const char *member(const json_t *change, const char *name)
{
    return json_string_value(json_object_get(change, name));
}

static void write_change(const json_t *change, FILE *out)
{
    const char *what = member(change, "what");
    const char *before = member(change, "before");
    const char *after = member(change, "after");

    fprintf(out, "%s%s%s", member(change, "subject"), what ? " " : "", what ? what : "");
    if (before && after)
        fprintf(out, ": %s -> %s\n", before, after);
    else
        fprintf(out, " %s: %s\n", before ? "removed" : "added", before ? before : after);
}

void listing_write_diff(const json_t *diff, FILE *out)
{
    const json_t *changes = json_object_get(diff, "changes");
    const json_t *parts = json_object_get(diff, "not_compared");
    size_t lacking = json_array_size(parts);

    for (size_t i = 0; i < json_array_size(changes); i++)
        write_change(json_array_get(changes, i), out);
    if (json_is_true(json_object_get(diff, "same")))
        fputs(lacking ? "The programs are the same, as far as both were read.\n"
                      : "The programs are the same.\n",
              out);
    for (size_t i = 0; i < lacking; i++)
        fprintf(out, "%s%s%s",
                i ? ", " : "Not compared: ", json_string_value(json_array_get(parts, i)),
                i + 1 == lacking ? "\n" : "");
}
