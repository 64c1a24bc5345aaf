/* Parses a line of the control socket. logoctl shares the packing of bytes. */
#include "serve/control/request.h"

#include "base/text.h"

#include <stdlib.h>
#include <string.h>

static bool take_arguments(const json_t *list, struct control_request *request, struct error *error)
{
    request->count = json_array_size(list);
    if (list && !json_is_array(list))
        return error_set(error, "\"arguments\" must be an array of strings");
    if (request->count > CONTROL_MAX_ARGUMENTS)
        return error_set(error, "a request can have at most %d arguments", CONTROL_MAX_ARGUMENTS);
    for (size_t i = 0; i < request->count; i++) {
        request->arguments[i] = json_string_value(json_array_get(list, i));
        if (!request->arguments[i])
            return error_set(error, "\"arguments\" must be an array of strings");
    }
    return true;
}

/* Unknown members are refused: with "plc" misspelt, a write could reach the wrong PLC. */
static bool take_members(struct control_request *request, struct error *error)
{
    json_t *arguments = NULL;
    json_error_t why;

    if (json_unpack_ex(request->json, &why, JSON_STRICT, "{ss s?s s?o}", "command",
                       &request->command, "plc", &request->plc, "arguments", &arguments) != 0)
        return error_set(error, "the request is malformed: %s", why.text);
    return take_arguments(arguments, request, error);
}

bool control_request_parse(const void *bytes, size_t size, struct control_request *request,
                           struct error *error)
{
    json_error_t why;

    *request = (struct control_request){0};
    if (size >= CONTROL_MAX_REQUEST)
        return error_set(error, "a request can have at most %d bytes", CONTROL_MAX_REQUEST);
    request->json = json_loadb(bytes, size, JSON_REJECT_DUPLICATES, &why);
    if (!request->json)
        return error_set(error, "the request is not JSON: %s", why.text);
    if (take_members(request, error))
        return true;
    control_request_free(request);
    return false;
}

void control_request_free(struct control_request *request)
{
    json_decref(request->json);
    *request = (struct control_request){0};
}

json_t *control_pack_bytes(const uint8_t *bytes, size_t size)
{
    char *hex = xcalloc(size + 1, 2);

    for (size_t i = 0; i < size; i++)
        snprintf(hex + 2 * i, 3, "%02X", bytes[i]);

    json_t *string = json_string(hex);
    free(hex);
    return string;
}

bool control_unpack_bytes(const char *hex, uint8_t *bytes, size_t room, size_t *size)
{
    if (!hex || strlen(hex) % 2 != 0 || strlen(hex) / 2 > room)
        return false;
    for (*size = 0; *hex; hex += 2) {
        const char pair[] = {hex[0], hex[1], '\0'};
        const char *digits = pair;
        uint32_t byte = 0;

        if (!text_take_number(&digits, 16, UINT8_MAX, &byte) || *digits)
            return false;
        bytes[(*size)++] = (uint8_t)byte;
    }
    return true;
}
