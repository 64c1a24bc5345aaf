/* Plays the controller and the host for a PG master, from a script of literal bytes. */
#pragma once

#include "base/util.h"
#include "link/driver.h"
#include "unit.h"

#define MODE "55 17 17 AA"
#define STOP "55 12 12 AA"
#define START "55 18 18 AA"
#define FETCH "55 13 13 00 AA"
#define RUNNING "06 01"
#define STOPPED "06 42"

/* From a real 0BA5: I1, Q2 and B130 are high, AI1 is 522 and AI2 is 240. */
#define FRAME_0BA5                                                                                 \
    "55 11 11 40 00 6D 0A 11 2A 00  00*16 0E  01 00 00  02 00  00 00 00  00 00  0A 02 F0 00 "      \
    "00*28 AA"

/* Lets time pass until the master has sent something, which must be this. */
#define expect(query) ck_assert_str_eq(peer_listen(), canonical_hex(query))
#define exchange(query, answer)                                                                    \
    do {                                                                                           \
        ck_assert_str_eq(peer_listen_to_all(), canonical_hex(query));                              \
        peer_say(answer);                                                                          \
    } while (0)
#define assert_outcome(expected)                                                                   \
    ck_assert_str_eq(outcome_text(peer.outcome), outcome_text(expected))

extern struct peer {
    struct driver *driver;
    const struct link_report *report;
    size_t piece_size; /* in which the peer's bytes arrive; 0 for all at once */
    struct bytes sent; /* by the master, and not yet listened to */
    unsigned discards;
    struct command command;
    bool command_waits;
    bool is_given_up;
    enum outcome outcome; /* OUTCOME_PENDING until the command is finished */
} peer;

void peer_open(void);

/* Opens, and answers as a 0BA5 or a 0BA6 does, up to and including the mode. */
void peer_connect(unsigned generation, const char *mode);

/* A 0BA5 in RUN that has sent one frame, and been asked for the next. */
void peer_enter_cycle(void);

/* Answers the questions with which a master that knows the model comes back from a fault. */
void peer_reidentify(const char *mode);

const char *peer_listen(void);
const char *peer_listen_to_all(void); /* also to the pieces that the guard holds back */
void peer_pause(void);                /* if the master waits to see that a reply has ended */
void peer_say(const char *text);      /* and pauses so */
void peer_feed(const uint8_t *bytes, size_t size);
void peer_wait(usec_t duration);
void peer_submit(struct command command);

/* Gives this mode whenever asked, until the command is finished. Nothing else may be sent. */
void peer_repeat_mode(const char *mode);
