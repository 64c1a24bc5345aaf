/* A program names its blocks and nothing else, so a terminal is named after a block beside it. */
#include "logoctl/setup/naming.h"

#include "base/text.h"
#include "logoctl/setup/tags.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define NAMELESS_PLC "logo"
#define MOST_LISTED_READERS 4

static const char *const kind_words[POINT_AM + 1] = {
    [POINT_I] = "Input",         [POINT_Q] = "Output",         [POINT_M] = "Flag",
    [POINT_S] = "Shift bit",     [POINT_C] = "Cursor key",     [POINT_F] = "Function key",
    [POINT_AI] = "Analog input", [POINT_AQ] = "Analog output", [POINT_AM] = "Analog flag",
};

struct label {
    char text[CHARSET_UTF8_SIZE(PROGRAM_TITLE_SIZE)];
};

/* Empty if the text has nothing but spaces. */
static struct label decode(const struct charset *charset, const char *text)
{
    struct label label;

    charset_decode(charset, text + strspn(text, " "), label.text, sizeof label.text);
    return label;
}

static size_t number_of(const struct circuit *circuit, const struct block *block)
{
    return (size_t)(block - circuit->blocks) + 1;
}

/* Uses the name of the block that feeds it, or else that of the only one that reads it. */
static void name_terminal(struct tag *tag, const struct circuit *circuit,
                          const struct charset *charset)
{
    struct source feed = tags_feed(circuit, tag->point);
    const struct block *reader = tags_next_reader(circuit, tag->point, NULL);
    struct label from = {""};
    struct label to = {""};
    char point[POINT_NAME_SIZE];

    point_name(tag->point, point);
    if (source_is_block(feed))
        from = decode(charset, circuit->blocks[feed.point.index].name);
    if (feed.kind == SOURCE_OPEN && reader && !tags_next_reader(circuit, tag->point, reader))
        to = decode(charset, reader->name);

    if (*from.text)
        text_append(tag->name, "%s%s", feed.negated ? "Not " : "", from.text);
    else if (*to.text)
        text_append(tag->name, "%s to %s", point, to.text);
    else
        text_append(tag->name, "%s %s", kind_words[tag->point.kind], point);
}

/* The wiring helps whoever wants to give the terminal a better name. */
static void describe_terminal(struct tag *tag, const struct circuit *circuit)
{
    struct source feed = tags_feed(circuit, tag->point);
    const struct block *reader = NULL;
    const char *before = "to";
    char name[POINT_NAME_SIZE];

    if (feed.kind != SOURCE_OPEN) {
        text_append(tag->remark, "from %s", source_name(feed, name));
        before = "; to";
    }
    for (size_t i = 0; (reader = tags_next_reader(circuit, tag->point, reader)); i++) {
        if (i < MOST_LISTED_READERS)
            text_append(tag->remark, "%s B%zu", i ? "," : before, number_of(circuit, reader));
        else if (i == MOST_LISTED_READERS)
            text_append(tag->remark, " and more");
    }
}

static void name_block_value(struct tag *tag, const struct circuit *circuit,
                             const struct charset *charset)
{
    const struct block *block = &circuit->blocks[tag->point.index];
    struct label label = decode(charset, block->name);

    if (!*label.text)
        text_append(label.text, "B%zu", number_of(circuit, block));
    text_append(tag->name, "%s %s", label.text,
                tag->point.kind == POINT_LIVE ? live_names[tag->point.field]
                                              : parameter_name_text(tag->point.field));
    text_append(tag->remark, "%s", block->function->name);
}

static void name_tag(struct tag *tag, const struct circuit *circuit, const struct charset *charset)
{
    char point[POINT_NAME_SIZE];

    if (point_is_in_image(tag->point)) {
        name_terminal(tag, circuit, charset);
        describe_terminal(tag, circuit);
    } else if (point_is_counter(tag->point)) {
        struct tag output = {.point = point_counted(tag->point)};

        name_terminal(&output, circuit, charset);
        text_append(tag->name, "%s %s", output.name,
                    tag->point.kind == POINT_RISES ? "starts" : "run time");
    } else if (tag->point.kind == POINT_STATUS) {
        text_append(tag->name, "Program and blocks OK");
    } else if (tag->point.kind == POINT_KEY) {
        text_append(tag->name, "Press %s", point_name(tag->point, point) + strlen("key."));
    } else {
        name_block_value(tag, circuit, charset);
    }
}

static bool is_ambiguous(const struct controller *controller, const struct tag *tag)
{
    struct point_range range;
    struct error error;

    for (size_t i = 0; i < controller->tag_count; i++) {
        if (&controller->tags[i] != tag && strcasecmp(controller->tags[i].name, tag->name) == 0)
            return true;
    }
    return point_range_parse(tag->name, &range, &error);
}

/*
 * Every bearer of an ambiguous name gets its point after it: "Pump (Q1)". That may be the name
 * of yet another, so it is repeated; but two that end in their own points always differ.
 */
static void tell_apart(struct controller *controller)
{
    enum {
        PLAIN,
        AMBIGUOUS,
        EXTENDED
    } *states = xcalloc(controller->tag_count, sizeof *states);
    char point[POINT_NAME_SIZE];

    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        for (size_t i = 0; i < controller->tag_count; i++) {
            if (states[i] == PLAIN && is_ambiguous(controller, &controller->tags[i]))
                states[i] = AMBIGUOUS;
        }
        for (size_t i = 0; i < controller->tag_count; i++) {
            struct tag *tag = &controller->tags[i];

            if (states[i] != AMBIGUOUS)
                continue;
            text_append(tag->name, " (%s)", point_name(tag->point, point));
            states[i] = EXTENDED;
            has_changed = true;
        }
    }
    free(states);
}

static bool is_name_taken(const struct site *site, const struct controller *controller)
{
    for (const struct controller *other = site->controllers; other < controller; other++) {
        if (strcasecmp(other->name, controller->name) == 0)
            return true;
    }
    return false;
}

static void name_controller(const struct site *site, struct controller *controller)
{
    struct label title = decode(site->charset, controller->origin ? controller->circuit.title : "");
    const char *stem = *title.text ? title.text : NAMELESS_PLC;

    snprintf(controller->name, sizeof controller->name, "%s", stem);
    for (unsigned number = 2; is_name_taken(site, controller); number++)
        snprintf(controller->name, sizeof controller->name, "%s-%u", stem, number);
}

void naming_name_all(struct site *site)
{
    for (size_t i = 0; i < site->controller_count; i++) {
        struct controller *controller = &site->controllers[i];

        name_controller(site, controller);
        for (size_t tag = 0; tag < controller->tag_count; tag++)
            name_tag(&controller->tags[tag], &controller->circuit, site->charset);
        tell_apart(controller);
    }
}
