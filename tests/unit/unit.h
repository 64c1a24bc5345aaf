/* What every unit test shares: registration with Check, byte strings and recorded traffic. */
#pragma once

#include <check.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* A test that registers itself, so that none can be forgotten. It runs for _i in 0..count-1. */
#define TEST_EACH(name, count)                                                                     \
    static void name(int _i);                                                                      \
    __attribute__((constructor)) static void name##_register(void)                                 \
    {                                                                                              \
        static const TTest test = {#name, name, __FILE__, __LINE__};                               \
        unit_register(&test, (int)(count));                                                        \
    }                                                                                              \
    static void name(int _i)

#define TEST(name) TEST_EACH(name, 1)

#define assert_contains(text, part)                                                                \
    ck_assert_msg(strstr(text, part) != NULL, "\"%s\" lacks \"%s\"", text, part)

#define assert_bytes(data, size, expected)                                                         \
    ck_assert_str_eq(to_hex(data, size), canonical_hex(expected))

struct bytes {
    size_t size;
    uint8_t data[8192];
};

void unit_register(const TTest *test, int count);

/* Reads "55 11 00*16 AA". */
struct bytes hex(const char *text);

/* Both return a buffer of their own that the next call overwrites. */
const char *to_hex(const uint8_t *data, size_t size);
const char *canonical_hex(const char *text);

/* The byte stream of a capture in $LOGOD_SHARED/captures, or NULL after saying that it skips. */
const uint8_t *capture_stream(const char *name, size_t *size);

/* A seeded generator that gives the same numbers everywhere: 0 to bound - 1. */
uint32_t random_below(uint64_t *state, uint32_t bound);
