/* Live points, read from a watched block's record. function is NULL if only its size is known. */
#pragma once

#include "logo/point.h"
#include "logo/program/function.h"

/* Named fields need a record of the size that is known for the function; raw words fit any. */
bool live_has(const struct function *function, size_t size, struct point point);

/* False also if the record holds no possible value there. An odd last byte is a word by itself. */
bool live_get(const struct function *function, const uint8_t *record, size_t size,
              struct point point, int64_t *value);
