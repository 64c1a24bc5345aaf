/* Each limit, at it and just past it. */
#include "rig.h"

#include <stdlib.h>
#include <unistd.h>

#define MIB ((size_t)1 << 20)

static const struct limit {
    const char *head;
    const char *item;
    const char *tail;
    size_t most;
    const char *message;
} limits[] = {
    {PLCS, " ", "", 4 * MIB - (sizeof PLCS - 1), "larger than the limit of 4 MiB"},
    {"plcs = (", "{ name = \"@\"; pg = { device = \"/none/@\"; }; },", ");", 247, "1 to 247"},
    {PLCS "modbus = { listen = [", "\"127.0.0.1:@\",", "]; };", 64, "1 to 64 entries"},
    {PLCS "modbus = { allow_read = [", "\"::@\",", "]; };", 1024, "0 to 1024 entries"},
    {PLCS "control = { socket = \"", "s", "\"; };", 107, "at most 107 bytes"},
    {"plcs = { pg = { device = \"/none/a\"; }; name = \"", "ü", "\"; };", 64, "limit of 64"},
    {"plcs = {" PLC_KEYS "map = { table = \"coil\"; address = 0; point = \"Q1\"; name = \"", "ü",
     "\"; }; };", 128, "limit of 128"},
    {"plcs = {" PLC_KEYS "map = { table = \"coil\"; address = 0; point = \"Q1\"; units = \"", "ü",
     "\"; }; };", 32, "limit of 32"},
    {"plcs = (",
     "{ name = \"@\"; pg = { device = \"/none/@\"; }; default_map = false;"
     "  map = { table = \"input\"; address = 0; point = \"mem.0x5000-0xEC3F\"; }; },",
     ");", 25, "more points than the limit of 1000000"},
};

static const struct settings *read_repeated(const struct limit *limit, size_t count)
{
    char *text = repeated(limit->head, limit->item, count, limit->tail);
    const struct settings *settings = read_bytes(text, strlen(text));

    free(text);
    return settings;
}

TEST_EACH(a_limit_can_be_reached_but_not_passed, LENGTH(limits))
{
    ck_assert_msg(read_repeated(&limits[_i], limits[_i].most) != NULL, "%.500s", reported);
    ck_assert_ptr_null(read_repeated(&limits[_i], limits[_i].most + 1));
    ck_assert_uint_eq(reported_count, 1);
    assert_contains(reported, limits[_i].message);
}

/* Each of these would cost libconfig minutes, its stack or much memory. */
static const struct limit floods[] = {
    {"a = ", "(", "", 3 * MIB, "nested deeper than the limit of 16"},
    {"", "k@=1;", "", 300000, "more keys than the limit of 256"},
    {"a = [", "1,", "];", MIB, "more values than the limit of 500000"},
};

TEST_EACH(a_flood_is_stopped_before_libconfig_sees_it, LENGTH(floods))
{
    read_repeated(&floods[_i], floods[_i].most);
    assert_reported(1, floods[_i].message);
}

TEST(a_line_number_past_16_bits_never_wraps)
{
    read_repeated(&(struct limit){PLCS, "\n", "modbus = 1;"}, 70000);
    assert_reported(70001, "");
}

TEST(twenty_mistakes_are_shown_and_the_rest_are_announced)
{
    static const struct limit unknown = {"plcs = {" PLC_KEYS "writable = [", "\"x\",", "]; };"};

    read_repeated(&unknown, 20);
    ck_assert_uint_eq(reported_count, 20);
    read_repeated(&unknown, 100000);
    ck_assert_uint_eq(reported_count, 21);
    assert_contains(reported, "test.conf: there are more mistakes");
}

TEST(a_file_too_large_for_memory_is_not_read_to_its_end)
{
    char path[] = "/tmp/logod-test-XXXXXX";
    int fd = mkstemp(path);

    ck_assert_int_ge(fd, 0);
    ck_assert_int_eq(ftruncate(fd, (off_t)1 << 38), 0);
    close(fd);
    read_file(path);
    unlink(path);
    assert_contains(reported, "larger than the limit of 4 MiB");
}
