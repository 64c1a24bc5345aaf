/*
 * Puts each event of a PLC into words. Whatever can come in floods passes a throttle first, and
 * what that holds back is summed up later in one record.
 */
#include "history/recorder.h"

#include "base/text.h"
#include "base/wall_clock.h"
#include "history/journal.h"
#include "history/throttle.h"
#include "map/scale.h"
#include "plc/plc.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

/* Of the wall clock. NTP corrects a smaller difference without a jump. */
#define SMALLEST_JUMP_MS 2000

struct words {
    char text[800];
};

struct bit {
    const struct mapping *entry; /* that names it, or NULL */
    struct throttle throttle;
    struct throttle messages; /* of a message text's block */
    bool is_active_message;
};

/* One for each PLC, by the number of its counters. */
struct recorder {
    const struct counters *counters;
    const struct map *map; /* an empty one while it is not configured */
    bool is_in_gap;
    struct throttle troubles; /* links, modes and gaps, which a bad cable brings in turn */
    struct throttle refusals;
    struct bit *bits[IMAGE_BITS]; /* those that have changed */
};

static struct recorder **recorders;
static size_t recorder_count;
static int64_t clock_offset; /* of the wall clock from ours, in ms; 0 until it is known */

static struct words duration(int64_t ms)
{
    struct words words;

    if (ms < MINUTE_MS)
        snprintf(words.text, sizeof words.text, "%.1f s", (double)ms / 1000);
    else
        quantity_format(UNIT_SECONDS, ms / 1000, words.text);
    return words;
}

static struct recorder *recorder_of(const struct counters *counters)
{
    if (counters->number >= recorder_count)
        recorders = (struct recorder **)xreallocarray((void *)recorders, counters->number + 1,
                                                      sizeof(struct recorder *));
    while (recorder_count <= counters->number)
        recorders[recorder_count++] = xcalloc(1, sizeof(struct recorder));
    recorders[counters->number]->counters = counters;
    return recorders[counters->number];
}

static void add(const struct recorder *recorder, enum record_kind kind, double value,
                const char *text)
{
    journal_add(
        (struct record){.owner = recorder->counters, .kind = kind, .value = value, .text = text});
}

static void add_for_point(const struct recorder *recorder, struct record draft, struct point point,
                          const struct mapping *entry)
{
    char own_name[POINT_NAME_SIZE];
    char name[MAP_NAME_SIZE];

    draft.owner = recorder->counters;
    draft.point = point_name(point, own_name);
    draft.name = entry ? mapping_point_name(entry, point, name) : draft.name;
    journal_add(draft);
}

/* Links, modes and gaps */

static void add_trouble(struct recorder *recorder, enum record_kind kind, double value,
                        const char *text)
{
    enum passage passage = throttle_pass(&recorder->troubles, clock_now());

    if (passage != IS_COUNTED)
        add(recorder, kind, value, text);
    if (passage == PASSES_AS_LAST)
        add(recorder, RECORD_GAP, NAN,
            "links, modes and gaps change so often that they are only counted");
}

static void see_link(struct recorder *recorder, const struct link_event *link)
{
    struct words words = {""};

    text_append(words.text, "%s is %s", link_names[link->kind], link->is_up ? "up" : "down");
    if (link->cause)
        text_append(words.text, ": %s", link->cause);
    add_trouble(recorder, RECORD_LINK, link->is_up, words.text);
}

/* The text has the silence so far, as a hold-up of logod itself is noticed only at its end. */
static void begin_gap(struct recorder *recorder, enum outcome cause)
{
    usec_t silence = clock_now() - recorder->counters->terminals.last_at;
    struct words words = {""};

    /* A PLC that had values lacks a link only when a reload has taken it. */
    if (cause == OUTCOME_NO_LINK)
        text_append(words.text, "no values: a reload has closed its links");
    else
        text_append(words.text, "no values: %s; the last came %s earlier", outcome_text(cause),
                    duration(silence / MSEC(1)).text);
    if (!recorder->is_in_gap)
        add_trouble(recorder, RECORD_GAP, 1, words.text);
    recorder->is_in_gap = true;
}

