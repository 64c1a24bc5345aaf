/*
 * One connection to a serial server: raw, Telnet or RFC 2217. It takes bytes and the time, and
 * separates the controller's data from what the server itself sends.
 */
#pragma once

#include "base/clock.h"
#include "port/com_port.h"
#include "port/telnet.h"
#include "port/words.h"

#define STREAM_HELD_SIZE 256

enum stream_phase {
    STREAM_UNDECIDED, /* nothing has come that only a Telnet server or only a controller sends */
    STREAM_RAW,
    STREAM_NEGOTIATING, /* awaiting agreement to the options */
    STREAM_SETTING_UP,  /* awaiting the answers about speed and format */
    STREAM_TELNET,
    STREAM_FAILED,
};

struct stream {
    enum stream_phase phase;
    bool is_open;         /* data may pass; what came before is gone, as on a local port */
    usec_t deadline;      /* for stream_expire() */
    struct error failure; /* in STREAM_FAILED */

    unsigned evidence;              /* of Telnet */
    bool has_asked;                 /* for RFC 2217, of a server that did not speak first */
    bool has_data;                  /* the controller has been heard since the stream opened */
    uint8_t held[STREAM_HELD_SIZE]; /* bytes that may yet turn out to be the server's own */
    size_t held_size;

    struct telnet telnet;
    struct com_port com_port;
    struct words words;
};

/* What one call gives, to be acted on in this order. */
struct stream_output {
    uint8_t reply[TELNET_NEGOTIATION_SIZE + COM_PORT_SETUP_SIZE]; /* for the server */
    size_t reply_size;
    uint8_t data[4 * STREAM_HELD_SIZE]; /* from the controller */
    size_t data_size;
    bool is_damaged;
};

void stream_init(struct stream *stream, bool rfc2217, unsigned baud, usec_t now);

/* Returns how many bytes it took: at least one, if there are any. */
size_t stream_receive(struct stream *stream, const uint8_t *bytes, size_t size, usec_t now,
                      struct stream_output *output);
void stream_expire(struct stream *stream, usec_t now, struct stream_output *output);

/* Prepares data for sending, with room for twice its size. Gives 0 if it must not be sent now. */
size_t stream_encode(const struct stream *stream, const uint8_t *bytes, size_t size, uint8_t *out);

void stream_describe(const struct stream *stream, struct port_info *info);
void stream_explain_hang_up(const struct stream *stream, struct error *error);
