/* What the configuration says about one PLC. */
#pragma once

#include "base/clock.h"
#include "link/link.h"
#include "logo/charset.h"
#include "logo/program/function.h"

#include <stdint.h>

#define PLC_MAX_UNIT 247
#define RESTORE_MARKER_PREFIX "unfinished-restore-"

/* What a read of the image gives when there is no fresh one. */
enum on_stale {
    ON_STALE_EXCEPTION,
    ON_STALE_HOLD,
    ON_STALE_ZERO,
};

struct map;
struct plc;

struct watched_block {
    uint8_t index; /* the number less one */
    uint8_t at;    /* of its record among the others */
    uint8_t size;
    const struct function *function; /* NULL if only the size is known */
};

struct plc_settings {
    char *name;
    uint8_t unit;
    struct link_settings links[LINK_KINDS];
    usec_t stale_after;
    enum on_stale on_stale;
    unsigned writable;             /* PERMISSION_BIT()s */
    struct map *map;               /* for the front ends */
    bool follows_parameters;       /* because the map has some */
    const struct charset *charset; /* of its names and message texts */
    bool has_program_checksum;
    uint16_t program_checksum;
    struct watch_list watch_list;
    struct watched_block *blocks; /* in the order of the watch list */
    char *restore_marker;         /* the path of restore_lock.h's file, or NULL */
};

/* The entry for the point's block, or NULL. */
const struct watched_block *plc_settings_watched(const struct plc_settings *settings,
                                                 struct point point);
