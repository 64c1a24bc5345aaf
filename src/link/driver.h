/*
 * What the gateway needs from a serial protocol. A driver takes bytes and the time, and gives
 * bytes, a report and its next deadline. It owns no descriptor and reads no clock.
 */
#pragma once

#include "base/clock.h"
#include "link/command.h"
#include "logo/image.h"
#include "logo/model.h"
#include "logo/outcome.h"
#include "logo/program/program.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* When a controller works out its checksum after a parameter write is unknown. */
#define CHECKSUM_LAG SECONDS(3)

/* A lasting reason why a link gives no values. */
enum trouble {
    TROUBLE_NONE,
    TROUBLE_SILENT,
    TROUBLE_GARBLED,
    TROUBLE_REFUSING,
    TROUBLE_UNKNOWN_MODEL,
    TROUBLE_NO_IMAGE,
    TROUBLE_WRONG_PORT,
    TROUBLE_NOT_UNDERSTOOD,
    TROUBLE_COUNT,
};

enum odd_subject {
    ODD_MODE,
    ODD_IMAGE,
    ODD_CLOCK,
    ODD_PROGRAM,
    ODD_REPLY,
};

/* An answer that is well-formed, so that the line is not to blame, and yet not understood. */
struct odd_answer {
    enum odd_subject subject;
    size_t size; /* 0 if there has been none */
    uint8_t first_bytes[48];
    usec_t at;
};

/* What a link knows. Each time is one at which the fact was certainly still true. */
struct link_report {
    bool up;
    enum trouble trouble;
    bool is_starting_up;       /* it answers, but a command has to wait, for seconds perhaps */
    bool has_yielded;          /* to another master, and only listens */
    const struct model *model; /* NULL until it is known */
    uint8_t ident;
    bool has_checksum;
    uint16_t checksum;
    usec_t checksum_at;
    enum mode mode;
    usec_t mode_at;
    bool has_error_flag; /* in the last mode byte, which PG's frames do not repeat */
    usec_t error_flag_at;
    bool downloading; /* a program is being loaded through the other port */

    bool has_image;
    bool image_is_live; /* the link has been up ever since it came */
    struct image image;
    usec_t image_at;
    usec_t image_after; /* the controller took it no earlier, and no later than it arrived */

    bool has_records;    /* the image came with these, for the present watch list */
    bool withholds_list; /* and they are empty, as the link is too slow to ask for B23 safely */
    uint8_t records_size;
    uint8_t records[LIVE_RECORD_MAX];

    bool has_clock;
    struct calendar clock;
    usec_t clock_at;

    const struct program *program; /* the one with this checksum, or NULL */
    usec_t program_at;             /* of its blocks, whose parameters can change */
    usec_t wiring_at;              /* of the last reading that had the wiring too */
    usec_t recheck_failed_at;      /* a reading that the owner was waiting for */
    unsigned failed_extras;        /* readings in a row, of parts that it does not wait for */

    uint8_t keys_held; /* both are KEY_BIT()s */
    uint8_t keys_to_release;

    uint32_t images;
    uint32_t errors;
    uint8_t exception;
    usec_t exception_at;
    struct odd_answer odd_answer; /* the last */
};

/* The blocks whose live records each frame is to carry. */
struct watch_list {
    uint8_t count;
    uint8_t records_size;
    uint8_t ids[PROGRAM_MAX_BLOCKS];

    /* One of them that may be asked for a second time. The size is 0 if no frame has the room. */
    struct {
        uint8_t id;
        uint8_t size;
    } filler;
};

/* The owner may change these at any time, and then prompts the driver. */
struct driver_settings {
    usec_t latency;          /* added to every wait for the other end */
    usec_t stale_after;      /* for how long an image is served */
    bool is_remote;          /* behind a serial server */
    bool filters;            /* the image is the median of three */
    usec_t poll_interval;    /* for the image, where the protocol leaves the pace to us */
    usec_t status_interval;  /* likewise for the mode and the clock */
    bool drives_keys;        /* withdrawing this releases them */
    usec_t key_timeout;      /* 0 for none */
    bool follows_parameters; /* by reading the blocks again and again */
    struct watch_list watch_list;
};

/* A program can change and keep its checksum, so the owner may want it read again. */
struct recheck {
    bool is_wanted; /* a reading of all LOGIC_PARTS */
    unsigned parts; /* those that the owner has something to compare with, and waits for */
    usec_t after;   /* only a reading that begins later counts; NEVER while it can still change */
};

/* A driver's way out. None of these calls back into the driver. */
struct driver_owner {
    void (*send)(void *context, const uint8_t *bytes, size_t size);
    void (*discard_output)(void *context);

    /* The next command or NULL. Each one taken is finished, in bounded time, before the next. */
    struct command *(*take_command)(void *context);

    /* OUTCOME_PENDING hands a read back, to be taken again while the driver works towards it. */
    void (*finish_command)(void *context, enum outcome outcome);

    /* Before a change that is not sent at once: OUTCOME_OK if it is still wanted and permitted. */
    enum outcome (*check_command)(void *context);

    /* Whether a STOP or a key's release is being kept waiting. Only TD asks. */
    bool (*is_hurried)(void *context);
};

/* The first member of each protocol's own state. The owner sets `now` before every call. */
struct driver {
    const struct driver_owner *owner;
    void *context;
    usec_t now;
    usec_t deadline;      /* for expired(), or NEVER */
    usec_t read_again_at; /* received() may set it: the message under way cannot be whole before */
    bool is_restarting;   /* the owner has closed a sound link, and nothing has gone wrong since */
    struct driver_settings settings;
    struct recheck recheck; /* the owner keeps it up to date, without a prompt */
    struct link_report report;
};

struct protocol {
    unsigned baud;
    size_t driver_size; /* the owner allocates it zeroed */
    unsigned commands;  /* COMMAND_BIT()s */
    unsigned commands_needing_stop;
    const char *advice[TROUBLE_COUNT];

    void (*opened)(struct driver *driver);
    void (*closed)(struct driver *driver);
    void (*received)(struct driver *driver, const uint8_t *bytes, size_t size);
    void (*damaged)(struct driver *driver);
    void (*expired)(struct driver *driver);

    /* A command is waiting, or the settings have changed. */
    void (*prompt)(struct driver *driver);
};

void report_mode(struct link_report *report, enum mode mode, usec_t at);
void report_image(struct link_report *report, const struct image *image, usec_t after, usec_t at);
void report_checksum(struct link_report *report, uint16_t checksum, usec_t at);
void report_exception(struct link_report *report, uint8_t code, usec_t at);
void report_mode_flags(struct link_report *report, uint8_t flags, usec_t at);
void report_odd_answer(struct driver *driver, enum odd_subject subject, const uint8_t *bytes,
                       size_t size);
void report_down(struct link_report *report, enum trouble trouble);

static inline bool report_lacks_recheck(const struct link_report *report, struct recheck recheck)
{
    usec_t read_at = recheck.parts & PART_BIT(PART_WIRING) ? report->wiring_at : report->program_at;

    return recheck.parts != 0 && read_at <= recheck.after;
}

static inline bool report_shows_programming(const struct link_report *report)
{
    return report->downloading || report->mode == MODE_PROGRAMMING;
}
