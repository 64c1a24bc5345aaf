/* One controller. read.h, gate.h and transfer.h ask things of it, and events.h tells of it. */
#pragma once

#include "plc/counters.h"
#include "plc/display.h"
#include "plc/identity.h"
#include "plc/pin.h"
#include "plc/state.h"

/* The settings must outlive it. */
struct plc *plc_create(const struct plc_settings *settings);
void plc_destroy(struct plc *plc);

/* Before the link is taken away: it begins no more commands, and releases the keys. */
void plc_wind_down(struct plc *plc, enum link_kind kind);

/* Whether a link that is winding down has yet to see a command through, or to release keys. */
bool plc_is_winding_down(const struct plc *plc);

/* Links that cannot stay must have been wound down. The old settings must last until it returns. */
void plc_apply_settings(struct plc *plc, const struct plc_settings *settings);

const struct plc_state *plc_state(const struct plc *plc);
const struct identity *plc_identity(const struct plc *plc);
const struct counters *plc_counters(const struct plc *plc);
const struct pin *plc_pin(const struct plc *plc);
const struct display *plc_display(const struct plc *plc);
struct snapshot plc_snapshot(const struct plc *plc);

/* Why its program or its pin could not be saved, or NULL. */
const char *plc_save_failure(const struct plc *plc);

/* Whether a restore is under way or did not verify. */
bool plc_is_locked(const struct plc *plc);

static inline const struct plc_settings *plc_settings(const struct plc *plc)
{
    return plc_state(plc)->settings;
}

static inline const struct link_report *plc_report(const struct plc *plc, enum link_kind kind)
{
    return state_report(plc_state(plc), kind);
}

static inline const struct model *plc_model(const struct plc *plc)
{
    return state_model(plc_state(plc));
}
