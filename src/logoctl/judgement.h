/* What the judges of facts_pg.c and facts_td.c work with, and how they word what they see. */
#pragma once

#include "base/text.h"
#include "link/record/exchanges.h"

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

struct judgement;

struct fact {
    const char *id;
    const char *grade; /* as in docs/protocol.md */
    const char *claim;
    void (*judge)(const struct evidence *evidence, struct judgement *judgement);

    /* For a judge that serves several facts. */
    uint8_t opcode;
    uint16_t size;
    bool is_of_0ba6;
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

/* A judge either adds observations, or sets the verdict and the text itself. */
struct judgement {
    const struct fact *fact;
    struct tally tally;
    enum verdict verdict;
    char text[400];
};

#define judgement_say(judgement, ...) text_append((judgement)->text, __VA_ARGS__)

void judgement_observe(struct judgement *judgement, enum observation observation,
                       const char *format, ...) PRINTF_LIKE(3, 4);

/*
 * Turns the observations, if any, into the verdict and the text. A TD telegram has a sum, so one
 * difference contradicts. Noise can pass for a PG answer, so there it takes two, and no fit.
 */
void judgement_conclude(struct judgement *judgement, enum link_kind link);

static inline enum observation observed(bool fits)
{
    return fits ? OBSERVED_FIT : OBSERVED_DIFFERENCE;
}

/* The whole frame that a PG exchange has brought, whatever its model, or NULL. */
const uint8_t *evidence_frame(const struct exchange *exchange, size_t *size);

/* The first program that TD carried whole, under one checksum. False if there is none. */
struct program;
bool evidence_program(const struct evidence *evidence, struct program *program);
