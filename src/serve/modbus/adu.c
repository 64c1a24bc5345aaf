/* Reads a Modbus TCP request, and judges it as the specification orders its checks. */
#include "serve/modbus/adu.h"

#include <modbus.h>

enum {
    AT_PROTOCOL = 2,
    AT_LENGTH = 4,
    AT_UNIT = 6,
    AT_ADDRESS = 8,
    AT_QUANTITY = 10, /* or the value of a single write */
    AT_BYTE_COUNT = 12,
    AT_VALUES = 13,
};

/* A request for device identification. */
enum {
    AT_INTERFACE = 8,
    AT_READ_CODE = 9,
    AT_OBJECT = 10,
    IDENTIFICATION_SIZE = 11,

    INTERFACE_IDENTIFICATION = 14,
    READ_BASIC = 1, /* 2 and 3 ask for more, and get what there is */
    READ_ONE_OBJECT = 4,
};

#define COIL_ON 0xFF00

enum form {
    READ,
    WRITE_ONE,
    WRITE_MANY,
};

static const struct modbus_function {
    uint8_t code;
    enum form form;
    enum table table;
    uint16_t most;
} modbus_functions[] = {
    {MODBUS_FC_READ_COILS, READ, TABLE_COIL, MODBUS_MAX_READ_BITS},
    {MODBUS_FC_READ_DISCRETE_INPUTS, READ, TABLE_DISCRETE, MODBUS_MAX_READ_BITS},
    {MODBUS_FC_READ_HOLDING_REGISTERS, READ, TABLE_HOLDING, MODBUS_MAX_READ_REGISTERS},
    {MODBUS_FC_READ_INPUT_REGISTERS, READ, TABLE_INPUT, MODBUS_MAX_READ_REGISTERS},
    {MODBUS_FC_WRITE_SINGLE_COIL, WRITE_ONE, TABLE_COIL, 1},
    {MODBUS_FC_WRITE_SINGLE_REGISTER, WRITE_ONE, TABLE_HOLDING, 1},
    {MODBUS_FC_WRITE_MULTIPLE_COILS, WRITE_MANY, TABLE_COIL, MODBUS_MAX_WRITE_BITS},
    {MODBUS_FC_WRITE_MULTIPLE_REGISTERS, WRITE_MANY, TABLE_HOLDING, MODBUS_MAX_WRITE_REGISTERS},
};

static const struct modbus_function *find_function(uint8_t code)
{
    for (size_t i = 0; i < LENGTH(modbus_functions); i++) {
        if (modbus_functions[i].code == code)
            return &modbus_functions[i];
    }
    return NULL;
}

bool adu_function_is_served(uint8_t code)
{
    return code == ADU_ENCAPSULATED || find_function(code);
}

static bool has_right_size(const struct adu *adu, enum form form)
{
    size_t count = adu->span.count;
    size_t values_size = table_holds_bits(adu->span.table) ? (count + 7) / 8 : 2 * count;

    if (form != WRITE_MANY)
        return adu->size == AT_BYTE_COUNT;
    return adu->size == AT_VALUES + values_size && adu->bytes[AT_BYTE_COUNT] == values_size;
}

static enum outcome validate_identification(struct adu *adu)
{
    if (adu->size <= AT_INTERFACE || adu->bytes[AT_INTERFACE] != INTERFACE_IDENTIFICATION)
        return OUTCOME_BAD_FUNCTION;
    if (adu->size != IDENTIFICATION_SIZE)
        return OUTCOME_MALFORMED;

    uint8_t code = adu->bytes[AT_READ_CODE];
    uint8_t object = adu->bytes[AT_OBJECT];
    if (code < READ_BASIC || code > READ_ONE_OBJECT)
        return OUTCOME_OUT_OF_RANGE;
    if (code == READ_ONE_OBJECT && object >= OBJECT_COUNT)
        return OUTCOME_UNMAPPED;

    /* A stream that is asked to begin at an unknown object begins at the first. */
    adu->is_identification = true;
    adu->first_object = object < OBJECT_COUNT ? object : OBJECT_VENDOR;
    adu->last_object = code == READ_ONE_OBJECT ? object : OBJECT_REVISION;
    return OUTCOME_OK;
}

static enum outcome validate(struct adu *adu)
{
    const struct modbus_function *function = find_function(adu->bytes[ADU_FUNCTION_AT]);

    if (adu->bytes[ADU_FUNCTION_AT] == ADU_ENCAPSULATED)
        return validate_identification(adu);
    if (!function)
        return OUTCOME_BAD_FUNCTION;
    adu->is_write = function->form != READ;
    adu->span.table = function->table;
    if (adu->size < AT_BYTE_COUNT)
        return OUTCOME_MALFORMED;

    uint16_t operand = get_be16(adu->bytes + AT_QUANTITY);
    adu->span.address = get_be16(adu->bytes + AT_ADDRESS);
    adu->span.count = function->form == WRITE_ONE ? 1 : operand;
    if (adu->span.count == 0 || adu->span.count > function->most ||
        !has_right_size(adu, function->form))
        return OUTCOME_MALFORMED;
    if (function->code == MODBUS_FC_WRITE_SINGLE_COIL && operand != 0 && operand != COIL_ON)
        return OUTCOME_OUT_OF_RANGE;
    return adu->span.address + adu->span.count > MAP_ADDRESSES ? OUTCOME_UNMAPPED : OUTCOME_OK;
}

enum adu_state adu_parse(const uint8_t *bytes, size_t size, struct adu *adu)
{
    if (size < AT_UNIT)
        return ADU_PARTIAL;

    size_t whole = AT_UNIT + (size_t)get_be16(bytes + AT_LENGTH);
    if (get_be16(bytes + AT_PROTOCOL) != 0 || whole <= ADU_FUNCTION_AT ||
        whole > MODBUS_TCP_MAX_ADU_LENGTH)
        return ADU_NOT_MODBUS;
    if (size < whole)
        return ADU_PARTIAL;

    *adu = (struct adu){.bytes = bytes, .size = whole, .unit = bytes[AT_UNIT]};
    adu->verdict = validate(adu);
    return ADU_WHOLE;
}

void adu_write_values(const struct adu *adu, uint16_t *words)
{
    bool is_single = adu->size == AT_BYTE_COUNT;
    const uint8_t *values = adu->bytes + (is_single ? AT_QUANTITY : AT_VALUES);

    for (size_t i = 0; i < adu->span.count; i++)
        words[i] =
            table_holds_bits(adu->span.table) ? get_bit(values, i) : get_be16(values + 2 * i);
}
