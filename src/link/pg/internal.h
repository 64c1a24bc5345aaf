/*
 * Shared by the parts of the PG master. It is written as a chain of steps: each step starts one
 * exchange or one wait, and names the step that gets its result.
 */
#pragma once

#include "link/driver.h"
#include "link/mode_change.h"
#include "link/pg/frame.h"
#include "link/pg/wire.h"

/* Allows for adapters and serial servers on top of the controller's own time. */
#define PG_TIMEOUT_TIME (PG_REPLY_TIME + MSEC(50))

/* Long enough for a frame that is already on its way to show itself. */
#define PG_SHORT_SILENCE (PG_FRAME_DELAY + MSEC(47))

/* Longer than a USB adapter holds a byte back. */
#define PG_STRAGGLER_TIME MSEC(20)

/* No image waits for the end of a reply, so that has more room for a busy machine. */
#define PG_REPLY_END_TIME MSEC(30)

#define PG_MAX_QUERY (5 + PROGRAM_MAX_BLOCKS) /* a fetch */
#define PG_MAX_READ 256 /* bytes in a block; the buffer for frames holds them */
#define PG_MAX_ECHO (2 + PG_MAX_ADDRESS_SIZE)

enum pg_result {
    PG_WAITING,
    PG_ANSWERED,
    PG_REFUSED,
    PG_SILENT,
    PG_GARBLED,
    PG_WITHHELD, /* by the guard; nothing was sent */
};

struct pg_master;
typedef void pg_step(struct pg_master *master, enum pg_result result);
typedef void pg_alarm(struct pg_master *master);

/* A query that goes out in pieces. */
struct pg_outbox {
    size_t size;
    size_t sent;
    uint8_t bytes[PG_MAX_QUERY];
};

struct pg_exchange {
    enum {
        AWAIT_NOTHING,
        AWAIT_REPLY,
        AWAIT_BLOCK,
        AWAIT_FETCH_ACK,
        AWAIT_FRAME,
        AWAIT_END, /* the reply is whole, unless another byte follows */
        AWAIT_SILENCE,
    } awaits;
    pg_step *next;
    usec_t started_at;
    usec_t due;      /* when it ends if nothing more arrives */
    pg_alarm *alarm; /* NULL if none is set */
    usec_t alarm_at;
    usec_t limit;        /* whatever arrives, it ends then */
    usec_t line_busy_at; /* the last byte in either direction */
    usec_t silence;
    uint8_t echo[PG_MAX_ECHO]; /* how the reply must begin */
    size_t echo_size;
    size_t reply_size;
    size_t received;
    size_t heard; /* since the query, including what was damaged or not waited for */
    bool must_be_sure;
    bool is_operands; /* of a block command that was acknowledged before */
    bool is_odd;      /* it has ended in an answer that is well-formed, but not understood */
    struct pg_outbox outbox;
    uint8_t reply[PG_FRAME_MAX_SIZE + 1];
};

/* The start of a reply that was not the expected one. Noise would not make it twice. */
struct pg_suspect {
    size_t expected_size;
    size_t size;
    uint8_t bytes[PG_MAX_ECHO + 2];
};

/* Where a piece of a program begins. */
struct pg_spot {
    enum program_part part;
    size_t at;
};

struct pg_transfer {
    bool has_begun;
    bool is_unlocked;
    bool needs_verifying;
    bool is_verifying;
    struct pg_spot spot; /* of the piece in hand */
    usec_t moved_at;     /* to that spot */
    unsigned mismatches; /* since then */
    unsigned rejections; /* likewise, in a row and each in the same way */
    uint8_t rejection;   /* that way: an exception, or 0 for silence */
};

/* The progress of the command in hand. */
struct pg_job {
    struct command *command; /* NULL if there is none */
    usec_t taken_at;
    enum outcome doubt; /* how a START ends if the mode never shows it */
    struct mode_change mode_change;
    size_t done; /* bytes of the clock or of memory */
    struct pg_transfer transfer;
    bool has_written; /* memory or the clock, so that a refusal is no longer one of the whole */
    void (*after_password_check)(struct pg_master *master);
    uint8_t clock[CALENDAR_WIRE_SIZE];
};

