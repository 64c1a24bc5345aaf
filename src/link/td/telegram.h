/*
 * TD telegrams, and finding them in a stream of bytes:
 *
 *     68 | LE | LE | 68 | DA SA 06 06 01 01 | BC | opcode | data | FCS | 16
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define TD_HEADER_SIZE 15 /* up to and including the opcode */
#define TD_OVERHEAD (TD_HEADER_SIZE + 2)
#define TD_MAX_DATA 6500 /* a telegram that claims more is dropped at once */
#define TD_MAX_SIZE (TD_OVERHEAD + TD_MAX_DATA)

struct td_telegram {
    bool is_reply;
    uint8_t opcode;
    size_t size;
    const uint8_t *data;
};

/* Zeroed, it is empty. */
struct td_parser {
    size_t start;
    size_t end;
    size_t skipped; /* bytes so far that were part of no telegram */
    uint8_t bytes[TD_MAX_SIZE];
};

/* Writes TD_OVERHEAD + telegram->size bytes, and returns that number. */
size_t td_encode(const struct td_telegram *telegram, uint8_t *bytes);

/* Returns how many of the bytes it took: at least one, if td_parser_next() has given false. */
size_t td_parser_add(struct td_parser *parser, const uint8_t *bytes, size_t size);

/* The next whole telegram, if there is one. Its data lasts until the next td_parser_add(). */
bool td_parser_next(struct td_parser *parser, struct td_telegram *telegram);

/*
 * For when the line has paused. A telegram that was cut short would swallow those after it, so one
 * that is still unfinished is given up if a whole one lies inside it.
 */
void td_parser_pause(struct td_parser *parser);

/* How many bytes the unfinished telegram lacks. 0 until both copies of its length have agreed. */
size_t td_parser_missing(const struct td_parser *parser);

/* Gives up whatever is unfinished. */
void td_parser_clear(struct td_parser *parser);

static inline bool td_parser_is_empty(const struct td_parser *parser)
{
    return parser->start == parser->end;
}
