/* What a format is, and what the formats share. A tag is a row of the map that a client reads. */
#pragma once

#include "serve/export/exporter.h"

#define TAG_PLACE_SIZE 32
#define TAG_NAME_SIZE (MAP_NAME_SIZE + 2 * TAG_PLACE_SIZE)
#define TAG_ID_SIZE 160
#define TAG_REMARKS_SIZE 256

/* No request reaches across a multiple of this. It is FUXA's rule, and within Modbus' limit. */
#define REQUEST_BLOCK 100

typedef void export_writer(struct exporter *exporter, FILE *out);

/* All functions but write_row may be NULL. Those with a row find it in exporter->row. */
struct export_format {
    const char *name;
    const char *media_type;
    bool is_listing; /* it has every row and every PLC, and no requests */
    bool has_host;
    bool lacks_ipv6;
    bool takes_one_plc;
    bool keeps_old_values; /* on its screen, when a read fails */

    /* Why the client cannot have the row, or NOTE_NONE. */
    enum export_note (*obstacle)(const struct exporter *exporter);

    /* In which pass the row is written, from 0 to 31. */
    unsigned (*pass_of)(const struct exporter *exporter);

    /* A pass, a PLC and a request open just before their first row. */
    export_writer *open[EXPORT_LEVELS];
    export_writer *write_row;
    export_writer *close[EXPORT_LEVELS];
};

extern const struct export_format text_format, csv_format, json_format, fuxa_format,
    node_red_format, home_assistant_format, telegraf_format, kepware_format;

/* notes.c: adds the present row to a note, or the present PLC if the note is about PLCs. */
void note_add(struct exporter *exporter, enum export_note note);

/* tag.c */

bool tag_is_fresh_status(const struct map_row *row);

/* Whether it is the default map's second or third address of a point. */
bool tag_is_copy(const struct map *map, const struct map_row *row);
bool tag_is_second_name(const struct map *map, const struct map_row *row);

/* Why no client should poll it, or NOTE_NONE. */
enum export_note tag_obstacle(const struct plc_settings *plc, const struct map_row *row);

/* Tags of different groups fail at different times. status.fresh alone is in group 0. Below 32. */
unsigned tag_group(const struct map_row *row);

/* Whether its value is 0 or 1, in one bit or one register. */
bool tag_is_digital(const struct map_row *row);

/* Whether a client may write this tag alone. */
bool tag_is_writable(const struct plc_settings *plc, const struct map_row *row);
bool tag_is_low_word_first(const struct map_row *row);

/* Whether the client must apply the entry's gain and offset. */
bool tag_needs_scaling(const struct map_row *row);

/* The digits after the decimal point that its values can have. */
int tag_decimals(const struct map_row *row);

/* NULL if it has none. */
const char *tag_units(const struct map_row *row);

/* Its configured name or else its point's, with its place after it if that is not unique. */
const char *tag_name(const struct map *map, const struct map_row *row, char name[TAG_NAME_SIZE]);

/* These are letters, digits and '_'. They are distinct, and outlast changes to other entries. */
const char *tag_place(const struct map *map, const struct map_row *row, char place[TAG_PLACE_SIZE]);
const char *tag_id(const struct plc_settings *plc, const struct map_row *row, char id[TAG_ID_SIZE]);
const char *tag_plc_id(const struct plc_settings *plc, char id[TAG_ID_SIZE]);

/* For clients that have no other place for it: "B1.On, %, writable, min 40, max 95". */
const char *tag_remarks(const struct plc_settings *plc, const struct map_row *row,
                        char remarks[TAG_REMARKS_SIZE]);

/* literals.c */

/* Text to stand between double quotes in JSON, YAML or TOML. */
void put_escaped(FILE *out, const char *text);

/* Text to stand between single quotes in JavaScript, which is itself within a string of JSON. */
void put_escaped_twice(FILE *out, const char *text);

/* A number that YAML and TOML take for a float. */
void put_float(FILE *out, double number);

/* A comma, unless this is the first member of the level. */
void put_comma(const struct exporter *exporter, enum export_level level, FILE *out);
