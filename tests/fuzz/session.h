/*
 * A link driver and a simulated controller in simulated time, disturbed by a script. Left alone
 * the controller answers properly, which takes the fuzzer deep into the driver at no cost.
 */
#pragma once

#include "fuzz.h"
#include "link/driver.h"
#include "logosim/controller/side.h"

/* The steps of a script, with their operands. "skip" replies pass unharmed first. */
enum step {
    STEP_WAIT,     /* time */
    STEP_FLIP,     /* skip, at (2), size, bytes: they are XORed onto a reply's data */
    STEP_REPLACE,  /* skip, at (2), size, bytes: they take the place of its data from there on */
    STEP_NOISE,    /* size, bytes */
    STEP_DAMAGE,   /* a parity error */
    STEP_DELAY,    /* time for which nothing arrives */
    STEP_HOLD_UP,  /* time for which the process does not run */
    STEP_REPLUG,   /* the adapter */
    STEP_BURST,    /* size of the pieces in which bytes arrive */
    STEP_KEYPAD,   /* start, stop or power cycle */
    STEP_SETTINGS, /* flags */
    STEP_COMMAND,  /* kind, index, value (2) */
    STEP_DISPLAY,  /* opcode that another master sends */
    STEP_COUNT,
};

/* What differs between the protocols. */
struct dialect {
    const struct protocol *protocol;
    bool is_td;

    /* The bytes of a reply before and after its data. */
    size_t head_size;
    size_t tail_size;

    /* Makes lengths and sums fit a reply's changed data. */
    void (*seal)(struct reply *reply, const uint8_t *original, size_t original_size);

    /* Judges one message of the driver's. The command is the one in hand, or NULL. */
    void (*check_sent)(struct input sent, const struct command *command, bool may_send_keys);

    /* Judges a new image by the bytes that have arrived since the last parity error. */
    void (*check_image)(const struct link_report *report, struct input heard);
};

/* Besides the dialect's checks, commands must end and the link must come back after the script. */
void session_run(const struct dialect *dialect, const char *model, struct input script);
