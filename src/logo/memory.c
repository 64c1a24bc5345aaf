/* The ranges of a controller's memory that need special treatment. */
#include "logo/memory.h"

#include <stddef.h>

bool memory_is_system(uint16_t address)
{
    return (address >= MEMORY_INFO_FIRST && address <= MEMORY_INFO_LAST) ||
           (address >= MEMORY_CONTROL_FIRST && address <= MEMORY_CONTROL_LAST) ||
           (address >= MEMORY_CLOCK_FIRST && address <= MEMORY_CLOCK_LAST);
}

const char *memory_forbidden_part(uint16_t first, uint16_t last)
{
    if (first <= MEMORY_PASSWORD_LAST && last >= MEMORY_PASSWORD_FIRST)
        return "the password (0x0566-0x056F)";
    if (first <= MEMORY_CONTROL_LAST && last >= MEMORY_CONTROL_FIRST)
        return "the control addresses (0x4100-0x48FF)";
    return NULL;
}
