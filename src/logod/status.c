/* Sums up the PLCs and the clients once a second, and tells systemd if that has changed. */
#include "logod/status.h"

#include "base/text.h"
#include "logod/notify.h"
#include "logod/reload.h"

#include <string.h>

#define CHECK_INTERVAL SECONDS(1)
#define PLCS_NAMED 4

struct summary {
    char text[512];
};

static const struct daemon *daemon;
static struct timer timer;
static struct summary shown;

static unsigned links_down(const struct plc *plc)
{
    unsigned links = 0;

    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        if (state_check_links(plc_state(plc), LINK_BIT(kind)) == OUTCOME_LINK_DOWN)
            links |= LINK_BIT(kind);
    }
    return links;
}

static bool is_healthy(const struct plc *plc)
{
    return mode_is_running(plc_state(plc)->mode) && !links_down(plc);
}

static void describe_plc(struct summary *summary, const struct plc *plc)
{
    text_append(summary->text, "%s: ", plc_settings(plc)->name);
    if (plc_state(plc)->pairing.mismatch != MISMATCH_NONE)
        text_append(summary->text, "links to different controllers; ");
    else if (state_check_links(plc_state(plc), ALL_LINKS) != OUTCOME_OK)
        text_append(summary->text, "link down; ");
    else if (links_down(plc))
        text_append(summary->text, "%s, %s link down; ", mode_name(plc_state(plc)->mode),
                    links_down(plc) == LINK_BIT(LINK_PG) ? "PG" : "TD");
    else
        text_append(summary->text, "%s; ", mode_name(plc_state(plc)->mode));
}

/* Of many PLCs, only the first few that need attention are named. */
static void describe_plcs(struct summary *summary, const struct gateway *gateway)
{
    bool are_few = gateway->count <= PLCS_NAMED;
    size_t healthy = 0;
    size_t named = 0;

    for (size_t i = 0; i < gateway->count; i++)
        healthy += is_healthy(gateway->plcs[i]);
    if (!are_few)
        text_append(summary->text, "%zu of %zu PLCs up and running; ", healthy, gateway->count);
    for (size_t i = 0; i < gateway->count && named < PLCS_NAMED; i++) {
        if (are_few || !is_healthy(gateway->plcs[i])) {
            describe_plc(summary, gateway->plcs[i]);
            named++;
        }
    }
}

static void update(void *context)
{
    size_t clients = daemon->traffic->client_count;
    struct summary summary = {""};

    (void)context;
    if (reload_has_failed())
        text_append(summary.text, "The last reload failed; ");
    describe_plcs(&summary, daemon->gateway);
    text_append(summary.text, "%zu Modbus client%s", clients, clients == 1 ? "" : "s");
    text_make_printable(summary.text);

    if (strcmp(summary.text, shown.text) != 0)
        notify_status(summary.text);
    shown = summary;
    timer_set(&timer, clock_now() + CHECK_INTERVAL);
}

void status_start(const struct daemon *owner)
{
    daemon = owner;
    timer_init(&timer, update, NULL);
    update(NULL);
}

void status_stop(void)
{
    timer_set(&timer, NEVER);
    notify_status("");
}
