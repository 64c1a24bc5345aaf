/* Answers requests. A false result means that the connection is of no more use. */
#pragma once

#include "serve/modbus/adu.h"

struct replier;

struct replier *replier_create(void);
void replier_destroy(struct replier *replier);

/* words holds the values of a read that succeeded. */
bool replier_send(struct replier *replier, int fd, const struct adu *adu, enum outcome outcome,
                  const uint16_t *words);

/* Answers a well-formed identification. The product code is only used if it was asked for. */
bool reply_identify(int fd, const struct adu *adu, const char *product_code);
