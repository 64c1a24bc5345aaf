#include "bench.h"

#include "base/log.h"
#include "config/rig.h"
#include "plc/gate.h"
#include "plc/read.h"

#include <stdio.h>
#include <stdlib.h>

#define RECORDS_ROOM 260 /* as in the guide's reply to 41 */

struct bench bench = {
    .device = "td", .mode = 0x01, .checksum = 0x7BC4, .image = IMAGE_507, .after_records = "00 00"};

static void append(struct bytes *bytes, const uint8_t *data, size_t size)
{
    memcpy(bytes->data + bytes->size, data, size);
    bytes->size += size;
}

static void append_hex(struct bytes *bytes, const char *text)
{
    struct bytes more = hex(text);

    append(bytes, more.data, more.size);
}

static void put_telegram(const char *head, uint8_t opcode, const struct bytes *data)
{
    struct bytes telegram = hex(head);
    uint8_t sum = 0;

    put_be16(telegram.data + 1, data->size + 9);
    put_be16(telegram.data + 3, data->size + 9);
    put_be16(telegram.data + 12, data->size + 1);
    append(&telegram, &opcode, 1);
    append(&telegram, data->data, data->size);
    for (size_t i = 6; i < telegram.size; i++)
        sum += telegram.data[i];
    append(&telegram, (uint8_t[]){sum, 0x16}, 2);
    wire_put(&bench.cable.to_host, telegram.data, telegram.size);
}

static void put_reply(uint8_t opcode, const struct bytes *data)
{
    put_telegram("68 00*4 68 7F 80 06 06 01 01 00 00", opcode, data);
}

void bench_reply(uint8_t opcode, const char *data)
{
    struct bytes bytes = hex(data);

    put_reply(opcode, &bytes);
}

void bench_query(uint8_t opcode)
{
    put_telegram("68 00*4 68 80 7F 06 06 01 01 00 00", opcode, &(struct bytes){0});
}

static void append_records(struct bytes *reply, unsigned wanted)
{
    struct block_place place;
    unsigned page = 0;
    size_t used = 0;

    for (unsigned number = 1; number <= PROGRAM_MAX_BLOCKS; number++) {
        if (!program_find_block(&bench.program, number, &place))
            continue;
        used += 4 + place.size;
        if (used > RECORDS_ROOM) {
            page++;
            used = 4 + place.size;
        }
        if (page == wanted) {
            append(reply, (uint8_t[]){place.offset >> 8, place.offset, 0, place.size}, 4);
            append(reply, bench.program.blocks + place.offset - 200, place.size);
        }
    }
    append_hex(reply, bench.after_records);
}

/* It stores the whole window, so that stale bytes in it would show. */
static void act(uint8_t opcode, const uint8_t *data)
{
    if (opcode == 0x04 || opcode == 0x05)
        bench.mode = opcode == 0x04 ? 0x02 : 0x01;
    if (opcode == 0x09 && data[0] >= 0x11 && data[0] <= 0x14)
        bench.keys_down |= 1U << (data[0] - 0x11);
    if (opcode == 0x09 && data[0] >= 0x21)
        bench.keys_down &= ~(1U << (data[0] - 0x21));
    if (opcode == 0x21) {
        memcpy(bench.program.blocks + get_be16(data + 2) - 200 + 2, data + 6, 40);
        bench.checksum += bench.checksum_step;
    }
}

static struct bytes answer(uint8_t opcode)
{
    static const char *const fixed[256] = {
        [0x01] = "FF*66",       [0x02] = "06",      [0x04] = "06",
        [0x05] = "06",          [0x09] = "06",      [0x10] = "10 05 12 08 02 03 01",
        [0x21] = "06",          [0x3C] = "01 0A",   [0x3D] = "44 69 73 70 6C 61 79 00",
        [0x5B] = "FF*98 00 01", [0x61] = "20*6400",
    };
    struct bytes reply = {0};

    if (opcode == 0x03)
        append(&reply,
               (uint8_t[]){bench.mode, 0, bench.push, 0, 0, bench.checksum >> 8, bench.checksum},
               7);
    else if (opcode == 0x08)
        append_hex(&reply, bench.image);
    else if (opcode == 0x30)
        append(&reply, bench.program.offsets, 420);
    else if (opcode == 0x40)
        append(&reply, bench.program.wiring, 200);
    else if (opcode >= 0x41 && opcode <= 0x59)
        append_records(&reply, opcode - 0x41);
    else if (bench.text_index && (opcode == 0x5B || opcode == 0x61))
        append_hex(&reply, opcode == 0x5B ? bench.text_index : "20*256");
    else if (fixed[opcode])
        append_hex(&reply, fixed[opcode]);
    else
        ck_abort_msg("opcode %02X must never be sent", opcode);
    return reply;
}

