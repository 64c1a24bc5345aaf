/* Walks from a bit to its causes with a stack of its own. causes.c explains each block. */
#include "logo/program/why.h"

#include "base/text.h"
#include "logo/program/listing_words.h"

#define PLACES (PROGRAM_MAX_BLOCKS + TERMINAL_X)

/* A step whose inputs are being gone through. */
struct level {
    size_t place;
    const struct source *sources;
    const char *const *names; /* NULL for a terminal */
    uint8_t left;             /* this and the next two have a bit for each input */
    uint8_t deciding;
    uint8_t followed;
};

struct walk {
    const struct evidence *evidence;
    enum cause met[PLACES]; /* CAUSE_LOOP while it is among the levels, and then CAUSE_REPEATED */
    struct level levels[PLACES];
    unsigned depth;
};

/* Places number the blocks, and then the terminals. False for a source that is neither. */
static bool find_place(struct source source, size_t *place)
{
    size_t terminal = 0;

    if (source_is_block(source)) {
        *place = source.point.index;
        return true;
    }
    if (source.kind != SOURCE_POINT || !terminal_of_point(source.point, &terminal))
        return false;
    *place = PROGRAM_MAX_BLOCKS + terminal;
    return true;
}

static struct explanation cause_of_leaf(struct source source)
{
    if (source.kind == SOURCE_UNKNOWN)
        return (struct explanation){CAUSE_UNKNOWN, .text = "logod does not know this connector"};
    if (source.kind == SOURCE_OPEN)
        return (struct explanation){CAUSE_OUTSIDE, .text = "not wired"};
    if (source.kind != SOURCE_POINT)
        return (struct explanation){CAUSE_OUTSIDE, .text = "a fixed level"};
    if (source.point.kind == POINT_S)
        return (struct explanation){CAUSE_MEMORY, .text = "in the shift register's memory"};
    if (source.point.kind == POINT_C || source.point.kind == POINT_F)
        return (struct explanation){CAUSE_OUTSIDE, .text = "a key"};
    return (struct explanation){CAUSE_OUTSIDE, .text = "an input"};
}

static struct explanation cause_of_terminal(const struct evidence *evidence,
                                            const struct why_step *step, size_t terminal)
{
    struct source feed = evidence->circuit->terminals[terminal];
    int64_t fed = cause_value(evidence, feed);
    bool is_bit = point_is_image_bit(step->source.point);
    bool fits = !is_bit || fed == NOT_KNOWN || (fed != feed.negated) == step->value;
    uint8_t wired = feed.kind != SOURCE_OPEN;
    struct explanation explanation = {fits ? CAUSE_INPUTS : CAUSE_CONFLICT, fits ? wired : 0, wired,
                                      ""};

    if (wired)
        text_append(explanation.text, "%s %s",
                    fits ? "follows" : "this frame does not fit: it follows",
                    words_of_source(feed).text);
    else
        text_append(explanation.text, "%snothing is wired to it",
                    fits ? "" : "this frame does not fit: ");
    if (!fits && terminal == TERMINAL_START_UP)
        text_append(explanation.text, "; M8 is 1 in the first cycle");
    else if (!fits && wired)
        text_append(explanation.text, ", which may have changed in this cycle; ask again");
    else if (wired && step->depth > 0)
        text_append(explanation.text, "; what it feeds gets the last cycle's value");
    return explanation;
}

/* Explains a step and makes it the deepest level. If its cause is unknown, all is followed. */
static void descend(struct walk *walk, struct why_step *step, size_t place)
{
    const struct circuit *circuit = walk->evidence->circuit;
    struct level *level = &walk->levels[walk->depth++];

    *level = (struct level){.place = place};
    if (place < PROGRAM_MAX_BLOCKS) {
        const struct block *block = &circuit->blocks[place];

        level->sources = block->inputs;
        level->names = block->function ? block->function->inputs : NULL;
        step->explanation = cause_of_block(walk->evidence, step->source.point);
    } else {
        level->sources = &circuit->terminals[place - PROGRAM_MAX_BLOCKS];
        step->explanation = cause_of_terminal(walk->evidence, step, place - PROGRAM_MAX_BLOCKS);
    }
    level->left = step->explanation.listed;
    level->deciding = step->explanation.deciding;
    level->followed = step->explanation.cause == CAUSE_UNKNOWN ? level->left : level->deciding;
    walk->met[place] = CAUSE_LOOP;
}

static void explain(struct walk *walk, struct why_step *step)
{
    size_t place = 0;

    if (!find_place(step->source, &place))
        step->explanation = cause_of_leaf(step->source);
    else if (walk->met[place] == CAUSE_REPEATED)
        step->explanation = (struct explanation){CAUSE_REPEATED, .text = "see above"};
    else if (walk->met[place] == CAUSE_LOOP)
        step->explanation = (struct explanation){
            CAUSE_LOOP, .text = "a feedback loop: its own value of the last cycle comes back here"};
    else
        descend(walk, step, place);
}

/* False when the deepest level has no input left. */
static bool take_input(struct walk *walk, struct why_step *step)
{
    struct level *level = &walk->levels[walk->depth - 1];
    size_t input = 0;

    if (!level->left)
        return false;
    while (!get_bit(&level->left, input))
        input++;
    level->left &= (uint8_t) ~(1U << input);
    *step = (struct why_step){
        .depth = walk->depth,
        .input = level->names ? level->names[input] : NULL,
        .source = level->sources[input],
        .value = cause_value(walk->evidence, level->sources[input]),
        .decides = get_bit(&level->deciding, input),
    };
    if (get_bit(&level->followed, input))
        explain(walk, step);
    return true;
}

void why_walk(const struct evidence *evidence, struct point root,
              void (*see)(void *context, const struct why_step *step), void *context)
{
    struct walk walk = {.evidence = evidence};
    struct why_step step = {.source = {.kind = SOURCE_POINT, .point = root}, .decides = true};

    step.value = cause_value(evidence, step.source);
    explain(&walk, &step);
    see(context, &step);
    while (walk.depth > 0) {
        if (take_input(&walk, &step))
            see(context, &step);
        else
            walk.met[walk.levels[--walk.depth].place] = CAUSE_REPEATED;
    }
}