/* When what a frame shows was still true. */
struct pg_dates {
    usec_t mode;
    usec_t image;
    bool was_early;
};

/* What added bytes would change about a frame. */
struct pg_outline {
    bool is_plain;   /* it holds nothing that would hide them */
    uint32_t errors; /* of the link, until it came */
    size_t used;     /* bytes of data, up to the last that is not zero */
    uint32_t tail;
};

struct pg_sample {
    struct image image;
    uint16_t checksum;
    struct pg_dates dates;
};

struct pg_samples {
    struct pg_dates dates; /* of the last frame, had it been on time */
    struct pg_frame frame;
    struct pg_dates frame_dates;
    struct pg_outline outline;
    bool is_held;                /* that frame is not in the report yet */
    struct pg_outline trusted;   /* of the last one that is */
    struct pg_sample earlier[2]; /* for the filter, the older first */
    size_t earlier_count;
};

struct pg_master {
    struct driver driver;
    struct pg_exchange exchange;
    struct pg_suspect suspect;
    struct pg_job job;
    struct pg_samples samples;
    bool maybe_stuck;          /* a 0BA6 refuses everything from an exception until PG_CLEAR */
    bool idle;                 /* between two questions for the mode */
    struct watch_list watched; /* as the settings had it when the cycle began */
    uint8_t filler_size;       /* of a record that was asked for only to lengthen that list */
    unsigned failed_fetches;   /* with that list, in a row */
    usec_t watch_again_at;     /* NEVER unless the cycle runs without it */
    bool withholds_list;       /* that is the guard's doing */
    unsigned failed_frames;
    usec_t last_good_at;
    usec_t heard_at; /* any byte */
    usec_t mode_asked_at;
    usec_t round_trip; /* the longest of late, for the question for the mode */
};

static inline usec_t pg_latency(const struct pg_master *master)
{
    return master->driver.settings.latency;
}

/* send.c. While the second holds, part of the query has yet to go out. */
void pg_send(struct pg_master *master, const uint8_t *bytes, size_t size);
bool pg_is_sending(const struct pg_master *master);

/* Whether the link is quick enough for a query that holds PG_ERASE. */
bool pg_can_guard(const struct pg_master *master);

/* Whether a block's address would reach the controller before it gives up waiting for it. */
bool pg_can_move_blocks(const struct pg_master *master);

/* Whether a block at this address can be asked for. It must be known before the announcement. */
bool pg_can_address(const struct pg_master *master, uint16_t address);

/* query.c */
void pg_ask_hello(struct pg_master *master, pg_step *next);
void pg_ask_clear(struct pg_master *master, pg_step *next);
void pg_ask_control(struct pg_master *master, enum pg_function function, pg_step *next);
void pg_ask_read_byte(struct pg_master *master, const struct model *model, uint16_t address,
                      pg_step *next);
void pg_ask_write_byte(struct pg_master *master, uint16_t address, uint8_t value, pg_step *next);
void pg_ask_first_frame(struct pg_master *master, const struct watch_list *list, pg_step *next);
void pg_ask_next_frame(struct pg_master *master, pg_step *next);
void pg_expect_frame(struct pg_master *master, pg_step *next);
void pg_send_ack(struct pg_master *master);
void pg_send_end_of_cycle(struct pg_master *master);

/* A block's address and data may follow only once its command has been acknowledged. */
void pg_announce_block(struct pg_master *master, enum pg_code command, pg_step *next);
void pg_ask_block_read(struct pg_master *master, uint16_t address, size_t size, pg_step *next);
void pg_ask_block_write(struct pg_master *master, uint16_t address, const uint8_t *data,
                        size_t size, pg_step *next);

