/* What serial ports and pseudo-terminals have in common. Errors leave out the device's name. */
#pragma once

#include "port/transport.h"

#include <limits.h>
#include <termios.h>

#define TTY_HELD "held by another process; stop that one (fuser -v names it)"

enum tty_kind {
    TTY_SERIAL,
    TTY_PSEUDO
};

/* Follows symlinks and sees what is there. It opens nothing, as that alone starts some devices. */
bool tty_find(const char *device, char path[PATH_MAX], enum tty_kind *kind, struct error *error);

/* A locked, non-blocking descriptor of a terminal whose settings are untouched, or -1. */
int tty_open(const char *path, struct error *error);

/* Sets 8 data bits, 1 stop bit, no flow control and no processing. Parity is 0, or PARENB for even
 * parity with errors marked. On failure the reason is in errno. */
bool tty_set_raw(int fd, unsigned baud, tcflag_t parity);

bool tty_discard(const struct channel *channel);
void tty_close(struct channel *channel);
