/* The "plcs" list. */
#include "config/sections.h"

#include "base/text.h"
#include "port/port.h"
#include "td/wire.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#define LONGEST_NAME 64
#define DEFAULT_STALE_MS 2000
#define LEAST_STALE_MS 100
#define MOST_STALE_MS 3600000
#define LEAST_POLL_MS 50 /* the exchange itself takes 45 */
#define MOST_POLL_MS 10000
#define MOST_KEY_TIMEOUT_MS 86400000

/* Where a PLC has the values that no other may share. */
struct plc_lines {
    unsigned name;
    unsigned unit; /* of the entry, if the unit is the default */
};

/* Two names can lead to one device. */
struct device_mark {
    const char *name;
    unsigned line;
    bool exists;
    dev_t filesystem;
    ino_t inode;
};

struct plc_list {
    struct settings *settings;
    struct plc_lines lines[PLC_MAX_UNIT];
    struct device_mark devices[PLC_MAX_UNIT * LINK_KINDS];
    size_t device_count;
    size_t point_count;
};

struct plc_draft {
    struct plc_list *list;
    struct plc_settings *plc;
    struct plc_lines *lines;
    enum link_kind link; /* the one being read */
    bool unit_is_given;
    bool blocks_in_doubt;
    bool default_map;
    unsigned default_map_line;
};

static bool node_milliseconds(struct node node, unsigned least, unsigned most, usec_t *time)
{
    unsigned milliseconds = 0;

    if (!node_unsigned(node, least, most, &milliseconds))
        return false;
    *time = MSEC(milliseconds);
    return true;
}

static void read_name(struct node node, void *target)
{
    struct plc_draft *draft = target;
    const struct plc_settings *plcs = draft->list->settings->plcs;
    const char *name = node_label(node, LONGEST_NAME);

    if (!name)
        return;
    for (size_t i = 0; &plcs[i] < draft->plc; i++) {
        if (plcs[i].name && strcasecmp(plcs[i].name, name) == 0) {
            node_note(node, "duplicate PLC name \"%s\": it is already used on line %u", name,
                      draft->list->lines[i].name);
            return;
        }
    }
    draft->plc->name = xstrdup(name);
    draft->lines->name = node_line(node);
}

static void read_unit(struct node node, void *target)
{
    struct plc_draft *draft = target;
    unsigned unit = 0;

    node_unsigned(node, 1, PLC_MAX_UNIT, &unit);
    draft->plc->unit = (uint8_t)unit;
    draft->lines->unit = node_line(node);
    draft->unit_is_given = true;
}

static void check_unit_is_free(const struct plc_draft *draft, struct mistakes *mistakes)
{
    const struct plc_settings *plcs = draft->list->settings->plcs;
    unsigned unit = draft->plc->unit;

    for (size_t i = 0; unit != 0 && &plcs[i] < draft->plc; i++) {
        if (plcs[i].unit == unit) {
            mistakes_add(mistakes, draft->lines->unit,
                         "duplicate unit %u%s: the PLC on line %u already has it", unit,
                         draft->unit_is_given ? "" : ", the default for this place in the list",
                         draft->list->lines[i].unit);
            return;
        }
    }
}

static bool is_same_device(const struct device_mark *a, const struct device_mark *b)
{
    const char *rest = a->name;

    if (text_take_prefix(&rest, "tcp://"))
        return strcasecmp(a->name, b->name) == 0;
    if (!a->exists || !b->exists)
        return strcmp(a->name, b->name) == 0;
    return a->filesystem == b->filesystem && a->inode == b->inode;
}

/* Gives the line that has named the device before, or 0. */
static unsigned claim_device(struct plc_list *list, const char *name, unsigned line)
{
    struct stat status = {0};
    bool exists = stat(name, &status) == 0;
    struct device_mark *mark = &list->devices[list->device_count++];

    *mark = (struct device_mark){name, line, exists, status.st_dev, status.st_ino};
    for (const struct device_mark *other = list->devices; other < mark; other++) {
        if (is_same_device(mark, other))
            return other->line;
    }
    return 0;
}

