/* Shows the screen that plc/display.c works out, and says in words what is not known of it. */
#include "serve/json/display.h"

#include "base/date.h"
#include "base/text.h"
#include "logo/program/listing_words.h"
#include "plc/read.h"
#include "serve/json/origin.h"
#include "serve/json/values.h"

struct sentence {
    char text[400];
};

static json_t *view_lines(const struct wording *wording)
{
    json_t *lines = json_array();

    for (size_t i = 0; i < wording->line_count; i++)
        json_array_append_new(lines, json_string(wording->lines[i]));
    return lines;
}

/* It is not known which of a block's values a text selects, so those that we have go beside it. */
static void add_block_values(struct sentence *sentence, const struct snapshot *snapshot,
                             const struct blank *blank)
{
    static const enum live_field shown[] = {LIVE_TA, LIVE_CNT};
    char name[POINT_NAME_SIZE];
    char text[QUANTITY_SIZE];

    text_append(sentence->text, "; the text does not tell logod which");
    for (size_t i = 0; blank->block > 0 && i < LENGTH(shown); i++) {
        struct point point = {POINT_LIVE, (uint16_t)(blank->block - 1), (uint8_t)shown[i]};
        int64_t value = snapshot_value(snapshot, point);

        if (value != VALUE_UNKNOWN)
            text_append(sentence->text, "; %s is %s", point_name(point, name),
                        quantity_format(point_unit(point), value, text));
    }
    if (blank->parameters)
        text_append(sentence->text, "; as last read, it has%s", blank->parameters);
}

/* Only TD tells the clock in RUN. */
static void add_plc_clock(struct sentence *sentence, const struct plc *plc)
{
    struct point_value fields[CLOCK_SET_FIELDS];

    for (size_t i = 0; i < LENGTH(fields); i++)
        fields[i] = (struct point_value){.point = {.kind = POINT_CLOCK, .index = (uint16_t)i}};
    if (read_known_points(plc, fields, LENGTH(fields)) == OUTCOME_OK)
        text_append(sentence->text, "; the PLC's clock reads %04d-%02d-%02d %02d:%02d",
                    (int)fields[CLOCK_YEAR].value, (int)fields[CLOCK_MONTH].value,
                    (int)fields[CLOCK_DAY].value, (int)fields[CLOCK_HOUR].value,
                    (int)fields[CLOCK_MINUTE].value);
}

/* The PLC's clock may differ from ours by any amount, so our time does not go into the text. */
static void add_trigger_time(struct sentence *sentence, int64_t came_at)
{
    struct date_text date = date_format(came_at);

    if (came_at != 0)
        text_append(sentence->text, "; logod saw the message come on %.10s at %.8s UTC", date.text,
                    date.text + sizeof "2026-03-29");
}

static struct sentence explain_blank(const struct snapshot *snapshot,
                                     const struct screen_entry *entry, const struct blank *blank)
{
    const struct message_line line = {.kind = blank->kind, .block = blank->block};
    struct sentence sentence = {""};

    text_append(sentence.text, "%s", words_of_live_part(&line).text);
    if (line.kind == LINE_TEXT) {
        text_append(sentence.text, "perhaps a value, a time or a bar graph; how a 0BA6 stores "
                                   "those is not known");
        add_plc_clock(&sentence, snapshot->plc);
    } else if (line.kind == LINE_BLOCK_VALUE) {
        add_block_values(&sentence, snapshot, blank);
    } else {
        text_append(sentence.text, "; this PLC tells its clock only in STOP");
    }
    if (line.kind == LINE_TRIGGER_TIME || line.kind == LINE_TRIGGER_DATE)
        add_trigger_time(&sentence, entry->came_at);
    return sentence;
}

static json_t *view_marks(const struct snapshot *snapshot, const struct screen_entry *entry)
{
    const struct wording *wording = entry->wording;
    json_t *marks = json_array();

    for (int i = 0; i < wording->line_count; i++) {
        const struct blank *blank = &wording->blanks[i];

        if (blank->length > 0)
            json_array_append_new(marks, json_pack("{si si si ss}", "line", i, "column",
                                                   blank->column, "length", blank->length, "text",
                                                   explain_blank(snapshot, entry, blank).text));
    }
    return marks;
}

static json_t *view_entry(const struct snapshot *snapshot, const struct screen_entry *entry)
{
    const struct message_block *block = entry->block;
    char name[POINT_NAME_SIZE];

    return json_pack("{ss so so so so so}", "block", point_name(block->point, name), "name",
                     view_text(block->name), "priority",
                     view_integer(block->priority != PRIORITY_UNKNOWN, block->priority), "active",
                     entry->activity == ACTIVE ? json_true() : json_null(), "lines",
                     entry->wording->is_read ? view_lines(entry->wording) : json_null(), "marks",
                     view_marks(snapshot, entry));
}

static json_t *explain_message(const struct snapshot *snapshot, const struct screen_entry *shown)
{
    if (!shown->wording->is_read)
        return json_string("The message's text has not been read; \"logoctl display\" reads it.");
    if (snapshot->mode == MODE_PARAMETER)
        return json_string("The parameter menu is open, and may cover the message.");
    return json_null();
}

static json_t *explain(const struct snapshot *snapshot, const struct screen *screen)
{
    switch (screen->showing) {
    case SHOWS_MESSAGE:
        return explain_message(snapshot, screen->entries);
    case SHOWS_NONE:
        return json_string("No message is active.");
    case SHOWS_NONE_IN_STOP:
        return json_string("The program is not running, so no message is active.");
    case UNKNOWN_VALUES:
        return json_sprintf("The display is not known: %s.", outcome_text(snapshot->terminals));
    case UNKNOWN_PROGRAM:
        return json_sprintf("The display is not known: %s.", snapshot_explain_program(snapshot));
    case UNKNOWN_FORMAT:
        return json_sprintf("The display is not known: %s.", outcome_text(OUTCOME_BAD_PROGRAM));
    case UNKNOWN_ACTIVITY:
        return json_sprintf("It is not known which messages are active: %s.",
                            snapshot->blocks == OUTCOME_OK
                                ? "M27 selects by character set, and the texts have not been read"
                                : snapshot_explain_blocks(snapshot));
    default:
        return json_string("Several messages are active, and logod has not seen which of them "
                           "goes first.");
    }
}

static const char *state_name(enum showing showing)
{
    if (showing == SHOWS_MESSAGE)
        return "message";
    return showing < UNKNOWN_VALUES ? "none" : "unknown";
}

json_t *view_display(const struct plc *plc)
{
    struct snapshot snapshot = plc_snapshot(plc);
    struct screen screen;
    json_t *messages = json_array();
    char name[POINT_NAME_SIZE];

    display_read(plc_display(plc), &snapshot, &screen);
    for (size_t i = 0; i < screen.count; i++)
        json_array_append_new(messages, view_entry(&snapshot, &screen.entries[i]));

    const struct screen_entry *shown = screen.showing == SHOWS_MESSAGE ? screen.entries : NULL;
    return json_pack("{ss ss? so so so sb so}", "state", state_name(screen.showing), "block",
                     shown ? point_name(shown->block->point, name) : NULL, "lines",
                     shown ? view_lines(shown->wording) : json_array(), "text",
                     explain(&snapshot, &screen), "messages", messages, "needs_reading",
                     screen.lacks_texts, "origin",
                     screen.count > 0 ? view_known_origin(&snapshot.known) : json_null());
}
