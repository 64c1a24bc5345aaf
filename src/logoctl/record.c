/* record: one text file with the traffic of a PLC's links, and what it shows of the protocols. */
#include "base/text.h"
#include "config/source.h"
#include "logoctl/commands.h"
#include "logoctl/facts.h"
#include "logoctl/record_notes.h"
#include "logoctl/trace_event.h"
#include "serve/json/values.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#define USUAL_SECONDS 60
#define SLICE MSEC(250)

/* logosim must still take the file after an editor has saved it as UTF-16 with CRLF. */
#define LARGEST_FILE ((long)(SOURCE_MAX_SIZE / 5 * 2))

struct session {
    struct call *call;
    const char *path;
    uint32_t seconds;
    struct recording_writer writer;
    struct recording recording;
    int write_error; /* the first errno */
    json_t *start;   /* the daemon's first event; NULL until the recording has begun */
    json_t *result;  /* the daemon's; NULL if the recording ended early */
    const char *early_end;
    long long dropped;
};

static const json_t *links_of(const json_t *message)
{
    return json_object_get(json_object_get(message, "plc"), "links");
}

static enum link_kind kind_of(const json_t *link)
{
    return member_equals(link, "kind", link_names[LINK_TD]) ? LINK_TD : LINK_PG;
}

static bool flush(struct session *session)
{
    if ((fflush(session->writer.out) != 0 || ferror(session->writer.out)) && !session->write_error)
        session->write_error = errno ? errno : EIO;
    return !session->write_error;
}

static void add(struct session *session, struct entry entry, const uint8_t *bytes)
{
    recording_add(&session->recording, entry, bytes);
    recording_write_entry(&session->writer, entry, bytes);
}

/* The daemon counts dropped events for both links together. */
static void note_dropped(struct session *session, const json_t *message)
{
    struct entry gap = {.at = member_integer(message, "time_us"), .kind = ENTRY_GAP};
    long long dropped = member_integer(message, "dropped");
    const json_t *link;
    size_t i;

    if (dropped <= 0)
        return;
    session->dropped += dropped;
    recording_write_comment(&session->writer, "%lld events were dropped, as logoctl fell behind",
                            dropped);
    json_array_foreach (links_of(session->start), i, link) {
        gap.link = kind_of(link);
        add(session, gap, NULL);
    }
}

static void take_event(struct session *session, const json_t *event)
{
    struct entry entry;
    uint8_t bytes[TRACE_EVENT_MAX_SIZE];

    note_dropped(session, event);
    if (trace_event_parse(event, &entry, bytes))
        add(session, entry, bytes);
}

static void announce_link(const json_t *link)
{
    const char *kind = member_text(link, "kind", "");

    if (!member_equals(link, "state", "up"))
        output_remark("The %s link is not well: %s", kind, member_text(link, "advice", ""));
    if (!member_equals(link, "role", "master"))
        output_remark("The %s link only listens, so it is not restarted. To record a start-up, "
                      "switch the display off and on.",
                      kind);
    else if (member_is_true(link, "up"))
        output_remark("The %s link starts afresh. For a few seconds, clients get exceptions or "
                      "what on_stale says, and writes may fail.",
                      kind);
}

static void begin(struct session *session, json_t *start)
{
    const json_t *link;
    size_t i;

    session->start = json_incref(start);
    notes_write_head(&session->writer, start);
    output_remark("Recording %s for %u s; Ctrl-C ends it early. Nothing in the PLC is changed.",
                  member_text(json_object_get(start, "plc"), "name", ""),
                  (unsigned)session->seconds);
    json_array_foreach (links_of(start), i, link)
        announce_link(link);
    for (const char *const *line = notes_disclosure; *line; line++)
        output_remark("%s", *line);
}

static bool must_stop(struct session *session)
{
    if (call_is_interrupted())
        session->early_end = "it was interrupted";
    else if (ftell(session->writer.out) > LARGEST_FILE)
        session->early_end = "the file has reached its largest size";
    return session->early_end || session->result || session->call->problem || !flush(session);
}

/* A link whose port is closed has no events, so the daemon may be silent all the time. */
static void follow(struct session *session)
{
    struct call *call = session->call;

    for (usec_t waited = 0; !must_stop(session);) {
        json_t *content = NULL;
        enum reception reception = call_receive(call, SLICE, &content);

        waited = reception == RECEIVED_NOTHING ? waited + SLICE : 0;
        if (waited > SECONDS(session->seconds) + call->timeout)
            call_fail(call, "no_daemon", "logod has stopped answering");
        else if (reception == RECEIVED_RESULT)
            session->result = json_incref(content);
        else if (reception == RECEIVED_EVENT && !session->start)
            begin(session, content);
        else if (reception == RECEIVED_EVENT)
            take_event(session, content);
        json_decref(content);
    }
    if (session->result)
        session->early_end = NULL;
}

/* Returns the facts. */
static json_t *finish(struct session *session)
{
    struct recording_writer *writer = &session->writer;

    if (session->result) {
        note_dropped(session, session->result);
        session->recording.length = member_integer(session->result, "time_us");
    }
    recording_write_end(writer, session->recording.length);
    if (session->result) {
        notes_write_status(writer, "after", json_object_get(session->result, "plc"));
    } else {
        recording_write_comment(writer, "The recording ended early: %s.",
                                member_text(session->call->problem, "text", session->early_end));
        recording_write_comment(writer, " ");
    }

    json_t *facts = facts_judge(&session->recording);
    notes_write_facts(writer, facts);
    return facts;
}

