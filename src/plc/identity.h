/* A PLC's firmware and the name of its program. PG tells them only in STOP, so they are kept. */
#pragma once

#include "logo/program/program.h"
#include "plc/requester.h"

struct queue;

struct identity {
    char firmware[sizeof "2.02.02"]; /* empty while it is unknown */
    bool has_title;
    uint8_t title[PROGRAM_TITLE_SIZE]; /* as stored, in the program's character set */

    struct queue *queue;
    struct requester requester;
    usec_t due; /* NEVER once it has been asked for in this STOP */
    uint16_t checksum;
};

/* Whenever the queue's state may have changed. A locked PLC's program has no name to go by. */
void identity_review(struct identity *identity, bool is_locked);

/* After a write to memory, which may have renamed the program. */
void identity_note_write(struct identity *identity, const struct model *model,
                         const struct command *command);
