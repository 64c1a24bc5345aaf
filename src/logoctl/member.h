/* The members of the daemon's JSON. The object may be NULL, and a missing member counts as null. */
#pragma once

#include "base/util.h"

#include <jansson.h>
#include <stdbool.h>
#include <string.h>

static inline bool member_is_known(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);

    return value && !json_is_null(value);
}

static inline const char *member_text(const json_t *object, const char *key, const char *fallback)
{
    const char *text = json_string_value(json_object_get(object, key));

    return text ? text : fallback;
}

/* An element of an array, or "" if that is no text. */
static inline const char *element_text(const json_t *element)
{
    return json_is_string(element) ? json_string_value(element) : "";
}

static inline bool member_equals(const json_t *object, const char *key, const char *text)
{
    return strcmp(member_text(object, key, ""), text) == 0;
}

/* 0 for null. No true count or time comes near the limit, within which arithmetic is safe. */
static inline long long member_integer(const json_t *object, const char *key)
{
    const long long limit = 1LL << 55;
    long long value = json_integer_value(json_object_get(object, key));

    return MAX(MIN(value, limit), -limit);
}

static inline double member_number(const json_t *object, const char *key, double fallback)
{
    return member_is_known(object, key) ? json_number_value(json_object_get(object, key))
                                        : fallback;
}

static inline bool member_is_true(const json_t *object, const char *key)
{
    return json_is_true(json_object_get(object, key));
}
