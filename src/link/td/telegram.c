#include "link/td/telegram.h"

#include "base/util.h"

#include <string.h>

enum {
    START_DELIMITER = 0x68,
    END_DELIMITER = 0x16,
    CONTROLLER_ADDRESS = 0x80,
    DISPLAY_ADDRESS = 0x7F,
};

enum {
    AT_LENGTH = 1,
    AT_LENGTH_AGAIN = 3,
    AT_DESTINATION = 6, /* the length and the sum both start here */
    AT_SOURCE = 7,
    AT_BYTE_COUNT = 12,
    AT_OPCODE = 14,
};

#define SHORTEST_LENGTH (TD_HEADER_SIZE - AT_DESTINATION)

enum finding {
    PARTIAL,
    WHOLE,
    NO_TELEGRAM,
};

static void put_header(const struct td_telegram *telegram, uint8_t bytes[TD_HEADER_SIZE])
{
    static const uint8_t constants[TD_HEADER_SIZE] = {
        START_DELIMITER, 0, 0, 0, 0, START_DELIMITER, 0, 0, 0x06, 0x06, 0x01, 0x01,
    };

    memcpy(bytes, constants, sizeof constants);
    put_be16(bytes + AT_LENGTH, (uint16_t)(SHORTEST_LENGTH + telegram->size));
    put_be16(bytes + AT_LENGTH_AGAIN, (uint16_t)(SHORTEST_LENGTH + telegram->size));
    bytes[AT_DESTINATION] = telegram->is_reply ? DISPLAY_ADDRESS : CONTROLLER_ADDRESS;
    bytes[AT_SOURCE] = telegram->is_reply ? CONTROLLER_ADDRESS : DISPLAY_ADDRESS;
    put_be16(bytes + AT_BYTE_COUNT, (uint16_t)(1 + telegram->size));
    bytes[AT_OPCODE] = telegram->opcode;
}

static uint8_t check_sum(const uint8_t *bytes, size_t data_size)
{
    uint8_t sum = 0;

    for (size_t i = AT_DESTINATION; i < TD_HEADER_SIZE + data_size; i++)
        sum += bytes[i];
    return sum;
}

size_t td_encode(const struct td_telegram *telegram, uint8_t *bytes)
{
    uint8_t *trailer = bytes + TD_HEADER_SIZE + telegram->size;

    put_header(telegram, bytes);
    if (telegram->size > 0)
        memmove(bytes + TD_HEADER_SIZE, telegram->data, telegram->size);
    trailer[0] = check_sum(bytes, telegram->size);
    trailer[1] = END_DELIMITER;
    return TD_OVERHEAD + telegram->size;
}

/* Judges as early as the bytes allow, by comparing them with the header that they imply. */
static enum finding examine(const uint8_t *bytes, size_t size, struct td_telegram *telegram)
{
    uint8_t header[TD_HEADER_SIZE];

    if (size > 0 && bytes[0] != START_DELIMITER)
        return NO_TELEGRAM;
    if (size < AT_LENGTH_AGAIN)
        return PARTIAL;

    size_t length = get_be16(bytes + AT_LENGTH);
    if (length < SHORTEST_LENGTH || length > SHORTEST_LENGTH + TD_MAX_DATA)
        return NO_TELEGRAM;

    *telegram = (struct td_telegram){
        .is_reply = size > AT_DESTINATION && bytes[AT_DESTINATION] == DISPLAY_ADDRESS,
        .size = length - SHORTEST_LENGTH,
    };
    put_header(telegram, header);
    if (memcmp(bytes, header, MIN(size, AT_OPCODE)) != 0)
        return NO_TELEGRAM;
    if (size < TD_OVERHEAD + telegram->size)
        return PARTIAL;

    telegram->opcode = bytes[AT_OPCODE];
    telegram->data = bytes + TD_HEADER_SIZE;

    const uint8_t *trailer = telegram->data + telegram->size;
    bool intact = trailer[1] == END_DELIMITER && trailer[0] == check_sum(bytes, telegram->size);
    return intact ? WHOLE : NO_TELEGRAM;
}

static enum finding examine_at(const struct td_parser *parser, size_t at,
                               struct td_telegram *telegram)
{
    return examine(parser->bytes + at, parser->end - at, telegram);
}

static void skip_to(struct td_parser *parser, size_t at)
{
    parser->skipped += at - parser->start;
    parser->start = at;
}

size_t td_parser_add(struct td_parser *parser, const uint8_t *bytes, size_t size)
{
    if (parser->start > 0) {
        memmove(parser->bytes, parser->bytes + parser->start, parser->end - parser->start);
        parser->end -= parser->start;
        parser->start = 0;
    }
    size = MIN(size, sizeof parser->bytes - parser->end);
    memcpy(parser->bytes + parser->end, bytes, size);
    parser->end += size;
    return size;
}

bool td_parser_next(struct td_parser *parser, struct td_telegram *telegram)
{
    enum finding finding;

    /* One byte at a time, because the next telegram may begin inside a damaged one. */
    while ((finding = examine_at(parser, parser->start, telegram)) == NO_TELEGRAM)
        skip_to(parser, parser->start + 1);
    if (finding == WHOLE)
        parser->start += TD_OVERHEAD + telegram->size;
    return finding == WHOLE;
}

void td_parser_pause(struct td_parser *parser)
{
    struct td_telegram telegram;

    for (size_t at = parser->start; at < parser->end; at++) {
        if (examine_at(parser, at, &telegram) == WHOLE) {
            skip_to(parser, at);
            return;
        }
    }
}

size_t td_parser_missing(const struct td_parser *parser)
{
    size_t size = parser->end - parser->start;
    struct td_telegram telegram = {0};

    if (size < AT_DESTINATION - 1 || examine_at(parser, parser->start, &telegram) != PARTIAL)
        return 0;
    return TD_OVERHEAD + telegram.size - size;
}

void td_parser_clear(struct td_parser *parser)
{
    skip_to(parser, parser->end);
}
