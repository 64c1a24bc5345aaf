/* The Modbus TCP front end: listening sockets, and who gets and keeps a connection. */
#pragma once

#include "config/settings.h"
#include "gateway/gateway.h"

struct modbus_server;

/* The gateway and the settings must outlive it. */
struct modbus_server *modbus_server_create(struct gateway *gateway,
                                           const struct modbus_settings *settings,
                                           struct error *error);
void modbus_server_destroy(struct modbus_server *server);