static void end_gap(struct recorder *recorder, struct hole hole)
{
    struct words words = {"values are back"};

    if (!recorder->is_in_gap && !hole.is_gap)
        return;
    if (hole.length > 0)
        text_append(words.text, " after %s", duration(hole.length / MSEC(1)).text);
    add_trouble(recorder, RECORD_GAP, 0, words.text);
    recorder->is_in_gap = false;
}

void recorder_note_gap(const struct counters *plc, bool lasts, const char *format, ...)
{
    struct recorder *recorder = recorder_of(plc);
    struct words words;
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(words.text, sizeof words.text, format, arguments);
    va_end(arguments);
    recorder->is_in_gap |= lasts;
    add(recorder, RECORD_GAP, lasts ? 1 : NAN, words.text);
}

static void notice_jump(void)
{
    int64_t offset = wall_clock_now() - clock_now() / MSEC(1);
    int64_t jump = clock_offset != 0 ? offset - clock_offset : 0;

    clock_offset = offset;
    for (size_t i = 0; i < recorder_count && imaxabs(jump) >= SMALLEST_JUMP_MS; i++) {
        if (recorders[i]->counters->is_configured)
            recorder_note_gap(recorders[i]->counters, false,
                              "this machine's clock was set %s by %s",
                              jump > 0 ? "forward" : "back", duration(imaxabs(jump)).text);
    }
}

/* Changes */

static void add_change(const struct recorder *recorder, size_t at, const char *text)
{
    struct record draft = {.kind = RECORD_CHANGE, .text = text};
    struct point point;

    image_point_at(at, &point);
    draft.value = image_get(&recorder->counters->last, point);
    add_for_point(recorder, draft, point, recorder->bits[at]->entry);
}

/* `at` numbers the bits as image_point_at() does. */
static struct bit *bit_of(struct recorder *recorder, size_t at, struct point point)
{
    if (!recorder->bits[at]) {
        recorder->bits[at] = xcalloc(1, sizeof(struct bit));
        recorder->bits[at]->entry = map_find_named(recorder->map, point);
    }
    return recorder->bits[at];
}

static void see_change(struct recorder *recorder, size_t at, struct hole hole)
{
    struct point point;

    if (!image_point_at(at, &point))
        return;
    if (!bit_of(recorder, at, point)->entry && point.kind == POINT_B)
        return;

    enum passage passage = throttle_pass(&recorder->bits[at]->throttle, clock_now());
    struct words words = {""};

    if (passage == PASSES_AS_LAST)
        text_append(words.text, "it chatters, so its changes are only counted");
    else if (hole.is_gap)
        text_append(words.text, "at some time during a gap");
    else if (hole.length > 0)
        text_append(words.text, "up to %s earlier", duration(hole.length / MSEC(1)).text);
    if (passage != IS_COUNTED)
        add_change(recorder, at, words.text);
}

static void see_image(struct recorder *recorder, const struct image_event *news)
{
    if (news->has_terminals)
        end_gap(recorder, news->before_terminals);
    for (size_t byte = 0; byte < sizeof news->changed; byte++) {
        for (size_t at = 8 * byte; news->changed[byte] && at < 8 * (byte + 1); at++) {
            if (get_bit(news->changed, at))
                see_change(recorder, at,
                           at < IMAGE_FIRST_BLOCK_BIT ? news->before_terminals
                                                      : news->before_blocks);
        }
    }
}

/* Messages */

static void add_message(const struct recorder *recorder, size_t at, const char *name,
                        const char *text)
{
    struct record draft = {.kind = RECORD_MESSAGE, .name = name, .text = text};
    struct point point;

    image_point_at(at, &point);
    draft.value = recorder->bits[at]->is_active_message;
    add_for_point(recorder, draft, point, NULL);
}

