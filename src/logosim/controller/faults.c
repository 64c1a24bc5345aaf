/* Applies the faults that have a count. */
#include "logosim/controller/faults.h"

#include <string.h>

bool faults_refuse(struct faults *faults)
{
    if (faults->refusals == 0)
        return false;
    faults->refusals--;
    return true;
}

/* A changed byte would be unfair: a PG frame's only guard is parity, which our lines lack. */
void faults_damage(struct faults *faults, struct reply *reply)
{
    size_t middle = reply->size / 2;

    if (faults->damage == 0 || reply->size == 0)
        return;
    faults->damage--;
    reply->size--;
    memmove(reply->bytes + middle, reply->bytes + middle + 1, reply->size - middle);
}
