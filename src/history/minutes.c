/* Adds each image to the open minute of every named point, and queues the minutes that end. */
#include "history/minutes.h"

#include "base/wall_clock.h"
#include "map/map.h"
#include "plc/plc.h"
#include "plc/read.h"

#include <stdlib.h>

struct series {
    struct point point;
    struct minute open;
};

/* By the number of the PLC's counters. */
struct trends {
    struct series *series;
    size_t count;
};

static struct trends *by_plc;
static size_t plc_count;
static struct minute_list ended;
static uint64_t dropped;

static void add_to_ended(const struct minute *minute)
{
    if (ended.count == MINUTES_MOST_WAITING) {
        dropped++;
        return;
    }
    if (ended.count == ended.capacity) {
        ended.capacity = MAX(2 * ended.capacity, 16);
        ended.items = xreallocarray(ended.items, ended.capacity, sizeof *ended.items);
    }
    ended.items[ended.count++] = *minute;
    record_hold(minute->source);
}

static void end_unless_current(struct minute *open, int64_t minute)
{
    if (open->samples > 0 && open->minute != minute) {
        add_to_ended(open);
        open->samples = 0;
    }
}

static void end_all_unless_current(int64_t minute)
{
    for (size_t plc = 0; plc < plc_count; plc++) {
        for (size_t i = 0; i < by_plc[plc].count; i++)
            end_unless_current(&by_plc[plc].series[i].open, minute);
    }
}

static void add_sample(struct minute *open, int64_t minute, int64_t raw)
{
    end_unless_current(open, minute);
    if (open->samples++ == 0) {
        open->minute = minute;
        open->lowest = open->highest = raw;
        open->sum = 0;
    }
    open->lowest = MIN(open->lowest, raw);
    open->highest = MAX(open->highest, raw);
    open->sum += raw;
}

void minutes_see_image(const struct plc *plc)
{
    size_t number = plc_counters(plc)->number;
    int64_t minute = wall_clock_now() / MINUTE_MS;

    for (size_t i = 0; number < plc_count && i < by_plc[number].count; i++) {
        struct series *series = &by_plc[number].series[i];
        struct point_value value = {.point = series->point};

        if (read_known_points(plc, &value, 1) == OUTCOME_OK)
            add_sample(&series->open, minute, value.value);
    }
}

static bool is_followed(const struct trends *trends, struct point point)
{
    for (size_t i = 0; i < trends->count; i++) {
        if (point_equal(trends->series[i].point, point))
            return true;
    }
    return false;
}

static void follow(struct trends *trends, const struct counters *owner, const struct mapping *entry,
                   struct point point)
{
    char own_name[POINT_NAME_SIZE];
    char name[MAP_NAME_SIZE];
    struct record source = {
        .owner = owner,
        .point = point_name(point, own_name),
        .name = mapping_point_name(entry, point, name),
        .text = entry->units,
    };

    if (point.kind == POINT_MEM || point.kind == POINT_CLOCK || is_followed(trends, point))
        return;
    trends->series = xreallocarray(trends->series, trends->count + 1, sizeof *trends->series);
    trends->series[trends->count++] = (struct series){
        point, {.source = record_create(&source), .gain = entry->gain, .offset = entry->offset}};
}

/* Analog points come first, as a bit also has its events. */
static void follow_named(struct trends *trends, const struct plc_settings *plc, bool takes_bits)
{
    const struct counters *owner = counters_of(plc->name);

    for (size_t i = 0; i < plc->map->mapping_count; i++) {
        const struct mapping *entry = &plc->map->mappings[i];

        if (!entry->name || (point_shape(entry->points.first) == SHAPE_BIT) != takes_bits)
            continue;
        for (uint32_t n = 0; n < entry->points.count && trends->count < MINUTES_MOST_POINTS; n++)
            follow(trends, owner, entry, point_range_at(entry->points, n));
    }
}

void minutes_configure(const struct plc_settings *plcs, size_t count)
{
    end_all_unless_current(INT64_MIN);
    for (size_t plc = 0; plc < plc_count; plc++) {
        for (size_t i = 0; i < by_plc[plc].count; i++)
            record_release(by_plc[plc].series[i].open.source);
        free(by_plc[plc].series);
    }
    free(by_plc);

    plc_count = 0;
    for (size_t i = 0; i < count; i++)
        plc_count = MAX(plc_count, counters_of(plcs[i].name)->number + 1);
    by_plc = xcalloc(plc_count, sizeof *by_plc);
    for (size_t i = 0; i < count; i++) {
        follow_named(&by_plc[counters_of(plcs[i].name)->number], &plcs[i], false);
        follow_named(&by_plc[counters_of(plcs[i].name)->number], &plcs[i], true);
    }
}

struct minute_list minutes_take(void)
{
    end_all_unless_current(wall_clock_now() / MINUTE_MS);

    struct minute_list taken = ended;
    ended = (struct minute_list){0};
    return taken;
}

void minutes_give_back(struct minute_list *list)
{
    struct minute_list newer = ended;

    ended = *list;
    *list = (struct minute_list){0};
    for (size_t i = 0; i < newer.count; i++)
        add_to_ended(&newer.items[i]);
    minutes_free(&newer);
}

void minutes_free(struct minute_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        record_release(list->items[i].source);
    free(list->items);
    *list = (struct minute_list){0};
}

uint64_t minutes_dropped(void)
{
    return dropped;
}
