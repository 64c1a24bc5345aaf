/* A program's message texts, ready to be shown: a small digest that stands in for the circuit. */
#pragma once

#include "logo/program/listing.h"

#define PRIORITY_UNKNOWN (-1)

/* A stretch of question marks, in the place of something live. */
struct blank {
    uint8_t kind;     /* enum line_kind; LINE_TEXT if it is not known what a 0BA6 puts there */
    uint8_t block;    /* of a LINE_BLOCK_VALUE */
    uint8_t column;   /* in characters */
    uint8_t length;   /* 0 if the line has none */
    char *parameters; /* that block's, such as " On=10 Off=5"; else NULL */
};

struct wording {
    bool exists;
    bool is_read;
    uint8_t line_count;
    char *lines[MESSAGE_LINES]; /* printable UTF-8 */
    struct blank blanks[MESSAGE_LINES];
};

struct message_block {
    struct point point;
    char name[CHARSET_UTF8_SIZE(BLOCK_NAME_LENGTH)];
    int priority;

    /* The terminal or level that equals its output, if there is one. Else SOURCE_UNKNOWN. */
    struct source witness;
    struct wording wordings[2]; /* by character set */
};

/* Zeroed, it is empty. */
struct messages {
    struct message_block *blocks;
    size_t count;
    bool flag_selects; /* M27 is wired */
    bool lacks_index;  /* so that it is not known in which character sets the texts are */
};

/* False, and empty, if the program makes no sense or lacks its wiring. */
bool messages_digest(struct messages *messages, const struct program *program,
                     const struct charset *charset, const struct charset *second_charset);
void messages_free(struct messages *messages);

/* Whether two readings of a program may mean the same message by these blocks. */
bool messages_may_be_same(const struct message_block *a, const struct message_block *b);

/* The wording for this state of M27, or NULL if the controller then shows no message. */
const struct wording *messages_choose(const struct messages *messages,
                                      const struct message_block *block, bool flag);
