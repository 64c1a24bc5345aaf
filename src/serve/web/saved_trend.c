/*
 * The store is asked for single minutes, which are gathered into steps here. That way each step can
 * say how many of its minutes were seen, and an hour's gap does not vanish in a step of two hours.
 */
#include "serve/web/saved_trend.h"

#include "base/date.h"
#include "base/wall_clock.h"
#include "history/trend.h"
#include "serve/json/points.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define MOST_STEPS 360

struct range {
    const char *name;
    size_t steps;
    unsigned minutes_in_step;
};

static const struct range ranges[] = {
    {"day", 288, 5}, {"week", 336, 30}, {"month", MOST_STEPS, 120}};

struct step {
    struct trend_step raw;
    unsigned minutes; /* that have samples */
};

struct trend_job {
    struct document *document;
    const struct range *range;
    struct trend *reading; /* NULL unless it is under way */
    struct error failure;
    int64_t first_minute;
    struct step steps[MOST_STEPS];
    struct step whole;
};

static void end_job(void *context)
{
    struct trend_job *job = context;

    if (job->reading)
        trend_destroy(job->reading);
    free(job);
}

bool saved_trend_start(struct document *document, const char *point, const char *range,
                       struct error *error)
{
    size_t at = 0;

    while (range && at < LENGTH(ranges) && strcmp(range, ranges[at].name) != 0)
        at++;
    if (at == LENGTH(ranges))
        return error_set(error, "range must be day, week or month");
    if (point && !selection_add(&document->points, plc_settings(document->plc), point, error))
        return false;
    if (document->points.count != 1)
        return error_set(error, "name one point, as in point=AI1");

    struct trend_job *job = xcalloc(1, sizeof *job);
    job->range = &ranges[at];
    document->job = job;
    document->end_job = end_job;
    return true;
}

static void add_minute(struct step *step, const struct trend_step *minute)
{
    trend_step_add(&step->raw, *minute);
    step->minutes++;
}

/* Steps begin at multiples of their length, so that a chart keeps its shape as time goes on. */
static void gather(struct trend_job *job, const struct trend_query *query)
{
    int64_t length = job->range->minutes_in_step;
    int64_t end = query->first_minute + (int64_t)query->count;

    job->first_minute = ((end - 1) / length + 1 - (int64_t)job->range->steps) * length;
    for (int64_t at = job->first_minute; at < end; at++) {
        const struct trend_step *minute = &query->steps[at - query->first_minute];

        if (minute->samples == 0)
            continue;
        add_minute(&job->steps[(at - job->first_minute) / length], minute);
        add_minute(&job->whole, minute);
    }
}

static void on_read(void *context, const struct trend_query *query, const char *failure)
{
    struct trend_job *job = context;

    if (failure)
        error_format(&job->failure, "the trend could not be read: %.400s", failure);
    else
        gather(job, query);
    trend_destroy(job->reading);
    job->reading = NULL;
    document_wake(job->document);
}

/* A negative gain makes the highest raw value the minimum. */
static struct selected extreme(const struct selected *item, const struct step *step,
                               bool is_maximum)
{
    bool is_highest = is_maximum == (item->gain >= 0);

    return selected_with_raw(item, is_highest ? step->raw.highest : step->raw.lowest);
}

static json_t *view_extreme(const struct selected *item, const struct step *step, bool is_maximum)
{
    struct selected point = extreme(item, step, is_maximum);

    return step->minutes > 0 ? view_point(&point) : json_null();
}

static json_t *view_step(const struct selected *item, const struct step *step)
{
    if (step->minutes == 0)
        return json_null();

    struct selected low = extreme(item, step, false);
    struct selected high = extreme(item, step, true);
    double minimum = selected_value(&low);
    double maximum = selected_value(&high);
    double mean = step->raw.sum / (double)step->raw.samples * item->gain + item->offset;

    /* The extremes are rounded as on paper, and the mean must stay between them. */
    return json_pack("[oooi]", view_number(minimum),
                     view_number(fmin(fmax(mean, minimum), maximum)), view_number(maximum),
                     (int)step->minutes);
}

static void put_head(const struct trend_job *job, const struct selected *item, FILE *out)
{
    char name[POINT_NAME_SIZE];

    document_put_member(out, "{\"point\":", json_string(point_name(item->point, name)));
    document_put_member(out, ",\"name\":", view_text(item->name));
    document_put_member(
        out, ",\"start\":", json_string(date_format(job->first_minute * MINUTE_MS).text));
    document_put_member(out, ",\"step_minutes\":", json_integer(job->range->minutes_in_step));
    document_put_member(out, ",\"minimum\":", view_extreme(item, &job->whole, false));
    document_put_member(out, ",\"maximum\":", view_extreme(item, &job->whole, true));
    fputs(",\"steps\":[", out);
}

static bool begin_reading(struct document *document, FILE *out)
{
    struct trend_job *job = document->job;

    job->document = document;
    job->reading = trend_read(plc_counters(document->plc), document->points.items->point,
                              job->range->steps * job->range->minutes_in_step, on_read, job);
    document->is_asleep = job->reading != NULL;
    if (!job->reading)
        document_put_failure(out, "usage", "the configuration has no history group");
    return job->reading != NULL;
}

bool saved_trend_write(struct document *document, FILE *out)
{
    const struct trend_job *job = document->job;
    const struct selected *item = document->points.items;
    size_t end = MIN(document->items + PIECE_ITEMS, job->range->steps);

    if (document->pieces == 0)
        return begin_reading(document, out);
    if (*job->failure.text) {
        document_put_failure(out, "failed", job->failure.text);
        return false;
    }
    if (document->items == 0)
        put_head(job, item, out);
    while (document->items < end)
        document_put_item(document, out, view_step(item, &job->steps[document->items]));
    if (end < job->range->steps)
        return true;
    fputs("]}", out);
    return false;
}