static void note(const uint8_t *query, size_t size)
{
    uint8_t opcode = query[14];
    size_t told = strlen(bench.story);

    bench.counts[opcode]++;
    snprintf(bench.last[opcode], sizeof bench.last[opcode], "%s", to_hex(query, size));
    if (opcode != 0x03 && opcode != 0x08 && opcode != 0x10)
        snprintf(bench.story + told, sizeof bench.story - told, "%s%s", told ? ", " : "",
                 to_hex(query + 14, opcode == 0x09 ? 2 : 1));
}

static void serve(struct wire *wire, const uint8_t *query, size_t size)
{
    /* What is no telegram is the check for a PG port. */
    if (query[0] != 0x68) {
        assert_bytes(query, size, "21 02 1F 02");
        return;
    }

    uint8_t opcode = query[14];
    note(query, size);
    if (bench.on_query)
        bench.on_query(opcode);
    if (bench.echoes)
        wire_put(&bench.cable.to_host, query, size);
    else
        wire_pause(&bench.cable.to_host, (usec_t)size * wire->cable->byte_time);
    wire_pause(&bench.cable.to_host, bench.round_trip + bench.delays[opcode]);
    bench.delays[opcode] = 0;

    bool is_refused = opcode == 0x09 && query[15] == bench.key_refused;
    enum manner manner = is_refused ? REFUSES : bench.manners[opcode];
    struct bytes reply = answer(bench.swaps[opcode] ? bench.swaps[opcode] : opcode);
    if (manner == SERVES || manner == LOSES_REPLY)
        act(opcode, query + 15);
    if (manner == SERVES || manner == PRETENDS)
        put_reply(opcode, &reply);
    if (manner == REFUSES)
        bench_reply(0x81, "");
}

static void on_done(void *context, enum outcome outcome)
{
    bench.outcome = outcome;
    if (outcome == OUTCOME_OK && bench.requester.fetched_count > 0)
        bench.outcome =
            read_points(bench.plc, bench.values, 1, ON_STALE_EXCEPTION, &bench.requester);
}

void bench_create(const char *keys)
{
    char text[1024];

    log_set_level(LEVEL_ERROR);
    snprintf(text, sizeof text, "plcs = ( { name = \"bench\"; %s } );", keys);
    if (!bench.program.model)
        bench.program = *sample_from_guide();
    cable_init(&bench.cable, bench.device, NULL);
    bench.cable.to_plc.tamper = serve;
    bench.requester =
        (struct requester){.name = "test", .rights = ALL_PERMISSIONS, .done = on_done};
    gateway_switch(&bench.gateway, accepted(text)->plcs, 1);
    bench.plc = bench.gateway.plcs[0];
}

void bench_start(const char *keys)
{
    bench_create(keys);
    bench_run_until_query(0x02);
    timeline_run(SECONDS(1));
    bench_forget();
}

static void on_prepared(void *settings)
{
    gateway_switch(&bench.gateway, settings, settings ? 1 : 0);
}

void bench_reload(const struct plc_settings *settings)
{
    gateway_prepare(&bench.gateway, settings, settings ? 1 : 0, on_prepared, (void *)settings);
    timeline_run(SECONDS(1));
}

void bench_load_200_blocks(void)
{
    char *blocks = repeated("", "31 40 00 00 7A 80 0F 80 01 80 00*6|", 200, "");

    bench.program = *sample_program("0BA6", blocks);
    free(blocks);
}

uint8_t *bench_block(unsigned number)
{
    return bench.program.blocks + program_offset(&bench.program, number) - 200;
}

void bench_forget(void)
{
    bench.story[0] = '\0';
    memset(bench.counts, 0, sizeof bench.counts);
}

void bench_run_until_query(uint8_t opcode)
{
    usec_t limit = clock_now() + SECONDS(30);

    for (unsigned count = bench.counts[opcode]; bench.counts[opcode] == count;)
        ck_assert_msg(timeline_step(limit), "%02X never came, only %s", opcode, bench.story);
}

enum outcome bench_await(enum outcome outcome)
{
    usec_t limit = clock_now() + SECONDS(40);

    for (bench.outcome = outcome; bench.outcome == OUTCOME_PENDING;)
        ck_assert_msg(timeline_step(limit), "the request never ended");
    return bench.outcome;
}

void set_begin(const char *assignments)
{
    char *copy = xstrdup(assignments);
    size_t count = 0;

    for (char *name = strtok(copy, "="); name; name = strtok(NULL, "="))
        bench.values[count++] =
            (struct point_value){sample_point(name), strtol(strtok(NULL, " "), NULL, 10)};
    free(copy);
    bench.requester.asked_at = clock_now();
    bench.outcome = write_points(bench.plc, bench.values, count, &bench.requester);
}

enum outcome set(const char *assignments)
{
    set_begin(assignments);
    return bench_await(bench.outcome);
}

enum outcome get(const char *name)
{
    bench.values[0] = (struct point_value){sample_point(name), -1};
    bench.requester.asked_at = clock_now();
    return bench_await(
        read_points(bench.plc, bench.values, 1, ON_STALE_EXCEPTION, &bench.requester));
}
