/*
 * An hour of the real gateway and links under faults; docs/reliability.md has the method.
 *
 *     clients -> gateway -> noise -> witness -> simulated controller <- storms
 *        '-> readings, order, counts, writes, releases: compared with the truth <-'
 */
#pragma once

#include "logosim/controller/controller.h"
#include "plc/plant.h"

#define LONG_AGO 0
#define MEMORY_BYTES 4
#define DELAY_POINT "B1.T"
#define DELAY_AT 200 /* its holding registers */

enum fault {
    FAULT_DROP,
    FAULT_ADD,
    FAULT_FLIP,
    FAULT_LATE,
    FAULT_REPEAT,
    FAULT_SILENCE,
    LINE_FAULTS,
    FAULT_UNPLUG = LINE_FAULTS,
    FAULT_HOLD_UP,
    FAULT_POWER,
    FAULT_KEYPAD,
    FAULTS,
};

/* What the controller holds besides its image. */
enum item {
    ITEM_RUN, /* 0, 1 or POWER_OFF */
    ITEM_CLOCK,
    ITEM_DELAY,
    ITEM_KEY,
    ITEM_MEMORY = ITEM_KEY + KEY_COUNT,
    ITEMS = ITEM_MEMORY + MEMORY_BYTES,
};
#define POWER_OFF 2

enum recovery_kind {
    RECOVERY_PG,
    RECOVERY_TD,
    RECOVERY_TD_NEW,     /* the fault struck an init before one had been answered promptly */
    RECOVERY_TD_YIELDED, /* the link has heard a query that it had not sent */
    RECOVERY_KINDS,
};

/* One link, as seen from outside the gateway. */
struct channel {
    enum link_kind kind;
    struct cable *cable; /* NULL if the setup has no such link */
    bool echoes;
    unsigned faults[2]; /* a bit for each enum fault, to the controller and from it */
    unsigned rarity;    /* they strike one message in so many */
    usec_t disturbed_until;
    bool is_back;
    usec_t answered_at; /* by the controller */
};

extern struct sim {
    unsigned seed;
    const struct setup {
        const char *name;
        const char *model;
        bool has_link[LINK_KINDS];
        bool listens;
    } * setup;
    uint64_t random;
    struct channel channels[LINK_KINDS];
    struct controller *controller;
    struct point delay;
    bool is_blank_in_stop; /* its image over TD; what a real one shows is unknown */
    bool is_off;
    bool is_held_up;
    bool is_reloading;
    bool is_half_loaded;  /* by a restore that has not been confirmed */
    usec_t restored_at;   /* when the last restore ended; NEVER during one */
    usec_t started_at;    /* when the controller last took a START */
    usec_t mangled_until; /* it may take a PG query for something that was never sent */
    usec_t forged_ack_at; /* when noise that equals PG's one-byte reply last arrived */
    unsigned pg_faults;   /* since a PG query last began on a quiet line */
    usec_t td_lag; /* the longest that a TD reply has taken to arrive since the last long calm */
} sim;

static inline unsigned roll(unsigned bound)
{
    return random_below(&sim.random, bound);
}

static inline usec_t roll_time(usec_t longest)
{
    return roll((unsigned)longest);
}

static inline struct plc *sim_plc(void)
{
    return plant.gateway.plcs[0];
}

/* journal.c: the last events, for a failure to print. The text must be a literal. */
void journal_note(const char *who, const char *text, int64_t number);
void journal_bytes(const char *who, const char *text, const uint8_t *bytes, size_t size);
void violation(const char *format, ...) PRINTF_LIKE(1, 2);

/* tally.c: figures over all hours, printed at the end. */
extern struct tally {
    uint64_t hours;
    uint64_t faults[FAULTS];
    uint64_t images;
    uint64_t values;
    uint64_t refused_reads;
    uint64_t confirmed[ITEMS];
    uint64_t failed_writes;
    uint64_t hang_ups;
    uint64_t backups;
    uint64_t restores;
    uint64_t failed_restores;
    uint64_t reloads;
    uint64_t releases;
    uint64_t ordered_images;
    uint64_t true_rises;
    uint64_t counted_rises;
    uint64_t true_seconds;
    uint64_t counted_seconds;
    uint64_t change_events;
    struct recoveries {
        uint64_t count;
        uint64_t over_limit;
        usec_t slowest;
    } recoveries[RECOVERY_KINDS];
    uint64_t excused_changes;
    uint64_t guarded_queries;
    uint64_t excused_erasures;
    uint64_t excused_starts;
    uint64_t excused_telegrams;
} * tally;

/* stamp.c: images that tell when they were true, and on which link they left. */
struct image stamp_image(enum link_kind link, usec_t at);
bool stamp_read(const uint16_t *registers, enum link_kind *link, usec_t *at);
bool stamp_read_image(const struct image *image, enum link_kind *link, usec_t *at);

/* truth.c. A change that was not made by hand must have been asked for. */
void truth_look(bool by_hand);
void truth_expect_start(bool by_hand);
bool truth_is_starting(void); /* by a START from a port, which has yet to take effect */
int64_t truth_now(enum item item);
usec_t truth_since(enum item item);
usec_t truth_last_held(enum item item, int64_t value);               /* LONG_AGO if never */
usec_t truth_first_held(enum item item, int64_t value, usec_t from); /* NEVER if not since */
int64_t truth_of_calendar(const struct calendar *calendar);
const char *item_name(enum item item);

/* witness.c stands at the controller's ports. */
void witness_attach(struct channel *channel);
void witness_power(bool on);

/* noise.c stands on the wires. */
void noise_attach(struct channel *channel);

/* storms.c decides what goes wrong when. */
void storms_begin(void);
void storms_step(void);
void storms_disturb(struct channel *channel, usec_t until);

/* operator.c */
void operator_begin(void);
void operator_end(void);

/* order.c */
void order_begin(void);
void order_judge_served(usec_t held_at);

/* counts.c: I17-I24 and B1-B8 switch slowly, and their counters and events are judged. */
uint8_t counts_true_bits(usec_t at);
void counts_configure(const struct plc_settings *settings);
void counts_begin(void);
void counts_end(void);

/* recovery.c. A fault is noted before it changes disturbed_until. */
void recovery_note_fault(struct channel *channel);
void recovery_note_new_td_link(void);
void recovery_note_td_query(const uint8_t *bytes, size_t size);
void recovery_step(void);
void recovery_judge(struct channel *channel, bool is_up, bool is_served);

/* releases.c */
void releases_note_write(enum key key, bool down);
void releases_check(void);

/* display.c */
void display_begin(void);

/* clients.c */
void clients_begin(void);
void clients_judge_backup(const struct plc *plc, unsigned parts); /* PART_BIT()s to compare */

/* readings.c: what is served. */
void readings_begin(void);
void readings_poll(void);
void readings_step(void);
void readings_judge(enum item item, int64_t value, usec_t asked_at);

/* writes.c: what is sent and confirmed. */
struct write {
    enum item item;
    int64_t value;
    usec_t asked_at;
    usec_t ended_at; /* NEVER while it is open */
    enum outcome outcome;
};

struct write *writes_begin(enum item item, int64_t value);
void writes_end(struct write *write, enum outcome outcome);
void writes_judge_query(enum link_kind link, const uint8_t *bytes, size_t size);
bool writes_explain(enum item item, int64_t value);
