/* The one vocabulary for everything that can be read or written: I1, Q1-Q4, run, clock.year. */
#pragma once

#include "base/error.h"
#include "logo/field.h"

#include <stdbool.h>
#include <stdint.h>

enum point_kind {
    POINT_I,
    POINT_Q,
    POINT_M,
    POINT_S,
    POINT_C,
    POINT_F,
    POINT_B,
    POINT_AI,
    POINT_AQ,
    POINT_AM, /* the last of the process image */
    POINT_RUN,
    POINT_KEY,
    POINT_MEM,
    POINT_STATUS,
    POINT_CLOCK,
    POINT_LIVE,      /* B2.Ta; its field is an enum live_field */
    POINT_PARAMETER, /* B7.T; its field is an enum parameter_name */
    POINT_RISES,     /* I1.rises; its field is the enum point_kind of its bit */
    POINT_ON_TIME,   /* I1.on_time; the same */
    POINT_RESERVED,  /* pads the status block; reads 0 and cannot be named */
    POINT_KINDS,
};

enum status_field {
    STATUS_LINK,
    STATUS_MODE,
    STATUS_MODEL,
    STATUS_IDENT,
    STATUS_CHECKSUM,
    STATUS_AGE,
    STATUS_IMAGES,
    STATUS_ERRORS,
    STATUS_EXCEPTION,
    STATUS_PG, /* this and those after it are digital, as STATUS_LINK is */
    STATUS_TD,
    STATUS_DOWNLOAD,
    STATUS_FRESH,
    STATUS_BLOCKS, /* it has no default address */
    STATUS_FIELDS,
};

enum key {
    KEY_C1 = 0,
    KEY_F1 = 4,
    KEY_COUNT = 8,
};

/* What `writable` can grant. Sets of them are masks of PERMISSION_BIT(). */
enum permission {
    PERMISSION_RUN,
    PERMISSION_CLOCK,
    PERMISSION_MEMORY,
    PERMISSION_KEYS,
    PERMISSION_PARAMETERS,
    PERMISSION_COUNT,
    PERMISSION_NONE = PERMISSION_COUNT, /* of a point that is read-only */
};

enum link_kind {
    LINK_PG,
    LINK_TD,
    LINK_KINDS,
};

/* The values that a point can have, which decides how it is mapped by default. */
enum point_shape {
    SHAPE_BIT,
    SHAPE_INT16,
    SHAPE_UINT16,
    SHAPE_INT32,
    SHAPE_UINT32,
};

#define ALL_PERMISSIONS (PERMISSION_BIT(PERMISSION_COUNT) - 1)
#define PERMISSION_BIT(permission) (1U << (permission))
#define LINK_BIT(kind) (1U << (kind))
#define POINT_NAME_SIZE 32

struct point {
    uint8_t kind;   /* enum point_kind */
    uint16_t index; /* the number less one, an address, a key, or a status or clock field */
    uint8_t field;  /* of a block or a counter; 0 for other kinds */
};

/* Points of one kind with consecutive indexes, or consecutive raw words of one block. */
struct point_range {
    struct point first;
    uint32_t count;
};

/* Raw values, with both ends. It is empty if they are the wrong way round. */
struct raw_range {
    int32_t lowest;
    int32_t highest;
};

extern const char *const permission_names[PERMISSION_COUNT];
extern const char *const link_names[LINK_KINDS];

/* Takes any letter case. The error proposes a valid name if one is near. */
bool point_range_parse(const char *text, struct point_range *range, struct error *error);
struct point point_range_at(struct point_range range, uint32_t offset);
bool point_range_has(struct point_range range, struct point point);

const char *point_name(struct point point, char name[POINT_NAME_SIZE]);
bool point_equal(struct point a, struct point b);
enum point_shape point_shape(struct point point);

/* UNIT_MS, UNIT_SECONDS or UNIT_TIME_OF_DAY for a time, and UNIT_NONE for every other point. */
enum unit point_unit(struct point point);

/* What the raw value of such a time counts: "ms", "s" or "min". NULL for other points. */
const char *point_raw_units(struct point point);

/* The unit in which a listing shows the point. There, gains and sets of days have one too. */
enum unit point_listed_unit(struct point point);

enum permission point_permission(struct point point);

/* The LINK_BIT() of each link that can supply the point. */
unsigned point_links(struct point point);

static inline bool point_is_in_image(struct point point)
{
    return point.kind <= POINT_AM;
}

/* Either link supplies these. */
static inline bool point_is_terminal(struct point point)
{
    return point_is_in_image(point) && point.kind != POINT_B;
}

/* A terminal or block output that is digital. */
static inline bool point_is_image_bit(struct point point)
{
    return point.kind <= POINT_B;
}

static inline bool point_is_counter(struct point point)
{
    return point.kind == POINT_RISES || point.kind == POINT_ON_TIME;
}

/* The bit that a counter counts, and the reverse. */
static inline struct point point_counted(struct point counter)
{
    return (struct point){.kind = counter.field, .index = counter.index};
}

static inline struct point point_counter(struct point bit, enum point_kind kind)
{
    return (struct point){(uint8_t)kind, bit.index, bit.kind};
}

static inline bool raw_range_has(struct raw_range range, int64_t value)
{
    return value >= range.lowest && value <= range.highest;
}
