/*
 * Finds out what a serial server speaks, and then speaks it.
 *
 * Both wrong guesses do harm. Telnet taken for raw shifts the values after each FF. Raw taken for
 * Telnet sends our negotiation to the controller. A Telnet server sends only text before it
 * negotiates, so the first byte of anything else means raw. But a connection can begin in the
 * middle of a frame, where values can look like a negotiation, so one alone is not enough.
 */
#include "port/stream.h"

#include <string.h>

/* For a server to negotiate, show its banner or hang up, before any data passes. */
#define GREETING_TIME MSEC(200)

/* After a lone negotiation, the rest of a frame would come within this, even if it is resent. */
#define DOUBT_TIME SECONDS(1)

#define ANSWER_TIME SECONDS(5)

/* See weigh(). */
enum {
    WEAK_EVIDENCE = 1,
    GOOD_EVIDENCE = 2,
    ENOUGH_EVIDENCE = 3
};

#define LAST_COMMON_OPTION 49
#define TD_END 0x16

static const char no_rfc2217[] = "the server does not agree to RFC 2217; switch that on in the "
                                 "server, or write tcp:// for raw TCP and plain Telnet";
static const char no_binary[] = "the server speaks Telnet but does not agree to binary mode; "
                                "switch that on in the server, or set it to raw TCP";
static const char no_setup[] = "the server does not confirm the line's speed and format; set them "
                               "in the server, and write tcp://";
static const char unclear[] = "the server's first bytes could be Telnet or data; if this lasts, "
                              "set it to raw TCP, or to RFC 2217 and write rfc2217://";
static const char violation[] = "the server began with Telnet but does not keep to it; if this "
                                "lasts, set it to raw TCP";

static void enter(struct stream *stream, enum stream_phase phase, usec_t deadline)
{
    stream->phase = phase;
    stream->deadline = deadline;
}

static void fail(struct stream *stream, const char *cause)
{
    error_format(&stream->failure, "%s", cause);
    enter(stream, STREAM_FAILED, NEVER);
}

void stream_init(struct stream *stream, bool rfc2217, unsigned baud, usec_t now)
{
    *stream = (struct stream){.telnet.wants_com_port = rfc2217, .com_port.baud = baud};
    enter(stream, STREAM_UNDECIDED, now + GREETING_TIME);
}

static bool carries_data(const struct stream *stream)
{
    return stream->phase == STREAM_RAW || stream->phase == STREAM_TELNET ||
           (stream->phase == STREAM_UNDECIDED && stream->evidence == 0);
}

/* Before the controller has been heard, what was held is a banner. After that it is data. */
static void end_holding(struct stream *stream, struct stream_output *output)
{
    if (stream->has_data) {
        memcpy(output->data + output->data_size, stream->held, stream->held_size);
        output->data_size += stream->held_size;
    }
    stream->held_size = 0;
}

static void hold(struct stream *stream, uint8_t byte, struct stream_output *output)
{
    if (stream->held_size == sizeof stream->held)
        end_holding(stream, output);
    if (stream->is_open)
        stream->held[stream->held_size++] = byte;
}

static void pass_held_data(struct stream *stream, struct stream_output *output)
{
    stream->has_data = stream->is_open;
    end_holding(stream, output);
}

static void drop_banner_line(struct stream *stream)
{
    if (!stream->has_data && words_end_here(&stream->words))
        stream->held_size = 0;
}

static void take_data(struct stream *stream, uint8_t byte, struct stream_output *output)
{
    bool is_text = words_add(&stream->words, byte);

    if (!carries_data(stream))
        return;
    hold(stream, byte, output);
    if (is_text)
        drop_banner_line(stream);
    else
        pass_held_data(stream, output);
}

static void take_damage(struct stream *stream, struct stream_output *output)
{
    end_holding(stream, output);
    output->is_damaged = stream->is_open;
}

static void send_negotiation(struct stream *stream, struct stream_output *output)
{
    output->reply_size += telnet_negotiate(&stream->telnet, output->reply + output->reply_size);
}

static void on_agreement(struct stream *stream, usec_t now, struct stream_output *output)
{
    if (!stream->telnet.wants_com_port) {
        enter(stream, STREAM_TELNET, now + GREETING_TIME);
    } else if (telnet_com_port(&stream->telnet) == TELNET_AGREED) {
        output->reply_size += com_port_setup(&stream->com_port, output->reply + output->reply_size);
        enter(stream, STREAM_SETTING_UP, now + ANSWER_TIME);
    }
}

