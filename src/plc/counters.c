/*
 * The counts are lower bounds. A rise counts only between two images that follow each other, and
 * time only from when an image with a 1 had arrived until when a later one was asked for.
 */
#include "plc/counters.h"

#include "base/log.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define FRAME_PERIOD MSEC(200)
#define LATENESS MSEC(500) /* of an image that waits for a setpoint or a long frame */

/* A longer hole between two images is a gap, even where stale_after_ms would bridge it. */
#define LONGEST_HOLE SECONDS(2)

/* One image, as it bears on one range of bits. */
struct step {
    usec_t now;
    usec_t taken_at;
    usec_t taken_after;
    bool is_first;
    bool knows_last; /* also a first image can be compared, if the history has given the bits */
    bool counts_rises;
    bool counts_time;
};

static struct counters *all;

struct counters *counters_first(void)
{
    return all;
}

static struct counters *find(const char *name)
{
    struct counters *each = all;

    while (each && strcasecmp(each->name, name) != 0)
        each = each->next;
    return each;
}

struct counters *counters_of(const char *name)
{
    struct counters *found = find(name);
    struct counters **end = &all;
    size_t number = 0;

    if (found)
        return found;
    for (; *end; end = &(*end)->next)
        number++;
    *end = xcalloc(1, sizeof **end);
    (*end)->number = number;
    snprintf((*end)->name, sizeof(*end)->name, "%s", name);
    return *end;
}

static struct counters *find_former(const struct plc_settings *plc)
{
    for (struct counters *each = all; each; each = each->next) {
        for (enum link_kind kind = 0; kind < LINK_KINDS && !each->is_configured; kind++) {
            if (each->devices[kind] && plc->links[kind].device &&
                strcmp(each->devices[kind], plc->links[kind].device) == 0)
                return each;
        }
    }
    return NULL;
}

static void set_devices(struct counters *counters, const struct link_settings links[LINK_KINDS])
{
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        free(counters->devices[kind]);
        counters->devices[kind] = links[kind].device ? xstrdup(links[kind].device) : NULL;
    }
}

static void claim(struct counters *counters, const struct plc_settings *plc)
{
    counters->is_configured = true;
    snprintf(counters->name, sizeof counters->name, "%s", plc->name);
    set_devices(counters, plc->links);
}

void counters_log_rename(const char *name, const char *former)
{
    log_warning("%s: it has the device of \"%s\", so it takes over its counters and events; if it "
                "is another controller, set the counters to 0",
                name, former);
}

/* Names go first, so that a PLC whose adapter has been renumbered keeps its own hours. */
void counters_assign(const struct plc_settings *plcs, size_t count)
{
    for (struct counters *each = all; each; each = each->next)
        each->is_configured = false;
    for (const struct plc_settings *plc = plcs; plc < plcs + count; plc++) {
        struct counters *named = find(plc->name);

        if (named)
            claim(named, plc);
    }
    for (const struct plc_settings *plc = plcs; plc < plcs + count; plc++) {
        struct counters *former = find(plc->name) ? NULL : find_former(plc);

        if (former)
            counters_log_rename(plc->name, former->name);
        claim(former ? former : counters_of(plc->name), plc);
    }

    /* Whatever comes to the port of a removed PLC later is another controller. */
    for (struct counters *each = all; each; each = each->next) {
        if (!each->is_configured)
            set_devices(each, (struct link_settings[LINK_KINDS]){{0}});
    }
}

static struct bit_count *count_at(struct counters *counters, size_t bit)
{
    if (!counters->bits[bit])
        counters->bits[bit] = xcalloc(1, sizeof(struct bit_count));
    return counters->bits[bit];
}

static void time_bit(struct bit_count *count, bool was, bool is, const struct step *step)
{
    if (was != is && !step->is_first) {
        count->changed_at = step->now;
        count->rose_at = is ? step->now : count->rose_at;
    }
    if (!was || !step->counts_time) {
        count->counted_until = step->now;
    } else if (is && step->taken_after > count->counted_until) {
        count->on_time += step->taken_after - count->counted_until;
        count->counted_until = step->taken_after;
    }
}

static void count_bytes(struct counters *counters, size_t first, size_t end,
                        struct image_event *news, const struct step *step)
{
    const uint8_t *bytes = (const uint8_t *)news->image;
    uint8_t *last = (uint8_t *)&counters->last;
    struct point point;

    for (size_t at = first; at < end; at++) {
        for (size_t bit = 8 * at; (bytes[at] | last[at]) && bit < 8 * (at + 1); bit++) {
            if (!(get_bit(last, bit) | get_bit(bytes, bit)) || !image_point_at(bit, &point))
                continue;

            struct bit_count *count = count_at(counters, bit);
            count->rises +=
                step->counts_rises && !get_bit(last, bit) && !get_bit(counters->wiped, bit);
            time_bit(count, get_bit(last, bit), get_bit(bytes, bit), step);
            counters->version++;
        }
        news->changed[at] = step->knows_last ? bytes[at] ^ last[at] : 0;
        last[at] = bytes[at];
    }
}

/* The time from one image to the next on a sound link. A bit can dip unseen in a longer one. */
static usec_t longest_period(const struct plc_settings *settings)
{
    const struct link_settings *pg = &settings->links[LINK_PG];
    const struct link_settings *td = &settings->links[LINK_TD];

    return MAX(FRAME_PERIOD, td->poll_interval) + LATENESS + 4 * MAX(pg->latency, td->latency);
}

/*
 * An image that was held up on its way arrives closer to the next one than it was taken. The filter
 * dates an image by one of two frames, so its dates can be two periods apart on a sound link.
 */
