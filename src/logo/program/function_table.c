/* Layouts are from J. Schneider's guides and logo-web-dumper, ranges from Siemens' manual. */
#include "logo/program/function.h"
#include "logo/program/program.h"

#define NOWHERE 0

/* The flags that mark a parameter as another block's value. */
#define FIRST 0x20
#define SECOND 0x10
#define THIRD 0x08
#define FOURTH 0x04

#define SEEN TRAIT_CONFIRMED
#define ANALOG TRAIT_ANALOG
#define REM TRAIT_RETENTIVE
#define ALWAYS_REM TRAIT_ALWAYS_RETENTIVE
#define OPEN TRAIT_UNPROTECTABLE

#define FIELD(id, place, kind, low, high)                                                          \
    .name = PARAMETER_##id, .at = (place), .storage = STORED_##kind, .min = (low), .max = (high)
#define WORD(id, place, low, high) FIELD(id, place, WORD, low, high)
#define LONG(id, place, low, high) FIELD(id, place, LONG, low, high)
#define BITS(id, place, bits, low, high) FIELD(id, place, BYTE, low, high), .mask = (bits)
#define BYTE(id, place, low, high) BITS(id, place, 0xFF, low, high)
#define FLAG(id, place, bit) BITS(id, place, bit, 0, 1)
#define TIME(id, place, flag) FIELD(id, place, TIME, 0, TIMEWORD_MAX_MS), .reference = (flag)
#define COUNT(id, place) LONG(id, place, 0, COUNTER_MAX)
#define LEVEL(id, place) WORD(id, place, -20000, 20000)
#define VALUE(id, place, flag) WORD(id, place, INT16_MIN, INT16_MAX), .reference = (flag)
#define CAM(id, place) FIELD(id, place, TIME_OF_DAY, 0, 1439), .initial = TIME_OF_DAY_UNSET
#define DAYS(id, place) BITS(id, place, 0x7F, 0, 0x7F)
#define DAY(id, place) BYTE(id, place, 1, 31), .initial = 1
#define MONTH(id, place) BYTE(id, place, 1, 12), .initial = 1
#define YEAR(id, place) BYTE(id, place, 2000, 2099), .bias = 2000
#define GAIN(place) WORD(GAIN, place, -1000, 1000), .initial = 100
#define OFFSET(place) WORD(OFFSET, place, -10000, 10000)
#define DECIMALS(place) BYTE(DECIMALS, place, 0, 3)

/* The place of a PI controller's limits is inferred from one example. */
#define LIMIT(id, place) WORD(id, place, -10000, 20000), .no_point = true

/* A write to an hours counter would send back its OT, which may have gone on since it was read. */
#define OF_HOURS .older = OLDER_UNKNOWN, .no_point = true
#define HOURS(id, place, most) LONG(id, place, 0, (most)*60 + 59), OF_HOURS, .no_unit = true

#define PARAMETERS(...)                                                                            \
    .parameters = (const struct parameter[]){__VA_ARGS__},                                         \
    .parameter_count = LENGTH(((const struct parameter[]){__VA_ARGS__}))
#define TIMER_RECORD(size, ta) .live = {size, 1 << LIVE_STATE | 1 << LIVE_TA, {[LIVE_TA] = (ta)}}

/* The table is laid out by hand: a function's line, then its parameters. */
/* clang-format off */
#define GATE {"In1", "In2", "In3", "In4"}, {12, 12}

