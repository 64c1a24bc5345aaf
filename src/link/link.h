/* A protocol's driver on a port, joined to the loop. It tells its owner through callbacks. */
#pragma once

#include "base/error.h"
#include "base/timer.h"
#include "link/driver.h"
#include "link/trace.h"

struct link_settings {
    char *device; /* NULL if there is no such link */
    usec_t latency;
    bool filter; /* for PG only */

    /* For TD only. */
    bool listen_only;
    bool rs485;
    usec_t poll_interval;
    usec_t key_timeout; /* 0 for none */
};

/* These come in the middle of the driver's step. The last four are those of struct driver_owner. */
struct link_owner {
    void (*changed)(void *context);                           /* the report may have */
    bool (*traced)(void *context, const struct trace *trace); /* whether anybody follows these */
    struct command *(*take_command)(void *context, enum link_kind kind);
    void (*finish_command)(void *context, enum outcome outcome);
    enum outcome (*check_command)(void *context);
    bool (*is_hurried)(void *context);
};

/* The state as the log last told it. */
struct link_news {
    bool is_well;
    unsigned troubles;      /* a bit for each since it was last well */
    unsigned port_problems; /* how many since then */
    usec_t next_problem;
    bool has_yielded;
    bool downloading;
    uint8_t keys_let_go;
    struct error warning;
    usec_t next_complaint;
    bool has_error_flag;
    unsigned odd_answers; /* a bit for each subject since it was last well */
    usec_t odd_answer_at;
};

/* Others may read this, but change it only through the functions below. */
struct link {
    enum link_kind kind;
    const struct protocol *protocol;
    const char *name; /* of its controller, for the log */
    const struct link_settings *settings;
    const struct link_owner *owner;
    void *context;

    struct driver *driver;
    struct command *command; /* that it has in hand, or NULL */
    struct port *port;
    struct timer timer;
    bool port_is_open;
    bool is_reopening; /* after silence or for a restart, which is no fault of the port */
    bool is_closing;
    bool needs_prompt;
    usec_t heard_at;           /* or else when the port was opened */
    struct error port_problem; /* the last one since the link was last well */
    struct error disturbance;  /* the last change of the port's settings by another program */
    usec_t disturbed_at;
    struct link_news logged;
};

/* link_configure() must follow before the loop runs. */
struct link *link_create(enum link_kind kind, const struct protocol *protocol,
                         const struct link_settings *settings, const struct link_owner *owner,
                         void *context);
void link_destroy(struct link *link);

/* The name and settings must last until the next call. Device, role and RS-485 cannot change. */
void link_configure(struct link *link, const char *name, const struct link_settings *settings,
                    const struct driver_settings *driver);

/* Tells the driver that a command is waiting for it. Not for use inside a callback. */
void link_prompt(struct link *link);

/* Those of the KEY_BIT()s that may be down are released as soon as the controller takes it. */
void link_release_keys(struct link *link, unsigned keys);

/*
 * Closes the open port, which then opens again. The start-up that follows releases no key, so none
 * may be down. Not for use inside a callback, or with a command in hand.
 */
void link_restart(struct link *link);

/* Before it is destroyed: it takes no more commands, and releases the keys. */
void link_wind_down(struct link *link);

/* Whether it has keys that it still can and must release. */
bool link_is_releasing(const struct link *link);

static inline const struct link_report *link_report(const struct link *link)
{
    return &link->driver->report;
}

static inline bool link_drives_keys(const struct link *link)
{
    return link->driver->settings.drives_keys;
}

static inline void link_set_recheck(struct link *link, struct recheck recheck)
{
    link->driver->recheck = recheck;
}

static inline bool link_can(const struct link *link, enum command_kind kind)
{
    return link && link->protocol->commands & COMMAND_BIT(kind);
}
