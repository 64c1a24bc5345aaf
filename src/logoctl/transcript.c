/* Collects a link's bytes until its decoder finds a whole message, or the sender pauses. */
#include "logoctl/transcript.h"

#include <string.h>

/* No message pauses this long, even behind a serial server. */
#define PAUSE MSEC(500)

static struct message_bytes held(const struct transcript *transcript, size_t size)
{
    return (struct message_bytes){transcript->is_sent, transcript->bytes, size};
}

static void pass_on(struct transcript *transcript, size_t size)
{
    struct meaning meaning = {""};

    transcript->decoder->describe(&transcript->dialogue, held(transcript, size), &meaning);
    transcript->handler(transcript->context, transcript->first_at, held(transcript, size),
                        meaning.text);
    transcript->size -= size;
    memmove(transcript->bytes, transcript->bytes + size, transcript->size);
    transcript->first_at = transcript->last_at;
}

static void pass_on_whole_ones(struct transcript *transcript)
{
    while (transcript->size > 0) {
        size_t size =
            transcript->decoder->measure(&transcript->dialogue, held(transcript, transcript->size));

        if (size == 0 || size > transcript->size)
            return;
        pass_on(transcript, size);
    }
}

void transcript_flush(struct transcript *transcript)
{
    if (transcript->size > 0)
        pass_on(transcript, transcript->size);
}

void transcript_add(struct transcript *transcript, usec_t at, struct message_bytes piece)
{
    if (piece.is_sent != transcript->is_sent || at - transcript->last_at > PAUSE)
        transcript_flush(transcript);
    transcript->is_sent = piece.is_sent;
    transcript->last_at = at;
    while (piece.size > 0) {
        size_t size = MIN(piece.size, sizeof transcript->bytes - transcript->size);

        if (transcript->size == 0)
            transcript->first_at = at;
        memcpy(transcript->bytes + transcript->size, piece.bytes, size);
        transcript->size += size;
        piece.bytes += size;
        piece.size -= size;
        pass_on_whole_ones(transcript);
        if (transcript->size == sizeof transcript->bytes)
            transcript_flush(transcript);
    }
}