static void read_device(struct node node, void *target)
{
    struct plc_draft *draft = target;
    const char *device = node_label(node, PATH_MAX - 1);
    struct error error;

    if (!device)
        return;
    if (!port_check_device(device, &error)) {
        node_note(node, "%s", error.text);
        return;
    }

    unsigned other_line = claim_device(draft->list, device, node_line(node));
    if (other_line > 0)
        node_note(node, "duplicate device: \"%.200s\" is the same as the one on line %u", device,
                  other_line);
    draft->plc->links[draft->link].device = xstrdup(device);
}

static void read_pg(struct node node, void *target)
{
    static const struct group_key keys[] = {
        {.name = "device", .read = read_device, .required = true},
        {0},
    };
    struct plc_draft *draft = target;

    draft->link = LINK_PG;
    node_read_group(node, keys, draft);
}

static void read_listen_only(struct node node, void *target)
{
    struct plc_draft *draft = target;

    node_boolean(node, &draft->plc->links[LINK_TD].listen_only);
}

static void read_rs485(struct node node, void *target)
{
    struct plc_draft *draft = target;

    node_boolean(node, &draft->plc->links[LINK_TD].rs485);
}

static void read_poll_interval(struct node node, void *target)
{
    struct plc_draft *draft = target;
    usec_t *interval = &draft->plc->links[LINK_TD].poll_interval;

    if (node_milliseconds(node, LEAST_POLL_MS, MOST_POLL_MS, interval) &&
        *interval >= draft->plc->stale_after)
        node_note(node, "poll_ms must be less than stale_after_ms, or values would go stale");
}

static void read_key_timeout(struct node node, void *target)
{
    struct plc_draft *draft = target;

    node_milliseconds(node, 0, MOST_KEY_TIMEOUT_MS, &draft->plc->links[LINK_TD].key_timeout);
}

static void read_td(struct node node, void *target)
{
    static const struct group_key keys[] = {
        {.name = "device", .read = read_device, .required = true},
        {.name = "listen_only", .read = read_listen_only},
        {.name = "rs485", .read = read_rs485},
        {.name = "poll_ms", .read = read_poll_interval},
        {.name = "key_timeout_ms", .read = read_key_timeout},
        {0},
    };
    struct plc_draft *draft = target;

    draft->link = LINK_TD;
    draft->plc->links[LINK_TD].poll_interval = MIN(TD_DISPLAY_PACE, draft->plc->stale_after / 2);
    node_read_group(node, keys, draft);
}

static void read_stale_after(struct node node, void *target)
{
    struct plc_draft *draft = target;

    node_milliseconds(node, LEAST_STALE_MS, MOST_STALE_MS, &draft->plc->stale_after);
}

static void read_on_stale(struct node node, void *target)
{
    static const char *const names[] = {
        [ON_STALE_EXCEPTION] = "exception",
        [ON_STALE_HOLD] = "hold",
        [ON_STALE_ZERO] = "zero",
    };
    struct plc_draft *draft = target;
    unsigned choice = 0;

    if (node_choice(node, names, LENGTH(names), &choice))
        draft->plc->on_stale = (enum on_stale)choice;
}

static void read_permission(struct node node, void *target)
{
    struct plc_draft *draft = target;
    unsigned permission = 0;

    if (node_choice(node, permission_names, PERMISSION_COUNT, &permission))
        draft->plc->writable |= PERMISSION_BIT(permission);
}

static void read_writable(struct node node, void *target)
{
    node_read_list(node, 0, SIZE_MAX, read_permission, target);
}

static void read_default_map(struct node node, void *target)
{
    struct plc_draft *draft = target;

    node_boolean(node, &draft->default_map);
    draft->default_map_line = node_line(node);
}

static unsigned configured_links(const struct plc_settings *plc)
{
    unsigned links = 0;

    for (unsigned link = 0; link < LINK_KINDS; link++)
        links |= plc->links[link].device ? LINK_BIT(link) : 0;
    return links;
}

