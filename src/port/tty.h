/* What serial ports and pseudo-terminals have in common. Errors leave out the device's name. */
#pragma once

#include "port/transport.h"

#include <limits.h>
#include <sys/stat.h>
#include <termios.h>

#define TTY_HELD "held by another process; stop that one (fuser -v names it)"

/* Follows symlinks and sees what is there. It opens nothing, as that alone starts some devices. */
bool tty_find(const char *device, char path[PATH_MAX], struct stat *node, struct error *error);

bool tty_is_pseudo(const struct stat *node);

/* The group's name, or else its number. */
void tty_name_group(gid_t id, char *name, size_t size);

/* A locked, non-blocking descriptor of a terminal whose settings are untouched, or -1. */
int tty_open(const char *path, struct error *error);

/* Resets it to 8 data bits, 1 stop bit, no flow control and no processing. Parity is 0, or PARENB
 * for even parity with errors marked. Gives the settings as the driver took them, or sets errno. */
bool tty_set_raw(int fd, unsigned baud, tcflag_t parity, struct termios *settings);

/* Applies the settings, and drops input, output and echo as far as the kernel can. */
bool tty_reset(int fd, const struct termios *settings);

bool tty_has_speed(const struct termios *settings, unsigned baud);
bool tty_has_other_discipline(int fd);

/* Drops the output. False if the driver still holds some. */
bool tty_discard(const struct channel *channel);
