/* Runs logo/program/why.c on a snapshot of the PLC, and adds the names and scales of the map. */
#include "serve/json/why.h"

#include "base/text.h"
#include "logo/program/listing_words.h"
#include "logo/program/why.h"
#include "map/scale.h"
#include "serve/json/origin.h"
#include "serve/json/selection.h"
#include "serve/json/values.h"

#include <stdlib.h>

struct inquiry {
    struct snapshot snapshot;
    struct point point;
    bool is_by_name;
    const struct circuit *circuit; /* NULL unless it is known and makes sense */
    json_t *steps;
};

static int64_t frame_value(const void *snapshot, struct point point)
{
    int64_t value = snapshot_value(snapshot, point);

    return value == VALUE_UNKNOWN ? NOT_KNOWN : value;
}

/* The configuration's block numbers are meant for the program in program_checksum. */
static bool has_other_blocks(const struct snapshot *snapshot)
{
    return snapshot->blocks == OUTCOME_OTHER_PROGRAM ||
           blocks_check_program(snapshot->records) != OUTCOME_OK;
}

static const struct block *block_of(const struct inquiry *inquiry, struct source source)
{
    bool is_block = source_is_block(source);

    return is_block && inquiry->circuit ? &inquiry->circuit->blocks[source.point.index] : NULL;
}

static const struct mapping *entry_of(const struct inquiry *inquiry, struct source source)
{
    if (source.kind != SOURCE_POINT ||
        (source.point.kind == POINT_B && has_other_blocks(&inquiry->snapshot)))
        return NULL;
    return map_find_named(inquiry->snapshot.state->settings->map, source.point);
}

static json_t *view_name(const struct inquiry *inquiry, struct source source)
{
    const struct mapping *entry = entry_of(inquiry, source);
    const struct block *block = block_of(inquiry, source);
    char name[MAP_NAME_SIZE];

    if (entry)
        return view_text(mapping_point_name(entry, source.point, name));
    if (!block)
        return json_null();
    return view_text(
        charset_decode(inquiry->snapshot.state->settings->charset, block->name, name, sizeof name));
}

static json_t *view_scaled(const struct mapping *entry, const struct why_step *step)
{
    char text[100] = "";

    if (!entry || !mapping_is_scaled(entry) || step->value == NOT_KNOWN)
        return json_null();
    text_append(text, "%.*g%s%s", SIGNIFICANT_DIGITS,
                scale_value(entry->gain, entry->offset, step->value), entry->units ? " " : "",
                entry->units ? entry->units : "");
    return view_text(text);
}

static void add_step(void *context, const struct why_step *step)
{
    const struct inquiry *inquiry = context;
    const struct block *block = block_of(inquiry, step->source);
    struct source plain = step->source;

    plain.negated = false;
    json_array_append_new(
        inquiry->steps,
        json_pack("{si ss? ss so so sb so so sb ss? so}", "depth", (int)step->depth, "input",
                  step->input, "point", words_of_source(plain).text, "name",
                  view_name(inquiry, plain), "function",
                  view_text(block ? words_of_function(block).text : NULL), "negated",
                  step->source.negated, "value",
                  view_integer(step->value != NOT_KNOWN, step->value), "scaled",
                  view_scaled(entry_of(inquiry, plain), step), "decides", step->decides, "cause",
                  cause_names[step->explanation.cause], "text", view_text(step->explanation.text)));
}

static bool select_point(struct inquiry *inquiry, const char *text, struct error *error)
{
    struct selection selection = {0};
    bool is_known = selection_add(&selection, inquiry->snapshot.state->settings, text, error);
    bool is_one_bit = selection.count == 1 && point_is_image_bit(selection.items->point);

    if (is_one_bit) {
        inquiry->point = selection.items->point;
        inquiry->is_by_name = selection.items->name != NULL;
    }
    selection_free(&selection);
    if (is_known && !is_one_bit)
        return error_set(error,
                         "\"%.40s\" is not one bit; give an output, a flag or a block, such "
                         "as Q1, M1 or B1",
                         text);
    return is_known;
}

static bool check_point(const struct inquiry *inquiry, struct error *error)
{
    const struct model *model = state_model(inquiry->snapshot.state);
    char name[POINT_NAME_SIZE];
    struct source source = {.kind = SOURCE_POINT, .point = inquiry->point};
    const struct block *block = block_of(inquiry, source);

    point_name(inquiry->point, name);
    if (model && !source_parse(name, model, &source, error))
        return false;
    return !block || block->used || error_set(error, "the program has no %s", name);
}

/* Why there can be no tree, or null. */
static json_t *find_problem(const struct inquiry *inquiry)
{
    const struct snapshot *snapshot = &inquiry->snapshot;

    if (!snapshot->image)
        return view_problem(snapshot->terminals);
    if (inquiry->is_by_name && inquiry->point.kind == POINT_B && has_other_blocks(snapshot))
        return view_problem(OUTCOME_OTHER_PROGRAM);
    if (!snapshot->known.backup)
        return view_failure("not_read", snapshot_explain_program(snapshot));
    return inquiry->circuit ? json_null() : view_problem(OUTCOME_BAD_PROGRAM);
}

static json_t *answer(struct inquiry *inquiry)
{
    const struct snapshot *snapshot = &inquiry->snapshot;
    const struct evidence evidence = {inquiry->circuit, frame_value, snapshot};
    json_t *problem = find_problem(inquiry);
    bool has_tree = json_is_null(problem);
    bool lacks_blocks = has_tree && snapshot->blocks != OUTCOME_OK;
    char name[POINT_NAME_SIZE];

    inquiry->steps = json_array();
    if (has_tree)
        why_walk(&evidence, inquiry->point, add_step, inquiry);
    return json_pack("{so ss so so so sb so}", "plc", view_text(snapshot->state->settings->name),
                     "point", point_name(inquiry->point, name), "steps", inquiry->steps, "problem",
                     problem, "note",
                     view_text(lacks_blocks ? snapshot_explain_blocks(snapshot) : NULL),
                     "needs_reading", snapshot->image && !snapshot->known.backup, "origin",
                     has_tree ? view_known_origin(&snapshot->known) : json_null());
}

json_t *view_why(const struct plc *plc, const char *point, struct error *error)
{
    struct inquiry inquiry = {.snapshot = plc_snapshot(plc)};
    const struct backup *backup = inquiry.snapshot.known.backup;

    if (!select_point(&inquiry, point, error))
        return NULL;

    struct circuit *circuit = xcalloc(1, sizeof *circuit);
    if (backup && circuit_decode(circuit, &backup->program, error) &&
        !circuit_lacks(circuit, PART_WIRING))
        inquiry.circuit = circuit;

    json_t *result = check_point(&inquiry, error) ? answer(&inquiry) : NULL;
    free(circuit);
    return result;
}
