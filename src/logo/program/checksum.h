/*
 * A program's checksum, worked out from its bytes. The rule is inferred from programs of the 0BA4
 * and 0BA5, and untested on a 0BA6, so a mismatch is a reason for doubt and no proof of damage.
 */
#pragma once

#include "logo/program/program.h"

/* Needs the LOGIC_PARTS. The result has the first stored byte high, as checksums are shown. */
uint16_t checksum_compute(const struct program *program);

/* Whether the program has the LOGIC_PARTS and a checksum, and the rule gives that checksum. */
bool checksum_fits(const struct program *program);

/* Whether it has them, and the rule gives another. Never on a 0BA6, where the rule is untested. */
bool checksum_fails(const struct program *program);

/* The checksum that was read, or else the rule's: a 0BA6 may not give its own over PG. */
uint16_t checksum_of(const struct program *program);
