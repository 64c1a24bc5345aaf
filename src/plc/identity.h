/* A PLC's firmware and the name of its program. PG tells them only in STOP, so they are kept. */
#pragma once

#include "logo/program/program.h"
#include "plc/queue.h"

struct identity {
    char firmware[sizeof "2.02.02"]; /* empty while it is unknown */
    bool has_title;
    uint8_t title[PROGRAM_TITLE_SIZE]; /* as stored, in the program's character set */

    struct requester requester;
    usec_t due; /* NEVER once it has been asked for in this STOP */
    uint16_t checksum;
};

/* For the PLC, whenever what its links know may have changed. */
void identity_review(struct plc *plc);

/* After a write to memory, which may have renamed the program. */
void identity_note_write(struct plc *plc, const struct command *command);
