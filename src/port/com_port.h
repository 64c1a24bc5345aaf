/* Telnet's COM-PORT option (RFC 2217): setting up a server's serial line, and its reports. */
#pragma once

#include "base/error.h"
#include "port/port.h"

#define COM_PORT_SETUP_SIZE 80

/* A connection starts with all zeros, apart from baud. */
struct com_port {
    unsigned baud;
    unsigned confirmed; /* a bit for each setting that the server has answered as asked */
};

enum com_port_event {
    COM_PORT_NOTHING,
    COM_PORT_DAMAGE,
    COM_PORT_MISMATCH
};

/* Writes the commands that set up the line, and returns their size. They hold bytes that make a
 * controller write to its memory, so they are only for a server that has agreed to the option. */
size_t com_port_setup(const struct com_port *com_port, uint8_t out[COM_PORT_SETUP_SIZE]);

/* Takes a subnegotiation, from the option's number on. The error describes a mismatch. */
enum com_port_event com_port_receive(struct com_port *com_port, const uint8_t *parameters,
                                     size_t size, struct error *error);

/* Whether the server has confirmed the speed and the format. */
bool com_port_is_set_up(const struct com_port *com_port);

/* Fills in what follows from the settings that the server has not confirmed. */
void com_port_describe(const struct com_port *com_port, struct port_info *info);