/*
 * For the query just sent. A byte added to a reply passes for its value, and the real one follows.
 * That spoils the next exchange; where this would be too late, the reply's end is waited for.
 */
void pg_make_sure(struct pg_master *master);

/* reply.c. The last byte of the reply, which is the value that was asked for. */
uint8_t pg_answer(const struct pg_master *master);

/* For a reply that is whole, and of no use. */
void pg_note_odd_answer(struct pg_master *master, enum odd_subject subject);

/* Gives PG_SILENT once the line has been quiet for this long, or PG_GARBLED if it never is. */
void pg_await_silence(struct pg_master *master, usec_t silence, pg_step *next);
void pg_await_nothing(struct pg_master *master);

/* The reply has its time from the last byte that was sent. */
void pg_start_timeout(struct pg_master *master);
void pg_conclude(struct pg_master *master, enum pg_result result);

/* Goes off within the present exchange, unless something is heard before. */
void pg_set_alarm(struct pg_master *master, usec_t at, pg_alarm *alarm);

void pg_on_received(struct driver *driver, const uint8_t *bytes, size_t size);
void pg_on_damaged(struct driver *driver);
void pg_on_expired(struct driver *driver);

/* master.c: the ways back into its routine. */
void pg_ask_mode(struct pg_master *master);
void pg_ask_mode_after_silence(struct pg_master *master, enum pg_result result);
void pg_recover(struct pg_master *master, enum pg_result result);

/* samples.c. When a frame of this size should have arrived in full. */
usec_t pg_frame_due(const struct pg_exchange *exchange, size_t size);

/* A frame that was taken may be held, until it is confirmed or the exchange ends. */
void pg_sample_take(struct pg_master *master);
void pg_sample_confirm(struct pg_master *master);

/* The frames so far say nothing about those to come. */
void pg_samples_forget(struct pg_master *master);

/* watch.c: which blocks a cycle watches. */
struct watch_list pg_watch_begin(struct pg_master *master);
void pg_watch_note_failed_fetch(struct pg_master *master);
void pg_watch_report(struct pg_master *master, const struct pg_frame *frame);
bool pg_watch_has_changed(const struct pg_master *master);
bool pg_watch_is_outdated(const struct pg_master *master);

/* jobs.c. The first follows a good exchange, and returns whether a command has started another. */
bool pg_job_advance(struct pg_master *master, bool is_in_cycle);
void pg_job_after_fault(struct pg_master *master, enum pg_result result);
void pg_job_after_link_lost(struct pg_master *master, enum trouble trouble);

/* For commands in STOP. These end the command, and go back to the routine. */
void pg_job_end(struct pg_master *master, enum outcome outcome);
void pg_job_end_withheld(struct pg_master *master);

/* Whether the command may go on. If not, the master is already back in its routine. */
bool pg_job_succeeded(struct pg_master *master, enum pg_result result);

/* Goes on only if the program has no password. That is read afresh every time. */
void pg_job_check_password(struct pg_master *master, void (*go_on)(struct pg_master *master));

/* memory_jobs.c: the clock and memory commands. */
void pg_memory_job_start(struct pg_master *master);

/* transfer.c. The first also takes a transfer up again after a fault. */
void pg_transfer_start(struct pg_master *master);

/* Whether the command in hand is a transfer that will be taken up again after this fault. */
bool pg_transfer_outlasts(struct pg_master *master, enum pg_result result);
bool pg_transfer_can_wait(const struct pg_master *master);

/* pieces.c: how a program is cut up. A piece's size depends on the direction. */
size_t pg_piece_size(const struct model *model, struct pg_spot spot, bool is_write);
bool pg_piece_is_byte(const struct model *model, struct pg_spot spot);

/* The first piece from this spot on that is worth moving. Its part is PART_COUNT after the last. */
struct pg_spot pg_piece_seek(const struct program *program, struct pg_spot spot);

/* The bytes that are moved before this spot. */
size_t pg_piece_position(const struct program *program, struct pg_spot spot);
