#include "plc/plant.h"

#include "base/log.h"

static struct map map;

struct plant plant = {
    .settings =
        {
            .name = "boiler",
            .unit = 1,
            .map = &map,
            .links = {[LINK_PG] = {.device = "pg"}},
            .stale_after = MSEC(2000),
            .writable = PERMISSION_BIT(PERMISSION_COUNT) - 1,
        },
};

struct mapping *plant_map(enum table table, uint16_t address, const char *points)
{
    struct point_range range;
    struct error error;

    ck_assert_msg(point_range_parse(points, &range, &error), "%s", error.text);

    struct mapping mapping = mapping_make(table, address, range);
    map_add(&map, &mapping);
    plant.settings.follows_parameters = map_has_kind(&map, POINT_PARAMETER);
    return &map.mappings[map.mapping_count - 1];
}

void plant_create(const char *model)
{
    struct overlap overlap;

    log_set_level(LEVEL_ERROR);
    plant_map(TABLE_HOLDING, MEMORY_AT, "mem.0x0570-0x057F");
    map_add_defaults(plant.settings.map);
    ck_assert(map_finish(plant.settings.map, &overlap));
    plant.logo = logo_create_with(plant.circuit, model, "pg");
    plant.cable = logo_pg_cable(plant.logo);
    gateway_switch(&plant.gateway, &plant.settings, 1);
}

void plant_start(const char *model)
{
    plant_create(model);
    timeline_run(SECONDS(2));
    assert_registers(TABLE_INPUT, 1000, 1, 1);
}

void plant_start_in_stop(const char *model)
{
    plant_create(model);
    logo_press_stop(plant.logo);
    timeline_run(SECONDS(2));
    assert_registers(TABLE_INPUT, 1000, 1, 2);
}

static void replace_frame(struct wire *wire, const uint8_t *bytes, size_t size)
{
    const struct bytes *frame = wire->context;

    if (bytes[0] == 0x55)
        wire_put(wire, frame->data, frame->size);
    else
        wire_put(wire, bytes, size);
}

void plant_show(const char *frame)
{
    static struct bytes shown;

    shown = hex(frame);
    plant.cable->to_host.tamper = replace_frame;
    plant.cable->to_host.context = &shown;
    timeline_run(MSEC(400));
}

static enum outcome read_span(struct call *call)
{
    return registers_read(plant.gateway.plcs[0], call->span, plant.gaps_are_errors, plant.words,
                          &call->requester);
}

static void on_done(void *context, enum outcome outcome)
{
    struct call *call = context;

    call->outcome = outcome == OUTCOME_OK && !call->is_write ? read_span(call) : outcome;
    call->ended_at = clock_now();
}

void call_begin(struct call *call, struct span span, const uint16_t *words)
{
    *call = (struct call){
        .requester = {.name = "test",
                      .rights = ALL_PERMISSIONS,
                      .asked_at = clock_now(),
                      .done = on_done,
                      .context = call},
        .span = span,
        .is_write = words != NULL,
    };
    call->outcome = words ? registers_write(plant.gateway.plcs[0], span, words, &call->requester)
                          : read_span(call);
}

int call_wait(struct call *call)
{
    for (usec_t limit = clock_now() + SECONDS(10); call->outcome == OUTCOME_PENDING;)
        ck_assert_msg(timeline_step(limit), "the request never ended");
    return outcome_exception(call->outcome);
}

int plant_read(enum table table, uint16_t address, uint16_t count)
{
    static struct call call;

    call_begin(&call, (struct span){table, address, count}, NULL);
    return call_wait(&call);
}

int plant_write(struct span span, const uint16_t *words)
{
    static struct call call;

    call_begin(&call, span, words);
    return call_wait(&call);
}
