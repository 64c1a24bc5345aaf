#include "plc/pairing.h"

#include "base/util.h"

/* One controller's ports can differ for a moment, since they are not asked at the same time. */
#define PATIENCE SECONDS(3)

#define FINDING(how)                                                                               \
    "the PG and TD links lead to different controllers: " how                                      \
    "; check the cables and the devices in the configuration"

/* Once they have agreed, a difference is a program that has changed. */
static bool compare_checksums(struct pairing *pairing, struct pairing_evidence evidence, usec_t now)
{
    if (!evidence.are_checksums_fresh)
        return false;
    pairing->checksums_have_agreed |= evidence.pg->checksum == evidence.td->checksum;
    pairing->checksums_differ_since =
        pairing->checksums_have_agreed ? NEVER : MIN(pairing->checksums_differ_since, now);
    return !pairing->checksums_have_agreed;
}

/* For how long both links have gone on contradicting each other; 0 or less if they have not. */
static usec_t compare_modes(struct pairing *pairing, struct pairing_evidence evidence, usec_t now)
{
    if (!evidence.are_modes_fresh)
        return 0;
    if (mode_is_running(evidence.pg->mode) == mode_is_running(evidence.td->mode)) {
        pairing->modes_differ_since = NEVER;
        return 0;
    }
    pairing->modes_differ_since = MIN(pairing->modes_differ_since, now);
    return MIN(evidence.pg->mode_at, evidence.td->mode_at) - pairing->modes_differ_since;
}

/* PG tells no checksum in STOP, so there the modes have to do. */
static bool links_agree(const struct pairing *pairing, struct pairing_evidence evidence)
{
    return evidence.are_modes_fresh && pairing->modes_differ_since == NEVER &&
           pairing->checksums_differ_since == NEVER &&
           (pairing->checksums_have_agreed || !mode_is_running(evidence.pg->mode));
}

static void judge(struct pairing *pairing, struct pairing_evidence evidence, usec_t now)
{
    bool checksums_differ = compare_checksums(pairing, evidence, now);
    usec_t modes_have_differed = compare_modes(pairing, evidence, now);

    if (evidence.pg->model->generation != 6)
        pairing->mismatch = MISMATCH_MODEL;
    else if (checksums_differ && now - pairing->checksums_differ_since >= PATIENCE)
        pairing->mismatch = MISMATCH_PROGRAM;
    else if (modes_have_differed >= PATIENCE)
        pairing->mismatch = MISMATCH_MODE;
    else if (links_agree(pairing, evidence))
        pairing->mismatch = MISMATCH_NONE;
    pairing->is_in_doubt = checksums_differ || modes_have_differed > 0;
}

void pairing_review(struct pairing *pairing, struct pairing_evidence evidence, usec_t now)
{
    bool are_both_up = evidence.pg->up && evidence.td->up;

    if (!are_both_up || !pairing->were_both_up)
        *pairing = (struct pairing){
            .mismatch = pairing->mismatch,
            .were_both_up = are_both_up,
            .checksums_differ_since = NEVER,
            .modes_differ_since = NEVER,
        };
    if (are_both_up)
        judge(pairing, evidence, now);
    else if (evidence.td->up && evidence.pg->trouble == TROUBLE_UNKNOWN_MODEL)
        pairing->mismatch = MISMATCH_MODEL;
}

const char *mismatch_text(enum mismatch mismatch)
{
    static const char *const texts[] = {
        [MISMATCH_MODEL] = FINDING("the one on PG is no 0BA6, and so has no TD port"),
        [MISMATCH_PROGRAM] = FINDING("their programs have different checksums"),
        [MISMATCH_MODE] = FINDING("one runs and the other does not"),
    };

    return texts[mismatch];
}