static struct words words_of_message(const struct wording *wording)
{
    struct words words = {""};

    if (!wording || !wording->is_read) {
        text_append(words.text, "(%s)",
                    wording ? "its text has not been read" : "M27 selects another character set");
        return words;
    }
    for (size_t i = 0; i < wording->line_count; i++) {
        const char *line = wording->lines[i] + strspn(wording->lines[i], " ");

        if (*line)
            text_append(words.text, "%s%s", *words.text ? " / " : "", line);
    }
    return words;
}

static void see_message(struct recorder *recorder, const struct message_change *change)
{
    size_t at = IMAGE_FIRST_BLOCK_BIT + change->block->point.index;
    struct bit *bit = bit_of(recorder, at, change->block->point);
    enum passage passage = throttle_pass(&bit->messages, clock_now());
    struct words words = words_of_message(change->wording);

    bit->is_active_message = change->is_active;
    if (passage == PASSES_AS_LAST)
        text_append(words.text, " (it chatters, so its changes are only counted)");
    else if (!change->is_timely)
        text_append(words.text, " (at some earlier time)");
    if (passage != IS_COUNTED)
        add_message(recorder, at, change->block->name, words.text);
}

static void see_messages(struct recorder *recorder, const struct message_event *news)
{
    for (size_t i = 0; i < news->count; i++)
        see_message(recorder, &news->changes[i]);
}

/* Writes */

static double value_of(const struct mapping *entry, int64_t raw)
{
    return entry ? scale_value(entry->gain, entry->offset, raw) : (double)raw;
}

static struct words words_of_value(const struct mapping *entry, struct point point, int64_t raw)
{
    bool is_scaled = entry && mapping_is_scaled(entry);
    const char *units = entry && entry->units ? entry->units : "";
    struct words words = {""};

    if (raw == INT64_MAX)
        text_append(words.text, "no possible value");
    else if (!is_scaled && point_listed_unit(point) != UNIT_NONE)
        quantity_format(point_listed_unit(point), raw, words.text);
    else
        text_append(words.text, "%.*g%s%s", SIGNIFICANT_DIGITS, value_of(entry, raw),
                    *units ? " " : "", units);
    return words;
}

/* Only a confirmed write has a value, so that no query takes an attempt for what the PLC holds. */
static void add_written(const struct recorder *recorder, const struct write_event *write,
                        size_t index)
{
    const struct point_value *written = &write->values[index];
    const struct mapping *entry = map_find_named(recorder->map, written->point);
    enum outcome outcome = index < write->confirmed ? OUTCOME_OK : write->outcome;
    struct words words = {""};
    struct record draft = {.kind = RECORD_WRITE, .value = NAN, .text = words.text};

    text_append(words.text, "by %s: %s", write->requester,
                words_of_value(entry, written->point, written->value).text);
    if (write->previous && write->previous[index] != VALUE_UNKNOWN)
        text_append(words.text, " (was %s)",
                    words_of_value(entry, written->point, write->previous[index]).text);
    text_append(words.text, ": %s%s", outcome == OUTCOME_OK ? "" : "failed, ",
                outcome_text(outcome));
    if (outcome == OUTCOME_OK)
        draft.value = value_of(entry, written->value);
    add_for_point(recorder, draft, written->point, entry);
}

/* A client can be refused thousands of times a second. What may have acted is always recorded. */
static bool is_recorded(struct recorder *recorder, const struct write_event *write)
{
    return outcome_may_have_acted(write->outcome) ||
           throttle_pass(&recorder->refusals, clock_now()) != IS_COUNTED;
}

