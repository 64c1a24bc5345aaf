#include "serve/json/meter.h"

#include <math.h>
#include <stdlib.h>

#define INTERVAL SECONDS(2)

struct sample {
    const struct link *link; /* only to be compared; NULL if no images were coming */
    uint32_t images;
    usec_t image_at;
};

struct meter {
    const struct gateway *gateway;
    struct timer timer;
    struct sample samples[PLC_MAX_UNIT + 1][LINK_KINDS][2]; /* by unit; the older one first */
};

static bool is_flowing(const struct link *link, usec_t now)
{
    const struct link_report *report = link_report(link);

    return report->image_is_live && report->image_at > link->plc->stopped_at &&
           now - report->image_at <= link->plc->settings->stale_after;
}

static void take_samples(void *context)
{
    struct meter *meter = context;
    usec_t now = clock_now();

    for (size_t i = 0; i < meter->gateway->count; i++) {
        const struct plc *plc = meter->gateway->plcs[i];

        for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
            const struct link *link = plc->links[kind];
            const struct link_report *report = plc_report(plc, kind);
            struct sample *samples = meter->samples[plc->settings->unit][kind];

            samples[0] = samples[1];
            samples[1] = (struct sample){link && is_flowing(link, now) ? link : NULL,
                                         report->images, report->image_at};
        }
    }
    timer_set(&meter->timer, now + INTERVAL);
}

struct meter *meter_create(const struct gateway *gateway)
{
    struct meter *meter = xcalloc(1, sizeof *meter);

    meter->gateway = gateway;
    timer_init(&meter->timer, take_samples, meter);
    timer_set(&meter->timer, clock_now() + INTERVAL);
    return meter;
}

void meter_destroy(struct meter *meter)
{
    timer_set(&meter->timer, NEVER);
    free(meter);
}

double meter_rate(const struct meter *meter, const struct link *link, usec_t now)
{
    const struct link_report *report = link_report(link);
    const struct sample *samples = meter->samples[link->plc->settings->unit][link->kind];
    const struct sample *base = samples[0].link == link ? &samples[0] : &samples[1];

    if (!is_flowing(link, now))
        return 0;
    if (samples[1].link != link || report->images <= base->images ||
        report->image_at <= base->image_at)
        return NAN;
    return (report->images - base->images) * (double)SECONDS(1) /
           (double)(report->image_at - base->image_at);
}
