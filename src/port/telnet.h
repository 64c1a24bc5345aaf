/* Telnet as far as a binary stream needs it: commands (RFC 854) and the negotiation of options. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    TELNET_SE = 240,
    TELNET_BRK = 243,
    TELNET_SB = 250,
    TELNET_WILL,
    TELNET_WONT,
    TELNET_DO,
    TELNET_DONT,
    TELNET_IAC,
};

enum {
    TELNET_BINARY = 0,    /* RFC 856 */
    TELNET_SGA = 3,       /* RFC 858, suppress go-ahead */
    TELNET_COM_PORT = 44, /* RFC 2217 */
};

enum telnet_event {
    TELNET_NOTHING,        /* part of a command, or a command that means nothing here */
    TELNET_DATA,           /* the byte itself */
    TELNET_NEGOTIATION,    /* see verb; the byte is the option */
    TELNET_SUBNEGOTIATION, /* see parameters, of which the first is the option */
    TELNET_BREAK,
    TELNET_VIOLATION, /* no Telnet server sends this */
};

enum telnet_agreement {
    TELNET_UNANSWERED,
    TELNET_AGREED,
    TELNET_REFUSED
};

enum telnet_side {
    TELNET_CLIENT,
    TELNET_SERVER,
    TELNET_SIDES
};

/* A connection starts with all zeros, apart from wants_com_port. */
struct telnet {
    bool wants_com_port;
    enum {
        TELNET_IN_DATA,
        TELNET_AFTER_IAC,
        TELNET_AFTER_VERB,
        TELNET_IN_PARAMETERS,
        TELNET_AFTER_PARAMETER_IAC,
    } state;
    uint8_t verb;
    uint8_t parameters[256];
    size_t parameter_count;
    uint8_t heard[TELNET_SIDES][256]; /* by the side that would perform the option */
    uint8_t said[TELNET_SIDES][256];
};

/* The most that telnet_negotiate() writes in the whole life of a connection. */
#define TELNET_NEGOTIATION_SIZE (2 * TELNET_SIDES * 256 * 3)

enum telnet_event telnet_decode(struct telnet *telnet, uint8_t byte);

/* Forgets what was decoded so far, for when it turns out not to have been Telnet. */
void telnet_forget(struct telnet *telnet);

/* Writes the requests and answers that are still owed, and returns their size. */
size_t telnet_negotiate(struct telnet *telnet, uint8_t *out);

/* The first is about both directions. */
enum telnet_agreement telnet_binary(const struct telnet *telnet);
enum telnet_agreement telnet_com_port(const struct telnet *telnet);

/* Doubles each FF. There must be room for twice the size. Returns the new size. */
size_t telnet_escape(const uint8_t *bytes, size_t size, uint8_t *out);
