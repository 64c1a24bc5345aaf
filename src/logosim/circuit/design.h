/* What a simulated controller is given to run: a circuit file, see logosim(5), or a backup. */
#pragma once

#include "config/mistakes.h"
#include "logo/charset.h"
#include "logo/program/circuit.h"

struct design {
    struct circuit circuit; /* engine_check() has passed it */
    const struct charset *charset;
    const struct charset *second_charset; /* NULL for the same as the first */
    bool has_stored_form;
    struct error why_not;   /* why it has none */
    struct program program; /* without a stored form, it holds only what is beside the circuit */
};

/* Gives a design to be freed, or NULL. The model is for a circuit file; a backup has its own. */
struct design *design_parse(const void *bytes, size_t size, const struct model *model,
                            struct mistakes *mistakes);

/* Decodes a program, and checks that it can be run. */
bool design_decode(struct circuit *circuit, const struct program *program, struct error *error);

/* The character set of the names and the first set of texts, or of a 0BA6's second set. */
const struct charset *design_charset(const struct design *design, bool second_set);