/* Outside binary mode a server may add or drop bytes around each 0D, so it is not used. */
static void negotiate(struct stream *stream, usec_t now, struct stream_output *output)
{
    const struct telnet *telnet = &stream->telnet;

    send_negotiation(stream, output);
    if (telnet->wants_com_port && telnet_com_port(telnet) == TELNET_REFUSED)
        fail(stream, no_rfc2217);
    else if (telnet_binary(telnet) == TELNET_REFUSED)
        fail(stream, no_binary);
    else if (stream->phase == STREAM_NEGOTIATING && telnet_binary(telnet) == TELNET_AGREED)
        on_agreement(stream, now, output);
}

static void begin_telnet(struct stream *stream, usec_t now, struct stream_output *output)
{
    stream->held_size = 0;
    enter(stream, STREAM_NEGOTIATING, now + ANSWER_TIME);
    negotiate(stream, now, output);
}

static void take_report(struct stream *stream, usec_t now, struct stream_output *output)
{
    const struct telnet *telnet = &stream->telnet;
    enum com_port_event event = com_port_receive(&stream->com_port, telnet->parameters,
                                                 telnet->parameter_count, &stream->failure);

    if (event == COM_PORT_MISMATCH)
        enter(stream, STREAM_FAILED, NEVER);
    else if (event == COM_PORT_DAMAGE)
        take_damage(stream, output);
    else if (stream->phase == STREAM_SETTING_UP && com_port_is_set_up(&stream->com_port))
        enter(stream, STREAM_TELNET, now + GREETING_TIME);
}

static void take_telnet(struct stream *stream, uint8_t byte, usec_t now,
                        struct stream_output *output)
{
    switch (telnet_decode(&stream->telnet, byte)) {
    case TELNET_NOTHING:
        break;
    case TELNET_DATA:
        take_data(stream, byte, output);
        break;
    case TELNET_NEGOTIATION:
        negotiate(stream, now, output);
        break;
    case TELNET_SUBNEGOTIATION:
        /* A report from before our commands is about the line as it was. */
        if (stream->telnet.wants_com_port && stream->phase != STREAM_NEGOTIATING)
            take_report(stream, now, output);
        break;
    case TELNET_BREAK:
        take_damage(stream, output);
        break;
    case TELNET_VIOLATION:
        fail(stream, violation);
        break;
    }
}

/* How much a negotiation says for Telnet. BINARY is 00, the commonest byte of a frame. */
static unsigned weigh(uint8_t verb, uint8_t option)
{
    if (option > LAST_COMMON_OPTION || option == TD_END)
        return 0;
    if (option == TELNET_BINARY || verb == TELNET_WONT || verb == TELNET_DONT)
        return WEAK_EVIDENCE;
    return GOOD_EVIDENCE;
}

/* A banner may have colours or accents. After a negotiation they do not count as text, because AA
 * is what gives away the end of a frame. */
static bool fits_greeting(struct stream *stream, enum telnet_event event, uint8_t byte)
{
    bool is_ornament = byte == '\a' || byte == '\f' || byte == '\033' || byte >= 0x80;

    if (event == TELNET_DATA)
        return words_add(&stream->words, byte) ||
               (is_ornament && byte != TELNET_IAC && stream->evidence == 0);
    if (event == TELNET_NEGOTIATION)
        return weigh(stream->telnet.verb, byte) > 0;
    if (event == TELNET_NOTHING && stream->telnet.state == TELNET_IN_PARAMETERS)
        return stream->evidence > 0;
    return event == TELNET_NOTHING || event == TELNET_SUBNEGOTIATION;
}

static void on_early_data(struct stream *stream, usec_t now, struct stream_output *output)
{
    /* Once we have sent queries, this may be their answer behind a late negotiation. */
    unsigned negligible = stream->is_open ? 0 : WEAK_EVIDENCE;

    if (stream->telnet.wants_com_port) {
        telnet_forget(&stream->telnet);
        stream->evidence = 0;
    } else if (stream->evidence > negligible) {
        fail(stream, unclear);
    } else {
        enter(stream, STREAM_RAW, now + GREETING_TIME);
        pass_held_data(stream, output);
    }
}

