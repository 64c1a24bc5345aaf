/* A Modbus connection: it reads requests, has each one done, and sends the replies in order. */
#include "serve/modbus/client.h"

#include "base/log.h"
#include "serve/modbus/rtu.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

/*
 * libmodbus cannot finish a short send. A socket polls writable only while a third of its buffer
 * is free, which at this size is room for this many of the longest replies with their overhead.
 */
#define SEND_BUFFER_SIZE (96 * 1024)
#define REPLIES_PER_CHECK 32

/* Of a connection that ends, 64 KiB of unserved requests are searched for releases. */
#define MOST_LAST_READS (65536 / CLIENT_BUFFER_SIZE)

#define STUCK_AFTER SECONDS(5)
#define KEEPALIVE_SECONDS 60

/* What the request in hand has read, or is to write. */
static uint16_t words[SPAN_MAX_POINTS];
static const char *product_code;

static void set_option(int fd, int level, int name, int value)
{
    setsockopt(fd, level, name, &value, sizeof value);
}

static enum adu_state front_request(const struct client *client, struct adu *adu)
{
    return adu_parse(client->buffer + client->start, client->end - client->start, adu);
}

void client_review_rights(struct client *client)
{
    const struct modbus_settings *modbus = &client->pool->daemon->settings->modbus;
    bool may_write = network_list_contains(&modbus->allow_read, &client->traffic.peer) &&
                     network_list_contains(&modbus->allow_write, &client->traffic.peer);

    requester_set_rights(&client->requester, may_write ? ALL_PERMISSIONS : 0);
}

static enum outcome execute_write(struct client *client, struct plc *plc, const struct adu *adu)
{
    enum outcome outcome = plc ? adu->verdict : OUTCOME_NO_UNIT;

    if (outcome != OUTCOME_OK) {
        registers_log_write(plc, adu->span, &client->requester, outcome);
        return outcome;
    }
    client_review_rights(client);
    adu_write_values(adu, words);
    return registers_write(plc, adu->span, words, &client->requester);
}

/* Only a link that is up counts, because a pulled cable may be moved to another model. */
static enum outcome identify(const struct plc *plc, const struct adu *adu)
{
    enum outcome outcome = state_check_pairing(plc_state(plc));

    if (adu->first_object > OBJECT_PRODUCT_CODE || adu->last_object < OBJECT_PRODUCT_CODE)
        return OUTCOME_OK;
    if (outcome == OUTCOME_OK)
        outcome = state_check_links(plc_state(plc), ALL_LINKS);
    if (outcome == OUTCOME_OK)
        product_code = plc_model(plc)->name;
    return outcome;
}

static enum outcome execute(struct client *client, const struct adu *adu)
{
    const struct daemon *daemon = client->pool->daemon;
    struct plc *plc = daemon->gateway->by_unit[adu->unit];

    if (adu->is_write)
        return execute_write(client, plc, adu);
    if (!plc)
        return OUTCOME_NO_UNIT;
    if (adu->verdict != OUTCOME_OK)
        return adu->verdict;
    if (adu->is_identification)
        return identify(plc, adu);
    return registers_read(plc, adu->span, daemon->settings->modbus.gaps_are_errors, words,
                          &client->requester);
}

static void count_exception(struct client *client, const struct adu *adu, enum outcome outcome)
{
    struct traffic *total = client->pool->daemon->traffic;

    total->exceptions[outcome_exception(outcome)]++;
    client->traffic.exceptions++;
    total->last_exception = client->traffic.last_exception = (struct traffic_exception){
        .outcome = outcome,
        .at = clock_now(),
        .peer = client->traffic.peer,
        .unit = adu->unit,
        .function = adu->bytes[ADU_FUNCTION_AT],
        .address = adu->span.address,
    };
    if (!adu->is_write)
        log_debug("modbus: %s: unit %u, function %u, address %u: %s", client->requester.name,
                  adu->unit, adu->bytes[ADU_FUNCTION_AT], adu->span.address, outcome_text(outcome));
}

static void count(struct client *client, const struct adu *adu, enum outcome outcome)
{
    client->pool->daemon->traffic->requests[adu->bytes[ADU_FUNCTION_AT]]++;
    client->traffic.requests++;
    client->traffic.asked_at = client->received_at;
    if (outcome != OUTCOME_OK)
        count_exception(client, adu, outcome);
}

static bool send_reply(const struct client *client, const struct adu *adu, enum outcome outcome)
{
    if (adu->is_identification && outcome == OUTCOME_OK)
        return reply_identify(client->watch.fd, adu, product_code);
    return replier_send(client->pool->replier, client->watch.fd, adu, outcome, words);
}

