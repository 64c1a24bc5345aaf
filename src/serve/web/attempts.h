/* Limits how fast passwords can be tried: five at once from an address, then one in 12 s. */
#pragma once

#include "base/clock.h"
#include "base/net.h"

#define ATTEMPT_ADDRESSES 64

/* Zeroed, nobody has tried. Addresses beyond the table share one allowance. */
struct attempts {
    struct allowance {
        struct network network;
        usec_t full_at; /* when its last attempt is forgotten */
    } addresses[ATTEMPT_ADDRESSES], others;
};

/* Counts an attempt and gives 0, or else gives the time until one is allowed. */
usec_t attempts_take(struct attempts *attempts, const union endpoint *peer, usec_t now);

/* The right password costs nothing, but does not wipe out the wrong ones before it. */
void attempts_give_back(struct attempts *attempts, const union endpoint *peer, usec_t now);
