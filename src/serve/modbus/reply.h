/* Answers through libmodbus. A false result means that the connection is of no more use. */
#pragma once

#include "serve/modbus/adu.h"

struct replier;

struct replier *replier_create(void);
void replier_destroy(struct replier *replier);

/* words holds the values of a read that succeeded. */
bool replier_send(struct replier *replier, int fd, const struct adu *adu, enum outcome outcome,
                  const uint16_t *words);
