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
struct recorder {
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
    struct recorder *by_unit[PLC_MAX_UNIT + 1];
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
    struct document walk = {.plc = plc};

    selection_add_terminals(&walk.points, plc);
    for (size_t i = 0; i < walk.points.count; i++)
        add_if_analog(points, walk.points.items[i].point, NULL);
    selection_free(&walk.points);

    for (size_t i = 0; i < PAGE_POINTS; i++) {
        uint32_t offset = 0;
        const struct mapping *mapping = document_next_configured(&walk, &offset);

        if (!mapping)
            return;
        add_if_analog(points, point_range_at(mapping->points, offset), mapping);
    }
}

static void take_sample(void *context)
{
    struct recorder *recorder = context;
    size_t slot = (size_t)(recorder->taken++ % SAMPLES);

    points_read(&recorder->points, recorder->plc, NULL);
    for (size_t i = 0; i < recorder->points.count; i++) {
        struct selected *item = &recorder->points.items[i];

        recorder->raws[i][slot] = item->outcome == OUTCOME_OK ? item->raw : NO_VALUE;
        item->is_read = false;
    }
    recorder->times[slot] = clock_now();
    timer_set(&recorder->timer, clock_now() + INTERVAL);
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
    struct recorder *recorder = context;
    const struct counters *counters = plc_counters(recorder->plc);

    if (event->image.has_terminals)
        cover(&recorder->terminals, &counters->terminals, event->image.before_terminals);
    if (event->image.has_blocks)
        cover(&recorder->blocks, &counters->blocks, event->image.before_blocks);
}

json_t *sampler_view_seen(const struct sampler *sampler, const struct plc *plc, bool of_blocks,
                          usec_t now)
{
    const struct recorder *recorder = sampler->by_unit[plc_settings(plc)->unit];
    const struct coverage *coverage = of_blocks ? &recorder->blocks : &recorder->terminals;
    json_t *spans = json_array();

    for (uint64_t n = coverage->count - MIN(coverage->count, SPANS); n < coverage->count; n++)
        json_array_append_new(spans,
                              json_pack("[oo]", view_age(true, coverage->from[n % SPANS], now),
                                        view_age(true, coverage->to[n % SPANS], now)));
    return spans;
}

static struct recorder *recorder_create(struct plc *plc, usec_t first_at)
{
    struct recorder *recorder = xcalloc(1, sizeof *recorder);

    recorder->plc = plc;
    select_analog(&recorder->points, plc);
    recorder->raws = xcalloc(recorder->points.count, sizeof *recorder->raws);
    timer_init(&recorder->timer, take_sample, recorder);
    timer_set(&recorder->timer, first_at);
    recorder->subscriber = (struct subscriber){
        .kinds = EVENT_BIT(EVENT_IMAGE), .plc = plc, .see = see_image, .context = recorder};
    events_subscribe(&recorder->subscriber);
    return recorder;
}

/* The PLCs are spread over the interval, so that a large plant makes no turn of the loop long. */
struct sampler *sampler_create(const struct daemon *daemon)
{
    struct sampler *sampler = xcalloc(1, sizeof *sampler);

    for (size_t i = 0; i < daemon->gateway->count; i++) {
        struct plc *plc = daemon->gateway->plcs[i];
        usec_t delay = INTERVAL * (usec_t)i / (usec_t)daemon->gateway->count;

        sampler->by_unit[plc_settings(plc)->unit] = recorder_create(plc, clock_now() + delay);
    }
    return sampler;
}

void sampler_destroy(struct sampler *sampler)
{
    for (size_t unit = 0; sampler && unit < LENGTH(sampler->by_unit); unit++) {
        struct recorder *recorder = sampler->by_unit[unit];

        if (!recorder)
            continue;
        events_unsubscribe(&recorder->subscriber);
        timer_set(&recorder->timer, NEVER);
        selection_free(&recorder->points);
        free(recorder->raws);
        free(recorder);
    }
    free(sampler);
}

static json_t *view_reading(struct selected item, int64_t raw)
{
    if (raw == NO_VALUE)
        return json_pack("{snsn}", "value", "text");
    item.outcome = OUTCOME_OK;
    item.raw = raw;
    return view_point(&item);
}

static json_t *view_samples(const struct document *document, const struct recorder *recorder,
                            size_t index)
{
    json_t *samples = json_array();
    uint64_t count = MIN(recorder->taken, MIN(document->limit, SAMPLES));

    for (uint64_t n = recorder->taken - count; n < recorder->taken; n++) {
        size_t slot = (size_t)(n % SAMPLES);
        json_t *reading = view_reading(recorder->points.items[index], recorder->raws[index][slot]);
        json_t *uptime = view_age(true, document->daemon->started_at, recorder->times[slot]);

        json_array_append_new(samples, json_pack("[oOO]", uptime, json_object_get(reading, "value"),
                                                 json_object_get(reading, "text")));
        json_decref(reading);
    }
    return samples;
}

bool sampler_write(struct document *document, FILE *out)
{
    const struct recorder *recorder = document->sampler->by_unit[plc_settings(document->plc)->unit];
    const struct selected *item = &recorder->points.items[document->pieces];
    char name[POINT_NAME_SIZE];

    if (document->pieces == 0) {
        fputs("{\"uptime_ms\":", out);
        document_put(out, view_age(true, document->daemon->started_at, clock_now()));
        fputs(",\"trends\":[", out);
    }
    document_put_item(document, out,
                      json_pack("{sssoso}", "point", point_name(item->point, name), "name",
                                view_text(item->name), "samples",
                                view_samples(document, recorder, document->pieces)));
    if (document->items < recorder->points.count)
        return true;
    fputs("]}", out);
    return false;
}
