/* The file of an unfinished restore. Its lock may move to another PLC, but is never lost. */
#include "fuzz.h"
#include "plc/restore_lock.h"

#include <unistd.h>

#define PUMP_DEVICE "/dev/ttyB"

/* The file has the boiler's name, and the input as its content. */
void fuzz_run(struct input input)
{
    scratch_begin();

    struct scratch_path boiler = scratch_path(RESTORE_MARKER_PREFIX "boiler");
    struct scratch_path pump = scratch_path(RESTORE_MARKER_PREFIX "pump");
    char devices[][sizeof PUMP_DEVICE] = {"/dev/ttyA", PUMP_DEVICE};
    const struct plc_settings plcs[] = {
        {.unit = 1, .links[LINK_PG].device = devices[0], .restore_marker = boiler.text},
        {.unit = 2, .links[LINK_PG].device = devices[1], .restore_marker = pump.text},
    };
    static const char moved[] = "2\n" PUMP_DEVICE "\n";

    write_file(boiler.text, input);
    restore_lock_sort_files(plcs, LENGTH(plcs));

    bool locks_boiler = access(boiler.text, F_OK) == 0;
    bool locks_pump = access(pump.text, F_OK) == 0;
    scratch_end();
    require(locks_boiler || (locks_pump && memchr(input.bytes, '2', input.size)));
    require(!locks_pump || memmem(input.bytes, input.size, PUMP_DEVICE, strlen(PUMP_DEVICE)));
    if (input.size >= strlen(moved) && memcmp(input.bytes, moved, strlen(moved)) == 0)
        require(locks_pump && !locks_boiler);
}

void fuzz_make_seeds(void)
{
    static const char *const texts[] = {"", "1\n/dev/ttyA\n", "2\n" PUMP_DEVICE "\n",
                                        "1\n" PUMP_DEVICE "\n", "247\ntcp://plant:4001\n"};

    fuzz_add_text_seeds(texts, LENGTH(texts));
}
