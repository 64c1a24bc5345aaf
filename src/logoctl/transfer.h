/* A program on its way to or from the daemon, with a progress bar on a terminal. */
#pragma once

#include "logo/program/backup.h"
#include "logoctl/call.h"

/* Both give the daemon's answer, or NULL. `hex` is the backup to send along, or NULL. */
json_t *transfer_ask(struct call *call, const char *command, const char *hex, const char *label);

/* The answer has the PLC's name and character sets, and the program's origin. */
json_t *transfer_fetch(struct call *call, const char *command, struct backup *backup);
