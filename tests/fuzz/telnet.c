/* What a serial server sends, in pieces and with pauses. Nothing we send may harm a controller. */
#include "fuzz.h"
#include "port/stream.h"

struct run {
    struct stream stream;
    usec_t now;
    size_t received;
    size_t delivered;
    size_t sent;
};

static void check_reply(struct run *run, const struct stream_output *output)
{
    const struct telnet *telnet = &run->stream.telnet;
    bool may_be_raw = run->stream.phase != STREAM_FAILED && telnet_binary(telnet) != TELNET_AGREED;
    bool has_com_port = telnet->wants_com_port && telnet_com_port(telnet) != TELNET_UNANSWERED;

    /* A bound on all that is ever sent rules out a loop. */
    run->sent += output->reply_size;
    require(run->sent <= sizeof output->reply);
    require(run->stream.phase != STREAM_RAW || run->sent == 0);

    for (size_t i = 0; i < output->reply_size; i++) {
        uint8_t byte = output->reply[i];

        require(byte != 0x20);
        require(!may_be_raw || (byte != 0x01 && byte != 0x04 && byte != 0x55));

        /* Each negotiation is three bytes, and the first subnegotiation follows a whole one. */
        require(has_com_port || i % 3 != 1 || byte != TELNET_SB);
    }
}

static void check_output(struct run *run, const struct stream_output *output)
{
    check_reply(run, output);
    run->delivered += output->data_size;
    require(output->data_size <= sizeof output->data && run->delivered <= run->received);
    require(run->stream.is_open || (output->data_size == 0 && !output->is_damaged));

    /* An attempt always ends. */
    require(run->stream.is_open || run->stream.phase == STREAM_FAILED ||
            run->stream.deadline != NEVER);
}

static void receive(struct run *run, struct input piece)
{
    struct stream_output output;

    while (piece.size > 0) {
        size_t taken = stream_receive(&run->stream, piece.bytes, piece.size, run->now, &output);

        require(taken > 0 && taken <= piece.size);
        run->received += input_part(&piece, taken).size;
        check_output(run, &output);
    }
}

static void expire(struct run *run)
{
    struct stream_output output;

    if (run->stream.deadline == NEVER)
        return;
    run->now = run->stream.deadline;
    stream_expire(&run->stream, run->now, &output);
    check_output(run, &output);
}

/* Whatever came before, data that a server encodes as we do arrives unchanged. */
static void check_round_trip(struct run *run, struct input data)
{
    uint8_t bytes[STREAM_HELD_SIZE + 2] = {0x06};
    uint8_t encoded[2 * sizeof bytes];
    size_t size = MIN(data.size, STREAM_HELD_SIZE) + 2;
    struct stream_output output;

    expire(run);
    if (!run->stream.is_open || run->stream.telnet.state != TELNET_IN_DATA)
        return;
    memcpy(bytes + 1, data.bytes, size - 2);
    bytes[size - 1] = 0xAA;

    size_t encoded_size = stream_encode(&run->stream, bytes, size, encoded);
    if (encoded_size == 0)
        return;
    require(stream_receive(&run->stream, encoded, encoded_size, run->now, &output) == encoded_size);
    require(output.data_size == size && memcmp(output.data, bytes, size) == 0);
}

static void check_explanation(const struct stream *stream)
{
    struct error error;

    stream_explain_hang_up(stream, &error);
    for (const char *at = error.text; *at; at++)
        require(*at >= ' ' && *at <= '~');
    require(strstr(error.text, "no other client"));
}

/* The first byte chooses the scheme. Then come pieces, each after its size; size 0 is a pause. */
void fuzz_run(struct input input)
{
    struct input whole = input;
    struct run run = {0};

    stream_init(&run.stream, input_byte(&input) & 1, 9600, run.now);
    while (input.size > 0) {
        size_t size = input_byte(&input);

        if (size == 0)
            expire(&run);
        else
            receive(&run, input_part(&input, size == UINT8_MAX ? 4096 : size));
    }
    check_explanation(&run.stream);
    if (whole.size > 0)
        check_round_trip(&run, whole);
}

#define OFFERS 12, 255, 251, 0, 255, 253, 0, 255, 251, 1, 255, 253, 44
#define REPORT(command, value) 7, 255, 250, 44, command, value, 255, 240

void fuzz_make_seeds(void)
{
    SEED(0, 0, 6, 'b', 'u', 's', 'y', '\r', '\n', 4, 6, 255, 251, 0);
    SEED(0, OFFERS, 0, 5, 6, 255, 255, 255, 243);
    SEED(1, OFFERS, 10, 255, 250, 44, 101, 0, 0, 0x25, 0x80, 255, 240, REPORT(102, 8),
         REPORT(103, 3), REPORT(104, 1), REPORT(110, 30), 0, 1, 6, REPORT(106, 4));
}
