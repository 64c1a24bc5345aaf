/* The receiving half of a TD driver: whole telegrams, and what the usual replies tell. */
#pragma once

#include "link/driver.h"
#include "link/td/telegram.h"

struct td_receiver;
typedef void td_hearer(struct td_receiver *receiver, const struct td_telegram *telegram);

struct td_receiver {
    struct driver driver;
    td_hearer *hear;
    struct td_parser parser;
    usec_t held_since;  /* no byte in the parser came before this */
    usec_t pause_due;   /* when the line counts as paused, or NEVER */
    usec_t blank_since; /* of an image that waits for a diagnosis, or NEVER */
    usec_t blank_after;
};

void td_receiver_open(struct td_receiver *receiver, td_hearer *hear);
void td_receiver_receive(struct td_receiver *receiver, const uint8_t *bytes, size_t size);

/* For once pause_due has come. */
void td_receiver_pause(struct td_receiver *receiver);

/* Saves what is whole and gives up the rest, as after a parity error. */
void td_receiver_flush(struct td_receiver *receiver);

/* Enters an image, diagnosis or clock in the report, with the times that an image has there. False
 * for anything else or malformed. */
bool td_receiver_report(struct td_receiver *receiver, const struct td_telegram *reply, usec_t after,
                        usec_t at);

/* Reports a reply that is not understood, by its opcode and data. */
void td_receiver_note_odd(struct td_receiver *receiver, enum odd_subject subject,
                          const struct td_telegram *reply);
