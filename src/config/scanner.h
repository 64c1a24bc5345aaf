/* The tokens of libconfig's syntax, and messages for mistakes that libconfig does not explain. */
#pragma once

#include "config/mistakes.h"

#include <stdbool.h>

enum token_kind {
    TOKEN_END,
    TOKEN_MARK, /* one of = : , ; { } ( ) [ ] */
    TOKEN_NAME,
    TOKEN_BOOLEAN,
    TOKEN_INTEGER,
    TOKEN_FLOAT,
    TOKEN_STRING,
};

struct token {
    enum token_kind kind;
    const char *text; /* not terminated; a string includes its quotes */
    int size;
    unsigned line;
    long long integer;
};

struct scanner {
    struct mistakes *mistakes;
    const char *at;
    unsigned line;
    struct token token;
};

/* Moves to the next token, or notes a mistake. */
bool scanner_advance(struct scanner *scanner);

/* How much of a token a message shows, for "%.*s". */
int token_shown(const struct token *token);
