/* Programs for tests. Each function returns the same static one, which its next call replaces. */
#pragma once

#include "logo/program/circuit.h"

/* B1, B2 and so on from hex, with a '|' between blocks. "-" skips a number. Nothing is wired. */
struct program *sample_program(const char *model, const char *blocks);

/* The 0BA6 program in J. Schneider's TD guide, with stand-ins for B22 and B23, which it omits. */
struct program *sample_from_guide(void);

/* What Soft Comfort read from a 0BA5, or NULL after saying that the capture is missing. */
struct program *sample_from_capture(void);

/* The guide's program, on any model, with a few random bytes changed. */
struct program *sample_damaged(uint64_t *seed);

/* Each fails the test if it cannot do its job. */
struct circuit *sample_decode(const struct program *stored);
struct point sample_point(const char *name);

void sample_put(uint8_t *bytes, const char *hex_text);

/* A file of the source tree. */
const char *source_path(const char *name);