static void take_greeting(struct stream *stream, uint8_t byte, usec_t now,
                          struct stream_output *output)
{
    enum telnet_event event = telnet_decode(&stream->telnet, byte);

    hold(stream, byte, output);
    if (!fits_greeting(stream, event, byte)) {
        on_early_data(stream, now, output);
    } else if (event == TELNET_DATA) {
        drop_banner_line(stream);
    } else if (event == TELNET_NEGOTIATION) {
        stream->evidence += weigh(stream->telnet.verb, byte);
        if (stream->evidence >= ENOUGH_EVIDENCE)
            begin_telnet(stream, now, output);
        else if (!stream->telnet.wants_com_port)
            stream->deadline = now + DOUBT_TIME;
    }
}

static void clear(struct stream_output *output)
{
    output->reply_size = 0;
    output->data_size = 0;
    output->is_damaged = false;
}

static bool has_room(const struct stream_output *output)
{
    /* One byte can release all that is held and then itself, and so can the end of the call. */
    return !output->is_damaged && output->data_size + STREAM_HELD_SIZE + 1 < sizeof output->data;
}

size_t stream_receive(struct stream *stream, const uint8_t *bytes, size_t size, usec_t now,
                      struct stream_output *output)
{
    size_t taken = 0;

    clear(output);
    for (; taken < size && has_room(output); taken++) {
        if (stream->phase == STREAM_UNDECIDED)
            take_greeting(stream, bytes[taken], now, output);
        else if (stream->phase == STREAM_RAW)
            take_data(stream, bytes[taken], output);
        else if (stream->phase != STREAM_FAILED)
            take_telnet(stream, bytes[taken], now, output);
    }

    /* A line of words waits a moment, so that a server's farewell cannot complete a reply. */
    if (stream->has_data && !words_end_here(&stream->words))
        end_holding(stream, output);
    if (stream->held_size > 0 && carries_data(stream))
        stream->deadline = now + GREETING_TIME;
    return taken;
}

/* Some RFC 2217 servers wait for the client. Our requests hold no command of a controller's. */
static void ask_for_rfc2217(struct stream *stream, usec_t now, struct stream_output *output)
{
    if (stream->has_asked) {
        fail(stream, no_rfc2217);
        return;
    }
    stream->has_asked = true;
    stream->deadline = now + ANSWER_TIME;
    send_negotiation(stream, output);
}

void stream_expire(struct stream *stream, usec_t now, struct stream_output *output)
{
    const struct telnet *telnet = &stream->telnet;

    clear(output);
    stream->deadline = NEVER;
    if (stream->phase == STREAM_UNDECIDED && telnet->wants_com_port) {
        ask_for_rfc2217(stream, now, output);
    } else if (carries_data(stream)) {
        end_holding(stream, output);
        stream->is_open = true;
    } else if (stream->phase == STREAM_UNDECIDED) {
        begin_telnet(stream, now, output);
    } else if (stream->phase == STREAM_NEGOTIATING) {
        fail(stream, telnet->wants_com_port && telnet_com_port(telnet) != TELNET_AGREED
                         ? no_rfc2217
                         : no_binary);
    } else if (stream->phase == STREAM_SETTING_UP) {
        fail(stream, no_setup);
    }
}

/* During a late negotiation a query is dropped, not delayed: its sender will time out and retry. */
size_t stream_encode(const struct stream *stream, const uint8_t *bytes, size_t size, uint8_t *out)
{
    if (!stream->is_open || !carries_data(stream))
        return 0;
    if (stream->phase == STREAM_TELNET)
        return telnet_escape(bytes, size, out);
    memcpy(out, bytes, size);
    return size;
}

void stream_describe(const struct stream *stream, struct port_info *info)
{
    *info = (struct port_info){.transport = stream->phase == STREAM_TELNET ? "telnet" : "tcp"};
    if (stream->telnet.wants_com_port) {
        info->transport = "rfc2217";
        com_port_describe(&stream->com_port, info);
    }
}

void stream_explain_hang_up(const struct stream *stream, struct error *error)
{
    const char *words = words_last(&stream->words);

    if (words)
        error_format(error,
                     "the server said \"%s\" and hung up; check its serial port, and that it has "
                     "no other client",
                     words);
    else
        error_format(error, "connection lost; check the network, and that the serial server has "
                            "no other client");
}
