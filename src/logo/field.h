/*
 * The names that follow a block's in a point: B7.T, B2.Ta. The configuration does not know a
 * block's function, so a name has one unit in every function.
 */
#pragma once

#include "logo/quantity.h"

#define LIVE_RECORD_MAX 255  /* a frame counts the bytes of all its records in one byte */
#define LIVE_MOST_WATCHED 30 /* blocks; Soft Comfort watches no more */
#define LIVE_RAW_WORDS ((LIVE_RECORD_MAX + 1) / 2)

enum live_field {
    LIVE_STATE,
    LIVE_TA,
    LIVE_CNT,
    LIVE_RAW, /* raw1; the record's other words follow */
};

enum parameter_name {
    PARAMETER_T,
    PARAMETER_TH,
    PARAMETER_TL,
    PARAMETER_T_WARN,        /* T! */
    PARAMETER_T_WARN_LENGTH, /* T!L */
    PARAMETER_G_T,
    PARAMETER_TI,
    PARAMETER_N,
    PARAMETER_ON,
    PARAMETER_OFF,
    PARAMETER_START,
    PARAMETER_ON1,
    PARAMETER_OFF1,
    PARAMETER_ON2,
    PARAMETER_OFF2,
    PARAMETER_ON3,
    PARAMETER_OFF3,
    PARAMETER_DAYS1,
    PARAMETER_DAYS2,
    PARAMETER_DAYS3,
    PARAMETER_PULSE,
    PARAMETER_ON_DAY,
    PARAMETER_ON_MONTH,
    PARAMETER_ON_YEAR,
    PARAMETER_OFF_DAY,
    PARAMETER_OFF_MONTH,
    PARAMETER_OFF_YEAR,
    PARAMETER_YEARLY,
    PARAMETER_MONTHLY,
    PARAMETER_SET_WINS,
    PARAMETER_PRIORITY,
    PARAMETER_ACKNOWLEDGE,
    PARAMETER_TEXT,
    PARAMETER_SWITCH,
    PARAMETER_ON_AT_START,
    PARAMETER_MASK, /* of the shift register's output bit */
    PARAMETER_GAIN,
    PARAMETER_OFFSET,
    PARAMETER_DECIMALS,
    PARAMETER_DELTA,
    PARAMETER_D1,
    PARAMETER_D2,
    PARAMETER_MIN,
    PARAMETER_MAX,
    PARAMETER_BLOCK,
    PARAMETER_AUTO_RESET,
    PARAMETER_OVERFLOW,
    PARAMETER_ZERO_DIVISION,
    PARAMETER_V1,
    PARAMETER_V2,
    PARAMETER_V3,
    PARAMETER_V4,
    PARAMETER_OP1,
    PARAMETER_OP2,
    PARAMETER_OP3,
    PARAMETER_L1,
    PARAMETER_L2,
    PARAMETER_MAXL,
    PARAMETER_STSP,
    PARAMETER_RATE,
    PARAMETER_SP,
    PARAMETER_MQ,
    PARAMETER_KC,
    PARAMETER_DIRECTION,
    PARAMETER_MI, /* this and those after it are points of no function */
    PARAMETER_OT,
    PARAMETER_RESET_BY_EN,
    PARAMETER_PRIO1, /* the operator with the highest goes first; of equals, the leftmost */
    PARAMETER_PRIO2,
    PARAMETER_PRIO3,
    PARAMETER_HOLD,           /* math keeps its result while En is low */
    PARAMETER_LONGITUDE,      /* seconds of arc, east positive */
    PARAMETER_LATITUDE,       /* seconds of arc, north positive */
    PARAMETER_ZONE,           /* hours */
    PARAMETER_SUNRISE_OFFSET, /* minutes */
    PARAMETER_SUNSET_OFFSET,  /* minutes */
    PARAMETER_TB,
    PARAMETER_MODE,
    PARAMETER_ERST,
    PARAMETER_ST, /* seconds */
    PARAMETER_SN,
    PARAMETER_NAMES,
};

#define PARAMETER_POINTS PARAMETER_MI

extern const char *const live_names[LIVE_RAW];

const char *parameter_name_text(enum parameter_name name);
enum unit parameter_name_unit(enum parameter_name name);

/* Takes any letter case. PARAMETER_NAMES if there is none. */
enum parameter_name parameter_name_find(const char *text);

/* The live field or parameter point whose name is most like the text, or NULL. */
const char *field_nearest(const char *text);
