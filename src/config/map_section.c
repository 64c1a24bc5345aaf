/* The "map" list of a PLC. */
#include "config/sections.h"

#include "base/text.h"
#include "logo/program/live.h"
#include "map/scale.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define LONGEST_UNITS 32
#define MAX_LIMITS 2400 /* for every parameter of a full program; each write looks at all */
#define MOST_STRETCH_MS 3600000
#define MAX_POINTS 1000000 /* ranges let a small file ask for much memory */

/* An entry as it is written. Its strings belong to the tree. */
struct entry {
    const struct map_draft *draft;
    bool has_address;
    unsigned table;
    unsigned address;
    struct point_range points; /* empty until they are known */
    unsigned type;             /* TYPE_COUNT for the default */
    unsigned low_word_first;
    double gain;
    double offset;
    double min;
    double max;
    double deadband;
    const char *name;
    const char *units;
    usec_t stretch;
    bool is_alarm;
    bool overrides;
};

static void read_table(struct node node, void *target)
{
    struct entry *entry = target;

    /* After a wrong table, holding is assumed: it allows every other key, so no more is noted. */
    entry->table = TABLE_HOLDING;
    node_choice(node, table_names, TABLE_COUNT, &entry->table);
}

static void read_address(struct node node, void *target)
{
    struct entry *entry = target;
    double number = 0;

    entry->has_address = true;
    if (node_is_whole_number(node) && node_number(node, &number) && number > 100000 &&
        number < 500000 && fmod(number, 100000) >= 1 && fmod(number, 100000) <= MAP_ADDRESSES)
        node_note(node,
                  "address must be from 0 to 65535, without the table's digit; for %.0f write %.0f",
                  number, fmod(number, 100000) - 1);
    else
        node_unsigned(node, 0, UINT16_MAX, &entry->address);
}

static bool is_digital(const struct entry *entry)
{
    return entry->points.count > 0 && point_shape(entry->points.first) == SHAPE_BIT;
}

static bool is_analog(const struct entry *entry)
{
    return entry->points.count > 0 && point_shape(entry->points.first) != SHAPE_BIT;
}

static void check_is_watched(struct node node, const char *text, const struct entry *entry)
{
    struct point last = point_range_at(entry->points, entry->points.count - 1);
    const struct watched_block *block = plc_settings_watched(entry->draft->plc, last);

    if (!block)
        node_note(node, "\"%.40s\" is a live value, so B%d must be listed under blocks", text,
                  last.index + 1);
    else if (!live_has(block->function, block->size, last))
        node_note(node,
                  "the record of B%d has no \"%.40s\"; its %u bytes are B%d.raw1 to B%d.raw%d",
                  last.index + 1, text, block->size, last.index + 1, last.index + 1,
                  (block->size + 1) / 2);
}

static void check_links(struct node node, const char *text, const struct entry *entry)
{
    const struct map_draft *draft = entry->draft;
    unsigned links = point_links(entry->points.first);

    if (draft->links != 0 && (draft->links & links) == 0)
        node_note(node, "\"%.40s\" needs a %s link, which this PLC does not have", text,
                  link_names[ffs((int)links) - 1]);
    else if (links == LINK_BIT(LINK_TD) && draft->plc->links[LINK_TD].listen_only)
        node_note(node, "\"%.40s\" needs a TD link that may send, but this one is listen_only",
                  text);
    else if (entry->points.first.kind == POINT_LIVE && !draft->blocks_in_doubt)
        check_is_watched(node, text, entry);
}

static void read_point(struct node node, void *target)
{
    struct entry *entry = target;
    const char *text = node_string(node);
    struct point_range points;
    struct error error;

    if (!text)
        return;
    if (!point_range_parse(text, &points, &error)) {
        node_note(node, "%s", error.text);
        return;
    }
    entry->points = points;
    check_links(node, text, entry);
    if (table_holds_bits(entry->table) && is_analog(entry))
        node_note(node, "\"%.40s\" is not digital, so it needs the input or holding table", text);
}

