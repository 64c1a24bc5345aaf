/*
 * A program as blocks and wires: plain data, to be listed, run or encoded. Names and texts are
 * terminated strings in the controller's character set, and not fit for a terminal.
 */
#pragma once

#include "logo/program/function.h"
#include "logo/program/program.h"
#include "logo/program/source.h"

#define BLOCK_NAME_LENGTH 8
#define BLOCK_RAW_SIZE 64
#define CIRCUIT_MAX_MESSAGES 50
#define MESSAGE_LINES 4
#define MESSAGE_LINE_LENGTH 24 /* half of it on a 0BA4/5 */

/* M27, which selects the second character set of a 0BA6. */
#define CHARACTER_SET_FLAG ((struct point){.kind = POINT_M, .index = 26})

enum argument_kind {
    ARGUMENT_VALUE,
    ARGUMENT_REFERENCE, /* another block's value */
    ARGUMENT_UNKNOWN,   /* its place or its unit is unknown, or the place holds no possible value */
};

/* The value that one block gives to a parameter of its function. */
struct argument {
    enum argument_kind kind;
    int32_t value; /* in the parameter's unit; its initial one unless this is an ARGUMENT_VALUE */
    enum time_base base; /* of a time, or the unit of a reference that feeds one */
    uint8_t block;       /* of a reference; 0 if the stored bytes name none that the program has */
};

struct block {
    bool used;
    const struct function *function; /* NULL for an unknown code, which is raw[0] */
    char name[BLOCK_NAME_LENGTH + 1];
    bool retentive;
    bool protected;
    struct source inputs[FUNCTION_MAX_INPUTS];
    struct argument arguments[FUNCTION_MAX_PARAMETERS]; /* as the function orders its parameters */
    uint16_t size;                                      /* as stored; 0 unless it was decoded */
    uint8_t raw[BLOCK_RAW_SIZE];                        /* the first of those bytes */
};

/* The values are those that a 0BA4/5 stores. How a 0BA6 stores any but text is unknown. */
enum line_kind {
    LINE_EMPTY,
    LINE_TEXT,
    LINE_BLOCK_VALUE, /* this and those after it show something live beside the text */
    LINE_TIME,
    LINE_DATE,
    LINE_TRIGGER_TIME,
    LINE_TRIGGER_DATE,
};

struct message_line {
    enum line_kind kind;
    uint8_t block; /* of a LINE_BLOCK_VALUE */
    char text[MESSAGE_LINE_LENGTH + 1];
    uint8_t column; /* bytes of the text before the live part; spaces make up any that it lacks */
    uint8_t value;  /* which of the block's values it is; how they are numbered is unknown */
    bool may_show_more; /* a 0BA6's line has bytes that no plain text is known to have */
};

struct message {
    uint8_t number;  /* as in a message-text block's parameter; from 0 */
    bool second_set; /* it is in a 0BA6's second character set, which M27 selects */
    struct message_line lines[MESSAGE_LINES];
    bool unread;  /* a 0BA6's index lists it, but its lines are missing */
    uint8_t slot; /* its place among the stored texts, if it was decoded */
};

struct circuit {
    const struct model *model;
    unsigned parts; /* PART_BIT()s of those that it was decoded from */
    char title[PROGRAM_TITLE_SIZE + 1];
    uint16_t checksum;
    bool fails_checksum;                     /* as checksum_fails() has it */
    struct block blocks[PROGRAM_MAX_BLOCKS]; /* B1 is the first */
    struct source terminals[TERMINAL_COUNT];
    struct message messages[CIRCUIT_MAX_MESSAGES];
    size_t message_count;
    bool stop_sets_outputs; /* else AQ1 and AQ2 keep their values in STOP */
    int16_t outputs_in_stop[2];
    uint8_t power_on_display; /* 00 text, 01 inputs and outputs, FF clock */
};

/* An empty circuit. */
void circuit_init(struct circuit *circuit, const struct model *model);

/* Needs the offsets and the blocks; other parts that were not read are left out. */
bool circuit_decode(struct circuit *circuit, const struct program *program, struct error *error);

/* Whether circuit_decode() takes it. */
bool program_makes_sense(const struct program *program, struct error *error);

/*
 * Fills every part that the model has, and works out the checksum unless the circuit has one.
 * Parameters with no known place are left out, and those with no known unit are stored in ours.
 * So the result is for a simulator, never for a real controller.
 */
bool circuit_encode(const struct circuit *circuit, struct program *program, struct error *error);

/* Whether it was decoded without that part, or without the index that the part needs. */
bool circuit_lacks(const struct circuit *circuit, enum program_part part);

/* Whether every block that an input or a reference names is there. */
bool circuit_check_links(const struct circuit *circuit, struct error *error);

/* A Q or M that the block feeds directly, as a source that equals the block's output. */
bool circuit_find_fed_bit(const struct circuit *circuit, struct point block, struct source *bit);

/* A block with open inputs and every parameter's initial value. */
void block_init(struct block *block, const struct function *function);

/* NULL if the block's function has no such parameter. */
const struct argument *block_argument(const struct block *block, enum parameter_name name);

/* Whether its function, all its inputs and all its arguments are known, so that it can be run. */
bool block_is_understood(const struct block *block);
