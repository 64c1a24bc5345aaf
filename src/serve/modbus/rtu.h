/* Recognises Modbus RTU sent over TCP, so that the user can be told. It is never served. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/*
 * Takes all that a connection has sent so far, and whether more can come. False while the bytes
 * could be a well-formed Modbus TCP request, or the beginning of any.
 */
bool rtu_is_spoken(const uint8_t *bytes, size_t size, bool has_ended);
