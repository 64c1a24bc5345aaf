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

/* Replies start within milliseconds. This allows for serial servers. */
#define TD_REPLY_PATIENCE MSEC(500)
#define TD_INIT_PATIENCE (TD_INIT_TIME + MSEC(250))

#define TD_BLOCK_PARTS (PART_BIT(PART_OFFSETS) | PART_BIT(PART_BLOCKS))

/* All but the message texts, which can take the line for longer than an image stays fresh.
 * The start-up adds them if they are few. */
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

/* Some parts of the program on their way in, a telegram at a time. */
struct td_reading {
    bool is_active;
    enum outcome outcome; /* once it is not */
    unsigned parts;
    unsigned parts_left;
    bool is_whole;                   /* it wants every block */
    bool wanted[PROGRAM_MAX_BLOCKS]; /* otherwise these; the rest are taken to be as they were */
    uint8_t blocks_opcode;
    bool has_left_order;  /* it has asked for blocks in another order than a display's */
    bool has_fallen_back; /* to a display's order, because that failed */
    bool has_new_offsets;
    unsigned failures; /* of the present query */
    uint16_t checksum;
    usec_t recheck_after; /* the driver's, when it began */
    usec_t started_at;
    usec_t ended_at;   /* or, until it has, when it last asked */
    usec_t closing_at; /* from then it waits for a diagnosis; NEVER before */
    struct td_draft draft;
};

/* What a parameter write works on. It has a reading of its own, so that a pass can wait for it. */
struct td_write {
    struct td_reading reading;
    struct td_draft before;  /* as it was read just before the first telegram */
    struct program expected; /* that, with the telegrams sent so far */
    bool was_sent[PROGRAM_MAX_BLOCKS];
    bool had_program; /* the report had one before the first telegram */
};

/* The progress of the command in hand. */
struct td_job {
    struct command *command; /* NULL if there is none */
    unsigned stage;          /* 0 at first; each kind of job counts in its own way */
    usec_t since;            /* what was learnt before this does not count */
    struct mode_change mode_change;
    bool awaits_start_up; /* a STOP that the controller did not take before init done */
    uint8_t keys_up;
    uint8_t keys_down;
    unsigned acknowledged; /* of its key or parameter telegrams */
    enum outcome failure;  /* of a parameter telegram */
};

struct td_keys {
    bool were_driven;
    bool are_known;    /* since the link came up, all have been released */
    uint8_t in_flight; /* the keys that the open exchange concerns */
    uint8_t pressed;   /* a press has been sent, and no release is confirmed since */
    uint8_t tried;     /* their release failed, so the others go first */
    usec_t retry_at;
    usec_t pressed_at[KEY_COUNT];
};

struct td_port_check {
    bool is_needed; /* no telegram has been heard since the link went down */
    bool has_ever_passed;
    bool has_asked;
    bool sounds_like_pg; /* as noise can, so it counts for one check */
    bool is_pg;          /* it has named its model, and may since have lost power: that stands */
    uint32_t last_bytes;
};

