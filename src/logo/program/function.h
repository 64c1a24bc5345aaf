/* The one table of what a block can be: its inputs, its parameters and its live record. */
#pragma once

#include "base/suggest.h"
#include "logo/field.h"
#include "logo/model.h"
#include "logo/program/timeword.h"

#include <stddef.h>

#define FUNCTION_MAX_INPUTS 4
#define FUNCTION_MAX_PARAMETERS 12
#define COUNTER_MAX 999999

/* A stored block is its code, its flags, a word for each input, and its parameters. */
#define BLOCK_HEADER_SIZE 2
#define FLAG_RETENTIVE 0x80
#define FLAG_UNPROTECTED 0x40
#define FLAG_REFERENCES 0x3C /* each marks a parameter as another block's value */

enum function_id {
    FUNCTION_AND,
    FUNCTION_OR,
    FUNCTION_NOT,
    FUNCTION_NAND,
    FUNCTION_NOR,
    FUNCTION_XOR,
    FUNCTION_AND_EDGE,
    FUNCTION_NAND_EDGE,
    FUNCTION_ON_DELAY,
    FUNCTION_OFF_DELAY,
    FUNCTION_PULSE_RELAY,
    FUNCTION_WEEKLY_TIMER,
    FUNCTION_LATCHING_RELAY,
    FUNCTION_RETENTIVE_ON_DELAY,
    FUNCTION_HOURS_COUNTER,
    FUNCTION_WIPING_RELAY,
    FUNCTION_COUNTER,
    FUNCTION_THRESHOLD_TRIGGER,
    FUNCTION_PULSE_GENERATOR,
    FUNCTION_YEARLY_TIMER,
    FUNCTION_ON_OFF_DELAY,
    FUNCTION_RANDOM_GENERATOR,
    FUNCTION_STAIRWAY_SWITCH,
    FUNCTION_MULTIFUNCTION_SWITCH,
    FUNCTION_EDGE_WIPING_RELAY,
    FUNCTION_MESSAGE_TEXT,
    FUNCTION_ANALOG_THRESHOLD,
    FUNCTION_ANALOG_COMPARATOR,
    FUNCTION_SOFTKEY,
    FUNCTION_SHIFT_REGISTER,
    FUNCTION_ANALOG_WATCHDOG,
    FUNCTION_ANALOG_DIFFERENTIAL,
    FUNCTION_PWM,
    FUNCTION_MATH_ERROR,
    FUNCTION_ANALOG_MUX,
    FUNCTION_ANALOG_RAMP,
    FUNCTION_ANALOG_AMPLIFIER,
    FUNCTION_PI_CONTROLLER,
    FUNCTION_MATH,
    FUNCTION_ASTRONOMICAL_CLOCK, /* this and those after it came with later models */
    FUNCTION_STOPWATCH,
    FUNCTION_ANALOG_FILTER,
    FUNCTION_MAX_MIN,
    FUNCTION_AVERAGE,
    FUNCTION_COUNT,
};

enum function_trait {
    TRAIT_CONFIRMED = 1 << 0, /* its stored form was seen in a real controller */
    TRAIT_ANALOG = 1 << 1,    /* its output is analog */
    TRAIT_RETENTIVE = 1 << 2, /* a block may be set to be retentive */
    TRAIT_ALWAYS_RETENTIVE = 1 << 3,
    TRAIT_UNPROTECTABLE = 1 << 4, /* FLAG_UNPROTECTED means nothing */
};

enum storage {
    STORED_BYTE, /* the bits in mask, plus bias */
    STORED_SIGN, /* a byte that holds '+' or '-' */
    STORED_NOT,  /* a byte that holds 1 for no, and 0 for yes */
    STORED_WORD, /* this and those after it take more than a byte */
    STORED_TIME,
    STORED_TIME_OF_DAY,
    STORED_LONG,
};

/* Whether a 0BA4 or 0BA5 stores a parameter as the 0BA6 does. */
enum on_older {
    OLDER_SAME,
    OLDER_LACKS,
    OLDER_UNKNOWN,
};

struct parameter {
    enum parameter_name name;
    uint8_t at; /* bytes from the block's start; 0 if it has no known place */
    enum storage storage;
    int32_t min;
    int32_t max;
    uint8_t reference; /* its bit of FLAG_REFERENCES, as reported; 0 if no block can feed it */
    int32_t initial;   /* its value where none is given */
    uint8_t mask;
    int16_t bias;
    enum time_base base; /* the only one that it takes, or BASE_ANY */
    bool single_bit;     /* it is a power of two */
    enum on_older older;
    bool no_point; /* it has a place, but too little is known to serve or write it */
    bool no_unit;  /* what its stored number counts is unknown, so it is not decoded */
};

/* A watched block's record in the cyclic frame. */
struct live_layout {
    uint8_t size;   /* 0 if unknown */
    uint8_t fields; /* 1 << enum live_field, for those that are understood */
    uint8_t at[LIVE_RAW];
};

struct function {
    uint8_t code; /* 0 if it has no stored form */
    const char *name;
    const char *inputs[FUNCTION_MAX_INPUTS];
    uint8_t sizes[2]; /* of a block that we encode, for a 0BA4/5 and a 0BA6 */
    unsigned traits;
    const struct parameter *parameters;
    size_t parameter_count;
    struct live_layout live;
};

extern const struct function functions[FUNCTION_COUNT];

enum function_id function_id(const struct function *function);

/* Both give NULL if there is none. Names are taken in any letter case. */
const struct function *function_by_code(uint8_t code);
const struct function *function_by_name(const char *name);
struct hint function_hint(const char *name);

/* Whether a block with these flags has protected parameters. The function may be NULL. */
bool function_is_protected(const struct function *function, uint8_t flags);

/* A gate, as against a special function. Its inputs are all alike, so listings do not name them. */
bool function_is_basic(const struct function *function);

/* The bytes of a block that we encode for this model. 0 if the function has no stored form. */
size_t function_usual_size(const struct function *function, const struct model *model);

size_t function_input_count(const struct function *function);
bool function_input_is_analog(const struct function *function, size_t input);

/* NULL if the function has no such parameter. */
const struct parameter *function_parameter(const struct function *function,
                                           enum parameter_name name);

/* Whether the flags mark a reference that none of the function's parameters accounts for. */
bool function_has_stray_reference(const struct function *function, uint8_t flags);

/* Bytes from the block's start. 0 if the model lacks the parameter or its place is unknown. */
size_t parameter_place(const struct parameter *parameter, const struct model *model);
size_t parameter_size(const struct parameter *parameter);

/* Whether clients can read and write it, on a 0BA6. */
bool parameter_is_point(const struct parameter *parameter);

/* The bytes that the function's inputs, and perhaps its parameters, reach to. */
size_t function_needed_size(const struct function *function, const struct model *model,
                            bool with_parameters);

/* Whether the value is in range and, for a time, one that a time word holds exactly. */
bool parameter_allows(const struct parameter *parameter, int64_t value);

/* Both work on the bytes at the parameter's place. False if those hold no possible value. */
bool parameter_load(const struct parameter *parameter, const uint8_t *bytes, int32_t *value);

/* The value must be allowed. A time keeps the base in the bytes if that can hold it. */
void parameter_store(const struct parameter *parameter, uint8_t *bytes, int32_t value);
