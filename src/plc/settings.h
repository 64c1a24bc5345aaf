/* What the configuration says about one PLC. */
#pragma once

#include "base/clock.h"
#include "link/link.h"
#include "logo/charset.h"
#include "logo/program/function.h"

#include <stdint.h>

#define PLC_MAX_UNIT 247
#define PLC_LONGEST_NAME 64 /* characters */
#define RESTORE_MARKER_PREFIX "unfinished-restore-"

/* What a read of the image gives when there is no fresh one. */
enum on_stale {
    ON_STALE_EXCEPTION,
    ON_STALE_HOLD,
    ON_STALE_ZERO,
};

struct backup;
struct map;
struct plc;

struct watched_block {
    uint8_t index; /* the number less one */
    uint8_t at;    /* of its record among the others */
    uint8_t size;
    const struct function *function; /* NULL if only the size is known */
};

/* What a map entry's min and max leave. */
struct write_limit {
    struct point_range points;
    struct raw_range allowed;
};

struct plc_settings {
    char *name;
    uint8_t unit;
    struct link_settings links[LINK_KINDS];
    usec_t stale_after;
    enum on_stale on_stale;
    unsigned writable;                    /* PERMISSION_BIT()s */
    struct map *map;                      /* for the front ends */
    bool follows_parameters;              /* because the map has some */
    const struct charset *charset;        /* of its names and message texts */
    const struct charset *second_charset; /* of a 0BA6's second set of texts, or NULL */
    struct backup *program;               /* from the configuration, or NULL */
    char *program_path;
    bool has_program_checksum;
    uint16_t program_checksum;
    struct write_limit *limits;
    size_t limit_count;
    struct point_range *offered; /* the parameters that the map names */
    size_t offered_count;
    struct watch_list watch_list;
    struct watched_block *blocks; /* in the order of the watch list */

    /* The files of restore_lock.h, remembered.h and pin.h. Each may be NULL. */
    char *restore_marker;
    char *remembered_path;
    char *pinned_path;
};

/* The LINK_BIT() of each link that it has. */
unsigned plc_settings_links(const struct plc_settings *settings);

/* The entry for the point's block, or NULL. */
const struct watched_block *plc_settings_watched(const struct plc_settings *settings,
                                                 struct point point);

void plc_settings_add_limit(struct plc_settings *settings, struct write_limit limit);

void plc_settings_add_offer(struct plc_settings *settings, struct point_range parameters);
bool plc_settings_offer(const struct plc_settings *settings, struct point parameter);

/* What all the limits on the point leave. */
struct raw_range plc_settings_allowed(const struct plc_settings *settings, struct point point);
bool plc_settings_allow(const struct plc_settings *settings, struct point_value written);