static enum halt answer(struct client *client, const struct adu *adu, enum outcome outcome)
{
    if (outcome == OUTCOME_PENDING)
        return HALT_FOR_PLC;
    count(client, adu, outcome);
    if (!send_reply(client, adu, outcome))
        return HALT_FOR_GOOD;

    client->start += adu->size;
    client->replies_unchecked++;
    client->progress_at = client->received_at;
    pool_note_activity(&client->pool->clients, &client->member);
    return HALT_NONE;
}

static bool has_room(struct client *client)
{
    struct pollfd output = {.fd = client->watch.fd, .events = POLLOUT};

    if (client->replies_unchecked >= REPLIES_PER_CHECK && poll(&output, 1, 0) == 1)
        client->replies_unchecked = 0;
    return client->replies_unchecked < REPLIES_PER_CHECK;
}

static enum halt serve_next(struct client *client)
{
    struct adu adu;
    enum adu_state state = front_request(client, &adu);

    if (state == ADU_PARTIAL)
        return HALT_FOR_INPUT;
    if (state == ADU_NOT_MODBUS) {
        log_debug("modbus: %s does not speak Modbus TCP", client->requester.name);
        return HALT_FOR_GOOD;
    }
    return has_room(client) ? answer(client, &adu, execute(client, &adu)) : HALT_FOR_ROOM;
}

static bool has_batch(const struct client *client)
{
    struct adu adu;

    return front_request(client, &adu) == ADU_WHOLE && client->start + adu.size < client->end;
}

/* The replies to a batch leave in one segment, which costs far less than one each. */
static enum halt serve_all(struct client *client)
{
    bool corked = has_batch(client);
    enum halt halt = HALT_NONE;

    if (corked)
        set_option(client->watch.fd, IPPROTO_TCP, TCP_CORK, 1);
    while (halt == HALT_NONE)
        halt = serve_next(client);
    if (corked)
        set_option(client->watch.fd, IPPROTO_TCP, TCP_CORK, 0);
    return halt;
}

/* Serves what can be served, and waits for whatever holds up the rest. May free the client. */
static void proceed(struct client *client, enum halt halt)
{
    /* What arrives while it is held up stays in the socket, and only its time is noted. */
    uint32_t first_input = arrival_is_awaited(&client->arrival) ? EPOLLIN : 0;

    if (halt == HALT_NONE)
        halt = serve_all(client);

    client->halt = halt;
    if (halt == HALT_FOR_INPUT) {
        watch_change(&client->watch, EPOLLIN);
    } else if (halt == HALT_FOR_ROOM) {
        watch_change(&client->watch, EPOLLOUT | first_input);
    } else if (halt == HALT_FOR_GOOD) {
        client_close(client);
    } else if (client->has_hung_up) {
        requester_hang_up(&client->requester);
        watch_change(&client->watch, 0);
    } else {
        watch_change(&client->watch, EPOLLRDHUP | first_input);
    }
}

static void on_plc_done(void *context, enum outcome outcome)
{
    struct client *client = context;
    struct adu adu;

    front_request(client, &adu);
    if (outcome == OUTCOME_OK && !adu.is_write)
        outcome = execute(client, &adu);
    client->requester.fetched_count = 0;
    proceed(client, answer(client, &adu, outcome));
}

/* Only a connection's first bytes are judged, so serving pays nothing for this. */
static void warn_of_rtu(struct client *client, bool has_ended)
{
    if (client->traffic.requests == 0 && rtu_is_spoken(client->buffer, client->end, has_ended))
        log_line(log_complaint_level(&client->pool->next_rtu_complaint),
                 "modbus: %s speaks Modbus RTU over TCP, which logod does not serve; set that "
                 "client's protocol or framing to Modbus TCP",
                 client->requester.name);
}

/* Returns how many bytes the buffer keeps. */
static size_t make_room(struct client *client)
{
    size_t kept = client->end - client->start;

    memmove(client->buffer, client->buffer + client->start, kept);
    client->start = 0;
    client->end = kept;
    return kept;
}

/* The buffer holds no whole request now, so each that it will hold has the date of this read. */
static enum halt receive(struct client *client)
{
    size_t kept = make_room(client);
    ssize_t size = arrival_receive(&client->arrival, client->watch.fd, client->buffer + kept,
                                   sizeof client->buffer - kept, &client->requester.asked_at);
    if (size < 0 && (errno == EAGAIN || errno == EINTR))
        return HALT_FOR_INPUT;
    client->end += (size_t)MAX(size, 0);
    warn_of_rtu(client, size <= 0);
    if (size <= 0)
        return HALT_FOR_GOOD;

