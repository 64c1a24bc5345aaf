/*
 * The real gateway on a TD cable, in simulated time. The controller at its other end is made of the
 * TD guide's bytes, and shares no protocol code with the driver or with logosim.
 */
#pragma once

#include "base/util.h"
#include "logo/samples.h"
#include "plc/gateway.h"
#include "rig/cable.h"
#include "rig/timeline.h"
#include "unit.h"

#define TD "td = { device = \"td\"; };"
#define WRITABLE "writable = [ \"run\", \"clock\", \"keys\", \"parameters\" ];"
#define FOLLOWING "map = ( { table = \"holding\"; address = 0; point = \"B7.T\"; } );"

/* From the capture: AI1 is 507, and all else is 0. */
#define IMAGE_507 "00*12 01 FB 00*30"

#define assert_gives(outcome, expected)                                                            \
    ck_assert_str_eq(outcome_text(outcome), outcome_text(expected))
#define assert_reads(name, expected)                                                               \
    do {                                                                                           \
        assert_gives(get(name), OUTCOME_OK);                                                       \
        ck_assert_int_eq(bench.values[0].value, expected);                                         \
    } while (0)

/* What the controller makes of an opcode. */
enum manner {
    SERVES,
    REFUSES,
    IGNORES,
    LOSES_REPLY, /* but acts */
    PRETENDS,    /* acknowledges, and does nothing */
};

extern struct bench {
    struct gateway gateway;
    struct plc *plc;
    struct cable cable;
    const char *device; /* the name of that cable */

    struct program program;
    uint8_t mode;
    uint8_t push;
    uint16_t checksum;
    uint16_t checksum_step; /* for each parameter telegram */
    const char *image;
    const char *after_records;
    const char *text_index; /* if not NULL, there are two texts in place of fifty */
    bool echoes;
    uint8_t key_refused; /* a code of opcode 09 */
    uint8_t keys_down;   /* F1 to F4, from bit 0 */
    enum manner manners[256];
    uint8_t swaps[256]; /* if not 0, the opcode whose data is sent in place of this one's */
    usec_t delays[256]; /* of the next reply only */
    usec_t round_trip;  /* added to every reply */
    void (*on_query)(uint8_t code); /* before it is served */

    unsigned counts[256];
    char last[256][200]; /* the whole query, in hex */
    char story[8192];    /* opcodes, with a key's code, apart from the polls 03, 08 and 10 */

    struct requester requester;
    enum outcome outcome;
    struct point_value values[4];
} bench;

/* These take the keys of a PLC. The second returns after the start-up, with an empty story. */
void bench_create(const char *keys);
void bench_start(const char *keys);

void bench_reload(const struct plc_settings *settings);
void bench_forget(void);
void bench_run_until_query(uint8_t opcode);

/* Puts a telegram on the line, as the controller or as a display. */
void bench_reply(uint8_t opcode, const char *data);
void bench_query(uint8_t opcode);

/* Assignments are like "B7.T=1000 B8.T=20". */
void set_begin(const char *assignments);
enum outcome set(const char *assignments);
enum outcome get(const char *name);

/* Gives the controller 200 stairway switches with T = 122 s, 13 to a reply. */
void bench_load_200_blocks(void);

/* The bytes of a block in the controller. */
uint8_t *bench_block(unsigned number);

/* Gives the outcome, once a request of bench.requester that began with this one has ended. */
enum outcome bench_await(enum outcome outcome);
