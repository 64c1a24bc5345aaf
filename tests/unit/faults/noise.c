/* What a storm does to the messages on a wire: at most one fault to each. */
#include "faults/sim.h"

#include "link/pg/frame.h"
#include "link/pg/wire.h"
#include "link/td/telegram.h"

#define LONGEST_PG_REPLY 257 /* to a query of the gateway */
#define TD_END 0x16
#define LONGEST_DELAY SECONDS(3)

#define GUARD_PAUSE MSEC(400)

/* The PG query that is going out, which the guard of 20 may cut into pieces. */
static struct {
    struct bytes so_far;
    usec_t sent_at;
} query;

static bool is_to_host(const struct wire *wire)
{
    return wire == &wire->cable->to_host;
}

/* A bad guess at a byte is often one that means something. Noise that is 20 is not logod's. */
static uint8_t stray_byte(const struct wire *wire)
{
    static const uint8_t meaningful[] = {PG_ACK,       PG_NAK, PG_END, PG_CONTROL, PG_MODE_RUN,
                                         PG_MODE_STOP, 0x68,   0x16,   0x00,       0xFF};

    uint8_t byte = roll(2) ? meaningful[roll(LENGTH(meaningful))] : (uint8_t)roll(256);

    return byte == PG_ERASE && !is_to_host(wire) ? 0 : byte;
}

static void put_stray(struct wire *wire, const uint8_t *bytes, size_t size)
{
    const struct channel *channel = wire->context;

    journal_bytes(link_names[channel->kind], "  stray", bytes, size);
    wire_put(wire, bytes, size);
    if (channel->kind == LINK_PG && is_to_host(wire) && bytes[0] == PG_ACK)
        sim.forged_ack_at = wire->free_at;
}

/* Each of these stands for the byte at this place, and says how many of the message it has used. */
typedef size_t striker(struct wire *wire, const uint8_t *bytes, size_t size, size_t at);

static size_t drop(struct wire *wire, const uint8_t *bytes, size_t size, size_t at)
{
    wire_pause(wire, wire->cable->byte_time);
    return 1;
}

static size_t add(struct wire *wire, const uint8_t *bytes, size_t size, size_t at)
{
    const struct channel *channel = wire->context;
    bool may_be_many =
        channel->kind == LINK_PG && size > PG_FRAME_HEADER_SIZE && *bytes == PG_CONTROL;
    size_t used = roll(2);

    wire_put(wire, bytes + at, used);
    for (unsigned left = may_be_many ? 1 + roll(4) : 1; left > 0; left--) {
        uint8_t byte = stray_byte(wire);

        if (roll(4) == 0)
            wire_put_damaged(wire, byte);
        else
            put_stray(wire, &byte, 1);
    }
    return used;
}

/* A TD telegram has a sum, so it must do without the mark too. */
static size_t flip(struct wire *wire, const uint8_t *bytes, size_t size, size_t at)
{
    const struct channel *channel = wire->context;
    uint8_t byte = bytes[at] ^ 1 << roll(8);

    if (channel->kind == LINK_TD && roll(2))
        wire_put(wire, &byte, 1);
    else
        wire_put_damaged(wire, byte);
    return 1;
}

static size_t delay(struct wire *wire, const uint8_t *bytes, size_t size, size_t at)
{
    usec_t time = roll_time(LONGEST_DELAY >> roll(6));
    usec_t backlog = MAX(wire->free_at - clock_now(), 0);

    journal_note("", "  by ms", time / MSEC(1));
    wire_pause(wire, MAX(time - backlog, 0));
    return 0;
}

static size_t repeat(struct wire *wire, const uint8_t *bytes, size_t size, size_t at)
{
    bool is_whole = roll(2);
    size_t used = is_whole ? size - at : 1;

    wire_put(wire, bytes + at, used);
    put_stray(wire, is_whole ? bytes : bytes + at, is_whole ? size : 1);
    return used;
}

/*
 * One telegram in 65,536 that gains a byte is whole a byte early, and has the right sum. Such a one
 * is counted and then spoilt, since nothing in it could give it away.
 */
static void spoil_lucky_telegram(struct wire *wire, size_t first, const uint8_t *bytes, size_t size)
{
    static struct td_parser parser;
    struct td_telegram telegram;

    td_parser_clear(&parser);
    for (size_t i = 0; i < size; i++)
        td_parser_add(&parser, &wire->symbols[(first + i) % WIRE_CAPACITY].byte, 1);
    if (td_parser_next(&parser, &telegram) && TD_OVERHEAD + telegram.size == size &&
        memcmp(parser.bytes, bytes, size) != 0) {
        wire->symbols[(first + size - 1) % WIRE_CAPACITY].byte = 0;
        tally->excused_telegrams++;
    }
}

