/* The receiving half of a TD driver: whole telegrams, and what the usual replies tell. */
#pragma once

#include "link/driver.h"
#include "link/td/telegram.h"

struct td_line;
typedef void td_hearer(struct td_line *line, const struct td_telegram *telegram);

struct td_line {
    struct driver driver;
    td_hearer *hear;
    struct td_parser parser;
    usec_t held_since;  /* no byte in the parser came before this */
    usec_t pause_due;   /* when the line counts as paused, or NEVER */
    usec_t blank_since; /* of an image that waits for a diagnosis, or NEVER */
};

void td_line_open(struct td_line *line, td_hearer *hear);
void td_line_receive(struct td_line *line, const uint8_t *bytes, size_t size);

/* For once pause_due has come. */
void td_line_pause(struct td_line *line);

/* Saves what is whole and gives up the rest, as after a parity error. */
void td_line_flush(struct td_line *line);

/* Enters an image, diagnosis or clock in the report. False for anything else or malformed. */
bool td_line_report(struct td_line *line, const struct td_telegram *reply, usec_t at);
