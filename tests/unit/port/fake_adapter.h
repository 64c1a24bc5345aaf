/* Makes pseudo-terminals look like USB adapters, both to the port and to libserialport. */
#pragma once

#include <linux/serial.h>
#include <stdbool.h>
#include <sys/types.h>

struct fake_adapter {
    bool active;

    dev_t number;
    const char *subsystem; /* in sysfs */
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
    int library_opens;
    int library_fd;
    int output_flushes; /* counted on plain pseudo-terminals too */
};

extern struct fake_adapter adapter;

void fake_adapter_start(void);
