/* What a scenario has made go wrong with one port. Zeroed, all is well. */
#pragma once

#include "logosim/controller/side.h"

#include <stdbool.h>

struct faults {
    bool silent;
    bool unplugged;
    unsigned damage;   /* frames or telegrams that are still to lose a byte */
    unsigned refusals; /* queries that are still to be refused */
    uint8_t exception; /* with which the PG port refuses */
};

/* Both use up one of their count, if any is left. */
bool faults_refuse(struct faults *faults);
void faults_damage(struct faults *faults, struct reply *reply);
