/* Chooses the bits for /counters and for the metrics, and writes the former. */
#include "serve/web/bits.h"

#include "base/date.h"
#include "base/wall_clock.h"
#include "serve/web/events.h"
#include "serve/web/sampler.h"

#include <inttypes.h>

static void mark(bool marks[IMAGE_BITS], struct point point)
{
    size_t bit = 0;

    if (point_is_counter(point))
        point = point_counted(point);
    if (point_is_image_bit(point) && image_bit_of(point, &bit))
        marks[bit] = true;
}

static void mark_terminals(bool marks[IMAGE_BITS], const struct plc *plc)
{
    struct selection terminals = {0};

    selection_add_terminals(&terminals, plc);
    for (size_t i = 0; i < terminals.count; i++)
        mark(marks, terminals.items[i].point);
    selection_free(&terminals);
}

static void mark_configured(bool marks[IMAGE_BITS], const struct map *map)
{
    for (size_t i = 0; i < map->mapping_count; i++) {
        struct point_range points = map->mappings[i].points;
        bool has_bits = point_is_image_bit(points.first) || point_is_counter(points.first);

        for (uint32_t n = 0; has_bits && map->mappings[i].line != 0 && n < points.count; n++)
            mark(marks, point_range_at(points, n));
    }
}

void bits_select(struct selection *bits, const struct plc *plc)
{
    bool marks[IMAGE_BITS] = {false};
    struct point point;

    mark_terminals(marks, plc);
    mark_configured(marks, plc_settings(plc)->map);
    for (size_t bit = 0; bit < IMAGE_BITS; bit++) {
        if ((marks[bit] || plc_counters(plc)->bits[bit]) && image_point_at(bit, &point))
            selection_add_point(bits, point, NULL);
    }
}

bool bits_read_counter(const struct plc *plc, struct point bit, enum point_kind kind,
                       int64_t *count)
{
    struct point_value counter = {.point = point_counter(bit, kind)};
    enum outcome outcome = counters_read(plc_counters(plc), &counter);

    *count = counter.value;
    return outcome == OUTCOME_OK;
}

static json_t *view_counter(const struct plc *plc, struct point bit, enum point_kind kind)
{
    int64_t count = 0;

    return bits_read_counter(plc, bit, kind, &count) ? json_integer(count) : json_null();
}

static const struct sight *sight_of(const struct counters *counters, struct point bit)
{
    return bit.kind == POINT_B ? &counters->blocks : &counters->terminals;
}

static json_t *view_bit(const struct plc *plc, struct point bit, usec_t now)
{
    const struct counters *counters = plc_counters(plc);
    usec_t changed_at = counters_of_bit(counters, bit)->changed_at;
    bool was_seen = sight_of(counters, bit)->first_at != 0;
    char name[POINT_NAME_SIZE];

    return json_pack("{ss so so so so}", "point", point_name(bit, name), "rises",
                     view_counter(plc, bit, POINT_RISES), "on_time",
                     view_counter(plc, bit, POINT_ON_TIME), "changed_ms",
                     view_age(changed_at != 0, changed_at, now), "last_seen",
                     view_integer(was_seen, image_get(&counters->last, bit)));
}

static json_t *view_sight(const struct document *document, enum point_kind kind, usec_t now)
{
    usec_t first_at =
        sight_of(plc_counters(document->plc), (struct point){.kind = (uint8_t)kind})->first_at;

    return json_pack("{so so}", "first_ms", view_age(first_at != 0, first_at, now), "seen",
                     sampler_view_seen(document->sampler, document->plc, kind == POINT_B, now));
}

/* In one piece of at most IMAGE_BITS small items, so that all of it is of one moment. */
bool bits_write(struct document *document, FILE *out)
{
    usec_t now = clock_now();

    fprintf(out, "{\"time\":\"%s\",\"cursor\":%" PRId64 ",\"terminals\":",
            date_format(wall_clock_now()).text, events_cursor());
    document_put(out, view_sight(document, POINT_I, now));
    document_put_member(out, ",\"blocks\":", view_sight(document, POINT_B, now));
    fputs(",\"counters\":[", out);
    bits_select(&document->points, document->plc);
    for (size_t i = 0; i < document->points.count; i++)
        document_put_item(document, out,
                          view_bit(document->plc, document->points.items[i].point, now));
    fputs("]}", out);
    return false;
}
