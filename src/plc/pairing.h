/* Whether a PLC's two links lead to the same controller. No controller tells a serial number. */
#pragma once

#include "link/driver.h"

enum mismatch {
    MISMATCH_NONE,
    MISMATCH_MODEL,
    MISMATCH_PROGRAM,
    MISMATCH_MODE,
};

/* Zeroed, it has found nothing. */
struct pairing {
    enum mismatch mismatch; /* it stands while a link is down, which may be the right one */
    bool is_in_doubt;       /* the links disagree, but not yet for long enough to say so */
    bool were_both_up;
    bool checksums_have_agreed;
    usec_t checksums_differ_since;
    usec_t modes_differ_since;
};

struct pairing_evidence {
    const struct link_report *pg;
    const struct link_report *td;
    bool are_checksums_fresh;
    bool are_modes_fresh;
};

void pairing_review(struct pairing *pairing, struct pairing_evidence evidence, usec_t now);

/* The finding and what to do about it, or NULL for MISMATCH_NONE. */
const char *mismatch_text(enum mismatch mismatch);
