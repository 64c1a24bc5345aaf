#include "peer.h"

#include "link/pg/internal.h"
#include "link/pg/master.h"

#define MOST_SILENT_STEPS 8

struct peer peer;

static void on_send(void *context, const uint8_t *bytes, size_t size)
{
    ck_assert_uint_le(peer.sent.size + size, sizeof peer.sent.data);
    memcpy(peer.sent.data + peer.sent.size, bytes, size);
    peer.sent.size += size;
}

static void on_discard(void *context)
{
    peer.discards++;
}

static struct command *on_take(void *context)
{
    bool waits = peer.command_waits;

    peer.command_waits = false;
    return waits ? &peer.command : NULL;
}

static void on_finish(void *context, enum outcome outcome)
{
    assert_outcome(OUTCOME_PENDING);
    peer.outcome = outcome;
}

static enum outcome on_check(void *context)
{
    return peer.is_given_up ? OUTCOME_EXPIRED : OUTCOME_OK;
}

void peer_open(void)
{
    static const struct driver_owner owner = {
        .send = on_send,
        .discard_output = on_discard,
        .take_command = on_take,
        .finish_command = on_finish,
        .check_command = on_check,
    };
    static struct pg_master master;

    master =
        (struct pg_master){.driver = {.owner = &owner, .now = SECONDS(1000), .deadline = NEVER}};
    peer = (struct peer){
        .driver = &master.driver,
        .report = &master.driver.report,
        .piece_size = peer.piece_size,
    };
    pg_protocol.opened(peer.driver);
}

void peer_connect(unsigned generation, const char *mode)
{
    peer_open();
    exchange("21", generation == 6 ? "06 03 21 43" : "");
    if (generation != 6)
        exchange("02 1F 02", "06 03 1F 02 42");
    exchange(MODE, mode);
}

void peer_enter_cycle(void)
{
    peer_connect(5, RUNNING);
    exchange(FETCH, "06 " FRAME_0BA5);
    expect("06");
}

void peer_reidentify(const char *mode)
{
    if (peer.report->ident == 0x43)
        exchange("21", "06 03 21 43");
    else
        exchange("02 1F 02", "06 03 1F 02 42");
    exchange(MODE, mode);
}

static void expire(void)
{
    ck_assert_int_ne(peer.driver->deadline, NEVER);
    peer.driver->now = MAX(peer.driver->now, peer.driver->deadline);
    pg_protocol.expired(peer.driver);
}

const char *peer_listen_to_all(void)
{
    while (pg_is_sending((struct pg_master *)peer.driver))
        expire();
    return peer_listen();
}

const char *peer_listen(void)
{
    for (int steps = 0; peer.sent.size == 0; steps++) {
        ck_assert_int_lt(steps, MOST_SILENT_STEPS);
        expire();
    }

    size_t size = peer.sent.size;
    peer.sent.size = 0;
    return to_hex(peer.sent.data, size);
}

void peer_wait(usec_t duration)
{
    usec_t end = peer.driver->now + duration;

    while (peer.driver->deadline <= end)
        expire();
    peer.driver->now = end;
}

void peer_feed(const uint8_t *bytes, size_t size)
{
    for (size_t piece; size > 0; bytes += piece, size -= piece) {
        piece = peer.piece_size ? MIN(peer.piece_size, size) : size;
        peer_wait((usec_t)piece * PG_BYTE_TIME);
        pg_protocol.received(peer.driver, bytes, piece);
    }
}

void peer_pause(void)
{
    const struct pg_master *master = (struct pg_master *)peer.driver;

    if (master->exchange.awaits == AWAIT_END || (master->samples.is_held && master->exchange.alarm))
        expire();
}

void peer_say(const char *text)
{
    struct bytes bytes = hex(text);

    peer_feed(bytes.data, bytes.size);
    peer_pause();
}

void peer_submit(struct command command)
{
    peer.command = command;
    peer.command_waits = true;
    peer.outcome = OUTCOME_PENDING;
    pg_protocol.prompt(peer.driver);
}

void peer_repeat_mode(const char *mode)
{
    for (int asked = 0; peer.outcome == OUTCOME_PENDING; asked++) {
        ck_assert_int_lt(asked, 20);
        exchange(MODE, mode);
    }
}
