/* Frames and validates Modbus TCP requests. libmodbus would block, and trust their counts. */
#pragma once

#include "map/registers.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ADU_FUNCTION_AT 7
#define ADU_EXCEPTION_FLAG 0x80
#define ADU_ENCAPSULATED 43 /* the function that carries device identification */

enum adu_state {
    ADU_PARTIAL,
    ADU_WHOLE,
    ADU_NOT_MODBUS, /* there is no telling where the next request begins */
};

/* The objects of basic device identification, by their ids. */
enum object {
    OBJECT_VENDOR,
    OBJECT_PRODUCT_CODE,
    OBJECT_REVISION,
    OBJECT_COUNT,
};

struct adu {
    const uint8_t *bytes;
    size_t size;
    uint8_t unit;
    bool is_write;
    bool is_identification;
    struct span span;
    enum object first_object; /* that an identification asks for */
    enum object last_object;
    enum outcome verdict; /* OUTCOME_OK if it is well-formed */
};

/* Looks at the first request among the bytes, and fills in adu if it is whole. */
enum adu_state adu_parse(const uint8_t *bytes, size_t size, struct adu *adu);

bool adu_function_is_served(uint8_t code);

/* The span.count values of a well-formed write. */
void adu_write_values(const struct adu *adu, uint16_t *words);
