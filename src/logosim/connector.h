/* Where a line meets the outside: a pseudo-terminal behind a symlink, or a TCP listener. */
#pragma once

#include "base/error.h"
#include "logo/point.h"
#include "logosim/line.h"

/* Zeroed, it is closed. */
struct connector {
    bool is_open;
    struct line line;
    const char *name; /* what to give a master as its device */
    const char *symlink;
    struct watch listener;
    int terminal_fd;
    char terminal[32];
};

/* A device is "tcp://ADDR:PORT", a symlink to create, or NULL for a bare pseudo-terminal. */
bool connector_check(const char *device, struct error *error);

/* Removes the device if it is a symlink to nothing. */
void connector_remove_stale(const char *device);

/* Puts the side on a line with the speed of that port. Logs why it fails. */
bool connector_open(struct connector *connector, const char *device, enum link_kind port,
                    struct side *side, size_t burst);

/* Also needed after a failure to open. It does nothing to one that is closed. */
void connector_close(struct connector *connector);
