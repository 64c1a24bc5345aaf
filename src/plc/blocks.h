/* Block points: a block's number means something only in the program that the user had in mind. */
#pragma once

#include "plc/state.h"

struct blocks {
    const struct plc_state *state;
    uint16_t checksum;             /* program_checksum, or what a write of ours has made of it */
    const struct command *writing; /* the parameter write that a link has in hand, or NULL */
    usec_t may_change_until;       /* after a write of ours that has not changed it yet */
    enum outcome verdict;          /* why block points are refused, or OUTCOME_OK */
};

/* After the state has got new settings. `old` is NULL if they are its first. */
void blocks_reload(struct blocks *blocks, const struct plc_settings *old);

/* An output or a live value, from PG's last frame. */
enum outcome blocks_read_frame(const struct blocks *blocks, struct point_value *value);

/* OUTCOME_PENDING if it has to be fetched. */
enum outcome blocks_read_parameter(const struct blocks *blocks, usec_t now,
                                   struct point_value *value);

/* OUTCOME_OK unless TD reports a program other than the pinned one. */
enum outcome blocks_check_program(const struct blocks *blocks);

/* Refuses parameters that the program as last read would not take. The driver checks again. */
enum outcome blocks_check_values(const struct blocks *blocks, const struct point_value *values,
                                 size_t count);

/* A parameter write of our own may change the checksum. */
void blocks_begin_write(struct blocks *blocks, const struct command *command);
void blocks_end_write(struct blocks *blocks);

/* Logs why block points are refused, and when they no longer are. */
void blocks_review(struct blocks *blocks);
