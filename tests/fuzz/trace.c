/* Whatever crosses a link, "logoctl trace" shows each byte once, with words fit for a terminal. */
#include "fuzz.h"
#include "link/td/wire.h"
#include "logoctl/transcript.h"

#include <stdlib.h>

/* After a byte that chooses the traffic, each piece has a head with these bits, and its size below.
 */
#define IS_SENT 0x80
#define FOLLOWS_PAUSE 0x40
#define SIZE_MASK 0x3F

enum traffic {
    PG_BYTES,
    TD_BYTES,
    TD_TELEGRAMS,
    TRAFFIC_KINDS,
};

struct tape {
    uint8_t *bytes;
    bool *is_sent;
    size_t added;
    size_t shown;
};

static void on_message(void *context, usec_t at, struct message_bytes message, const char *meaning)
{
    struct tape *tape = context;

    (void)at;
    require(message.size > 0 && message.size <= tape->added - tape->shown);
    for (size_t i = 0; i < message.size; i++, tape->shown++)
        require(message.bytes[i] == tape->bytes[tape->shown] &&
                message.is_sent == tape->is_sent[tape->shown]);
    require(text_is_printable(meaning));
}

static void add(struct transcript *transcript, uint8_t head, const uint8_t *bytes, size_t size)
{
    struct tape *tape = transcript->context;
    usec_t at = transcript->last_at + (head & FOLLOWS_PAUSE ? SECONDS(1) : MSEC(1));

    for (size_t i = 0; i < size; i++, tape->added++) {
        tape->bytes[tape->added] = bytes[i];
        tape->is_sent[tape->added] = head & IS_SENT;
    }
    transcript_add(transcript, at, (struct message_bytes){head & IS_SENT, bytes, size});
}

/* The piece is an opcode and its data. A mutation would never get the sum right by itself. */
static void add_as_telegram(struct transcript *transcript, uint8_t head, struct input piece)
{
    uint8_t bytes[TD_OVERHEAD + SIZE_MASK];
    uint8_t opcode = input_byte(&piece);
    struct td_telegram telegram = {!(head & IS_SENT), opcode, piece.size, piece.bytes};

    add(transcript, head, bytes, td_encode(&telegram, bytes));
}

void fuzz_run(struct input input)
{
    size_t room = (input.size + 1) * TD_OVERHEAD;
    struct tape tape = {xcalloc(room, 1), xcalloc(room, sizeof(bool)), 0, 0};
    enum traffic traffic = input_byte(&input) % TRAFFIC_KINDS;
    struct transcript transcript = {
        .decoder = traffic == PG_BYTES ? &pg_decoder : &td_decoder,
        .handler = on_message,
        .context = &tape,
    };

    while (input.size > 0) {
        uint8_t head = input_byte(&input);
        struct input piece = input_part(&input, head & SIZE_MASK);

        if (traffic == TD_TELEGRAMS)
            add_as_telegram(&transcript, head, piece);
        else
            add(&transcript, head, piece.bytes, piece.size);
    }
    transcript_flush(&transcript);
    require(tape.shown == tape.added);
    free(tape.bytes);
    free(tape.is_sent);
}

void fuzz_make_seeds(void)
{
    SEED(PG_BYTES, IS_SENT | 1, 0x21, 4, 0x06, 0x03, 0x21, 0x44);
    SEED(PG_BYTES, IS_SENT | 4, 0x55, 0x17, 0x17, 0xAA, 2, 0x06, 0x01);
    SEED(PG_BYTES, IS_SENT | 5, 0x55, 0x13, 0x13, 0x00, 0xAA, 6, 0x06, 0x55, 0x11, 0x11, 0x40,
         0x00);
    SEED(PG_BYTES, IS_SENT | 3, 0x02, 0x1F, 0x02, 5, 0x06, 0x03, 0x1F, 0x02, 0x42);
    SEED(PG_BYTES, IS_SENT | 5, 0x05, 0x05, 0x70, 0x00, 0x02, 4, 0x06, 0x01, 0x02, 0x03);
    SEED(TD_BYTES, 6, 0x68, 0x00, 0x09, 0x00, 0x09, 0x68);
    SEED(TD_TELEGRAMS, IS_SENT | 2, TD_KEY, TD_PRESS_F1, 1, TD_ACK);
    SEED(TD_TELEGRAMS, 1 + TD_CLOCK_SIZE, TD_CLOCK, 29, 3, 26, 5, 14, 0, 0);
    SEED(TD_TELEGRAMS, 1 + TD_DIAGNOSIS_SIZE, TD_DIAGNOSIS, 1, 0, 0, 0, 0, 0x5A, 0x17);
    SEED(TD_TELEGRAMS, 1 + TD_IMAGE_SIZE, TD_IMAGE, [2 + TD_IMAGE_SIZE] = 1);
}
