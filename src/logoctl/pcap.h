/* Classic pcap files of link type 147: one link's bytes, both directions in one stream. */
#pragma once

#include "base/clock.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

/* Both leave the reason for a failure in errno. The file is whole after every packet. */
FILE *pcap_create(const char *path);
bool pcap_add(FILE *file, usec_t since_1970, const uint8_t *bytes, size_t size);
