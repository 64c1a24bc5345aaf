/*
 * Telnet's commands and options. Each option gets at most one yes and one no from us in the life
 * of a connection, so no server can draw us into a loop.
 */
#include "port/telnet.h"

#include <string.h>

/* Bits of heard[] and said[]. Both stay set: an option that was switched off stays off. */
enum {
    YES = 1,
    NO = 2
};

/* TERMINAL-SPEED has the number of the command that erases a 0BA6. Silence leaves it off too. */
#define UNSPEAKABLE_OPTION 0x20

static enum telnet_event decode_command(struct telnet *telnet, uint8_t byte)
{
    telnet->state = TELNET_IN_DATA;
    if (byte == TELNET_IAC)
        return TELNET_DATA;
    if (byte == TELNET_BRK)
        return TELNET_BREAK;
    if (byte >= TELNET_WILL) {
        telnet->state = TELNET_AFTER_VERB;
        telnet->verb = byte;
    } else if (byte == TELNET_SB) {
        telnet->state = TELNET_IN_PARAMETERS;
        telnet->parameter_count = 0;
    }
    return byte > TELNET_SE ? TELNET_NOTHING : TELNET_VIOLATION;
}

static enum telnet_event decode_option(struct telnet *telnet, uint8_t option)
{
    enum telnet_side side = telnet->verb >= TELNET_DO ? TELNET_CLIENT : TELNET_SERVER;
    bool is_yes = telnet->verb == TELNET_WILL || telnet->verb == TELNET_DO;

    telnet->state = TELNET_IN_DATA;
    telnet->heard[side][option] |= is_yes ? YES : NO;
    return TELNET_NEGOTIATION;
}

/* Parameters without an end would swallow the controller's data for good. */
static enum telnet_event add_parameter(struct telnet *telnet, uint8_t byte)
{
    if (telnet->parameter_count == sizeof telnet->parameters) {
        telnet->state = TELNET_IN_DATA;
        return TELNET_VIOLATION;
    }
    telnet->state = TELNET_IN_PARAMETERS;
    telnet->parameters[telnet->parameter_count++] = byte;
    return TELNET_NOTHING;
}

enum telnet_event telnet_decode(struct telnet *telnet, uint8_t byte)
{
    switch (telnet->state) {
    case TELNET_IN_DATA:
        if (byte != TELNET_IAC)
            return TELNET_DATA;
        telnet->state = TELNET_AFTER_IAC;
        break;
    case TELNET_AFTER_IAC:
        return decode_command(telnet, byte);
    case TELNET_AFTER_VERB:
        return decode_option(telnet, byte);
    case TELNET_IN_PARAMETERS:
        if (byte != TELNET_IAC)
            return add_parameter(telnet, byte);
        telnet->state = TELNET_AFTER_PARAMETER_IAC;
        break;
    case TELNET_AFTER_PARAMETER_IAC:
        if (byte == TELNET_IAC)
            return add_parameter(telnet, byte);
        telnet->state = TELNET_IN_DATA;
        return byte == TELNET_SE ? TELNET_SUBNEGOTIATION : TELNET_VIOLATION;
    }
    return TELNET_NOTHING;
}

void telnet_forget(struct telnet *telnet)
{
    telnet->state = TELNET_IN_DATA;
    memset(telnet->heard, 0, sizeof telnet->heard);
}

static enum telnet_agreement agreement(unsigned heard)
{
    if (heard & NO)
        return TELNET_REFUSED;
    return heard & YES ? TELNET_AGREED : TELNET_UNANSWERED;
}

enum telnet_agreement telnet_binary(const struct telnet *telnet)
{
    unsigned client = telnet->heard[TELNET_CLIENT][TELNET_BINARY];
    unsigned server = telnet->heard[TELNET_SERVER][TELNET_BINARY];

    return agreement((client & server & YES) | ((client | server) & NO));
}

enum telnet_agreement telnet_com_port(const struct telnet *telnet)
{
    return agreement(telnet->heard[TELNET_CLIENT][TELNET_COM_PORT]);
}

static bool is_wanted(const struct telnet *telnet, enum telnet_side side, unsigned option)
{
    /* RFC 2217 needs the option only on the client's side, but some servers offer it too. */
    if (option == TELNET_COM_PORT)
        return telnet->wants_com_port && (side == TELNET_CLIENT || telnet->heard[side][option]);
    return option == TELNET_BINARY || option == TELNET_SGA;
}

/* YES, NO or 0. */
static unsigned answer_owed(const struct telnet *telnet, enum telnet_side side, unsigned option)
{
    unsigned heard = telnet->heard[side][option];
    unsigned said = telnet->said[side][option];

    if (is_wanted(telnet, side, option) && !(heard & NO))
        return said ? 0 : YES;

    /* A refusal repeats the option's number, and ECHO's is a controller's "write byte". So
     * refusals wait until the other end has shown itself to be a Telnet server. */
    if (telnet_binary(telnet) != TELNET_AGREED || option == UNSPEAKABLE_OPTION)
        return 0;
    return heard & YES && !(said & NO) ? NO : 0;
}

size_t telnet_negotiate(struct telnet *telnet, uint8_t *out)
{
    static const uint8_t verbs[TELNET_SIDES][NO + 1] = {
        [TELNET_CLIENT] = {[YES] = TELNET_WILL, [NO] = TELNET_WONT},
        [TELNET_SERVER] = {[YES] = TELNET_DO, [NO] = TELNET_DONT},
    };
    size_t size = 0;

    for (unsigned option = 0; option <= UINT8_MAX; option++) {
        for (enum telnet_side side = 0; side < TELNET_SIDES; side++) {
            unsigned answer = answer_owed(telnet, side, option);

            if (!answer)
                continue;
            telnet->said[side][option] |= (uint8_t)answer;
            out[size++] = TELNET_IAC;
            out[size++] = verbs[side][answer];
            out[size++] = (uint8_t)option;
        }
    }
    return size;
}

size_t telnet_escape(const uint8_t *bytes, size_t size, uint8_t *out)
{
    size_t length = 0;

    for (size_t i = 0; i < size; i++) {
        if (bytes[i] == TELNET_IAC)
            out[length++] = TELNET_IAC;
        out[length++] = bytes[i];
    }
    return length;
}