const struct function functions[FUNCTION_COUNT] = {
    /* code, name, inputs, sizes, traits */
    [FUNCTION_AND] = {0x01, "and", GATE, .traits = SEEN | OPEN},
    [FUNCTION_OR] = {0x02, "or", GATE, .traits = SEEN | OPEN},
    [FUNCTION_NOT] = {0x03, "not", {"In1"}, {4, 4}, .traits = SEEN | OPEN},
    [FUNCTION_NAND] = {0x04, "nand", GATE, .traits = SEEN | OPEN},
    [FUNCTION_NOR] = {0x05, "nor", GATE, .traits = SEEN | OPEN},
    [FUNCTION_XOR] = {0x06, "xor", {"In1", "In2"}, {8, 8}, .traits = OPEN},
    [FUNCTION_AND_EDGE] = {0x07, "and-edge", GATE, .traits = OPEN},
    [FUNCTION_NAND_EDGE] = {0x08, "nand-edge", GATE, .traits = OPEN},

    /* Timers */
    [FUNCTION_ON_DELAY] = {0x21, "on-delay", {"Trg"}, {8, 8}, SEEN | REM,
        PARAMETERS({TIME(T, 4, FIRST)}),
        TIMER_RECORD(4, 2)},
    [FUNCTION_OFF_DELAY] = {0x22, "off-delay", {"Trg", "R"}, {12, 12}, SEEN | REM,
        PARAMETERS({TIME(T, 6, FIRST)})},
    [FUNCTION_ON_OFF_DELAY] = {0x2F, "on-off-delay", {"Trg"}, {12, 12}, SEEN | REM,
        PARAMETERS({TIME(TH, 4, FIRST)}, {TIME(TL, 6, SECOND)}),
        TIMER_RECORD(6, 4)},
    [FUNCTION_RETENTIVE_ON_DELAY] = {0x27, "retentive-on-delay", {"Trg", "R"}, {12, 12}, SEEN | REM,
        PARAMETERS({TIME(T, 6, FIRST)})},
    [FUNCTION_WIPING_RELAY] = {0x2A, "wiping-relay", {"Trg"}, {8, 8}, SEEN | REM,
        PARAMETERS({TIME(T, 4, FIRST)})},
    [FUNCTION_EDGE_WIPING_RELAY] = {0x33, "edge-wiping-relay", {"Trg", "R"}, {16, 16}, REM,
        PARAMETERS({TIME(TH, 6, FIRST)}, {TIME(TL, 8, SECOND)}, {BYTE(N, 10, 1, 9), .initial = 1})},
    [FUNCTION_PULSE_GENERATOR] = {0x2D, "pulse-generator", {"En", "Inv"}, {12, 12}, SEEN | REM,
        PARAMETERS({TIME(TH, 6, FIRST)}, {TIME(TL, 8, SECOND)})},
    [FUNCTION_RANDOM_GENERATOR] = {0x30, "random-generator", {"En"}, {12, 12}, 0,
        PARAMETERS({TIME(TH, 4, FIRST)}, {TIME(TL, 6, SECOND)})},
    [FUNCTION_STAIRWAY_SWITCH] = {0x31, "stairway-switch", {"Trg"}, {12, 12}, SEEN | REM,
        PARAMETERS({TIME(T, 4, FIRST)}, {TIME(T_WARN, 6, SECOND)},
                   {TIME(T_WARN_LENGTH, 8, THIRD)})},
    [FUNCTION_MULTIFUNCTION_SWITCH] = {0x32, "multifunction-switch", {"Trg", "R"}, {16, 16}, REM,
        PARAMETERS({TIME(TL, 6, SECOND)}, {TIME(T, 8, FIRST)}, {TIME(T_WARN, 10, THIRD)},
                   {TIME(T_WARN_LENGTH, 12, FOURTH)})},
    [FUNCTION_STOPWATCH] = {0, "stopwatch", {"En", "Lap", "R"}, {0, 0}, ANALOG | REM,
        PARAMETERS({LONG(TB, NOWHERE, 10, 3600000), .initial = 10})},

    /* Clocks */
    [FUNCTION_WEEKLY_TIMER] = {0x24, "weekly-timer", {NULL}, {20, 20}, SEEN | ALWAYS_REM,
        PARAMETERS({CAM(ON1, 2)}, {CAM(OFF1, 4)}, {CAM(ON2, 6)}, {CAM(OFF2, 8)},
                   {CAM(ON3, 10)}, {CAM(OFF3, 12)},
                   {DAYS(DAYS1, 14)}, {DAYS(DAYS2, 15)}, {DAYS(DAYS3, 16)},
                   {BYTE(PULSE, 17, 0, 1)}),
        .live = {.size = 5}},
    [FUNCTION_YEARLY_TIMER] = {0x2E, "yearly-timer", {NULL}, {12, 12}, ALWAYS_REM,
        PARAMETERS({DAY(ON_DAY, 2)}, {MONTH(ON_MONTH, 3)}, {YEAR(ON_YEAR, 4), .initial = 2000},
                   {DAY(OFF_DAY, 5)}, {MONTH(OFF_MONTH, 6)}, {YEAR(OFF_YEAR, 7), .initial = 2099},
                   {FLAG(PULSE, 8, 0x01)}, {FLAG(YEARLY, 8, 0x40)}, {FLAG(MONTHLY, 8, 0x80)})},
    [FUNCTION_ASTRONOMICAL_CLOCK] = {0, "astronomical-clock", {NULL}, {0, 0}, 0,
        PARAMETERS({LONG(LONGITUDE, NOWHERE, -180 * 3600, 180 * 3600)},
                   {LONG(LATITUDE, NOWHERE, -90 * 3600, 90 * 3600)},
                   {WORD(ZONE, NOWHERE, -11, 12)},
                   {WORD(SUNRISE_OFFSET, NOWHERE, -59, 59)},
                   {WORD(SUNSET_OFFSET, NOWHERE, -59, 59)})},

    /* Counters */
    [FUNCTION_COUNTER] = {0x2B, "counter", {"R", "Cnt", "Dir"}, {24, 28}, SEEN | REM,
        PARAMETERS({COUNT(ON, 8), .reference = FIRST}, {COUNT(OFF, 12), .reference = SECOND},
                   {COUNT(START, 16), .older = OLDER_LACKS}),
        .live = {.size = 10, .fields = 1 << LIVE_CNT}},
    [FUNCTION_HOURS_COUNTER] = {0x29, "hours-counter", {"R", "En", "Ral"}, {24, 28}, ALWAYS_REM,
        PARAMETERS({HOURS(MI, 12, 9999), .reference = FIRST}, {HOURS(OT, 8, 99999)},
                   {FIELD(RESET_BY_EN, 18, NOT, 0, 1), OF_HOURS}),
        .live = {.size = 11}},
    [FUNCTION_THRESHOLD_TRIGGER] = {0x2C, "threshold-trigger", {"Fre"}, {16, 16}, 0,
        PARAMETERS({WORD(ON, 4, 0, 9999)}, {WORD(OFF, 6, 0, 9999)},
                   {FIELD(G_T, 8, TIME, 0, 99990), .reference = FIRST, .initial = 1000,
                    .base = BASE_10MS})},

    /* Analog values in, a bit out */
    [FUNCTION_ANALOG_THRESHOLD] = {0x35, "analog-threshold", {"Ax"}, {16, 16}, 0,
        PARAMETERS({LEVEL(ON, 4), .reference = FIRST}, {LEVEL(OFF, 6), .reference = SECOND},
                   {GAIN(8)}, {OFFSET(10)}, {DECIMALS(12)})},
    [FUNCTION_ANALOG_DIFFERENTIAL] = {0x3A, "analog-differential", {"Ax"}, {16, 16}, 0,
        PARAMETERS({LEVEL(ON, 4)}, {LEVEL(DELTA, 6)}, {GAIN(8)}, {OFFSET(10)}, {DECIMALS(12)})},
    [FUNCTION_ANALOG_COMPARATOR] = {0x36, "analog-comparator", {"Ax", "Ay"}, {24, 24}, 0,
        PARAMETERS({LEVEL(ON, 6), .reference = FIRST}, {LEVEL(OFF, 8), .reference = SECOND},
                   {GAIN(10)}, {OFFSET(12)}, {DECIMALS(14)})},
    [FUNCTION_ANALOG_WATCHDOG] = {0x39, "analog-watchdog", {"En", "Ax"}, {20, 20}, REM,
        PARAMETERS({WORD(D1, 6, 0, 20000), .reference = FIRST, .older = OLDER_UNKNOWN},
                   {WORD(D2, 8, 0, 20000), .reference = SECOND, .older = OLDER_UNKNOWN},
                   {GAIN(10), .older = OLDER_UNKNOWN}, {OFFSET(12), .older = OLDER_UNKNOWN},
                   {DECIMALS(14), .older = OLDER_UNKNOWN})},
    [FUNCTION_PWM] = {0x3B, "pwm", {"En", "Ax"}, {24, 24}, 0,
        PARAMETERS({TIME(T, 6, FIRST)}, {GAIN(8)}, {OFFSET(10)},
                   {LEVEL(MIN, 12)}, {LEVEL(MAX, 14), .initial = 1000}, {DECIMALS(18)})},

    /* Analog values out */
    [FUNCTION_ANALOG_AMPLIFIER] = {0x42, "analog-amplifier", {"Ax"}, {12, 12}, ANALOG,
        PARAMETERS({GAIN(4)}, {OFFSET(6)}, {DECIMALS(8)})},
    [FUNCTION_ANALOG_MUX] = {0x40, "analog-mux", {"En", "S1", "S2"}, {20, 20}, ANALOG,
        PARAMETERS({VALUE(V1, 8, FIRST)}, {VALUE(V2, 10, SECOND)}, {VALUE(V3, 12, THIRD)},
                   {VALUE(V4, 14, FOURTH)}, {DECIMALS(16)})},
    [FUNCTION_ANALOG_RAMP] = {0x41, "analog-ramp", {"En", "Sel", "St"}, {36, 36}, ANALOG,
        PARAMETERS({WORD(L1, 8, -10000, 20000), .reference = FIRST},
                   {WORD(L2, 10, -10000, 20000), .reference = SECOND},
                   {WORD(MAXL, 12, -10000, 20000), .initial = 1000}, {WORD(STSP, 14, 0, 20000)},
                   {WORD(RATE, 16, 1, 10000), .initial = 10},
                   {WORD(GAIN, 18, 0, 1000), .initial = 100}, {OFFSET(20)}, {DECIMALS(22)})},
    [FUNCTION_PI_CONTROLLER] = {0x43, "pi-controller", {"A/M", "R", "PV"}, {40, 40},
        ANALOG | ALWAYS_REM,
        PARAMETERS({WORD(SP, 8, -10000, 20000), .reference = FIRST},
                   {WORD(MQ, 10, 0, 1000), .reference = SECOND},
                   {WORD(KC, 12, 0, 9999), .initial = 100},
                   {FIELD(TI, 14, TIME, 1000, 5999000), .initial = 5999000, .base = BASE_SECONDS},
                   {LIMIT(MIN, 16), .initial = -10000}, {LIMIT(MAX, 18), .initial = 20000},
                   {GAIN(20)}, {OFFSET(22)}, {FIELD(DIRECTION, 24, SIGN, 0, 1)}, {DECIMALS(25)})},
    [FUNCTION_MATH] = {0x44, "math", {"En"}, {20, 20}, ANALOG,
        PARAMETERS({VALUE(V1, 4, FIRST)}, {VALUE(V2, 6, SECOND)}, {VALUE(V3, 8, THIRD)},
                   {VALUE(V4, 10, FOURTH)},
                   {BYTE(OP1, 12, 0, 3)}, {BYTE(OP2, 13, 0, 3)}, {BYTE(OP3, 14, 0, 3)},
                   {DECIMALS(16)},
                   {BYTE(PRIO1, NOWHERE, 0, 3)}, {BYTE(PRIO2, NOWHERE, 0, 3)},
                   {BYTE(PRIO3, NOWHERE, 0, 3)}, {FLAG(HOLD, NOWHERE, 1)})},
    [FUNCTION_ANALOG_FILTER] = {0, "analog-filter", {"Ax"}, {0, 0}, ANALOG,
        PARAMETERS({WORD(SN, NOWHERE, 8, 256), .initial = 8, .single_bit = true})},
    [FUNCTION_MAX_MIN] = {0, "max-min", {"En", "S1", "Ax"}, {0, 0}, ANALOG | REM,
        PARAMETERS({BYTE(MODE, NOWHERE, 0, 3), .reference = FIRST}, {FLAG(ERST, NOWHERE, 1)})},
    [FUNCTION_AVERAGE] = {0, "average", {"En", "R", "Ax"}, {0, 0}, ANALOG | REM,
        PARAMETERS({LONG(ST, NOWHERE, 1, 365 * 86400), .initial = 1},
                   {WORD(SN, NOWHERE, 1, 32767), .initial = 1})},

    /* The rest */
    [FUNCTION_LATCHING_RELAY] = {0x25, "latching-relay", {"S", "R"}, {8, 8},
        .traits = SEEN | REM | OPEN},
    [FUNCTION_PULSE_RELAY] = {0x23, "pulse-relay", {"Trg", "S", "R"}, {12, 12}, SEEN | REM | OPEN,
        PARAMETERS({BYTE(SET_WINS, 8, 0, 1)})},
    [FUNCTION_MESSAGE_TEXT] = {0x34, "message-text", {"En"}, {8, 8}, SEEN,
        PARAMETERS({BITS(PRIORITY, 4, 0x7F, 0, 127)}, {FLAG(ACKNOWLEDGE, 4, 0x80)},
                   {BYTE(TEXT, 5, 0, 49)})},
    [FUNCTION_SOFTKEY] = {0x37, "softkey", {"En"}, {8, 8}, REM,
        PARAMETERS({FLAG(SWITCH, 4, 0x01), .initial = 1}, {FLAG(ON_AT_START, 4, 0x80)})},
    [FUNCTION_SHIFT_REGISTER] = {0x38, "shift-register", {"In", "Trg", "Dir"}, {12, 12}, REM | OPEN,
        PARAMETERS({BYTE(MASK, 8, 1, 128), .initial = 128, .single_bit = true})},
    [FUNCTION_MATH_ERROR] = {0x3C, "math-error", {"En", "R"}, {12, 12}, 0,
        PARAMETERS({BYTE(BLOCK, 6, 0, PROGRAM_MAX_BLOCKS), .bias = -BLOCK_ID_BASE},
                   {BYTE(AUTO_RESET, 7, 0, 1)},
                   {FLAG(OVERFLOW, 10, 0x01), .initial = 1},
                   {FLAG(ZERO_DIVISION, 10, 0x02), .initial = 1})},
};
/* clang-format on */
