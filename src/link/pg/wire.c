#include "link/pg/wire.h"

#include "base/util.h"
#include "logo/memory.h"

#define SYSTEM_PAGE 0x00FF

size_t pg_put_address(uint8_t *bytes, const struct model *model, uint16_t address)
{
    if (model->address_size == PG_MAX_ADDRESS_SIZE)
        put_be16(bytes, memory_is_system(address) ? SYSTEM_PAGE : 0);
    put_be16(bytes + model->address_size - 2, address);
    return model->address_size;
}

/* The page of a 0BA6 is 00 00 or 00 FF, and no known address begins with 00. */
size_t pg_address_size(const uint8_t *address)
{
    return address[0] == 0 ? PG_MAX_ADDRESS_SIZE : 2;
}

size_t pg_put_block_head(uint8_t *bytes, const struct model *model, uint16_t address, size_t count)
{
    put_be16(bytes, 0);
    put_be16(bytes + model->address_size - 2, address);
    put_be16(bytes + model->address_size, (uint16_t)count);
    return model->address_size + 2U;
}

uint8_t pg_block_xor(const uint8_t *data, size_t size)
{
    uint8_t sum = 0;

    for (size_t i = 0; i < size; i++)
        sum ^= data[i];
    return sum;
}

const char *pg_exception_name(uint8_t code)
{
    static const char *const names[] = {
        [PG_BUSY] = "busy",
        [PG_TIMEOUT] = "timeout",
        [PG_ILLEGAL_ACCESS] = "illegal access",
        [PG_PARITY] = "parity error",
        [PG_UNKNOWN_COMMAND] = "unknown command",
        [PG_BAD_XOR] = "wrong check sum",
        [PG_SIMULATION] = "simulation error",
    };

    return code < LENGTH(names) ? names[code] : NULL;
}

bool pg_exception_is_deliberate(uint8_t code)
{
    return code == PG_BUSY || code == PG_ILLEGAL_ACCESS || code == PG_SIMULATION;
}