/* Some file systems report a full disk only here. */
static void close_file(struct session *session)
{
    if (flush(session) && fsync(fileno(session->writer.out)) != 0 && errno != EINVAL)
        session->write_error = errno;
    if (fclose(session->writer.out) != 0 && !session->write_error)
        session->write_error = errno;
}

static json_t *view_links(const struct session *session)
{
    const struct recording *recording = &session->recording;
    json_t *links = json_array();
    const json_t *link;
    size_t i;

    json_array_foreach (links_of(session->start), i, link) {
        enum link_kind kind = kind_of(link);

        json_array_append_new(
            links, json_pack("{ss sI sI sI}", "kind", link_names[kind], "sent",
                             (json_int_t)recording_total(recording, kind, ENTRY_SENT), "received",
                             (json_int_t)recording_total(recording, kind, ENTRY_RECEIVED), "errors",
                             (json_int_t)recording_total(recording, kind, ENTRY_DAMAGED)));
    }
    return links;
}

static json_t *fail_to_write(struct session *session)
{
    return call_fail(session->call, "failed", "cannot write %s: %s", session->path,
                     strerror(session->write_error));
}

/* For a recording that never began: removes the file, which we created, and says why. */
static json_t *give_up(struct session *session)
{
    unlink(session->path);
    if (session->call->problem)
        return NULL;
    if (session->write_error)
        return fail_to_write(session);
    return call_fail(session->call, "interrupted", "interrupted before anything was recorded");
}

static json_t *conclude(struct session *session)
{
    json_t *facts = session->start && !session->write_error ? finish(session) : NULL;
    json_t *result = NULL;

    close_file(session);
    if (!session->start) {
        give_up(session);
    } else if (session->write_error) {
        fail_to_write(session);
        call_explain(session->call, "The file keeps what was written until then");
    } else if (session->call->problem) {
        call_explain(session->call, "%s keeps what was recorded until then", session->path);
    } else {
        result = json_pack("{so sI ss? sI so sO}", "file", view_text(session->path), "length_ms",
                           (json_int_t)(session->recording.length / MSEC(1)), "early_end",
                           session->early_end, "dropped", (json_int_t)session->dropped, "links",
                           view_links(session), "facts", facts);
    }
    json_decref(facts);
    return result;
}

static bool parse_seconds(const char *text, uint32_t *seconds)
{
    return text_parse_number(text, RECORDING_MAX_SECONDS, seconds) && *seconds > 0;
}

json_t *record_run(struct call *call)
{
    struct session session = {.call = call, .path = call->operands[0], .seconds = USUAL_SECONDS};
    char seconds[16];

    if (call->seconds && !parse_seconds(call->seconds, &session.seconds))
        return call_fail(call, "usage", "--seconds takes a whole number from 1 to %d",
                         RECORDING_MAX_SECONDS);
    call_catch_interrupts();
    signal(SIGXFSZ, SIG_IGN);
    session.writer.out = fopen(session.path, "wxe");
    if (!session.writer.out)
        return call_fail(call, "failed", "cannot create %s: %s%s", session.path, strerror(errno),
                         errno == EEXIST ? "; a recording replaces nothing, so choose another name"
                                         : "");

    /* The file is tried first, as a recording restarts the links and so interrupts the clients. */
    recording_write_start(&session.writer);
    snprintf(seconds, sizeof seconds, "%u", (unsigned)session.seconds);
    if (flush(&session) && call_send(call, "record", (const char *[]){seconds}, 1))
        follow(&session);

    json_t *result = conclude(&session);
    recording_free(&session.recording);
    json_decref(session.start);
    json_decref(session.result);
    return result;
}

static void print_facts(FILE *out, const json_t *facts)
{
    const json_t *fact;
    size_t confirmed = 0;
    size_t contradicted = 0;
    size_t i;

    json_array_foreach (facts, i, fact) {
        const char *verdict = member_text(fact, "verdict", "");

        confirmed += strcmp(verdict, "confirmed") == 0;
        if (strcmp(verdict, "contradicted") != 0)
            continue;
        contradicted++;
        output_line(out, TONE_NOTABLE, "  contradicted: %s. Seen: %s",
                    member_text(fact, "claim", ""), member_text(fact, "evidence", ""));
    }
    fprintf(out,
            "Of %zu facts, it confirms %zu and contradicts %zu; the file ends with them all.\n",
            json_array_size(facts), confirmed, contradicted);
}

void record_print(FILE *out, const json_t *result)
{
    const json_t *link;
    size_t i;

    output_text(out, TONE_PLAIN, "Saved %s of traffic in %s",
                output_duration(member_integer(result, "length_ms")).text,
                member_text(result, "file", ""));
    if (member_is_known(result, "early_end"))
        fprintf(out, "; the recording ended early, as %s", member_text(result, "early_end", ""));
    fputs(".\n", out);
    json_array_foreach (json_object_get(result, "links"), i, link)
        fprintf(out, "  %s: %lld bytes sent, %lld received, %lld line errors\n",
                member_text(link, "kind", ""), member_integer(link, "sent"),
                member_integer(link, "received"), member_integer(link, "errors"));
    if (member_integer(result, "dropped") > 0)
        fprintf(out, "  %lld events are missing, as logoctl fell behind; the file marks where\n",
                member_integer(result, "dropped"));
    print_facts(out, json_object_get(result, "facts"));
}
