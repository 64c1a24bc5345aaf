/* Feeds documents to libmicrohttpd, one piece in a turn of the loop. */
#include "serve/web/sender.h"

#include <stdlib.h>
#include <string.h>

#define BLOCK_SIZE 16384

struct sender {
    struct turns *turns;
    struct suspension suspension; /* while its document is asleep */
    TAILQ_ENTRY(sender) entry;
    bool is_waiting;
    struct document document;
    piece_writer *write; /* NULL after the last piece */
    char *piece;
    size_t size;
    size_t sent;
};

static void stop_waiting(struct sender *sender)
{
    if (sender->is_waiting)
        TAILQ_REMOVE(&sender->turns->waiting, sender, entry);
    sender->is_waiting = false;
}

/* Only a sender whose browser has taken the last piece asks, so a slow one holds up nobody. */
static bool take_turn(struct sender *sender)
{
    struct turns *turns = sender->turns;

    if (!sender->is_waiting)
        TAILQ_INSERT_TAIL(&turns->waiting, sender, entry);
    sender->is_waiting = true;
    if (!turns->is_open || TAILQ_FIRST(&turns->waiting) != sender)
        return false;
    turns->is_open = false;
    stop_waiting(sender);
    return true;
}

static bool write_piece(struct sender *sender)
{
    free(sender->piece);
    sender->piece = NULL;
    sender->size = sender->sent = 0;

    FILE *out = open_memstream(&sender->piece, &sender->size);
    if (!out)
        return false;
    if (!sender->write(&sender->document, out))
        sender->write = NULL;
    sender->document.pieces++;

    bool is_whole = !ferror(out);
    return fclose(out) == 0 && is_whole;
}

/* Switching the time-out off and on is the library's only way to restart it. */
static void restart_idle_time(struct MHD_Connection *connection)
{
    MHD_set_connection_option(connection, MHD_CONNECTION_OPTION_TIMEOUT, 0U);
    MHD_set_connection_option(connection, MHD_CONNECTION_OPTION_TIMEOUT, IDLE_SECONDS);
}

static void resume(void *context)
{
    suspension_end(context);
}

/* Given 0, libmicrohttpd asks again in its next run. */
static ssize_t fill_buffer(void *context, uint64_t position, char *buffer, size_t room)
{
    struct sender *sender = context;

    (void)position;
    if (sender->suspension.is_abandoned)
        return MHD_CONTENT_READER_END_WITH_ERROR;
    if (sender->sent == sender->size) {
        if (!sender->write)
            return MHD_CONTENT_READER_END_OF_STREAM;
        if (sender->document.is_asleep) {
            suspension_begin(&sender->suspension);
            return 0;
        }
        if (!take_turn(sender))
            return 0;
        if (!write_piece(sender))
            return MHD_CONTENT_READER_END_WITH_ERROR;
        if (sender->size == 0) /* the silence is ours, as when no point has a value */
            restart_idle_time(sender->suspension.connection);
    }

    size_t size = MIN(room, sender->size - sender->sent);
    memcpy(buffer, sender->piece + sender->sent, size);
    sender->sent += size;
    return (ssize_t)size;
}

static void free_sender(void *context)
{
    struct sender *sender = context;

    stop_waiting(sender);
    document_free(&sender->document);
    free(sender->piece);
    free(sender);
}

struct MHD_Response *sender_create(struct turns *turns, struct MHD_Connection *connection,
                                   struct document *document, piece_writer *write)
{
    struct sender *sender = xcalloc(1, sizeof *sender);

    *sender = (struct sender){
        .turns = turns,
        .suspension = {.all = &turns->suspended, .connection = connection},
        .document = *document,
        .write = write,
    };
    sender->document.on_wake = resume;
    sender->document.reader = &sender->suspension;

    struct MHD_Response *response = MHD_create_response_from_callback(
        MHD_SIZE_UNKNOWN, BLOCK_SIZE, fill_buffer, sender, free_sender);
    if (!response)
        free_sender(sender);
    return response;
}
