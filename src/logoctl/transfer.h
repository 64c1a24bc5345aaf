/* A program on its way to or from the daemon, with a progress bar on a terminal. */
#pragma once

#include "logo/program/backup.h"
#include "logoctl/call.h"

#include <stdio.h>

/* Both give the daemon's answer, or NULL. `hex` is the backup to send along, or NULL. */
json_t *transfer_ask(struct call *call, const char *command, const char *hex, const char *label);

/* The answer has the PLC's name and character sets, and the program's origin. */
json_t *transfer_fetch(struct call *call, const char *command, struct backup *backup);

/* As call_ask(), but if the answer has needs_reading, it has the program read and asks again. */
json_t *transfer_ask_with_program(struct call *call, const char *command,
                                  const char *const *arguments, size_t count);

/* Where a program has come from. It prints nothing for null. */
void transfer_print_origin(FILE *out, const char *before, const json_t *origin);
