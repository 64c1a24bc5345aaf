/* A PLC's parts, for the files that offer it to the outside: plc.c, read.c, gate.c and the like. */
#pragma once

#include "plc/blocks.h"
#include "plc/counters.h"
#include "plc/display.h"
#include "plc/identity.h"
#include "plc/queue.h"
#include "plc/remembered.h"
#include "plc/restore_lock.h"

struct plc {
    struct plc_state state;
    struct queue queue;
    struct remembered remembered;
    struct pin pin;
    struct blocks blocks;
    struct identity identity;
    struct restore_lock restore_lock;
    struct counters *counters;
    struct display *display;
    struct transfer *transfer; /* NULL until the first */
    usec_t clock_set_at;
};

/* Half a program, as a restore can leave it, may have any checksum. */
static inline struct known_program plc_known_program(const struct plc *plc)
{
    return plc->restore_lock.is_held ? (struct known_program){0}
                                     : remembered_present(&plc->remembered);
}
