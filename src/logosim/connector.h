/* Where a line meets the outside: a pseudo-terminal behind a symlink, or a TCP listener. */
#pragma once

#include "base/error.h"
#include "logosim/line.h"

struct connector {
    struct line *line;
    const char *name; /* what to give a master as its device */
    const char *symlink;
    struct watch listener;
    int terminal_fd;
    char terminal[32];
};

/* Whether the text can be a link at all. */
bool connector_check(const char *link, struct error *error);

/* Removes the link if it is a symlink to nothing. It may be NULL. */
void connector_remove_stale(const char *link);

/* The link is "tcp://ADDR:PORT", a symlink to create, or NULL for a bare pseudo-terminal. */
bool connector_open(struct connector *connector, const char *link, struct line *line,
                    struct error *error);

/* Also needed after a failure to open. It closes the line too. */
void connector_close(struct connector *connector);
