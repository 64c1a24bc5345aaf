/* Sees a START or a STOP through. On either port, it is the mode that settles them. */
#pragma once

#include "link/command.h"
#include "logo/model.h"
#include "logo/outcome.h"

#include <stdbool.h>

/* Zeroed, nothing has been sent. */
struct mode_change {
    unsigned times_sent;
    usec_t sent_at;
    bool acknowledged;
    bool refused;
};

/*
 * Judges by a mode that was read after the command was taken and after anything sent for it.
 * OUTCOME_PENDING asks for the mode again; if *send is set, the command must first go out.
 */
enum outcome mode_change_judge(const struct mode_change *change, const struct command *command,
                               enum mode mode, usec_t mode_at, bool *send);

void mode_change_sent(struct mode_change *change, usec_t now);
