/* Reads and writes by Modbus address, through a PLC's map. A bit travels as a word of 0 or 1. */
#pragma once

#include "map/map.h"
#include "plc/plc.h"

/* The most bits that one request can carry, loose or packed into registers. */
#define SPAN_MAX_POINTS 2000

struct span {
    enum table table;
    uint16_t address;
    uint16_t count;
};

/* Both may give OUTCOME_PENDING, as read_points() and write_points() do. */
enum outcome registers_read(struct plc *plc, struct span span, bool gaps_are_errors,
                            uint16_t *words, struct requester *requester);
enum outcome registers_write(struct plc *plc, struct span span, const uint16_t *words,
                             struct requester *requester);

/* As write_abandon(). */
void registers_abandon_write(struct plc *plc, struct span span, const uint16_t *words,
                             const struct requester *requester);

/* Logs a write that ended before its addresses became points. */
void registers_log_write(const struct plc *plc, struct span span, const struct requester *requester,
                         enum outcome outcome);
