/*
 * A recording of a PLC's links, and its text form, which docs/recording.md describes:
 *
 *     logod recording 1
 *        0.501 PG opened
 *        0.652 PG > 55 17 17 AA
 *        0.660 PG < 06 01
 *       60.000 end
 */
#pragma once

#include "base/clock.h"
#include "base/error.h"
#include "link/trace.h"

#include <stdio.h>

#define RECORDING_FORMAT 1
#define RECORDING_MAX_SECONDS 600
#define RECORDING_MAX_BYTES ((size_t)4 << 20) /* of traffic */

/* An entry is a trace, or a gap. */
enum entry_kind {
    ENTRY_SENT = TRACE_SENT,
    ENTRY_RECEIVED = TRACE_RECEIVED,
    ENTRY_DAMAGED = TRACE_DAMAGED, /* at a byte, or before those among which the error is */
    ENTRY_OPENED = TRACE_OPENED,
    ENTRY_CLOSED = TRACE_CLOSED,
    ENTRY_GAP = TRACE_KINDS, /* entries are missing here */
    ENTRY_KINDS,
};

struct entry {
    usec_t at; /* since the recording began */
    enum link_kind link;
    enum entry_kind kind;
    size_t offset; /* of its bytes among the recording's */
    size_t size;
};

/* Zeroed, it is empty. */
struct recording {
    struct entry *entries;
    size_t count;
    uint8_t *bytes;
    size_t size;
    usec_t length;
    bool has_end; /* a file without one was cut off */

    size_t entry_room;
    size_t byte_room;
};

bool entry_has_bytes(enum entry_kind kind);

/* The entry's offset is set here. */
void recording_add(struct recording *recording, struct entry entry, const uint8_t *bytes);
void recording_free(struct recording *recording);

/* How many entries of that kind a link has or, for sent and received, how many bytes. */
size_t recording_total(const struct recording *recording, enum link_kind link,
                       enum entry_kind kind);

/* The text's lines end in "\n". A failure names the line, and leaves the recording empty. */
bool recording_parse(const char *text, struct recording *recording, unsigned *line,
                     struct error *error);

/* Only `out` needs to be set. The caller looks for its errors. */
struct recording_writer {
    FILE *out;
    struct entry held; /* bytes that may share their line with the next */
    usec_t last_at;
    uint8_t bytes[64];
};

void recording_write_start(struct recording_writer *writer);
void recording_write_entry(struct recording_writer *writer, struct entry entry,
                           const uint8_t *bytes);
void recording_write_end(struct recording_writer *writer, usec_t at);

/* A line for people. Control characters become '?', so no text can pass for an entry. */
void recording_write_comment(struct recording_writer *writer, const char *format, ...)
    PRINTF_LIKE(2, 3);