/* What is known about the controller's answers to init. It outlasts a loss of the link. */
struct td_inits {
    bool has_been_prompt; /* one was answered as quickly as any other query */
    bool is_patient;      /* the last was given all of TD_INIT_PATIENCE, on a quiet line */
    unsigned unanswered;  /* in a row, of those that were not */
    usec_t asked_at;
    usec_t answered_at;
    usec_t busy_until; /* the controller may be working on one that the ledger holds */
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
    struct td_reading pass;    /* over all blocks, for a start-up, a refresh or a read */
    struct td_reading *asking; /* the reading that sent the last query for a part */
    struct td_job job;
    struct td_keys keys;
    struct td_port_check port_check;
    struct td_inits inits;
    enum td_phase phase;
    bool needs_start_up;
    bool has_skipped_start_up; /* for a new checksum that was put down to our own write */
    bool needs_pass;           /* to see what else has changed with that checksum */
    bool needs_order;          /* the controller serves the blocks only in a display's order */
    bool is_programs_turn;     /* the clock has been polled since a part was last asked for */
    bool hurries_init_done;    /* the last init was answered, but no diagnosis after it */
    bool has_overheard;        /* a reply to the other master, since the listening began */
    uint8_t push;
    uint8_t last_turn;  /* the opcode of the last query other than a diagnosis */
    uint8_t last_reply; /* its opcode; during a step, that of the one before */
    unsigned start_attempts;
    unsigned failed_images;
    unsigned failed_rechecks; /* in a row, that the owner was waiting for */
    usec_t failing_since;     /* the first diagnosis in a row that failed, or NEVER */
    usec_t listening_since;
    usec_t listen_until;
    usec_t free_at; /* nothing is sent before */
    usec_t image_asked_at;
    usec_t last_image_query_at; /* of those that were answered */
    bool images_may_lag;        /* each may answer the query before its own */
    usec_t image_due;
    usec_t diagnosis_due;
    usec_t clock_due;
    usec_t refresh_due;
    usec_t extras_due;         /* the next try for parts that the owner does not wait for */
    usec_t own_checksum_until; /* a new checksum before this is put down to our own write */
    usec_t offsets_at;         /* when the controller last showed the offsets of `known` */
    struct td_draft known;     /* the report points to its program, while all of that is valid */
    struct td_write write;
};

static inline struct driver *td_driver(struct td_master *master)
{
    return &master->listener.receiver.driver;
}

/* exchange.c: one query and its reply. They return true, for a task to pass on. */
bool td_ask(struct td_master *master, uint8_t opcode, td_step *next);
bool td_ask_within(struct td_master *master, uint8_t opcode, usec_t patience, td_step *next);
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

/* port_check.c */
td_task td_check_port;
void td_port_check_begin(struct td_master *master);
void td_port_check_hear(struct td_master *master, const uint8_t *bytes, size_t size);
void td_port_check_pass(struct td_master *master); /* a telegram has been heard */

/* startup.c */
td_task td_init, td_start_up;
bool td_is_starting_up(struct td_master *master);
void td_init_hear_reply(struct td_master *master); /* in time or late */

/* Whether the last query may have gone unanswered because the controller was busy with an init. */
bool td_init_explains_silence(struct td_master *master);

/* reading.c. A pass that succeeds puts its program into the report. */
void td_pass_begin(struct td_master *master, unsigned parts);
void td_pass_cancel(struct td_master *master);
void td_pass_resume(struct td_master *master);

/* Begins the reading of a parameter write, for the blocks in its `wanted`. */
void td_write_reading_begin(struct td_master *master, unsigned parts);

/* Returns whether it has started an exchange. If not, the reading has ended. */
bool td_reading_advance(struct td_master *master, struct td_reading *reading);

/* recheck.c: the readings that the owner wants, because the program may have changed unseen. */
bool td_owes_recheck(struct td_master *master);
bool td_recheck_is_awaited(struct td_master *master);
bool td_recheck_is_due(struct td_master *master);
void td_recheck_note_success(struct td_master *master);
void td_recheck_note_failure(struct td_master *master, const struct td_reading *reading);

/* keys.c */
td_task td_keys_release, td_key_job_advance;
bool td_keys_need_release(struct td_master *master);
void td_keys_after_link_loss(struct td_master *master);
void td_keys_after_start_up(struct td_master *master);
void td_keys_review(struct td_master *master);
usec_t td_keys_due(struct td_master *master);

/* program_jobs.c */
td_task td_refresh_program, td_refresh_program_in_turn;
enum outcome td_serve_program(struct td_master *master);

/* parameter_job.c */
td_task td_parameter_job_advance;

/* jobs.c */
td_task td_job_advance;
bool td_job_is_urgent(struct td_master *master);
void td_job_finish(struct td_master *master, enum outcome outcome);
