/* A port under test, a record of its events, and a clock that moves only when told to. */
#pragma once

#include "base/loop.h"
#include "port/port.h"
#include "unit.h"

#include <dlfcn.h>
#include <limits.h>

/* The library's function, for a fake that has taken its name. */
#define REAL(function) ((__typeof__(&(function)))dlsym(RTLD_NEXT, #function))

#define AWAIT(condition)                                                                           \
    for (int turns = 0; !(condition); turns++)                                                     \
    rig_wait(turns, #condition)

struct rig {
    struct port *port;
    int opened;
    int closed;
    int damaged;
    int disturbed;
    size_t damaged_after; /* how many bytes came before the last damaged one */
    char why[sizeof(struct error)];
    struct bytes input;
    void (*on_received)(void);
};

struct pty {
    int master;
    int slave; /* for looking at the terminal; never read */
    char path[PATH_MAX];
};

extern struct rig rig;
extern bool rig_rs485; /* for the ports created from now on */

void rig_create(const char *device);
void rig_destroy(void);

/* These create the port and wait for the end of its first attempt. */
void rig_open(const char *device);
void rig_expect_failure(const char *device, const char *cause);

void rig_advance(usec_t duration);
void rig_wait(int turns, const char *condition);

/* Bytes are given in hex. The peer is the descriptor at the far end. */
void rig_send(const char *bytes);
void rig_expect_input(const char *bytes);
void peer_send(int peer, const char *bytes);
void peer_expect(int peer, const char *bytes);

struct pty pty_create(void);

/* Returns when the serial port at this path has been closed in the background. */
void await_close(const char *path);

/* A free name in a directory that goes when the test ends. */
const char *scratch_path(void);

int count_descriptors(void);