    client->received_at = clock_now();
    if (kept == 0)
        client->progress_at = client->received_at;
    return HALT_NONE;
}

static void on_event(void *context, uint32_t events)
{
    struct client *client = context;

    if (events & (EPOLLERR | EPOLLHUP)) {
        warn_of_rtu(client, true);
        client_close(client);
    } else if (client->halt == HALT_FOR_INPUT) {
        proceed(client, receive(client));
    } else {
        if (events & EPOLLIN)
            arrival_note(&client->arrival);

        /* It may have closed only its own half, and still be listening. */
        client->has_hung_up |= (events & EPOLLRDHUP) != 0;
        proceed(client, client->halt == HALT_FOR_PLC ? HALT_FOR_PLC : HALT_NONE);
    }
}

/* A request that has long been half sent, or whose reply is not read, does not hold a place. */
static bool is_idle(const void *connection)
{
    const struct client *client = connection;
    int unread = 0;

    if (requester_is_waiting(&client->requester))
        return false;
    if (client->start < client->end)
        return clock_now() - client->progress_at >= STUCK_AFTER;
    return ioctl(client->watch.fd, FIONREAD, &unread) != 0 || unread == 0;
}

static void close_member(void *connection)
{
    client_close(connection);
}

void client_pool_init(struct client_pool *pool, const struct daemon *daemon,
                      struct replier *replier)
{
    *pool = (struct client_pool){.daemon = daemon, .replier = replier};
    pool_init(&pool->clients, 0, (struct pool_rules){is_idle, close_member});
    TAILQ_INIT(&daemon->traffic->clients);
}

void client_open(struct client_pool *pool, int fd, const union endpoint *peer, usec_t since)
{
    struct traffic *total = pool->daemon->traffic;
    struct client *client = xcalloc(1, sizeof *client);

    if (!watch_start(&client->watch, fd, EPOLLIN, on_event, client)) {
        close(fd);
        free(client);
        return;
    }
    set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1);
    set_option(fd, SOL_SOCKET, SO_SNDBUF, SEND_BUFFER_SIZE);
    set_option(fd, SOL_SOCKET, SO_KEEPALIVE, 1);
    set_option(fd, IPPROTO_TCP, TCP_KEEPIDLE, KEEPALIVE_SECONDS);

    client->pool = pool;
    client->halt = HALT_FOR_INPUT;
    arrival_start(&client->arrival, fd, since);
    client->traffic.peer = *peer;
    client->traffic.connected_at = clock_now();
    client->requester.done = on_plc_done;
    client->requester.context = client;
    endpoint_format(peer, client->requester.name);
    client_review_rights(client);
    pool_add(&pool->clients, &client->member, client);
    TAILQ_INSERT_TAIL(&total->clients, &client->traffic, entry);
    total->client_count++;
    total->accepted++;
    log_debug("modbus: %s connected", client->requester.name);
}

static void abandon_buffer(struct client *client)
{
    struct adu adu;

    for (; front_request(client, &adu) == ADU_WHOLE; client->start += adu.size) {
        struct plc *plc = client->pool->daemon->gateway->by_unit[adu.unit];

        if (plc && adu.is_write && adu.verdict == OUTCOME_OK) {
            adu_write_values(&adu, words);
            registers_abandon_write(plc, adu.span, words, &client->requester);
        }
    }
}

/* What has not been served is dropped, but it may hold the release of a key that is down. */
static void abandon_input(struct client *client)
{
    struct adu adu;

    /* The request in the queue ends there, with its releases. */
    if (requester_is_waiting(&client->requester) && front_request(client, &adu) == ADU_WHOLE)
        client->start += adu.size;
    abandon_buffer(client);
    for (unsigned reads = 0; reads < MOST_LAST_READS; reads++) {
        size_t kept = make_room(client);
        ssize_t size =
            recv(client->watch.fd, client->buffer + kept, sizeof client->buffer - kept, 0);

        if (size <= 0)
            return;
        client->end += (size_t)size;
        abandon_buffer(client);
    }
}

void client_close(struct client *client)
{
    struct traffic *total = client->pool->daemon->traffic;

    log_debug("modbus: %s disconnected", client->requester.name);
    if (client->requester.rights)
        abandon_input(client);
    requester_leave(&client->requester);
    watch_stop(&client->watch);
    close(client->watch.fd);
    pool_remove(&client->pool->clients, &client->member);
    TAILQ_REMOVE(&total->clients, &client->traffic, entry);
    total->client_count--;
    free(client);
}
