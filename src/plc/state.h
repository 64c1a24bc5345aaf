/* What a PLC's links know between them, and whether it is fresh. Only state.c changes it. */
#pragma once

#include "plc/events.h"
#include "plc/pairing.h"

#define ALL_LINKS (LINK_BIT(LINK_KINDS) - 1)

/* A parameter that was read longer ago is read again before it is served. */
#define PARAMETER_MAX_AGE SECONDS(15)

enum fact {
    FACT_IMAGE,  /* also void once the program has stopped */
    FACT_STATUS, /* the mode, the checksum, the clock */
    FACT_PARAMETER,
};

/* How many images a link had brought at some time. */
struct image_count {
    uint32_t images;
    usec_t at;
};

/* What has been taken from one link's report. */
struct link_view {
    bool is_up;
    usec_t changed_at; /* when it last went up or down, or else was set up */
    enum mode mode;
    usec_t mode_at;
    struct image_count newest;
    struct image_count marks[2]; /* for the rate, the older first */
};

struct plc_state {
    const struct plc *plc; /* only to name it in events */
    const struct plc_settings *settings;
    void (*prepare)(const struct plc *plc, struct event *event); /* before it is published */
    struct link *links[LINK_KINDS];                              /* NULL where there is none */
    struct link_view seen[LINK_KINDS];
    struct pairing pairing;

    enum mode mode;
    usec_t mode_at;
    usec_t stopped_at; /* when it was last seen not to run */
    struct {
        enum link_kind link;
        usec_t arrived_at;
        bool runs;
    } mode_change; /* the report that last told of a START or STOP */

    uint8_t ident;
    bool has_checksum;
    uint16_t checksum;
    usec_t checksum_at; /* of the report that first told it */

    /* The terminals that are served: the newest that are certainly newer than those before. */
    struct {
        bool exists;
        bool is_live; /* some link has been up ever since */
        enum link_kind link;
        usec_t at;
        usec_t arrived_at;
        struct image image;
    } terminals;

    bool was_fresh; /* as the events have told it */
    struct timer stale_timer;
};

void state_init(struct plc_state *state, const struct plc *plc,
                void (*prepare)(const struct plc *plc, struct event *event));
void state_close(struct plc_state *state);

/* The link is NULL to take one away. Neither publishes anything before state_update(). */
void state_set_link(struct plc_state *state, enum link_kind kind, struct link *link);
void state_set_settings(struct plc_state *state, const struct plc_settings *settings);

/* Takes in what the links report, and publishes what has changed. */
void state_update(struct plc_state *state);
void state_publish(const struct plc_state *state, struct event event);

/* The one test of whether something that was true at that time may be served now. */
bool state_is_fresh(const struct plc_state *state, enum fact fact, usec_t at, usec_t now);

/* An empty one if there is no such link. */
const struct link_report *state_report(const struct plc_state *state, enum link_kind kind);

/* OUTCOME_OK unless the links lead to different controllers, or may. */
enum outcome state_check_pairing(const struct plc_state *state);

/* These take LINK_BIT()s. The first gives OUTCOME_OK if one of those links is up. */
enum outcome state_check_links(const struct plc_state *state, unsigned links);

/* The image of PG alone, which has the blocks, or else the terminals. However old; NULL if none. */
const struct image *state_last_image(const struct plc_state *state, unsigned links);

/* Why that image may not be served as the present state, or OUTCOME_OK. */
enum outcome state_check_image(const struct plc_state *state, unsigned links, usec_t now);

/* MODE_UNKNOWN unless it is fresh. */
enum mode state_fresh_mode(const struct plc_state *state, usec_t now);

/* As last seen, or NULL. */
const struct model *state_model(const struct plc_state *state);

/* Images a second on one link: 0 while none arrive, and NAN until there are enough to tell. */
double state_image_rate(const struct plc_state *state, enum link_kind kind, usec_t now);
