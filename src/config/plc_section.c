/* The "plcs" list. */
#include "config/sections.h"

#include <stdlib.h>
#include <strings.h>

#define DEFAULT_STALE_MS 2000
#define LEAST_STALE_MS 100
#define MOST_STALE_MS 3600000

/* The lines of the values that no two PLCs may share. */
struct plc_lines {
    unsigned name;
    unsigned unit; /* of the entry, if the unit is the default */
};

struct plc_list {
    struct settings *settings;
    struct plc_lines lines[PLC_MAX_UNIT];
    struct named_devices devices;
    size_t point_count;
};

struct plc_draft {
    struct plc_list *list;
    struct plc_settings *plc;
    struct plc_lines *lines;
    bool unit_is_given;
    bool blocks_in_doubt;
    bool default_map;
    unsigned default_map_line;
};

static void read_name(struct node node, void *target)
{
    struct plc_draft *draft = target;
    const struct plc_settings *plcs = draft->list->settings->plcs;
    const char *name = node_label(node, PLC_LONGEST_NAME);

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

static void read_pg(struct node node, void *target)
{
    struct plc_draft *draft = target;

    link_section_read(node, draft->plc, LINK_PG, &draft->list->devices);
}

static void read_td(struct node node, void *target)
{
    struct plc_draft *draft = target;

    link_section_read(node, draft->plc, LINK_TD, &draft->list->devices);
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
    unsigned *permissions = target;
    unsigned permission = 0;

    if (node_choice(node, permission_names, PERMISSION_COUNT, &permission))
        *permissions |= PERMISSION_BIT(permission);
}

unsigned writable_list_read(struct node node)
{
    unsigned permissions = 0;

    node_read_list(node, 0, SIZE_MAX, read_permission, &permissions);
    return permissions;
}

static void read_writable(struct node node, void *target)
{
    struct plc_draft *draft = target;

    draft->plc->writable = writable_list_read(node);
}

static void read_default_map(struct node node, void *target)
{
    struct plc_draft *draft = target;

    node_boolean(node, &draft->default_map);
    draft->default_map_line = node_line(node);
}

static void read_charset(struct node node, void *target)
{
    node_charset(node, &((struct plc_draft *)target)->plc->charset);
}

static void read_second_charset(struct node node, void *target)
{
    node_charset(node, &((struct plc_draft *)target)->plc->second_charset);
}

static void read_program(struct node node, void *target)
{
    struct plc_draft *draft = target;

    program_section_read(node, draft->list->settings->file, draft->plc);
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
    if (draft->plc->watch_list.count > 0 && plc_settings_links(draft->plc) == LINK_BIT(LINK_TD))
        node_note(node, "blocks are watched over a PG link, which this PLC does not have");
}

static void read_map(struct node node, void *target)
{
    struct plc_draft *draft = target;
    struct map_draft map = {
        .links = plc_settings_links(draft->plc),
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
    {.name = "second_charset", .read = read_second_charset},
    {.name = "program_checksum", .read = read_program_checksum},
    {.name = "program", .read = read_program},
    {.name = "blocks", .read = read_blocks},
    {.name = "default_map", .read = read_default_map},
    /* After the links and blocks, which decide what it may hold. */
    {.name = "map", .read = read_map},
    {0},
};

static void check_is_complete(struct node node, const struct plc_draft *draft)
{
    if (plc_settings_links(draft->plc) == 0)
        node_note(node, "this PLC needs a link, such as pg = { device = \"/dev/ttyUSB0\"; };");
    if (!draft->default_map && draft->plc->map->mapping_count == 0)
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
        map_add_defaults(draft.plc->map);
    map_section_finish(draft.plc->map, node.mistakes);
    if (node.mistakes->count == 0)
        map_warn(draft.plc, node.mistakes);
    draft.plc->follows_parameters = map_has_kind(draft.plc->map, POINT_PARAMETER);
}

void plc_section_init(struct plc_settings *plc, uint8_t unit)
{
    *plc = (struct plc_settings){
        .unit = unit,
        .stale_after = MSEC(DEFAULT_STALE_MS),
        .on_stale = ON_STALE_EXCEPTION,
        .map = xcalloc(1, sizeof *plc->map),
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
    free(plc->limits);
    free(plc->offered);
    free(plc->program);
    free(plc->program_path);
    free(plc->restore_marker);
    free(plc->remembered_path);
    free(plc->pinned_path);
    for (size_t link = 0; link < LINK_KINDS; link++)
        free(plc->links[link].device);
    map_free(plc->map);
    free(plc->map);
}
