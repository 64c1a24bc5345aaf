/* The "pg" and "td" groups of a PLC. */
#include "config/sections.h"

#include "link/td/wire.h"
#include "port/device.h"
#include "port/port.h"

#include <limits.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#define LEAST_POLL_MS 50 /* the exchange itself takes 45 */
#define MOST_POLL_MS 10000
#define MOST_KEY_TIMEOUT_MS 86400000
#define MOST_LATENCY_MS 2000
#define SLOWEST_CYCLE MSEC(500)
#define FRAME_PERIOD MSEC(200)

struct link_draft {
    struct link_settings *link;
    usec_t stale_after;
    struct named_devices *known;
};

static bool is_same_device(const struct named_device *a, const struct named_device *b)
{
    const char *server = device_tcp_address(a->name);
    const char *other_server = device_tcp_address(b->name);

    if (server && other_server)
        return strcasecmp(server, other_server) == 0;
    if (!a->exists || !b->exists)
        return strcmp(a->name, b->name) == 0;
    return a->filesystem == b->filesystem && a->inode == b->inode;
}

/* Gives the line that has named the device before, or 0. */
static unsigned claim_device(struct named_devices *known, const char *name, unsigned line)
{
    struct stat status = {0};
    bool exists = stat(name, &status) == 0;
    struct named_device *device = &known->list[known->count++];

    *device = (struct named_device){name, line, exists, status.st_dev, status.st_ino};
    for (const struct named_device *other = known->list; other < device; other++) {
        if (is_same_device(device, other))
            return other->line;
    }
    return 0;
}

static void read_device(struct node node, void *target)
{
    struct link_draft *draft = target;
    const char *device = node_label(node, PATH_MAX - 1);
    struct error error;

    if (!device)
        return;
    if (!port_check_device(device, &error)) {
        node_note(node, "%s", error.text);
        return;
    }

    if (*device != '/' && !device_tcp_address(device))
        node_warn(node,
                  "\"%.200s\" is no absolute path, so it depends on the directory in which logod "
                  "starts; write a device such as \"/dev/ttyUSB0\" or \"tcp://HOST:PORT\"",
                  device);

    unsigned other_line = claim_device(draft->known, device, node_line(node));
    if (other_line > 0)
        node_note(node, "duplicate device: \"%.200s\" is the same as the one on line %u", device,
                  other_line);
    draft->link->device = xstrdup(device);
}

static void read_listen_only(struct node node, void *target)
{
    struct link_draft *draft = target;

    node_boolean(node, &draft->link->listen_only);
}

static void read_rs485(struct node node, void *target)
{
    struct link_draft *draft = target;

    node_boolean(node, &draft->link->rs485);
}

static void read_poll_interval(struct node node, void *target)
{
    struct link_draft *draft = target;
    usec_t *interval = &draft->link->poll_interval;

    if (node_milliseconds(node, LEAST_POLL_MS, MOST_POLL_MS, interval) &&
        *interval >= draft->stale_after)
        node_note(node, "poll_ms must be less than stale_after_ms, or values would go stale");
}

static void read_key_timeout(struct node node, void *target)
{
    struct link_draft *draft = target;

    node_milliseconds(node, 0, MOST_KEY_TIMEOUT_MS, &draft->link->key_timeout);
}

static void read_latency(struct node node, void *target)
{
    struct link_draft *draft = target;

    node_milliseconds(node, 0, MOST_LATENCY_MS, &draft->link->latency);
}

static void read_filter(struct node node, void *target)
{
    struct link_draft *draft = target;

    node_boolean(node, &draft->link->filter);
}

/* Too late an acknowledgement ends PG's cycle, and each frame then needs a whole recovery. */
static usec_t image_period(const struct link_settings *link, enum link_kind kind)
{
    if (kind == LINK_TD)
        return link->poll_interval + FRAME_PERIOD + 4 * link->latency;
    if (link->latency > SLOWEST_CYCLE)
        return SECONDS(2) + 8 * link->latency;
    return FRAME_PERIOD + link->latency;
}

/* An image has to last until the next is served, which may be held back for one more. */
static void check_stale_time(struct node node, const struct link_draft *draft, enum link_kind kind)
{
    const struct link_settings *link = draft->link;
    unsigned periods = link->filter ? 3 : kind == LINK_PG ? 2 : 1;
    usec_t oldest = periods * image_period(link, kind) + link->latency;

    if ((link->filter || link->latency > 0) && draft->stale_after < oldest)
        node_warn(
            node,
            "with this link's %s, values can go stale between two images; raise stale_after_ms to %d",
            link->filter ? "filter" : "latency_ms", (int)(oldest / MSEC(1)));
}

static const struct group_key pg_keys[] = {
    {.name = "device", .read = read_device, .required = true},
    {.name = "latency_ms", .read = read_latency},
    {.name = "filter", .read = read_filter},
    {0},
};

static const struct group_key td_keys[] = {
    {.name = "device", .read = read_device, .required = true},
    {.name = "latency_ms", .read = read_latency},
    {.name = "listen_only", .read = read_listen_only},
    {.name = "rs485", .read = read_rs485},
    {.name = "poll_ms", .read = read_poll_interval},
    {.name = "key_timeout_ms", .read = read_key_timeout},
    {0},
};

void link_section_read(struct node node, struct plc_settings *plc, enum link_kind kind,
                       struct named_devices *known)
{
    struct link_draft draft = {&plc->links[kind], plc->stale_after, known};

    if (kind == LINK_TD)
        draft.link->poll_interval = MIN(TD_DISPLAY_PACE, plc->stale_after / 2);
    if (node_read_group(node, kind == LINK_TD ? td_keys : pg_keys, &draft))
        check_stale_time(node, &draft, kind);
}
