/* A job that the worker has begun cannot be stopped, so a released reader lives until it ends. */
#include "history/store_reader.h"

#define PATIENCE SECONDS(5)

struct source_name source_name_create(const struct counters *plc, const struct point *point)
{
    struct source_name source = {.plc = plc->number};

    if (point)
        point_name(*point, source.point);
    return source;
}

static void work(struct worker_job *job)
{
    struct store_reader *reader = (struct store_reader *)job;

    reader->has_succeeded = reader->read(reader, &reader->error);
}

static void on_worked(struct worker_job *job)
{
    struct store_reader *reader = (struct store_reader *)job;

    reader->is_under_way = false;
    timer_set(&reader->timer, NEVER);
    if (reader->is_released)
        reader->destroy(reader);
    else if (reader->is_wanted)
        reader->done(reader, reader->has_succeeded ? NULL : reader->error.text);
}

static void give_up(struct store_reader *reader)
{
    reader->is_wanted = false;
    if (!reader->is_under_way)
        return;
    timer_set(&reader->timer, NEVER);
    reader->is_under_way = !worker_cancel(history_worker(), &reader->job);
}

static void on_timer(void *context)
{
    struct store_reader *reader = context;

    give_up(reader);
    reader->done(reader, "the disk has not answered for 5 s");
}

void store_reader_begin(struct store_reader *reader)
{
    reader->job = (struct worker_job){.work = work, .done = on_worked};
    reader->store = history_store();
    reader->is_under_way = reader->is_wanted = true;
    timer_init(&reader->timer, on_timer, reader);
    timer_set(&reader->timer, clock_now() + PATIENCE);
    worker_add(history_worker(), &reader->job);
}

void store_reader_release(struct store_reader *reader)
{
    give_up(reader);
    reader->is_released = true;
    if (!reader->is_under_way)
        reader->destroy(reader);
}
