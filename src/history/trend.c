/* Reads the minutes of one point from the store. */
#include "history/trend.h"

#include "base/wall_clock.h"
#include "history/store_reader.h"

#include <stdlib.h>

struct trend {
    struct store_reader reader;
    struct trend_query query;
    trend_handler *done;
    void *context;
};

static bool read_store(struct store_reader *reader, struct error *error)
{
    return reader->store->read_trend(&((struct trend *)reader)->query, error);
}

static void on_read(struct store_reader *reader, const char *failure)
{
    struct trend *trend = (struct trend *)reader;

    trend->done(trend->context, failure ? NULL : &trend->query, failure);
}

static void destroy(struct store_reader *reader)
{
    struct trend *trend = (struct trend *)reader;

    free(trend->query.steps);
    free(trend);
}

struct trend *trend_read(const struct counters *plc, struct point point, size_t minutes,
                         trend_handler *done, void *context)
{
    if (!history_store())
        return NULL;

    struct trend *trend = xcalloc(1, sizeof *trend);
    trend->reader = (struct store_reader){.read = read_store, .done = on_read, .destroy = destroy};
    trend->query = (struct trend_query){
        .source = source_name_create(plc, &point),
        .first_minute = wall_clock_now() / MINUTE_MS + 1 - (int64_t)minutes,
        .count = minutes,
        .steps = xcalloc(minutes, sizeof(struct trend_step)),
    };
    trend->done = done;
    trend->context = context;
    store_reader_begin(&trend->reader);
    return trend;
}

void trend_destroy(struct trend *trend)
{
    store_reader_release(&trend->reader);
}
