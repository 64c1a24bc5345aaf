/*
 * Writes the map as a listing, or as a file that a Modbus client imports; see docs/exports.md.
 * A map can hold a million rows, so the text comes in small pieces.
 */
#pragma once

#include "config/settings.h"
#include "map/rows.h"

#include <stdio.h>

struct export_options {
    const char *format;
    bool named_only;
    const struct plc_settings *plc; /* NULL for all */
    const char *host;               /* HOST or HOST:PORT in place of the first listener, or NULL */
    const char *own_name;           /* for a wildcard listener; NULL for the machine's name */
};

/* The parts of an export, each within the one before. A pass visits every PLC. */
enum export_level {
    IN_DOCUMENT,
    IN_PASS,
    IN_PLC,
    IN_REQUEST,
    EXPORT_LEVELS,
};

/* What the user of an export must be told. Most are reasons to leave a point out. */
enum export_note {
    NOTE_NONE,
    NOTE_NO_ADDRESS,
    NOTE_NO_LINK,
    NOTE_FETCHED,
    NOTE_PACKED,
    NOTE_PACKED_WRITABLE,
    NOTE_SECOND_NAME,
    NOTE_OFFSET,
    NOTE_LOW_WORD_FIRST,
    NOTE_NO_FRESH,
    NOTE_SERVES_STALE,
    NOTE_NO_NAMES,
    NOTE_NO_BLOCKS_STATUS,
    EXPORT_NOTES,
};

/* Neighbouring addresses that a client may read at once, as they succeed or fail together. */
struct export_request {
    struct map_row first;
    uint32_t end;
    bool is_alternate; /* differs from that of a request that ends where this one begins */
};

/* It owns no memory and may be copied. The settings must outlive it. */
struct exporter {
    const struct export_format *format;
    const char *media_type;
    const struct plc_settings *plcs;
    size_t plc_count;
    bool named_only;
    char host[HOST_SIZE];
    uint16_t port;

    unsigned pass;
    uint32_t passes_needed; /* a bit for each; the first pass finds out */
    const struct plc_settings *plc;
    struct map_cursor cursor;
    struct map_row row;
    struct export_request request;

    /* What was among this PLC's tags. */
    struct export_contents {
        bool has_fresh;
        bool has_block_points;
        bool has_blocks_status;
    } contents;

    unsigned depth;                /* how many levels are open */
    size_t members[EXPORT_LEVELS]; /* how many parts or rows each of them has so far */

    bool has_client_scale; /* csv: the columns for it are there */
    bool is_in_unmapped;   /* json: the PLC's array "unmapped" is open */
    size_t request_count;  /* node-red: the rows of nodes so far */

    struct {
        size_t count;
        char examples[160];
    } notes[EXPORT_NOTES];
};

/* The error lists the formats. */
bool export_check_format(const char *name, struct error *error);

/* Fails if the options are wrong, or the format cannot describe this gateway. */
bool exporter_start(struct exporter *exporter, const struct settings *settings,
                    const struct export_options *options, struct error *error);

/* Writes the next piece, which may be empty and splits no character. False after the last. */
bool exporter_write(struct exporter *exporter, FILE *out);

/* The same as a string, to be freed. */
char *exporter_take_piece(struct exporter *exporter, bool *has_more);

/* After the last piece: a line for each note, behind the prefix. */
void exporter_write_notes(const struct exporter *exporter, const char *prefix, FILE *out);
char *exporter_take_notes(const struct exporter *exporter);
