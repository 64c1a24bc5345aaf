/* A circuit for people, for scripts and for Graphviz. All three are UTF-8 without control bytes. */
#pragma once

#include "logo/charset.h"
#include "logo/program/circuit.h"

#include <jansson.h>
#include <stdio.h>

struct listing {
    const struct circuit *circuit;
    const struct charset *charset;
    const struct charset *second_charset; /* of a 0BA6's second set of texts; NULL for the same */
};

void listing_write_text(const struct listing *listing, FILE *out);
void listing_write_dot(const struct listing *listing, FILE *out);

/* A new reference. Its members are described in docs/functions.md. */
json_t *listing_json(const struct listing *listing);

/*
 * What changed from a to b, as a new reference that docs/functions.md describes. Each circuit must
 * have been decoded from its program, whose bytes are compared where a listing shows none.
 */
json_t *listing_diff(const struct listing *a, const struct listing *b,
                     const struct program *program_a, const struct program *program_b);
void listing_write_diff(const json_t *diff, FILE *out);