static void strike(struct wire *wire, enum fault fault, const uint8_t *bytes, size_t size)
{
    static const struct {
        const char *text;
        striker *strike;
    } faults[] = {
        [FAULT_DROP] = {"  dropped at", drop},      [FAULT_ADD] = {"  added at", add},
        [FAULT_FLIP] = {"  flipped at", flip},      [FAULT_LATE] = {"  late from", delay},
        [FAULT_REPEAT] = {"  repeated at", repeat},
    };
    struct channel *channel = wire->context;
    size_t first = wire->tail;
    size_t at = fault == FAULT_LATE && roll(2) ? 0 : roll(size);
    bool stays_whole = fault == FAULT_LATE ? at == 0 : fault == FAULT_DROP && size == 1;

    journal_note(link_names[channel->kind], faults[fault].text, (int64_t)at);
    wire_put(wire, bytes, at);
    at += faults[fault].strike(wire, bytes, size, at);
    wire_put(wire, bytes + at, size - at);
    if (channel->kind == LINK_TD && wire->tail - first == size + 1 && bytes[size - 2] == TD_END)
        spoil_lucky_telegram(wire, first, bytes, size);
    channel->disturbed_until = MAX(channel->disturbed_until, wire->free_at);
    if (channel->kind == LINK_PG && !is_to_host(wire) && !stays_whole)
        sim.mangled_until = wire->free_at + PG_REPLY_TIME;
}

/* Noise that arrives with the 20 itself leaves no time to hear a refusal. The README says so. */
static unsigned possible_faults(const struct wire *wire, const uint8_t *bytes)
{
    const struct channel *channel = wire->context;
    unsigned faults = channel->faults[is_to_host(wire)];

    if (channel->kind != LINK_PG || is_to_host(wire) || *bytes != PG_ERASE)
        return faults;
    return faults & ~(1U << FAULT_REPEAT | 1U << FAULT_ADD);
}

static void pass(struct wire *wire, const uint8_t *bytes, size_t size)
{
    const struct channel *channel = wire->context;
    unsigned faults = possible_faults(wire, bytes);
    enum fault fault;

    if (!faults || roll(channel->rarity) != 0) {
        wire_put(wire, bytes, size);
        return;
    }
    do
        fault = roll(LINE_FAULTS);
    while (!(faults & 1U << fault));
    tally->faults[fault]++;
    sim.pg_faults += channel->kind == LINK_PG;
    if (channel->kind == LINK_PG && !is_to_host(wire) && query.so_far.size > 0)
        sim.mangled_until = MAX(sim.mangled_until, clock_now() + PG_REPLY_TIME);
    if (fault == FAULT_SILENCE)
        journal_note(link_names[channel->kind], "  lost, bytes:", (int64_t)size);
    else
        strike(wire, fault, bytes, size);
}

/* Only the guard sends one of these codes alone. */
static void see_pg_write(const struct wire *wire, const uint8_t *bytes, size_t size)
{
    bool begins =
        size == 1 && (*bytes == PG_WRITE_BYTE || *bytes == PG_READ_BYTE || *bytes == PG_CONTROL);
    bool goes_on = query.so_far.size > 0 && clock_now() - query.sent_at < GUARD_PAUSE &&
                   (query.so_far.size == 1 || *bytes == PG_ERASE);

    if (!goes_on)
        query.so_far.size = 0;
    if (!goes_on && wire->head == wire->tail)
        sim.pg_faults = 0;
    if (!begins && !goes_on) {
        writes_judge_query(LINK_PG, bytes, size);
        return;
    }
    tally->guarded_queries += !goes_on;
    memcpy(query.so_far.data + query.so_far.size, bytes, size);
    query.so_far.size += size;
    query.sent_at = clock_now();
    if (goes_on)
        writes_judge_query(LINK_PG, query.so_far.data, query.so_far.size);
}

static void on_query(struct wire *wire, const uint8_t *bytes, size_t size)
{
    const struct channel *channel = wire->context;

    journal_bytes(link_names[channel->kind], ">", bytes, size);
    if (channel->kind == LINK_PG) {
        see_pg_write(wire, bytes, size);
    } else {
        writes_judge_query(LINK_TD, bytes, size);
        recovery_note_td_query(bytes, size);
    }
    if (channel->echoes)
        pass(&wire->cable->to_host, bytes, size);
    pass(wire, bytes, size);
}

static void on_reply(struct wire *wire, const uint8_t *bytes, size_t size)
{
    struct channel *channel = wire->context;

    journal_bytes(link_names[channel->kind], "<", bytes, size);
    pass(wire, bytes, size);

    /* A mangled query can ask for thousands of bytes, and the fault lasts as long as they do. */
    if (channel->kind == LINK_PG && size > LONGEST_PG_REPLY)
        channel->disturbed_until = MAX(channel->disturbed_until, wire->free_at);
    if (channel->kind == LINK_TD)
        sim.td_lag = MAX(sim.td_lag, wire->free_at - clock_now() +
                                         (usec_t)wire->cable->burst * wire->cable->byte_time);
}

void noise_attach(struct channel *channel)
{
    struct cable *cable = channel->cable;

    cable->to_plc.tamper = on_query;
    cable->to_host.tamper = on_reply;
    cable->to_plc.context = cable->to_host.context = channel;
}