static struct hole take_sight(struct sight *sight, const struct plc_settings *settings,
                              struct step *step)
{
    usec_t period = longest_period(settings);
    usec_t wait = step->now - sight->last_at;
    usec_t length = MAX(wait, step->taken_at - sight->taken_at);
    usec_t longest = settings->links[LINK_PG].filter ? 2 * period : period;

    step->is_first = sight->first_at == 0;
    step->knows_last = !step->is_first || sight->is_recalled;
    step->counts_rises = !step->is_first && !sight->is_broken && wait <= period + LONGEST_HOLE;
    step->counts_time = step->counts_rises && wait <= period && length <= longest;
    *sight = (struct sight){step->is_first ? step->now : sight->first_at, .last_at = step->now,
                            .taken_at = step->taken_at};
    return (struct hole){
        .length = step->is_first || step->counts_time ? 0 : length,
        .is_gap = step->knows_last && !step->counts_rises,
    };
}

/*
 * TD may give nothing but zeros in a STOP that is too short to be noticed. So if analog values have
 * vanished with the bits, those bits do not count as rising when they come back.
 */
static void count_terminals(struct counters *counters, struct image_event *news,
                            const struct step *step)
{
    static const int16_t zeros[IMAGE_ANALOG_WORDS];
    bool is_blank = image_is_blank(news->image);

    if (is_blank && memcmp(counters->last.analog, zeros, sizeof zeros) != 0)
        memcpy(counters->wiped, &counters->last, IMAGE_FIRST_BLOCK_BIT / 8);
    count_bytes(counters, 0, IMAGE_FIRST_BLOCK_BIT / 8, news, step);
    memcpy(counters->last.analog, news->image->analog, sizeof zeros);
    if (!is_blank)
        memset(counters->wiped, 0, sizeof counters->wiped);
}

void counters_take_image(struct counters *counters, const struct plc_settings *settings,
                         struct image_event *news, bool may_count_blocks)
{
    struct step step = {
        .now = clock_now(), .taken_at = news->taken_at, .taken_after = news->taken_after};

    if (news->has_terminals) {
        news->before_terminals = take_sight(&counters->terminals, settings, &step);
        count_terminals(counters, news, &step);
    }
    if (news->has_blocks && may_count_blocks) {
        news->before_blocks = take_sight(&counters->blocks, settings, &step);
        count_bytes(counters, IMAGE_FIRST_BLOCK_BIT / 8, IMAGE_BITS / 8, news, &step);
    } else if (news->has_blocks) {
        counters->blocks.is_broken = true;
    }
}

void counters_break(struct counters *counters)
{
    counters->terminals.is_broken = counters->blocks.is_broken = true;
}

const struct bit_count *counters_of_bit(const struct counters *counters, struct point point)
{
    static const struct bit_count nothing;
    size_t bit = 0;

    return image_bit_of(point, &bit) && counters->bits[bit] ? counters->bits[bit] : &nothing;
}

enum outcome counters_read(const struct counters *counters, struct point_value *value)
{
    const struct bit_count *count = counters_of_bit(counters, point_counted(value->point));

    value->value =
        value->point.kind == POINT_RISES ? count->rises : (uint32_t)(count->on_time / SECONDS(1));
    return counters->totals == TOTALS_AWAITED ? OUTCOME_TOTALS_UNREAD : OUTCOME_OK;
}

enum outcome counters_check(const struct counters *counters, const struct point_value *value)
{
    size_t bit = 0;

    if (!point_is_counter(value->point) || !image_bit_of(point_counted(value->point), &bit))
        return OUTCOME_READ_ONLY;
    if (value->value < 0 || value->value > UINT32_MAX)
        return OUTCOME_OUT_OF_RANGE;

    /* The saved total would be added to the new value later. */
    return counters->totals == TOTALS_OWN || counters->totals == TOTALS_WHOLE
               ? OUTCOME_OK
               : OUTCOME_TOTALS_UNREAD;
}

void counters_set(struct counters *counters, const struct point_value *value)
{
    size_t bit = 0;

    image_bit_of(point_counted(value->point), &bit);

    struct bit_count *count = count_at(counters, bit);
    if (value->point.kind == POINT_RISES) {
        count->rises = (uint32_t)value->value;
        count->rises_were_set = true;
    } else {
        count->on_time = SECONDS(value->value);
        count->time_was_set = true;
    }
    counters->version++;
}

/* A counter that was set before the history was switched on is already a total. */
void counters_add(struct counters *counters, size_t bit, uint32_t rises, usec_t on_time)
{
    struct bit_count *count = count_at(counters, bit);
    bool is_first_total = counters->totals != TOTALS_WHOLE;

    count->rises += is_first_total && count->rises_were_set ? 0 : rises;
    count->on_time += is_first_total && count->time_was_set ? 0 : on_time;
    counters->version++;
}

void counters_recall(struct counters *counters, size_t bit, bool value)
{
    struct sight *sight = bit < IMAGE_FIRST_BLOCK_BIT ? &counters->terminals : &counters->blocks;

    if (sight->first_at != 0)
        return;
    sight->is_recalled = true;
    ((uint8_t *)&counters->last)[bit / 8] |= (uint8_t)(value << bit % 8);
}

int64_t counters_stretch(const struct counters *counters, struct point_value bit, usec_t stretch)
{
    usec_t rose_at = stretch > 0 ? counters_of_bit(counters, bit.point)->rose_at : 0;

    return bit.value == 0 && rose_at != 0 && clock_now() - rose_at < stretch ? 1 : bit.value;
}
