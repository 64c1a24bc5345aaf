/* Documents on their way out. They take turns: one piece is written in a turn of the loop. */
#pragma once

#include "serve/web/document.h"
#include "serve/web/suspension.h"

#include <sys/queue.h>

#define IDLE_SECONDS 10U

struct sender;

/* Embedded in its owner, which sets it up. */
struct turns {
    TAILQ_HEAD(, sender) waiting;
    struct suspensions suspended;
    bool is_open; /* the owner sets it once in each turn of the loop */
};

/* Takes the document over. NULL if memory runs out. */
struct MHD_Response *sender_create(struct turns *turns, struct MHD_Connection *connection,
                                   struct document *document, piece_writer *write);
