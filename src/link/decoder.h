/* Cuts the bytes of one link into messages, and says what each means. None of them is trusted. */
#pragma once

#include "base/text.h"
#include "logo/image.h"

#include <stdbool.h>

struct message_bytes {
    bool is_sent;
    const uint8_t *bytes;
    size_t size; /* never 0 */
};

/* What a decoder remembers between messages. Zeroed, it knows nothing. */
struct dialogue {
    uint8_t command; /* PG: the first byte of the last query, and its function if it has one */
    uint8_t function;
    size_t query_size;
    size_t data_size; /* that a read block has asked for */
    bool awaits_operands;
};

struct meaning {
    char text[512];
};

struct decoder {
    /* The size of the message that the bytes begin with, or 0 while that is not known. */
    size_t (*measure)(const struct dialogue *dialogue, struct message_bytes start);

    /* Also gets what a pause has cut short. */
    void (*describe)(struct dialogue *dialogue, struct message_bytes message,
                     struct meaning *meaning);
};

extern const struct decoder pg_decoder;
extern const struct decoder td_decoder;

#define meaning_add(meaning, ...) text_append((meaning)->text, __VA_ARGS__)

/* The terminals that are not 0. */
void meaning_add_image(struct meaning *meaning, const struct image *image);