static void see_write(struct recorder *recorder, const struct write_event *write)
{
    struct words words = {""};

    for (size_t i = 0; i < write->count; i++) {
        if (is_recorded(recorder, write))
            add_written(recorder, write, i);
    }
    if (write->count > 0 || !is_recorded(recorder, write))
        return;
    text_append(words.text, "by %s: %s: %s%s", write->requester,
                write->subject ? write->subject : "",
                write->outcome == OUTCOME_OK ? "" : "failed, ", outcome_text(write->outcome));
    add(recorder, RECORD_WRITE, NAN, words.text);
}

static void see_program(const struct recorder *recorder, const struct program_event *program)
{
    struct words words = {""};

    text_append(words.text, "the program's checksum is %s0x%04X", program->is_change ? "now " : "",
                program->checksum);
    add(recorder, RECORD_PROGRAM, program->checksum, words.text);
}

void recorder_see(const struct event *event)
{
    struct recorder *recorder = recorder_of(plc_counters(event->plc));

    notice_jump();
    if (event->kind == EVENT_IMAGE)
        see_image(recorder, &event->image);
    else if (event->kind == EVENT_STALE)
        begin_gap(recorder, event->stale);
    else if (event->kind == EVENT_LINK)
        see_link(recorder, &event->link);
    else if (event->kind == EVENT_MODE && event->mode != MODE_UNKNOWN)
        add_trouble(recorder, RECORD_MODE, event->mode, mode_name(event->mode));
    else if (event->kind == EVENT_PROGRAM)
        see_program(recorder, &event->program);
    else if (event->kind == EVENT_MESSAGE)
        see_messages(recorder, &event->message);
    else if (event->kind == EVENT_WRITE)
        see_write(recorder, &event->write);
}

/* Summaries */

static bool sum_up(struct throttle *throttle, bool is_forced, const char *what, struct words *words)
{
    struct summary summary = throttle_sum_up(throttle, clock_now(), is_forced);

    if (summary.count > 0)
        snprintf(words->text, sizeof words->text, "%" PRIu32 " %s in the last %u s are not listed",
                 summary.count, what, summary.seconds);
    return summary.count > 0;
}

static void sum_up_plc(struct recorder *recorder, bool is_forced)
{
    struct words words;

    for (size_t at = 0; at < IMAGE_BITS; at++) {
        if (recorder->bits[at] &&
            sum_up(&recorder->bits[at]->throttle, is_forced, "changes", &words))
            add_change(recorder, at, words.text);
        if (recorder->bits[at] &&
            sum_up(&recorder->bits[at]->messages, is_forced, "changes", &words))
            add_message(recorder, at, NULL, words.text);
    }
    if (sum_up(&recorder->troubles, is_forced, "changes of links, modes and gaps", &words))
        add(recorder, RECORD_GAP, recorder->is_in_gap, words.text);
    if (sum_up(&recorder->refusals, is_forced, "refused writes", &words))
        add(recorder, RECORD_WRITE, NAN, words.text);
}

void recorder_review(void)
{
    notice_jump();
    for (size_t i = 0; i < recorder_count; i++)
        sum_up_plc(recorders[i], false);
}

static void take_map(struct recorder *recorder, const struct map *map)
{
    struct point point;

    recorder->map = map;
    for (size_t at = 0; at < IMAGE_BITS; at++) {
        if (recorder->bits[at] && image_point_at(at, &point))
            recorder->bits[at]->entry = map_find_named(map, point);
    }
}

void recorder_configure(const struct plc_settings *plcs, size_t count)
{
    static const struct map no_names;

    for (const struct counters *each = counters_first(); each; each = each->next) {
        if (!each->is_configured)
            take_map(recorder_of(each), &no_names);
    }
    for (size_t i = 0; i < count; i++)
        take_map(recorder_of(counters_of(plcs[i].name)), plcs[i].map);
}

void recorder_stop(void)
{
    for (size_t i = 0; i < recorder_count; i++) {
        sum_up_plc(recorders[i], true);
        if (recorders[i]->counters->is_configured)
            recorder_note_gap(recorders[i]->counters, true, "no values: logod is stopping");
    }
}