static bool check_has_address(struct node node, const struct entry *entry)
{
    return entry->table != TABLE_NONE || entry->has_address ||
           node_mistake(node, "%s needs a table and an address", node_name(node));
}

static bool check_is_register(struct node node, const struct entry *entry)
{
    if (entry->table == TABLE_NONE && !entry->has_address && is_digital(entry))
        return node_mistake(node, "%s does not apply to a digital point", node_name(node));
    if (table_holds_bits(entry->table))
        return node_mistake(node, "%s does not apply to the %s table, which holds single bits",
                            node_name(node), table_names[entry->table]);
    if (entry->type == TYPE_BITS)
        return node_mistake(node, "%s does not apply to the type \"bits\"", node_name(node));
    return true;
}

static void read_type(struct node node, void *target)
{
    struct entry *entry = target;

    if (check_has_address(node, entry) && check_is_register(node, entry) &&
        node_choice(node, value_type_names, TYPE_BITS + 1, &entry->type) &&
        entry->type == TYPE_BITS && is_analog(entry))
        node_note(node, "the type \"bits\" takes only digital points, such as I1-I16");
}

static void read_word_order(struct node node, void *target)
{
    static const char *const names[] = {[false] = "big", [true] = "little"};
    struct entry *entry = target;

    if (check_has_address(node, entry) && check_is_register(node, entry))
        node_choice(node, names, LENGTH(names), &entry->low_word_first);
}

static void read_gain(struct node node, void *target)
{
    struct entry *entry = target;

    if (check_is_register(node, entry) && node_number(node, &entry->gain) && entry->gain == 0)
        node_note(node, "gain must not be 0");
}

static void read_offset(struct node node, void *target)
{
    struct entry *entry = target;

    if (check_is_register(node, entry))
        node_number(node, &entry->offset);
}

/* A limit on a bit could forbid a STOP or the release of a key. */
static void read_limit(struct node node, const struct entry *entry, double *limit)
{
    if (is_digital(entry))
        node_note(node, "%s does not apply to a digital point", node_name(node));
    else
        node_number(node, limit);
}

static void read_min(struct node node, void *target)
{
    struct entry *entry = target;

    read_limit(node, entry, &entry->min);
}

static void read_max(struct node node, void *target)
{
    struct entry *entry = target;

    read_limit(node, entry, &entry->max);
    if (entry->max < entry->min)
        node_note(node, "max must not be less than min");
}

static void read_deadband(struct node node, void *target)
{
    struct entry *entry = target;

    read_limit(node, entry, &entry->deadband);
    if (entry->deadband < 0)
        node_note(node, "deadband must not be less than 0");
}

static void read_alarm(struct node node, void *target)
{
    struct entry *entry = target;

    if (node_boolean(node, &entry->is_alarm) && entry->is_alarm && is_analog(entry))
        node_note(node, "alarm marks a bit whose 1 is bad, and this point is not digital");
}

static void read_stretch(struct node node, void *target)
{
    struct entry *entry = target;

    if (node_milliseconds(node, 0, MOST_STRETCH_MS, &entry->stretch) && entry->points.count > 0 &&
        !point_is_image_bit(entry->points.first))
        node_note(node, "stretch_ms applies only to I, Q, M, S, C, F and block outputs");
}

static void read_override(struct node node, void *target)
{
    struct entry *entry = target;

    if (node_boolean(node, &entry->overrides) && entry->overrides)
        check_has_address(node, entry);
}

static bool names_another_point(const char *name, struct point_range own, struct point_range *named)
{
    struct error error;

    return strlen(name) < POINT_NAME_SIZE && point_range_parse(name, named, &error) &&
           !(point_equal(named->first, own.first) && named->count == own.count);
}

