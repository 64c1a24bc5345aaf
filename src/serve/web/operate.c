/*
 * POST /points and /hold. A write is checked for its shape, for being a copy, outdated or late, and
 * then goes to the gate.
 */
#include "serve/web/operate.h"

#include "base/text.h"
#include "plc/gate.h"
#include "plc/request.h"
#include "serve/json/typed_write.h"
#include "serve/web/holds.h"

#include <netinet/tcp.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>

struct write_job {
    struct post *post;
    session_id session;
    struct requester requester;
    struct typed_write write;
    struct watch hang_up;
};

static unsigned keys_pressed(const struct write_job *job)
{
    return keys_from_values(job->write.values, job->write.count, true);
}

/* Answering */

/* By the Modbus exception: 01 is not permitted, 02 and 03 are bad values, 04 is a conflict. */
static unsigned status_of(enum outcome outcome)
{
    if (outcome == OUTCOME_READ_ONLY)
        return MHD_HTTP_FORBIDDEN;
    switch (outcome_exception(outcome)) {
    case 0x01:
        return MHD_HTTP_FORBIDDEN;
    case 0x02:
    case 0x03:
        return HTTP_BAD_VALUE;
    case 0x04:
        return MHD_HTTP_CONFLICT;
    default:
        return MHD_HTTP_SERVICE_UNAVAILABLE;
    }
}

static void on_written(void *context, enum outcome outcome)
{
    struct write_job *job = context;
    struct plc *plc = job->post->plc;

    watch_stop(&job->hang_up);
    holds_review(plc);
    if (outcome == OUTCOME_OK)
        post_answer(job->post, json_pack("{so so}", "plc", view_text(plc_settings(plc)->name),
                                         "points", view_typed_write(&job->write, &job->requester)));
    else
        post_fail(job->post, status_of(outcome), typed_write_problem(&job->write, plc, outcome),
                  outcome_may_have_acted(outcome));
}

/* A reload ends every request, and may have taken rights from the user. */
static void end_job(void *context)
{
    struct write_job *job = context;

    if (requester_is_waiting(&job->requester)) {
        write_abandon(job->post->plc, job->write.values, job->write.count, &job->requester);
        requester_set_rights(&job->requester,
                             session_requester(session_by_id(job->session)).rights);
    }
    requester_leave(&job->requester);
    watch_stop(&job->hang_up);
    typed_write_free(&job->write);
    free(job);
}

static void on_hang_up(void *context, uint32_t events)
{
    struct write_job *job = context;

    (void)events;
    watch_stop(&job->hang_up);
    requester_hang_up(&job->requester);
}

/* Taking a write */

/* If the daemon was held up, the request is older than its reading suggests. */
static usec_t arrival_time(int fd)
{
    struct tcp_info info = {0};
    socklen_t size = sizeof info;

    (void)getsockopt(fd, IPPROTO_TCP, TCP_INFO, &info, &size);
    return clock_now() - MSEC(info.tcpi_last_data_recv);
}

static bool has_hung_up(int fd)
{
    return poll(&(struct pollfd){.fd = fd, .events = POLLRDHUP}, 1, 0) > 0;
}

static struct write_job *begin_job(struct post *post)
{
    struct write_job *job = xcalloc(1, sizeof *job);
    char peer[ENDPOINT_TEXT_SIZE];

    job->post = post;
    job->session = post->session->id;
    job->requester = session_requester(post->session);
    text_append(job->requester.name, " at %s",
                endpoint_format(exchange_peer(&post->exchange), peer));
    job->requester.asked_at = arrival_time(exchange_socket(&post->exchange));
    job->requester.done = on_written;
    job->requester.context = job;
    post->job = job;
    post->end_job = end_job;
    return job;
}

static bool check_shape(struct post *post, const json_t *request)
{
    static const char *const members[] = {"values", "id", "generation", "before_ms", NULL};
    const json_t *id = json_object_get(request, "id");
    const json_t *generation = json_object_get(request, "generation");
    const json_t *before = json_object_get(request, "before_ms");

    if (!post_check_members(post, request, members))
        return false;
    if (json_object_size(json_object_get(request, "values")) == 0)
        post_refuse(post, HTTP_BAD_VALUE, "values must be an object of points and their values");
    else if (id && !json_is_integer(id))
        post_refuse(post, HTTP_BAD_VALUE, "id must be a whole number");
    else if (generation && !json_is_string(generation))
        post_refuse(post, HTTP_BAD_VALUE, "generation must be text");
    else if (before && !json_is_number(before))
        post_refuse(post, HTTP_BAD_VALUE, "before_ms must be a number");
    return post->status == 0;
}

