/* Each hour has a seed of its own. FAULTS_SEED is the first, and FAULTS_HOURS says how many. */
#include "faults/sim.h"

#include "base/log.h"
#include "logo/program/alike.h"
#include "logosim/pg_side.h"
#include "plc/transfer.h"

#include <stdlib.h>

#define HOUR SECONDS(3600)

static const struct setup setups[] = {
    {"PG on a 0BA4", "0BA4", {[LINK_PG] = true}},
    {"PG on a 0BA5", "0BA5", {[LINK_PG] = true}},
    {"PG on a 0BA6", "0BA6", {[LINK_PG] = true}},
    {"TD", "0BA6", {[LINK_TD] = true}},
    {"PG and TD", "0BA6", {true, true}},
    {"TD beside a display", "0BA6", {[LINK_TD] = true}, .listens = true},
};

struct sim sim;

static unsigned option(const char *name, unsigned otherwise)
{
    const char *text = getenv(name);

    return text ? (unsigned)strtoul(text, NULL, 10) : otherwise;
}

/* From a UART that passes on every byte, to a serial server that waits for whole frames. */
static void lay_cable(enum link_kind kind)
{
    static const size_t bursts[] = {1, 16, 16, 512};
    static char devices[][3] = {"pg", "td"};
    struct channel *channel = &sim.channels[kind];

    channel->kind = kind;
    plant.settings.links[kind].device = sim.setup->has_link[kind] ? devices[kind] : NULL;
    if (!sim.setup->has_link[kind])
        return;
    channel->cable = kind == LINK_PG ? plant.cable : logo_add_td_cable(plant.logo, devices[kind]);
    channel->cable->burst = bursts[roll(LENGTH(bursts))];
    channel->echoes = kind == LINK_TD && (sim.setup->listens || roll(2));
    witness_attach(channel);
    noise_attach(channel);
}

static void configure(void)
{
    struct plc_settings *settings = &plant.settings;
    struct overlap overlap;

    settings->stale_after = roll(2) ? MSEC(2000) : MSEC(700);
    settings->links[LINK_TD].listen_only = sim.setup->listens;
    settings->links[LINK_TD].poll_interval = TD_DISPLAY_PACE;
    settings->watch_list = (struct watch_list){.count = roll(2), .ids = {0x20}}; /* B23 */
    plant_map(TABLE_HOLDING, MEMORY_AT, "mem.0x0570-0x0573");
    sim.delay = plant_map(TABLE_HOLDING, DELAY_AT, DELAY_POINT)->points.first;
    plant_map(TABLE_DISCRETE, 100, "B1-B8")->name = "Slow";
    map_add_defaults(settings->map);
    ck_assert(map_finish(settings->map, &overlap));
}

static void build(unsigned seed)
{
    sim.seed = seed;
    sim.setup = &setups[seed % LENGTH(setups)];
    sim.random = seed * 0x9E3779B97F4A7C15U;
    log_set_level(LEVEL_ERROR);
    plant.logo = logo_create(sim.setup->model, "pg");
    plant.cable = logo_pg_cable(plant.logo);
    sim.controller = ((struct pg_side *)plant.cable->side)->controller;
    sim.controller->surroundings = NULL; /* the witness makes the image move */
    sim.is_blank_in_stop = roll(2);
    configure();
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++)
        lay_cable(kind);
    operator_begin();
    counts_configure(&plant.settings);
    gateway_switch(&plant.gateway, &plant.settings, 1);
    truth_look(true);
}

TEST_EACH(an_hour_of_faults_breaks_no_promise, option("FAULTS_HOURS", LENGTH(setups)))
{
    struct tally before = *tally;

    build(option("FAULTS_SEED", 1) + _i);
    storms_begin();
    clients_begin();
    readings_begin();
    order_begin();
    counts_begin();
    if (sim.setup->listens)
        display_begin();
    for (usec_t end = clock_now() + HOUR; timeline_step(end);) {
        recovery_step();
        readings_step();
        storms_step();
    }
    operator_end();

    /* A gateway that refused everything would have kept its promises too. But a mangled query can
     * rewrite the program so that it never runs again. */
    ck_assert(tally->images > before.images + 1000 || sim.controller->rewritten);
    ck_assert(sim.setup->listens || tally->confirmed[ITEM_RUN] > before.confirmed[ITEM_RUN]);
    counts_end();
    tally->hours++;
}

static void on_backed_up(void *context, enum outcome outcome)
{
    *(enum outcome *)context = outcome;
}

/* The mildest storm, without end: any fault, in either direction, in one message of twenty. */
static void begin_ordinary_noise(struct channel *channel)
{
    channel->faults[0] = channel->faults[1] = (1U << LINE_FAULTS) - 1;
    channel->rarity = 20;
}

TEST_EACH(a_backup_succeeds_in_ordinary_noise, option("FAULTS_BACKUPS", 12))
{
    enum outcome outcome = OUTCOME_PENDING;
    struct requester requester = {.done = on_backed_up, .context = &outcome};

    build(_i / 3 * LENGTH(setups) + LENGTH(setups) + _i % 3); /* PG on each model */
    operator_end();
    logo_press_stop(plant.logo);
    truth_look(true);
    timeline_run(SECONDS(10));

    struct program before = sim.controller->program;
    requester.asked_at = clock_now();
    ck_assert_int_eq(transfer_back_up(sim_plc(), &requester), OUTCOME_PENDING);
    timeline_run(MSEC(20));
    begin_ordinary_noise(&sim.channels[LINK_PG]);
    while (outcome == OUTCOME_PENDING)
        ck_assert(timeline_step(NEVER));
    ck_assert_str_eq(outcome_text(outcome), outcome_text(OUTCOME_OK));
    ck_assert_uint_eq(program_missing_parts(&transfer_latest(sim_plc())->program), 0);

    /* A mangled query can write to memory that has been read already. */
    if (programs_have_same_bytes(&before, &sim.controller->program))
        clients_judge_backup(sim_plc(), ~0U);
    else
        tally->excused_changes++;
}
