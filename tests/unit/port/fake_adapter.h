/* Makes pseudo-terminals look like USB adapters, both to the port and to libserialport. */
#pragma once

#include <linux/serial.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <sys/types.h>

struct fake_adapter {
    bool active;

    dev_t number;
    gid_t group;

    /* In sysfs, where the adapter is ttyFAKE0. NULL if the entry is not there. */
    const char *subsystem;
    const char *driver;
    const char *parent_driver;
    const char *console;
    const char *active_consoles;

    bool lacks_counters;
    bool passes_marks; /* no parity error can happen here, so the test writes the marks itself */
    bool lacks_modem_lines;
    bool lacks_low_latency;
    bool lacks_parity;
    bool lacks_rs485;
    unsigned unsupported_rs485_flags;
    bool library_locks; /* as libserialport does from 0.1.2 on */

    bool parity;
    int modem_lines;
    int serial_flags;
    struct serial_rs485 rs485;
    struct serial_icounter_struct counters;
    int library_opens;
    int library_fd;
    int output_flushes; /* counted on plain pseudo-terminals too */

    /* Output that no flush removes. The last close() waits until a signal makes it give up. */
    atomic_int stuck_output;
    atomic_bool is_deaf; /* close() waits for this to end, and heeds no signal */
    atomic_int last_fd;
};

extern struct fake_adapter adapter;

void fake_adapter_start(void);
