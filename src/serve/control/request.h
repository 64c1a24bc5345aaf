/*
 * What logoctl and the daemon say to each other: one JSON object a line, as docs/json.md has it.
 *
 *     {"command": "get", "plc": "boiler", "arguments": ["I1", "Flow temperature"]}
 */
#pragma once

#include "base/error.h"

#include <jansson.h>

/* With its newline. A whole backup in hex fits. */
#define CONTROL_MAX_REQUEST 65536
#define CONTROL_MAX_ARGUMENTS 256

/* The strings are UTF-8, and belong to `json`. */
struct control_request {
    json_t *json;
    const char *command;
    const char *plc; /* or NULL */
    const char *arguments[CONTROL_MAX_ARGUMENTS];
    size_t count;
};

/* Takes any bytes. After a failure there is nothing to free. */
bool control_request_parse(const void *bytes, size_t size, struct control_request *request,
                           struct error *error);
void control_request_free(struct control_request *request);

/* Bytes travel as hex. The first returns a new string; the second fails if they do not fit. */
json_t *control_pack_bytes(const uint8_t *bytes, size_t size);
bool control_unpack_bytes(const char *hex, uint8_t *bytes, size_t room, size_t *size);