static void read_name(struct node node, void *target)
{
    struct entry *entry = target;
    struct point_range named;

    entry->name = node_label(node, MAP_LONGEST_NAME);
    if (!entry->name || entry->points.count == 0 ||
        !names_another_point(entry->name, entry->points, &named))
        return;

    /* Files from releases without these points may use their names, and must still load. */
    if (point_is_counter(named.first) ||
        (named.first.kind == POINT_STATUS && named.first.index >= STATUS_FRESH))
        node_warn(node, "the name \"%s\" hides the point of that name", entry->name);
    else
        node_note(node, "the name \"%s\" already means another point", entry->name);
}

/* Units are only a label. Without the gain, "s" on a time makes min = 5 mean 5 ms. */
static void check_time_units(struct node node, const struct entry *entry)
{
    static const char *const labels[] = {"ms",  "s",       "sec", "seconds",
                                         "min", "minutes", "h",   "hours"};
    static const int label_ms[] = {1, 1000, 1000, 1000, 60000, 60000, 3600000, 3600000};
    enum unit unit = point_unit(entry->points.first);
    int label = text_find(entry->units, labels, LENGTH(labels));
    int step_ms = unit == UNIT_MS ? 1 : 1000;
    struct error words;

    if ((unit != UNIT_MS && unit != UNIT_SECONDS) || label < 0 || label_ms[label] == step_ms)
        return;
    error_format(&words, "this time counts %s; for units = \"%s\", add gain = %.12g",
                 unit == UNIT_MS ? "milliseconds" : "seconds", entry->units,
                 (double)step_ms / label_ms[label]);
    if (isfinite(entry->min) || isfinite(entry->max))
        node_note(node, "%s", words.text);
    else
        node_warn(node, "%s", words.text);
}

static void read_units(struct node node, void *target)
{
    struct entry *entry = target;

    entry->units = node_label(node, LONGEST_UNITS);
    if (entry->units && entry->points.count > 0 && entry->gain == 1)
        check_time_units(node, entry);
}

static const struct group_key entry_keys[] = {
    {.name = "table", .read = read_table},
    {.name = "address", .read = read_address},
    {.name = "point", .read = read_point, .required = true},
    {.name = "type", .read = read_type},
    {.name = "word_order", .read = read_word_order},
    {.name = "gain", .read = read_gain},
    {.name = "offset", .read = read_offset},
    {.name = "min", .read = read_min},
    {.name = "max", .read = read_max},
    {.name = "deadband", .read = read_deadband},
    {.name = "alarm", .read = read_alarm},
    {.name = "stretch_ms", .read = read_stretch},
    {.name = "override", .read = read_override},
    {.name = "name", .read = read_name},
    {.name = "units", .read = read_units},
    {0},
};

/* The name and the units are left out, as they are copied only if the entry is taken. */
static struct mapping mapping_of(struct node node, const struct entry *entry)
{
    struct mapping mapping = mapping_make(entry->table, (uint16_t)entry->address, entry->points);

    if (entry->type != TYPE_COUNT)
        mapping.type = entry->type;
    mapping.low_word_first = entry->low_word_first;
    mapping.gain = entry->gain;
    mapping.offset = entry->offset;
    mapping.min = entry->min;
    mapping.max = entry->max;
    mapping.deadband = entry->deadband;
    mapping.stretch = entry->stretch;
    mapping.is_alarm = entry->is_alarm;
    mapping.overrides = entry->overrides;
    mapping.line = node_line(node);
    return mapping;
}

static bool check_place(struct node node, const struct entry *entry, const struct mapping *mapping)
{
    uint32_t end = mapping->address + mapping_span(mapping);
    bool says_something = entry->name || entry->units || entry->is_alarm || entry->stretch > 0 ||
                          entry->deadband > 0 || mapping_is_scaled(mapping) ||
                          mapping_has_limits(mapping);

    if (entry->has_address != mapping_has_address(mapping))
        return node_mistake(node, "this entry of map needs the key \"%s\" too",
                            entry->has_address ? "table" : "address");
    if (!entry->has_address)
        return says_something ||
               node_mistake(node, "this entry of map needs a name, or a table and an address");
    return end <= MAP_ADDRESSES ||
           node_mistake(node, "this entry would end at address %u, but the last one is %d", end - 1,
                        MAP_ADDRESSES - 1);
}

