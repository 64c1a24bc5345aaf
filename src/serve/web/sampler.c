/* Samples analog values, and notes when bits were seen. Their changes are in the event log. */
#include "serve/web/sampler.h"

#include "serve/json/points.h"

#include <stdlib.h>

#define INTERVAL SECONDS(2)
#define SAMPLES 150
#define NO_VALUE INT64_MIN
#define SPANS 32

/* Span n is in slot n % SPANS. */
struct coverage {
    uint64_t count;
    usec_t from[SPANS];
    usec_t to[SPANS];
};

/* Of one PLC. Sample n is in slot n % SAMPLES. */
struct series {
    struct plc *plc;
    struct selection points;
    struct timer timer;
    uint64_t taken;
    usec_t times[SAMPLES];
    int64_t (*raws)[SAMPLES]; /* by point */
    struct subscriber subscriber;
    struct coverage terminals;
    struct coverage blocks;
};

struct sampler {
    struct series *by_unit[PLC_MAX_UNIT + 1];
};

static void add_if_analog(struct selection *points, struct point point,
                          const struct mapping *mapping)
{
    if (point_shape(point) != SHAPE_BIT)
        selection_add_point(points, point, mapping);
}

/* In the order of /points, by which the page tells apart a point that is mapped twice. */
static void select_analog(struct selection *points, struct plc *plc)
{
    struct selection terminals = {0};
    struct configured_cursor cursor = {0};
    const struct mapping *mapping = NULL;
    struct point point;

    selection_add_terminals(&terminals, plc);
    for (size_t i = 0; i < terminals.count; i++)
        add_if_analog(points, terminals.items[i].point, NULL);
    selection_free(&terminals);

    for (size_t i = 0; i < PAGE_POINTS && (mapping = configured_next(&cursor, plc, &point)); i++)
        add_if_analog(points, point, mapping);
}

static void take_sample(void *context)
{
    struct series *series = context;
    size_t slot = (size_t)(series->taken++ % SAMPLES);

    points_read_known(&series->points, series->plc);
    for (size_t i = 0; i < series->points.count; i++) {
        const struct selected *item = &series->points.items[i];

        series->raws[i][slot] = item->outcome == OUTCOME_OK ? item->raw : NO_VALUE;
    }
    series->times[slot] = clock_now();
    timer_set(&series->timer, clock_now() + INTERVAL);
}

static void cover(struct coverage *coverage, const struct sight *sight, struct hole hole)
{
    if (sight->is_broken || sight->first_at == 0)
        return;
    if (coverage->count == 0 || hole.is_gap)
        coverage->from[coverage->count++ % SPANS] = sight->last_at;
    coverage->to[(coverage->count - 1) % SPANS] = sight->last_at;
}

/* Gap events are not enough: they come late, may be summed up, and say nothing of block outputs. */
static void see_image(void *context, const struct event *event)
{
    struct series *series = context;
    const struct counters *counters = plc_counters(series->plc);

    if (event->image.has_terminals)
        cover(&series->terminals, &counters->terminals, event->image.before_terminals);
    if (event->image.has_blocks)
        cover(&series->blocks, &counters->blocks, event->image.before_blocks);
}

json_t *sampler_view_seen(const struct sampler *sampler, const struct plc *plc, bool of_blocks,
                          usec_t now)
{
    const struct series *series = sampler->by_unit[plc_settings(plc)->unit];
    const struct coverage *coverage = of_blocks ? &series->blocks : &series->terminals;
    json_t *spans = json_array();

    for (uint64_t n = coverage->count - MIN(coverage->count, SPANS); n < coverage->count; n++)
        json_array_append_new(spans,
                              json_pack("[oo]", view_age(true, coverage->from[n % SPANS], now),
                                        view_age(true, coverage->to[n % SPANS], now)));
    return spans;
}

static struct series *series_create(struct plc *plc, usec_t first_at)
{
    struct series *series = xcalloc(1, sizeof *series);

    series->plc = plc;
    select_analog(&series->points, plc);
    series->raws = xcalloc(series->points.count, sizeof *series->raws);
    timer_init(&series->timer, take_sample, series);
    timer_set(&series->timer, first_at);
    series->subscriber = (struct subscriber){
        .kinds = EVENT_BIT(EVENT_IMAGE), .plc = plc, .see = see_image, .context = series};
    events_subscribe(&series->subscriber);
    return series;
}

/* The PLCs are spread over the interval, so that a large plant makes no turn of the loop long. */
struct sampler *sampler_create(const struct daemon *daemon)
{
    struct sampler *sampler = xcalloc(1, sizeof *sampler);

    for (size_t i = 0; i < daemon->gateway->count; i++) {
        struct plc *plc = daemon->gateway->plcs[i];
        usec_t delay = INTERVAL * (usec_t)i / (usec_t)daemon->gateway->count;

        sampler->by_unit[plc_settings(plc)->unit] = series_create(plc, clock_now() + delay);
    }
    return sampler;
}

void sampler_destroy(struct sampler *sampler)
{
    for (size_t unit = 0; sampler && unit < LENGTH(sampler->by_unit); unit++) {
        struct series *series = sampler->by_unit[unit];

        if (!series)
            continue;
        events_unsubscribe(&series->subscriber);
        timer_set(&series->timer, NEVER);
        selection_free(&series->points);
        free(series->raws);
        free(series);
    }
    free(sampler);
}

static json_t *view_reading(const struct selected *item, int64_t raw)
{
    struct selected sample = selected_with_raw(item, raw);

    return raw == NO_VALUE ? json_pack("{sn sn}", "value", "text") : view_point(&sample);
}

static json_t *view_samples(const struct document *document, const struct series *series,
                            size_t index)
{
    json_t *samples = json_array();
    uint64_t count = MIN(series->taken, MIN(document->limit, SAMPLES));

    for (uint64_t n = series->taken - count; n < series->taken; n++) {
        size_t slot = (size_t)(n % SAMPLES);
        json_t *reading = view_reading(&series->points.items[index], series->raws[index][slot]);
        json_t *uptime = view_age(true, document->daemon->started_at, series->times[slot]);

        json_array_append_new(samples, json_pack("[oOO]", uptime, json_object_get(reading, "value"),
                                                 json_object_get(reading, "text")));
        json_decref(reading);
    }
    return samples;
}

bool sampler_write(struct document *document, FILE *out)
{
    const struct series *series = document->sampler->by_unit[plc_settings(document->plc)->unit];
    const struct selected *item = &series->points.items[document->pieces];
    char name[POINT_NAME_SIZE];

    if (document->pieces == 0) {
        document_put_member(
            out, "{\"uptime_ms\":", view_age(true, document->daemon->started_at, clock_now()));
        fputs(",\"trends\":[", out);
    }
    document_put_item(document, out,
                      json_pack("{sssoso}", "point", point_name(item->point, name), "name",
                                view_text(selected_entry_name(item)), "samples",
                                view_samples(document, series, document->pieces)));
    if (document->items < series->points.count)
        return true;
    fputs("]}", out);
    return false;
}