static void read_charset(struct node node, void *target)
{
    struct plc_draft *draft = target;
    const char *name = node_string(node);
    struct error error;

    if (name && !charset_by_name(name, &draft->plc->charset, &error))
        node_note(node, "%s", error.text);
}

static void read_program_checksum(struct node node, void *target)
{
    struct plc_draft *draft = target;
    unsigned checksum = 0;

    draft->plc->has_program_checksum = node_unsigned(node, 0, UINT16_MAX, &checksum);
    draft->plc->program_checksum = (uint16_t)checksum;
}

static void read_blocks(struct node node, void *target)
{
    struct plc_draft *draft = target;
    size_t mistakes = node.mistakes->count;

    blocks_section_read(node, draft->plc);
    draft->blocks_in_doubt = node.mistakes->count > mistakes;
    if (draft->plc->watch_list.count > 0 && configured_links(draft->plc) == LINK_BIT(LINK_TD))
        node_note(node, "blocks are watched over a PG link, which this PLC does not have");
}

static void read_map(struct node node, void *target)
{
    struct plc_draft *draft = target;
    struct map_draft map = {
        .links = configured_links(draft->plc),
        .plc = draft->plc,
        .blocks_in_doubt = draft->blocks_in_doubt,
        .point_count = &draft->list->point_count,
    };

    map_section_read(node, &map);
}

static const struct group_key plc_keys[] = {
    {.name = "name", .read = read_name, .required = true},
    {.name = "unit", .read = read_unit},
    {.name = "stale_after_ms", .read = read_stale_after},
    {.name = "pg", .read = read_pg},
    {.name = "td", .read = read_td},
    {.name = "on_stale", .read = read_on_stale},
    {.name = "writable", .read = read_writable},
    {.name = "charset", .read = read_charset},
    {.name = "program_checksum", .read = read_program_checksum},
    {.name = "blocks", .read = read_blocks},
    {.name = "default_map", .read = read_default_map},
    {.name = "map",
     .read = read_map}, /* after the links and blocks, which decide what it may hold */
    {0},
};

static void check_is_complete(struct node node, const struct plc_draft *draft)
{
    if (configured_links(draft->plc) == 0)
        node_note(node, "this PLC needs a link, such as pg = { device = \"/dev/ttyUSB0\"; };");
    if (!draft->default_map && draft->plc->map.mapping_count == 0)
        mistakes_add(node.mistakes, draft->default_map_line,
                     "with default_map = false and no map, this PLC would serve nothing");
}

static void read_plc(struct node node, void *target)
{
    struct plc_list *list = target;
    size_t index = list->settings->plc_count++;
    struct plc_draft draft = {
        .list = list,
        .plc = &list->settings->plcs[index],
        .lines = &list->lines[index],
        .default_map = true,
    };

    plc_section_init(draft.plc, (uint8_t)(index + 1));
    draft.lines->unit = node_line(node);
    if (node_read_group(node, plc_keys, &draft))
        check_is_complete(node, &draft);
    check_unit_is_free(&draft, node.mistakes);
    if (draft.default_map)
        map_add_defaults(&draft.plc->map);
    map_section_finish(&draft.plc->map, node.mistakes);
}

void plc_section_init(struct plc_settings *plc, uint8_t unit)
{
    *plc = (struct plc_settings){
        .unit = unit,
        .links[LINK_TD].poll_interval = TD_DISPLAY_PACE,
        .stale_after = MSEC(DEFAULT_STALE_MS),
        .on_stale = ON_STALE_EXCEPTION,
    };
}

void plc_section_read_all(struct node node, struct settings *settings)
{
    struct plc_list list = {.settings = settings};

    settings->plcs = xcalloc(MIN(node_length(node), PLC_MAX_UNIT), sizeof *settings->plcs);
    node_read_list(node, 1, PLC_MAX_UNIT, read_plc, &list);
}

void plc_section_free(struct plc_settings *plc)
{
    free(plc->name);
    free(plc->blocks);
    free(plc->restore_marker);
    for (size_t link = 0; link < LINK_KINDS; link++)
        free(plc->links[link].device);
    map_free(&plc->map);
}
