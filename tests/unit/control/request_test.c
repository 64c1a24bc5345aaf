#include "serve/control/request.h"
#include "unit.h"

#include <stdio.h>

#define GOOD "{\"command\": \"get\", \"plc\": \"boiler\", \"arguments\": [\"I1\", \"\\u00b0C\"]}"

TEST(a_request_gives_its_command_plc_and_arguments)
{
    struct control_request request;
    struct error error;

    ck_assert(control_request_parse(GOOD, strlen(GOOD), &request, &error));
    ck_assert_str_eq(request.command, "get");
    ck_assert_str_eq(request.plc, "boiler");
    ck_assert_uint_eq(request.count, 2);
    ck_assert_str_eq(request.arguments[1], "°C");
    control_request_free(&request);
}

static const char *const bad[][2] = {
    {"", "not JSON"},
    {"[]", "malformed"},
    {"{}", "command"},
    {"{\"command\": 1}", "malformed"},
    {"{\"command\": \"stop\", \"plx\": \"gate\"}", "plx"},
    {"{\"command\": \"get\", \"command\": \"set\"}", "duplicate"},
    {"{\"command\": \"get\\u0000\"}", "not JSON"},
    {"{\"command\": \"\xFF\"}", "not JSON"},
    {"{\"command\": \"get\", \"arguments\": \"I1\"}", "array of strings"},
    {"{\"command\": \"set\", \"arguments\": [\"run\", 1]}", "array of strings"},
};

TEST_EACH(a_bad_request_is_refused_with_the_reason, LENGTH(bad))
{
    struct control_request request;
    struct error error;

    ck_assert(!control_request_parse(bad[_i][0], strlen(bad[_i][0]), &request, &error));
    assert_contains(error.text, bad[_i][1]);
    ck_assert_ptr_null(request.json);
}

TEST_EACH(the_most_arguments_are_taken_and_one_more_is_not, 2)
{
    char text[2048] = "{\"command\": \"get\", \"arguments\": [\"\"";
    size_t size = strlen(text);
    struct control_request request;
    struct error error;

    for (int i = 1; i < CONTROL_MAX_ARGUMENTS + _i; i++)
        size += (size_t)snprintf(text + size, sizeof text - size, ",\"\"");
    size += (size_t)snprintf(text + size, sizeof text - size, "]}");
    ck_assert_int_eq(control_request_parse(text, size, &request, &error), _i == 0);
    control_request_free(&request);
}

TEST(bytes_travel_as_hex_and_only_whole_pairs_that_fit_come_back)
{
    json_t *packed = control_pack_bytes((const uint8_t[]){0x00, 0xAB, 0x20}, 3);
    uint8_t bytes[3];
    size_t size = 0;

    ck_assert_str_eq(json_string_value(packed), "00AB20");
    ck_assert(control_unpack_bytes("00ab20", bytes, sizeof bytes, &size));
    assert_bytes(bytes, size, "00 AB 20");
    ck_assert(!control_unpack_bytes("00AB2000", bytes, sizeof bytes, &size));
    ck_assert(!control_unpack_bytes("00A", bytes, sizeof bytes, &size));
    ck_assert(!control_unpack_bytes("0G", bytes, sizeof bytes, &size));
    json_decref(packed);
}
