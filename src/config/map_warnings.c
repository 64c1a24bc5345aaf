/* Entries of a map that are allowed, and that will probably not do what was meant. */
#include "config/sections.h"

#include "logo/calendar.h"
#include "logo/image.h"
#include "logo/program/backup.h"
#include "logo/program/parameter.h"
#include "map/scale.h"
#include "plc/gate.h"

#include <math.h>

/* Clients that show the table's digit count five places, from 1. */
#define NUMBERS_IN_A_TABLE 10000

/* Clients merge their reads across small gaps, which logod serves as zeros. */
#define NEAR 16

#define LONGEST_FINE_TIME 99990
#define LARGE_COUNT 1000000 /* seconds, that is under twelve days */
#define LAST_MINUTE (24 * 60 - 1)

struct check {
    const struct plc_settings *plc;
    const struct mapping *mapping;
    struct mistakes *mistakes;
};

#define warn(check, ...) warn_at((check)->mistakes, (check)->mapping->line, __VA_ARGS__)

static void check_address(const struct check *check)
{
    static const enum table by_digit[] = {
        TABLE_NONE, TABLE_DISCRETE, TABLE_NONE, TABLE_INPUT, TABLE_HOLDING, TABLE_NONE, TABLE_NONE,
    };
    const struct mapping *mapping = check->mapping;
    enum table table = by_digit[mapping->address / NUMBERS_IN_A_TABLE];
    int number = mapping->address % NUMBERS_IN_A_TABLE;

    if (table != TABLE_NONE && number > 0 &&
        table_holds_bits(table) == table_holds_bits(mapping->table))
        warn(check,
             "address counts from 0 and has no digit for the table; what a client calls %u is "
             "table = \"%s\"; address = %d",
             mapping->address, table_names[table], number - 1);
}

/* What a point commonly reaches. Many can go further, but to warn of that would be noise. */
static struct raw_range usual_values(struct point point)
{
    if (point_shape(point) == SHAPE_BIT)
        return (struct raw_range){0, 1};
    if (point_unit(point) == UNIT_MS)
        return (struct raw_range){0, LONGEST_FINE_TIME};
    if (point_unit(point) == UNIT_TIME_OF_DAY)
        return (struct raw_range){0, LAST_MINUTE};
    if (point_shape(point) == SHAPE_UINT32 &&
        (point_is_counter(point) || point.kind == POINT_STATUS))
        return (struct raw_range){0, LARGE_COUNT};
    if (point.kind == POINT_STATUS && (point.index == STATUS_CHECKSUM || point.index == STATUS_AGE))
        return (struct raw_range){0, UINT16_MAX};
    if (point.kind == POINT_CLOCK)
        return point.index == CLOCK_YEAR ? (struct raw_range){2000, 2099}
                                         : (struct raw_range){1, 59};
    if (point.kind == POINT_MEM || point.kind == POINT_STATUS)
        return (struct raw_range){0, UINT8_MAX};
    return (struct raw_range){0, ANALOG_SPAN};
}

static void check_scale(const struct check *check)
{
    const struct mapping *mapping = check->mapping;
    struct raw_range usual = usual_values(mapping->points.first);
    struct raw_range allowed = scale_allowed(mapping);
    int32_t lowest = allowed.lowest > INT32_MIN ? allowed.lowest : usual.lowest;
    int32_t highest = allowed.highest < INT32_MAX ? allowed.highest : usual.highest;
    int32_t raw = scale_is_clamped(mapping, highest) ? highest : lowest;

    if (scale_is_clamped(mapping, raw))
        warn(check,
             "the raw value %d gives %.12g, which overflows %s, so the register would stay at "
             "%.12g; choose another type or gain",
             raw, raw * mapping->gain + mapping->offset, value_type_names[mapping->type],
             scale_held(mapping, raw));
}

static void check_parameter(const struct check *check)
{
    const struct plc_settings *plc = check->plc;
    struct point point = check->mapping->points.first;
    const struct watched_block *block = plc_settings_watched(plc, point);
    const struct function *function = block ? block->function : NULL;
    const struct parameter *parameter = function ? function_parameter(function, point.field) : NULL;
    char name[POINT_NAME_SIZE];
    int64_t value = 0;

    if (function && !(parameter && parameter_is_point(parameter)))
        warn(check, "blocks says that B%d is \"%s\", which has no parameter %s", point.index + 1,
             function->name, parameter_name_text(point.field));
    else if (plc->program &&
             parameter_get(&plc->program->program, point, &value) == OUTCOME_NO_PARAMETER)
        warn(check, "the program in %.300s has no parameter %s", plc->program_path,
             point_name(point, name));
}

static bool can_fail(const struct plc_settings *plc, struct point point)
{
    if (point_is_terminal(point))
        return plc->on_stale != ON_STALE_ZERO;
    return point.kind != POINT_STATUS && point.kind != POINT_RESERVED && !point_is_counter(point);
}

