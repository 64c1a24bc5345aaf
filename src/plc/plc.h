/* One controller: its links, and what they know between them. */
#pragma once

#include "link/link.h"
#include "plc/identity.h"
#include "plc/queue.h"
#include "plc/restore_lock.h"
#include "plc/settings.h"
#include "plc/trace.h"

struct plc {
    const struct plc_settings *settings;
    struct link *links[LINK_KINDS]; /* NULL where there is none */
    struct queue queue;
    enum mode mode;
    usec_t mode_at;
    usec_t stopped_at; /* when it was last seen not to run; images from before that are void */
    uint8_t ident;
    bool has_checksum;
    uint16_t checksum;
    struct {
        uint16_t checksum;       /* program_checksum, or what a write of ours has made of it */
        usec_t may_change_until; /* after a write of ours that has not changed it yet */
        enum outcome verdict;    /* why block points are refused, or OUTCOME_OK */
    } blocks;
    struct identity identity;
    struct restore_lock restore_lock;
    struct transfer *transfer; /* NULL until the first */
    struct tracer_list tracers;
};

/* The settings must outlive it. */
struct plc *plc_create(const struct plc_settings *settings);
void plc_destroy(struct plc *plc);

/* Links that cannot stay must have been wound down. The old settings must last until it returns. */
void plc_apply_settings(struct plc *plc, const struct plc_settings *settings);

const struct plc_settings *plc_settings(const struct plc *plc);

/* An empty one if there is no such link. */
const struct link_report *plc_report(const struct plc *plc, enum link_kind kind);

/* Links call this whenever their report may have changed. */
void plc_update(struct plc *plc);

/* These take a set of LINK_BIT()s. OUTCOME_OK means that one of those links is up. */
enum outcome plc_check_links(const struct plc *plc, unsigned links);

/* The report with the newest image, however old, or NULL. */
const struct link_report *plc_newest_image(const struct plc *plc, unsigned links);

/* The newest image that may be served as the present state, or the reason why there is none. */
enum outcome plc_fresh_image(const struct plc *plc, unsigned links, usec_t now,
                             const struct link_report **report);

uint32_t plc_status(const struct plc *plc, enum status_field field, usec_t now);
