/*
 * Shared by the parts of the TD master. Whenever the line is free, its tasks are asked in turn.
 * One with something due starts an exchange, and names the step that gets the result.
 */
#pragma once

#include "link/mode_change.h"
#include "link/td/ledger.h"
#include "link/td/listener.h"
#include "link/td/parts.h"
#include "link/td/wire.h"

/* Between two readings of the blocks. An edit at the keypad shows after this and at most two. */
#define TD_REFRESH_PAUSE SECONDS(3)

#define TD_ALL_BLOCKS PROGRAM_UNUSED
#define TD_BLOCK_PARTS (PART_BIT(PART_OFFSETS) | PART_BIT(PART_BLOCKS))

/* All but the message texts, which can take the line for longer than an image stays fresh. */
#define TD_QUICK_PARTS                                                                             \
    (TD_BLOCK_PARTS | PART_BIT(PART_WIRING) | PART_BIT(PART_TEXT_INDEX) |                          \
     PART_BIT(PART_NAME_INDEX) | PART_BIT(PART_NAMES))

enum td_result {
    TD_ANSWERED,
    TD_REFUSED,
    TD_DOUBTFUL, /* the reply may be a late one to an earlier query */
    TD_SILENT,
    TD_GARBLED,
};

struct td_master;
typedef void td_step(struct td_master *master, enum td_result result);

/* Returns whether it has started an exchange. */
typedef bool td_task(struct td_master *master);

struct td_exchange {
    td_step *next; /* NULL while the line is free */
    uint8_t opcode;
    bool wants_ack;
    usec_t asked_at;
    usec_t reply_due; /* for its first byte */
    usec_t deadline;  /* which moves while bytes keep coming */
    size_t skipped_before;
    const struct td_telegram *reply; /* during the step */
    enum td_result result;           /* of the last one that ended */
};

/* One pass over some parts of the program. */
struct td_reading {
    bool is_active;
    enum outcome outcome; /* once it is not */
    unsigned parts;
    unsigned parts_left;
    uint16_t blocks_until; /* the blocks from this offset on are taken to be as they were */
    uint8_t blocks_opcode;
    unsigned failures; /* of the present query */
    uint16_t checksum;
    usec_t started_at;
    usec_t ended_at;   /* or, until it has, when it last asked */
    usec_t content_at; /* when the oldest of the draft's blocks was read */
    usec_t closing_at; /* from then it waits for a diagnosis; NEVER before */
    struct td_draft draft;
};

/* The progress of the command in hand. */
struct td_job {
    struct command *command; /* NULL if there is none */
    unsigned stage;          /* 0 at first; each kind of job counts in its own way */
    usec_t since;            /* what was learnt before this does not count */
    struct mode_change mode_change;
    uint8_t keys_up;
    uint8_t keys_down;
    size_t done;          /* of its values */
    enum outcome failure; /* of a parameter telegram */
};

struct td_keys {
    bool were_driven;
    bool are_known;    /* since the link came up, all have been released */
    uint8_t in_flight; /* the keys that the open exchange concerns */
    usec_t retry_at;
    usec_t pressed_at[KEY_COUNT];
};

enum td_phase {
    PHASE_CLOSED,
    PHASE_LISTENING,
    PHASE_INIT,
    PHASE_INITIATED,
    PHASE_READING,
    PHASE_POLLING,
};

struct td_master {
    struct td_listener listener;
    struct td_ledger ledger;
    struct td_exchange exchange;
    struct td_reading reading;
    struct td_job job;
    struct td_keys keys;
    enum td_phase phase;
    bool needs_start_up;
    bool hurries_init_done; /* the last init was answered, but no diagnosis after it */
    uint8_t push;
    unsigned start_attempts;
    unsigned failed_images;
    usec_t failing_since; /* the first diagnosis in a row that failed, or NEVER */
    usec_t listen_until;
    usec_t free_at; /* nothing is sent before */
    usec_t image_due;
    usec_t diagnosis_due;
    usec_t clock_due;
    usec_t refresh_due;
    struct program program; /* what the report points to */
};

static inline struct driver *td_driver(struct td_master *master)
{
    return &master->listener.receiver.driver;
}

/* exchange.c: one query and its reply. They return true, for a task to pass on. */
bool td_ask(struct td_master *master, uint8_t opcode, td_step *next);
bool td_order(struct td_master *master, uint8_t opcode, const uint8_t *data, size_t size,
              td_step *next);
void td_exchange_hear_reply(struct td_master *master, const struct td_telegram *reply);
void td_exchange_hear_bytes(struct td_master *master);
void td_exchange_expire(struct td_master *master);
bool td_last_failed(const struct td_master *master);

/* What a command makes of a result that is not TD_ANSWERED. */
enum outcome td_failure(enum td_result result);

/* master.c */
void td_lose_link(struct td_master *master, enum trouble trouble);

/* polling.c: the queries that recur. */
td_step td_take_clock;
td_task td_probe, td_ask_diagnosis, td_poll_diagnosis, td_poll_image, td_poll_image_in_turn,
    td_poll_clock;
bool td_is_being_programmed(struct td_master *master);

/* startup.c */
td_task td_init, td_start_up;

/* reading.c. A pass that succeeds puts its program into the report. */
void td_reading_begin(struct td_master *master, unsigned parts, uint16_t blocks_until);
td_task td_reading_advance;

/* Begins another pass on the draft of the last, whatever has become of the checksum. */
void td_reading_resume(struct td_master *master, unsigned parts, uint16_t blocks_until);

/* keys.c */
td_task td_keys_release, td_key_job_advance;
void td_keys_after_start_up(struct td_master *master);
void td_keys_review(struct td_master *master);
usec_t td_keys_due(struct td_master *master);

/* program_jobs.c */
td_task td_refresh_program;
enum outcome td_serve_program(struct td_master *master);

/* parameter_job.c */
td_task td_parameter_job_advance;

/* jobs.c */
td_task td_job_advance;
void td_job_finish(struct td_master *master, enum outcome outcome);