/* The first wanted cell within NEAR addresses of the entry, or NULL. */
static const struct cell *find_neighbour(const struct check *check,
                                         bool (*is_wanted)(const struct check *,
                                                           const struct cell *))
{
    const struct map *map = check->plc->map;
    const struct mapping *mapping = check->mapping;
    uint32_t end = mapping->address + mapping_span(mapping);
    uint32_t starts[] = {(uint32_t)MAX(mapping->address - NEAR, 0), end};
    uint32_t ends[] = {mapping->address, end + NEAR};

    for (size_t side = 0; side < LENGTH(starts) && starts[side] < MAP_ADDRESSES; side++) {
        for (const struct cell *cell = map_seek(map, mapping->table, (uint16_t)starts[side]);
             cell < map_end(map, mapping->table) && cell->address < ends[side]; cell++) {
            if (is_wanted(check, cell))
                return cell;
        }
    }
    return NULL;
}

static bool cell_can_fail(const struct check *check, const struct cell *cell)
{
    return can_fail(check->plc, cell->point);
}

/* A status point that has an entry gets the warning itself. */
static bool is_default_status(const struct check *check, const struct cell *cell)
{
    (void)check;
    return cell->point.kind == POINT_STATUS && cell->mapping->line == 0;
}

static void check_status_is_apart(const struct check *check)
{
    struct point own = check->mapping->points.first;
    bool is_status = own.kind == POINT_STATUS;
    char names[2][POINT_NAME_SIZE];

    if (!is_status && !can_fail(check->plc, own))
        return;

    const struct cell *other = find_neighbour(check, is_status ? cell_can_fail : is_default_status);
    if (other)
        warn(check,
             "%s is next to %s; a client that reads both in one request loses the status just when "
             "the PLC fails, so leave %d or more addresses between them",
             point_name(is_status ? own : other->point, names[0]),
             point_name(is_status ? other->point : own, names[1]), NEAR);
}

/* A write must cover its registers without a gap, so only a direct neighbour is written with it. */
static bool touches_setpoint(const struct check *check, const struct cell *cell)
{
    const struct mapping *mapping = check->mapping;

    return cell->point.kind == POINT_PARAMETER &&
           (cell->address == mapping->address + mapping_span(mapping) ||
            cell->address + value_type_width(cell->mapping->type) == mapping->address);
}

static void check_command_is_apart(const struct check *check)
{
    struct point own = check->mapping->points.first;
    bool is_command = own.kind == POINT_RUN || own.kind == POINT_KEY;
    char names[2][POINT_NAME_SIZE];

    if (!is_command || check->mapping->table != TABLE_HOLDING ||
        !write_is_permitted(check->plc, own))
        return;

    const struct cell *setpoint = find_neighbour(check, touches_setpoint);
    if (setpoint && write_is_permitted(check->plc, setpoint->point))
        warn(check,
             "%s is next to %s; a client that writes both back to change the setpoint can %s, so "
             "leave a gap between them",
             point_name(own, names[0]), point_name(setpoint->point, names[1]),
             own.kind == POINT_RUN ? "stop or start the PLC" : "press or release the key");
}

static void check_place(const struct check *check)
{
    check_address(check);
    if (!mapping_holds_bits(check->mapping))
        check_scale(check);
    check_status_is_apart(check);
    check_command_is_apart(check);
}

static void check_name(const struct check *check)
{
    struct point_range point;
    const struct mapping *range = map_find_part(check->plc->map, check->mapping->name, &point);

    if (range)
        warn(check,
             "\"%s\" is also the name of a point in the range on line %u; rename one of them",
             check->mapping->name, range->line);
}

static void check_limits(const struct check *check)
{
    struct point point = check->mapping->points.first;
    struct raw_range allowed = plc_settings_allowed(check->plc, point);

    if (point_permission(point) == PERMISSION_NONE && !point_is_counter(point))
        warn(check, "min and max only limit writes, and this point cannot be written");
    else if (allowed.lowest > allowed.highest)
        warn(check, "no value is within both these limits and those of another entry of the point");
}

void map_warn(const struct plc_settings *plc, struct mistakes *mistakes)
{
    for (size_t i = 0; i < plc->map->mapping_count; i++) {
        const struct check check = {plc, &plc->map->mappings[i], mistakes};
        struct point point = check.mapping->points.first;

        if (check.mapping->line == 0)
            continue;
        if (mapping_has_address(check.mapping))
            check_place(&check);
        if (point.kind == POINT_PARAMETER)
            check_parameter(&check);
        if (check.mapping->name)
            check_name(&check);
        if (mapping_has_limits(check.mapping) && !mistakes_overflowed(mistakes->warnings))
            check_limits(&check);
        if (check.mapping->stretch > 0 && !mapping_has_address(check.mapping))
            warn(&check, "without a table and an address, stretch_ms has no effect on Modbus");
    }
}