/* A browser sends a request again, unasked, if its connection breaks before the answer. */
static bool check_is_first_copy(struct post *post, const json_t *request)
{
    const json_t *id = json_object_get(request, "id");

    if (id && !session_note_write(post->session->id, json_integer_value(id)))
        post_fail(post, MHD_HTTP_CONFLICT,
                  view_failure("unconfirmed", "this write has arrived twice, and the answer to the "
                                              "first copy was lost"),
                  true);
    return post->status == 0;
}

/* After a reload, a unit or a name may mean something other than what the user saw. */
static bool is_outdated(const struct post *post, const json_t *request)
{
    const char *generation = json_string_value(json_object_get(request, "generation"));

    return generation && strcmp(generation, post->exchange.sources->generation) != 0;
}

static bool is_late(const struct post *post, const json_t *request)
{
    const json_t *before = json_object_get(request, "before_ms");
    usec_t uptime_ms = (clock_now() - post->exchange.sources->daemon->started_at) / MSEC(1);

    return before && (double)uptime_ms > json_number_value(before);
}

static bool take_values(struct write_job *job, json_t *values, struct error *error)
{
    const char *name = NULL;
    const json_t *value = NULL;

    json_object_foreach (values, name, value) {
        if (!typed_write_add_json(&job->write, job->post->plc, name, value, error))
            return false;
    }
    return true;
}

/* Checks what only this front end knows. Who may write what is for the gate to judge. */
static enum outcome check_circumstances(const struct write_job *job, const json_t *request)
{
    const struct post *post = job->post;

    if (is_late(post, request))
        return OUTCOME_EXPIRED;
    if (has_hung_up(exchange_socket(&post->exchange)))
        return OUTCOME_WITHDRAWN;
    return holds_are_free(post->plc, keys_pressed(job), job->session) ? OUTCOME_OK
                                                                      : OUTCOME_KEY_TAKEN;
}

static enum outcome submit(struct write_job *job)
{
    struct post *post = job->post;

    holds_review(post->plc);

    enum outcome outcome = typed_write_submit(&job->write, post->plc, &job->requester);
    if (outcome == OUTCOME_PENDING) {
        holds_begin(post->plc, keys_pressed(job), post->session);
        watch_start(&job->hang_up, exchange_socket(&post->exchange), EPOLLRDHUP, on_hang_up, job);
    }
    return outcome;
}

/* The subject for the log: the first name, as it was sent. */
static enum outcome refuse(const struct write_job *job, const json_t *request, enum outcome outcome)
{
    json_t *values = json_object_get(request, "values");
    char subject[80] = "";

    text_append(subject, "\"%.40s\"%s", json_object_iter_key(json_object_iter(values)),
                json_object_size(values) > 1 ? " and more" : "");
    text_make_printable(subject);
    return write_refuse(job->post->plc, &job->requester, subject, outcome);
}

void operate_write(struct post *post, const json_t *request)
{
    struct error error;

    if (!check_shape(post, request) || !check_is_first_copy(post, request))
        return;

    struct write_job *job = begin_job(post);
    if (is_outdated(post, request)) {
        on_written(job, refuse(job, request, OUTCOME_OUTDATED));
    } else if (!take_values(job, json_object_get(request, "values"), &error)) {
        refuse(job, request, OUTCOME_NOT_UNDERSTOOD);
        post_refuse(post, HTTP_BAD_VALUE, error.text);
    } else {
        enum outcome outcome = check_circumstances(job, request);

        outcome = outcome == OUTCOME_OK ? submit(job) : refuse(job, request, outcome);
        if (outcome != OUTCOME_PENDING)
            on_written(job, outcome);
    }
}

void operate_hold(struct post *post, const json_t *request)
{
    const char *name = json_string_value(json_object_get(request, "key"));
    struct selection key = {0};
    struct error error;

    if (!name || !selection_add(&key, plc_settings(post->plc), name, &error) || key.count != 1 ||
        key.items->point.kind != POINT_KEY)
        post_refuse(post, HTTP_BAD_VALUE, "key must name one key, such as key.F1");
    else if (holds_renew(post->plc, key.items->point.index, post->session->id))
        post_answer(post, json_object());
    else
        post_refuse(post, MHD_HTTP_CONFLICT, "this session is not holding the key");
    selection_free(&key);
}
