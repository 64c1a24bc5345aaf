/* Chooses the recorded answer to each query, and sends it at the recorded pace. */
#include "logosim/replay.h"

#include "base/log.h"
#include "base/text.h"
#include "link/pg/wire.h"
#include "link/td/telegram.h"
#include "link/td/wire.h"

#include <stdlib.h>
#include <string.h>

/* A master that keeps this close to the recorded pace gets every answer, each once. */
#define SLACK SECONDS(1)

/* The recorded time of a piece is when its first burst had arrived, not when that began. */
#define BURST_SIZE 16

#define PAUSE_BETWEEN_ROUNDS MSEC(100)
#define LOGGED_BYTES 32

static usec_t wire_time(const struct replay_port *port, size_t size)
{
    return (usec_t)size * (port->cutter.link == LINK_PG ? PG_BYTE_TIME : TD_BYTE_TIME);
}

static bool changes_mode(enum link_kind link, const struct query *query)
{
    const uint8_t *bytes = query->bytes;

    if (link == LINK_PG)
        return query->size > 1 && bytes[0] == PG_CONTROL &&
               (bytes[1] == PG_STOP || bytes[1] == PG_START);
    return query->size == TD_OVERHEAD &&
           (bytes[TD_HEADER_SIZE - 1] == TD_STOP || bytes[TD_HEADER_SIZE - 1] == TD_START);
}

/* The first unused answer to the query from that time on, or NULL. */
static const struct exchange *find_unused(const struct replay_port *port, const struct query *query,
                                          usec_t from)
{
    for (size_t i = 0; i < port->exchanges.count; i++) {
        const struct exchange *exchange = &port->exchanges.list[i];

        if (exchange->at >= from && !port->is_used[i] &&
            exchange_asks(exchange, query->bytes, query->size))
            return exchange;
    }
    return NULL;
}

/* The last answer up to that time, or NULL. A line error is not repeated if it need not be. */
static const struct exchange *find_latest(const struct replay_port *port, const struct query *query,
                                          usec_t until)
{
    const struct exchange *latest = NULL;

    for (size_t i = 0; i < port->exchanges.count && port->exchanges.list[i].at <= until; i++) {
        const struct exchange *exchange = &port->exchanges.list[i];

        if (exchange_asks(exchange, query->bytes, query->size) &&
            (!latest || latest->is_damaged || !exchange->is_damaged))
            latest = exchange;
    }
    return latest;
}

/* The first query sets the time. A START or STOP moves it to where the recording has the same. */
static void set_time(struct replay_port *port, const struct query *query, usec_t now)
{
    struct replay *replay = port->replay;
    bool is_mode_change = changes_mode(port->cutter.link, query);

    if (replay->origin != NEVER && !is_mode_change)
        return;

    const struct exchange *exchange = find_unused(port, query, replay->floor);
    if (!exchange)
        return;
    replay->origin = now - exchange->at;
    if (is_mode_change)
        replay->floor = exchange->at;
}

static const struct exchange *choose(struct replay_port *port, const struct query *query,
                                     usec_t now)
{
    struct replay *replay = port->replay;

    set_time(port, query, now);
    if (replay->origin == NEVER)
        return NULL;

    usec_t time = now - replay->origin;
    if (time > replay->recording->length && !replay->has_ended) {
        replay->has_ended = true;
        log_info("the recording has ended; from now on each query gets its last answer");
    }

    const struct exchange *next = find_unused(port, query, MAX(time - SLACK, replay->floor));
    if (next && next->at <= time + SLACK) {
        port->is_used[next - port->exchanges.list] = true;
        return next;
    }

    const struct exchange *latest = find_latest(port, query, time + SLACK);
    if (latest && (latest->at >= replay->floor || !next))
        return latest;
    return next ? next : find_latest(port, query, NEVER);
}

static bool was_logged(const struct replay_port *port, const struct query *query)
{
    for (size_t i = 0; i < port->unknown_count; i++) {
        if (port->unknown[i].size == query->size &&
            memcmp(port->unknown[i].bytes, query->bytes, query->size) == 0)
            return true;
    }
    return false;
}

static void log_unknown(struct replay_port *port, const struct query *query)
{
    const char *link = link_names[port->cutter.link];
    char text[3 * LOGGED_BYTES + 1] = "";

    if (port->unknown_count == REPLAY_MOST_UNKNOWN || was_logged(port, query))
        return;
    port->unknown[port->unknown_count++] = *query;
    for (size_t i = 0; i < MIN(query->size, LOGGED_BYTES); i++)
        text_append(text, " %02X", query->bytes[i]);
    log_warning("%s: this query was never recorded, and gets no answer:%s%s", link, text,
                query->size > LOGGED_BYTES ? " ..." : "");
    if (port->unknown_count == REPLAY_MOST_UNKNOWN)
        log_warning("%s: further such queries are not logged", link);
}

