/* What the judges of facts.c work with, and how they word what the bytes show. */
#pragma once

#include "base/text.h"
#include "link/exchanges.h"

struct evidence {
    struct exchanges links[LINK_KINDS];
};

enum verdict {
    VERDICT_NOT_SEEN,
    VERDICT_SEEN, /* the bytes bear on the fact, but do not decide it */
    VERDICT_CONFIRMED,
    VERDICT_CONTRADICTED,
    VERDICT_COUNT,
};

/* Zeroed, nothing was seen. */
struct finding {
    enum verdict verdict;
    char text[400];
};

#define finding_add(finding, ...) text_append((finding)->text, __VA_ARGS__)

struct fact {
    const char *id;
    const char *grade; /* as in docs/protocol.md */
    const char *claim;
    void (*judge)(const struct evidence *evidence, const struct fact *fact,
                  struct finding *finding);

    /* For a judge that serves several facts. */
    uint8_t opcode;
    uint16_t size;
};

/* Each ends with a fact that has no id. */
extern const struct fact pg_facts[];
extern const struct fact td_facts[];

/* Counts observations by their wording. Zeroed, it has none. */
struct tally {
    size_t fitting;
    size_t differing;
    size_t count;
    struct {
        char text[80];
        size_t times;
    } kinds[6];
    size_t others; /* for which there was no room */
};

enum observation {
    OBSERVED_FIT,
    OBSERVED_DIFFERENCE,
    OBSERVED_ONLY, /* it speaks neither for the fact nor against it */
};

void tally_add(struct tally *tally, enum observation observation, const char *format, ...)
    PRINTF_LIKE(3, 4);

/*
 * Lists the observations, and gives the verdict. A TD telegram has a sum, so one difference
 * contradicts. Noise can pass for a PG answer, so there it takes two, and no fit.
 */
void tally_conclude(const struct tally *tally, enum link_kind link, struct finding *finding);

static inline enum observation observed(bool fits)
{
    return fits ? OBSERVED_FIT : OBSERVED_DIFFERENCE;
}

/* The whole frame that a PG exchange has brought, whatever its model, or NULL. */
const uint8_t *evidence_frame(const struct exchange *exchange, size_t *size);

/* The first program that TD carried whole, under one checksum. False if there is none. */
struct program;
bool evidence_program(const struct evidence *evidence, struct program *program);
