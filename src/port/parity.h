/* What a serial driver tells about damaged bytes, apart from the marks in its input. */
#pragma once

#include "port/port.h"

#include <sys/types.h>

/* The driver's counters at the last look. They wrap. */
struct parity_counts {
    bool is_supported;
    unsigned markable; /* parity and framing errors, and breaks */
    unsigned lost;     /* overruns, which no driver marks */
};

/* Fills in the driver's name, and the warning if it is known to let damaged bytes pass. */
void parity_judge_driver(dev_t device, struct port_info *info);

void parity_start_counting(struct parity_counts *counts, int fd);

/* Whether the driver has counted more errors since the last look than this many marks show. */
bool parity_has_unmarked_errors(struct parity_counts *counts, int fd, unsigned marks);
