/* What the daemon and its front ends know of each other. */
#pragma once

#include "map/map.h"
#include "plc/gateway.h"
#include "serve/broker_state.h"
#include "serve/traffic.h"

#include <sys/queue.h>

struct settings;

enum reload_result {
    RELOAD_DONE,
    RELOAD_BAD_FILE,
    RELOAD_FAILED, /* an address is taken, there is no file, or the daemon is stopping */
};

/* Embedded in whoever asks. Both calls come from the loop, never from inside daemon.reload(). */
struct reload_request {
    /* Each warning or reason for a failure, as a printable line. It must not end a request. */
    void (*report)(void *context, const char *message);

    /* Comes after the front ends have applied the settings. It may free the request. */
    void (*done)(void *context, enum reload_result result);
    void *context;

    enum {
        RELOAD_IDLE,
        RELOAD_WAITING,
        RELOAD_RUNNING
    } state; /* the daemon's own */
    TAILQ_ENTRY(reload_request) entry;
};

/* The daemon, as a front end sees it. It outlives them all. */
struct daemon {
    struct gateway *gateway;
    struct traffic *traffic;
    const struct settings *settings; /* those in force, from the first apply() on */
    const char *file;                /* NULL with --device */
    usec_t started_at;
    struct broker_state *broker;

    /* The descriptors of socket activation, which are for Modbus. */
    int first_inherited;
    int inherited_count;

    /* The file is read after this call, even if another reload is under way. */
    void (*reload)(struct reload_request *request);

    /* The reload goes on, but the request hears no more of it. Safe on one that is idle. */
    void (*cancel_reload)(struct reload_request *request);
};

/*
 * The start is open, bind, apply. A reload is bind, and then apply or, if it is given up, revert.
 * The loop may run between the two, with the old settings in force.
 */
struct front_end {
    /* Finds mistakes that only its library can see, and opens no port. It may be NULL. */
    bool (*check)(const struct settings *settings, struct error *error);

    void *(*open)(const struct daemon *daemon, struct error *error);

    /* Does all that can fail, and serves nothing new yet. If it fails, it has changed nothing. */
    bool (*bind)(void *self, const struct settings *next, struct error *error);
    void (*revert)(void *self);

    /* The gateway and daemon.settings have changed. PLCs may be gone; the old settings go next. */
    void (*apply)(void *self);
    void (*close)(void *self);
};