/* The gate knows no map, so it gets the limits as raw values. */
static bool add_limit(struct node node, const struct mapping *mapping, struct plc_settings *plc)
{
    struct raw_range allowed = scale_allowed(mapping);

    if (allowed.lowest > allowed.highest)
        return node_mistake(node, "no value of this point lies from min to max; it goes in steps "
                                  "of its gain");
    if (plc->limit_count == MAX_LIMITS)
        return node_mistake(node, "a PLC can have at most %d entries with min or max", MAX_LIMITS);
    plc_settings_add_limit(plc, (struct write_limit){mapping->points, allowed});
    return true;
}

static void add_entry(struct node node, const struct entry *entry, struct map_draft *draft)
{
    struct mapping mapping = mapping_of(node, entry);

    if (!check_place(node, entry, &mapping) ||
        (mapping_has_limits(&mapping) && !add_limit(node, &mapping, draft->plc)))
        return;
    if (*draft->point_count + entry->points.count > MAX_POINTS) {
        node_note(node, "the maps hold more points than the limit of %d", MAX_POINTS);
        return;
    }
    *draft->point_count += entry->points.count;
    if (entry->name && entry->points.first.kind == POINT_PARAMETER)
        plc_settings_add_offer(draft->plc, entry->points);
    mapping.name = entry->name ? xstrdup(entry->name) : NULL;
    mapping.units = entry->units ? xstrdup(entry->units) : NULL;
    map_add(draft->plc->map, &mapping);
}

static void read_entry(struct node node, void *target)
{
    struct map_draft *draft = target;
    struct entry entry = {
        .draft = draft,
        .table = TABLE_NONE,
        .type = TYPE_COUNT,
        .gain = 1,
        .min = -INFINITY,
        .max = INFINITY,
    };

    if (node_read_group(node, entry_keys, &entry))
        add_entry(node, &entry, draft);
}

void map_section_read(struct node node, struct map_draft *draft)
{
    node_read_list(node, 0, SIZE_MAX, read_entry, draft);
}

static int compare_names(const void *left, const void *right)
{
    const struct mapping *a = left;
    const struct mapping *b = right;
    int order = strcasecmp(a->name ? a->name : "", b->name ? b->name : "");

    return order != 0 ? order : (a->line > b->line) - (a->line < b->line);
}

static void check_names_differ(struct map *map, struct mistakes *mistakes)
{
    if (map->mapping_count > 0)
        qsort(map->mappings, map->mapping_count, sizeof *map->mappings, compare_names);
    for (size_t i = 1; i < map->mapping_count; i++) {
        const struct mapping *earlier = &map->mappings[i - 1];
        const struct mapping *later = &map->mappings[i];

        if (earlier->name && strcasecmp(earlier->name, later->name) == 0)
            mistakes_add(mistakes, later->line,
                         "duplicate point name \"%s\": it is already used on line %u", later->name,
                         earlier->line);
    }
}

static void note_overlap(const struct overlap *overlap, struct mistakes *mistakes)
{
    const struct mapping *later = overlap->later;

    if (overlap->earlier->line > 0)
        mistakes_add(mistakes, later->line, "%s address %u overlaps the entry on line %u",
                     table_names[later->table], overlap->address, overlap->earlier->line);
    else
        mistakes_add(mistakes, later->line,
                     "%s address %u overlaps the default map; choose another address, or set "
                     "override = true here, or default_map = false",
                     table_names[later->table], overlap->address);
}

static void remove_mapping(struct map *map, size_t index)
{
    free(map->mappings[index].name);
    free(map->mappings[index].units);
    map->mappings[index] = map->mappings[--map->mapping_count];
}

void map_section_finish(struct map *map, struct mistakes *mistakes)
{
    struct overlap overlap;

    check_names_differ(map, mistakes);
    while (!mistakes_overflowed(mistakes) && !map_finish(map, &overlap)) {
        note_overlap(&overlap, mistakes);
        remove_mapping(map, (size_t)(overlap.later - map->mappings));
    }
}
