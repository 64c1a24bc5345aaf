/* Feeds documents to libmicrohttpd, one piece in a turn of the loop. */
#include "serve/web/stream.h"

#include <stdlib.h>
#include <string.h>

#define BLOCK_SIZE 16384

struct stream {
    struct turns *turns;
    struct suspension suspension; /* while its document is asleep */
    TAILQ_ENTRY(stream) entry;
    bool is_waiting;
    struct document document;
    piece_writer *write; /* NULL after the last piece */
    char *piece;
    size_t size;
    size_t sent;
};

static void stop_waiting(struct stream *stream)
{
    if (stream->is_waiting)
        TAILQ_REMOVE(&stream->turns->waiting, stream, entry);
    stream->is_waiting = false;
}

/* Only a stream whose browser has taken the last piece asks, so a slow one holds up nobody. */
static bool take_turn(struct stream *stream)
{
    struct turns *turns = stream->turns;

    if (!stream->is_waiting)
        TAILQ_INSERT_TAIL(&turns->waiting, stream, entry);
    stream->is_waiting = true;
    if (!turns->is_open || TAILQ_FIRST(&turns->waiting) != stream)
        return false;
    turns->is_open = false;
    stop_waiting(stream);
    return true;
}

static bool write_piece(struct stream *stream)
{
    free(stream->piece);
    stream->piece = NULL;
    stream->size = stream->sent = 0;

    FILE *out = open_memstream(&stream->piece, &stream->size);
    if (!out)
        return false;
    if (!stream->write(&stream->document, out))
        stream->write = NULL;
    stream->document.pieces++;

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
static ssize_t read_stream(void *context, uint64_t position, char *buffer, size_t room)
{
    struct stream *stream = context;

    (void)position;
    if (stream->suspension.is_abandoned)
        return MHD_CONTENT_READER_END_WITH_ERROR;
    if (stream->sent == stream->size) {
        if (!stream->write)
            return MHD_CONTENT_READER_END_OF_STREAM;
        if (stream->document.is_asleep) {
            suspension_begin(&stream->suspension);
            return 0;
        }
        if (!take_turn(stream))
            return 0;
        if (!write_piece(stream))
            return MHD_CONTENT_READER_END_WITH_ERROR;
        if (stream->size == 0) /* the silence is ours, as when no point has a value */
            restart_idle_time(stream->suspension.connection);
    }

    size_t size = MIN(room, stream->size - stream->sent);
    memcpy(buffer, stream->piece + stream->sent, size);
    stream->sent += size;
    return (ssize_t)size;
}

static void free_stream(void *context)
{
    struct stream *stream = context;

    stop_waiting(stream);
    document_free(&stream->document);
    free(stream->piece);
    free(stream);
}

struct MHD_Response *stream_create(struct turns *turns, struct MHD_Connection *connection,
                                   struct document *document, piece_writer *write)
{
    struct stream *stream = xcalloc(1, sizeof *stream);

    *stream = (struct stream){
        .turns = turns,
        .suspension = {.all = &turns->suspended, .connection = connection},
        .document = *document,
        .write = write,
    };
    stream->document.on_wake = resume;
    stream->document.reader = &stream->suspension;

    struct MHD_Response *response = MHD_create_response_from_callback(
        MHD_SIZE_UNKNOWN, BLOCK_SIZE, read_stream, stream, free_stream);
    if (!response)
        free_stream(stream);
    return response;
}
