/*
 * The last program that was read of a PLC. A 0BA4 or 0BA5 shows its own only in STOP, but tells its
 * checksum in RUN, and that decides whether the remembered or the configured one may stand in.
 */
#pragma once

#include "link/command.h"
#include "plc/state.h"
#include "plc/state_file.h"

struct remembered {
    const struct plc_state *state;
    struct state_file file;
    unsigned older_parts; /* PART_BIT()s that the last reading lacked, and an earlier one gave */
    usec_t td_read_at;    /* of the last program that was taken from TD */
    unsigned revision;    /* changes whenever this or the configured program may have */
    bool has_run_since;   /* the last reading, for all that the links have shown */
    bool is_of_this_stop; /* PG has read it, and has shown nothing but STOP since */

    /* It was read over PG at that time, and its checksum is not the one that was last reported. */
    bool lacks_checksum;
    usec_t pg_read_at;
    uint16_t checksum_before;
};

/* A program that stands for the one in a PLC. */
struct known_program {
    const struct backup *backup; /* NULL if there is none; saved_at is when it was read */
    const char *path;            /* NULL unless it is the configuration's */
    unsigned older_parts;
    bool is_read; /* from the PLC as it is now, and not merely matched by its checksum */
};

/* After the state has got new settings. */
void remembered_reload(struct remembered *remembered);
void remembered_close(struct remembered *remembered);

/* Each returns the program as it is now remembered, or NULL if nothing new was taken. */
const struct program *remembered_take_transfer(struct remembered *remembered,
                                               const struct program *program, enum link_kind link);
const struct program *remembered_review(struct remembered *remembered);

/* After a command that may have changed the PLC. */
void remembered_note_write(struct remembered *remembered, const struct command *command);

/* Whatever its checksum; NULL if there is none. */
const struct program *remembered_last(const struct remembered *remembered);

/* The program whose checksum the controller reports now. */
struct known_program remembered_present(const struct remembered *remembered);
