/* A leaky bucket for each address: an attempt puts its full_at later by INTERVAL. */
#include "serve/web/attempts.h"

#include <string.h>

#define BURST 5
#define INTERVAL SECONDS(12)

static struct allowance *find(struct attempts *attempts, const union endpoint *peer, usec_t now)
{
    struct network network = endpoint_network(peer);
    struct allowance *unused = &attempts->others;

    for (size_t i = 0; i < ATTEMPT_ADDRESSES; i++) {
        struct allowance *each = &attempts->addresses[i];

        if (each->full_at <= now)
            unused = each;
        else if (each->network.family == network.family &&
                 memcmp(each->network.address, network.address, sizeof network.address) == 0)
            return each;
    }
    unused->network = network;
    return unused;
}

usec_t attempts_take(struct attempts *attempts, const union endpoint *peer, usec_t now)
{
    struct allowance *allowance = find(attempts, peer, now);
    usec_t full_at = MAX(allowance->full_at, now) + INTERVAL;
    usec_t wait = full_at - now - BURST * INTERVAL;

    if (wait > 0)
        return wait;
    allowance->full_at = full_at;
    return 0;
}

void attempts_give_back(struct attempts *attempts, const union endpoint *peer, usec_t now)
{
    struct allowance *allowance = find(attempts, peer, now);

    allowance->full_at = MAX(allowance->full_at - INTERVAL, now);
}
