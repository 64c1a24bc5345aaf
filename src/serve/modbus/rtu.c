/*
 * Tells RTU from Modbus TCP. A right CRC is not proof: the RTU request 01 04 00 00 00 06 70 08,
 * which reads six registers at address 0, is also how a Modbus TCP request to unit 112 can begin.
 */
#include "serve/modbus/rtu.h"

#include "serve/modbus/adu.h"

#include <modbus.h>

#define CRC_POLYNOMIAL 0xA001

enum {
    AT_FUNCTION = 1,
    AT_BYTE_COUNT = 6,
    PLAIN_SIZE = 8,
    IDENTIFICATION_SIZE = 7,
};

/* Over a frame with its CRC, this gives 0. */
static uint16_t crc_of(const uint8_t *bytes, size_t size)
{
    uint16_t crc = UINT16_MAX;

    for (size_t i = 0; i < size; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = (uint16_t)(crc >> 1 ^ (crc & 1 ? CRC_POLYNOMIAL : 0));
    }
    return crc;
}

/* RTU has no length field, so only the function tells. 0 if it is not one of ours. */
static size_t frame_size(const uint8_t *bytes, size_t size)
{
    uint8_t function = size > AT_BYTE_COUNT ? bytes[AT_FUNCTION] : 0;

    if (function >= MODBUS_FC_READ_COILS && function <= MODBUS_FC_WRITE_SINGLE_REGISTER)
        return PLAIN_SIZE;
    if (function == MODBUS_FC_WRITE_MULTIPLE_COILS ||
        function == MODBUS_FC_WRITE_MULTIPLE_REGISTERS)
        return PLAIN_SIZE + 1U + bytes[AT_BYTE_COUNT];
    return function == ADU_ENCAPSULATED ? IDENTIFICATION_SIZE : 0;
}

/* 0 unless the bytes are nothing but whole frames. */
static size_t count_frames(const uint8_t *bytes, size_t size)
{
    size_t count = 0;

    for (size_t at = 0; at < size; count++) {
        size_t frame = frame_size(bytes + at, size - at);

        if (frame == 0 || frame > size - at || crc_of(bytes + at, frame) != 0)
            return 0;
        at += frame;
    }
    return count;
}

/* A client that gets no reply sends its frame again or hangs up, and either settles the doubt. */
bool rtu_is_spoken(const uint8_t *bytes, size_t size, bool has_ended)
{
    size_t frames = count_frames(bytes, size);
    struct adu adu;

    if (frames == 0)
        return false;

    enum adu_state state = adu_parse(bytes, size, &adu);
    if (state != ADU_PARTIAL)
        return state == ADU_NOT_MODBUS || adu.verdict != OUTCOME_OK;
    if (has_ended || size <= ADU_FUNCTION_AT)
        return has_ended;

    uint8_t function = bytes[ADU_FUNCTION_AT];
    return function & ADU_EXCEPTION_FLAG || (frames > 1 && !adu_function_is_served(function));
}
