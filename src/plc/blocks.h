/* Block points: a block's number means something only in the program that the user had in mind. */
#pragma once

#include "plc/plc.h"

/* A parameter that was read longer ago is read again before it is served. */
#define PARAMETER_MAX_AGE SECONDS(15)

/* Whether program_checksum, if there is one, lets block points count under this checksum. */
bool blocks_accept_checksum(const struct plc *plc, uint16_t checksum);

/* An output or a live value, from the frame in this report. */
enum outcome blocks_read_frame(const struct plc *plc, const struct link_report *report,
                               struct point_value *value);

/* OUTCOME_PENDING if it has to be fetched. */
enum outcome blocks_read_parameter(const struct plc *plc, usec_t now, struct point_value *value);

/* Refuses what the program as last read would not take. The driver checks again. */
enum outcome blocks_check_write(const struct plc *plc, const struct point_value *values,
                                size_t count);

/* After a parameter write of our own, which may have changed the checksum. */
void blocks_note_write(struct plc *plc);

/* Logs why block points are refused, and when they no longer are. */
void blocks_review(struct plc *plc);