static void end_query(struct replay_port *port, usec_t now)
{
    struct query query = query_cutter_take(&port->cutter);
    const struct exchange *exchange = choose(port, &query, now);

    query_cutter_note_answer(&port->cutter, exchange ? exchange->answer : NULL,
                             exchange ? exchange->answer_size : 0);
    if (!exchange)
        log_unknown(port, &query);
    port->answering = exchange;
    port->asked_at = now - wire_time(port, query.size);
    port->next_piece = 0;
}

static usec_t piece_due(const struct replay_port *port)
{
    const struct exchange *exchange = port->answering;

    if (!exchange || port->next_piece == exchange->piece_count)
        return NEVER;

    const struct piece *piece = &exchange->pieces[port->next_piece];
    return port->asked_at + piece->at - exchange->at -
           wire_time(port, MIN(piece->size, BURST_SIZE));
}

static void schedule(struct replay_port *port, usec_t now)
{
    port->side.deadline =
        port->cutter.query.size > 0 ? port->byte_at + QUERY_PAUSE : MAX(now, piece_due(port));
}

static void put(struct reply *reply, const uint8_t *bytes, size_t size)
{
    reply->size = MIN(size, sizeof reply->bytes);
    memcpy(reply->bytes, bytes, reply->size);
}

/*
 * A pseudo-terminal has no parity. The byte after a line error is left out instead, so that an
 * answer which may hold a wrong byte cannot pass for whole.
 */
static void send_piece(struct replay_port *port, struct reply *reply)
{
    const struct piece *piece = &port->answering->pieces[port->next_piece++];

    put(reply, port->answering->answer + piece->offset + piece->follows_error,
        piece->size - piece->follows_error);
}

/* A new query ends the answer to the one before. */
static void receive(struct side *side, uint8_t byte, usec_t now, struct reply *reply)
{
    struct replay_port *port = (struct replay_port *)side;

    reply->size = 0;
    port->byte_at = now;
    if (query_cutter_add(&port->cutter, byte))
        end_query(port, now);
    schedule(port, now);
}

static void expire(struct side *side, usec_t now, struct reply *reply)
{
    struct replay_port *port = (struct replay_port *)side;

    reply->size = 0;
    if (port->cutter.query.size > 0)
        end_query(port, port->byte_at);
    else
        send_piece(port, reply);
    schedule(port, now);
}

/* Moves on to the link's next received bytes, of which it has some. */
static void schedule_unasked(struct replay_port *port)
{
    const struct recording *recording = port->replay->recording;

    for (port->follows_error = false;; port->next_entry++) {
        if (port->next_entry == recording->count) {
            port->next_entry = 0;
            port->round_began_at += recording->length + PAUSE_BETWEEN_ROUNDS;
        }

        const struct entry *entry = &recording->entries[port->next_entry];
        if (entry->link != port->cutter.link)
            continue;
        port->follows_error |= entry->kind == ENTRY_DAMAGED;
        port->side.deadline = port->round_began_at + entry->at;
        if (entry->kind == ENTRY_RECEIVED)
            return;
    }
}

static void play_unasked(struct side *side, usec_t now, struct reply *reply)
{
    struct replay_port *port = (struct replay_port *)side;
    const struct recording *recording = port->replay->recording;
    const struct entry *entry = &recording->entries[port->next_entry++];

    (void)now;
    put(reply, recording->bytes + entry->offset + port->follows_error,
        entry->size - port->follows_error);
    schedule_unasked(port);
}

static void receive_unasked(struct side *side, uint8_t byte, usec_t now, struct reply *reply)
{
    struct replay_port *port = (struct replay_port *)side;

    (void)now;
    reply->size = 0;
    if (query_cutter_add(&port->cutter, byte)) {
        struct query query = query_cutter_take(&port->cutter);

        log_unknown(port, &query);
    }
}

static void init_port(struct replay *replay, enum link_kind link, usec_t now)
{
    const struct recording *recording = replay->recording;
    struct replay_port *port = &replay->ports[link];

    port->side = (struct side){NEVER, receive, expire};
    port->replay = replay;
    port->cutter.link = link;
    port->exchanges = exchanges_cut(recording, link);
    port->is_used = xcalloc(port->exchanges.count, sizeof *port->is_used);
    if (recording_total(recording, link, ENTRY_SENT) == 0 &&
        recording_total(recording, link, ENTRY_RECEIVED) > 0) {
        port->side = (struct side){NEVER, receive_unasked, play_unasked};
        port->round_began_at = now;
        schedule_unasked(port);
    }
}

void replay_init(struct replay *replay, const struct recording *recording, usec_t now)
{
    *replay = (struct replay){.recording = recording, .origin = NEVER};
    for (enum link_kind link = 0; link < LINK_KINDS; link++)
        init_port(replay, link, now);
}

void replay_close(struct replay *replay)
{
    for (enum link_kind link = 0; link < LINK_KINDS; link++) {
        exchanges_free(&replay->ports[link].exchanges);
        free(replay->ports[link].is_used);
    }
}
