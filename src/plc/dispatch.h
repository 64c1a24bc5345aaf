/* Hands a PLC's requests to its links, a command at a time. These serve struct driver_owner. */
#pragma once

#include "plc/plc.h"

struct command *dispatch_take_command(struct plc *plc, const struct link *link);
enum outcome dispatch_check_command(const struct plc *plc, const struct link *link);
bool dispatch_is_hurried(const struct plc *plc);
void dispatch_finish_command(struct plc *plc, enum outcome outcome);
