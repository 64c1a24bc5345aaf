/* The messages on one link, put together from bytes as they come. */
#pragma once

#include "base/clock.h"
#include "link/decoder.h"
#include "link/td/telegram.h"

/* `at` is when the first byte came. */
typedef void message_handler(void *context, usec_t at, struct message_bytes message,
                             const char *meaning);

/* Only the first three members need to be set. */
struct transcript {
    const struct decoder *decoder;
    message_handler *handler;
    void *context;

    struct dialogue dialogue;
    usec_t first_at;
    usec_t last_at;
    bool is_sent;
    size_t size;
    uint8_t bytes[TD_MAX_SIZE];
};

void transcript_add(struct transcript *transcript, usec_t at, struct message_bytes piece);

/* Gives up waiting for the rest of a message. */
void transcript_flush(struct transcript *transcript);
