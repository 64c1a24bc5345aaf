/* Every single fault on the way to a 0BA6, in each query that a user can make hold the byte 20. */
#include "plant.h"

#include "link/pg/wire.h"
#include "logosim/pg_side.h"
#include "plc/transfer.h"

enum fault {
    DROP_BYTE,
    LOSE_WRITE,
    DELAY,
    DOUBLE_BYTE,
    ADD_BYTE, /* and one more for each further stray */
};

static const uint8_t strays[] = {0x00, 0x01, 0x02, 0x04, 0x05, 0x06, 0x13, 0x21, 0x22, 0x55, 0xAA};

static struct {
    const char *query; /* the fault strikes when the first write of this one begins */
    enum fault fault;
    size_t at;
    size_t passed; /* bytes of the query so far */
    bool has_struck;
} plan;

static void put_with_fault(struct wire *wire, const uint8_t *bytes, size_t size, size_t at)
{
    plan.has_struck = true;
    if (plan.fault == LOSE_WRITE)
        return;
    wire_put(wire, bytes, at);
    if (plan.fault == DELAY)
        wire_pause(wire, SECONDS(1));
    else if (plan.fault != DROP_BYTE)
        wire_put(wire, plan.fault == DOUBLE_BYTE ? bytes + at : &strays[plan.fault - ADD_BYTE], 1);
    at += plan.fault == DROP_BYTE;
    wire_put(wire, bytes + at, size - at);
}

/* The guard sends the first byte of such a query alone, and of no other. */
static void strike(struct wire *wire, const uint8_t *bytes, size_t size)
{
    size_t at = plan.at - plan.passed;

    if (plan.has_struck || (plan.passed == 0 && (size > 1 || *bytes != hex(plan.query).data[0]))) {
        wire_put(wire, bytes, size);
        return;
    }
    ck_assert_mem_eq(bytes, hex(plan.query).data + plan.passed, size);
    plan.passed += size;
    if (at < size)
        put_with_fault(wire, bytes, size, at);
    else
        wire_put(wire, bytes, size);
}

static void watch_b23(void)
{
    plant.settings.watch_list = (struct watch_list){.count = 2, .ids = {0x0A, 0x20}};
    plant_create("0BA6");
    plant.cable->to_plc.tamper = strike;
}

static void set_minute_32(void)
{
    plant_start_in_stop("0BA6");
    plant.cable->to_plc.tamper = strike;
    WRITE(TABLE_HOLDING, 1400, 2024, 2, 29, 23, 32);
}

static void write_memory(void)
{
    plant_map(TABLE_HOLDING, 300, "mem.0x0720");
    plant_start_in_stop("0BA6");
    plant.cable->to_plc.tamper = strike;
    WRITE(TABLE_HOLDING, 300, 0x20);
}

static void on_backed_up(void *context, enum outcome outcome)
{
    ck_assert_int_eq(outcome, OUTCOME_OK);
}

static void back_up_text_42(void)
{
    static struct requester requester = {.done = on_backed_up};

    plant_start_in_stop("0BA6");
    ((struct pg_side *)plant.cable->side)->controller->program.text_index[2 * 42] = 42;
    plant.cable->to_plc.tamper = strike;
    requester.asked_at = clock_now();
    ck_assert_int_eq(transfer_back_up(plant.gateway.plcs[0], &requester), OUTCOME_PENDING);
    timeline_run(SECONDS(30));
}

static const struct {
    void (*ask)(void);
    const char *query;
} cases[] = {
    {watch_b23, "55 13 13 02 0A 20 AA"},
    {set_minute_32, "01 00 FF FB 03 20"},
    {write_memory, "01 00 00 07 20 20"},
    {back_up_text_42, "00 00 20 2E 00 10"},
};

#define FAULTS (ADD_BYTE + LENGTH(strays))
#define LONGEST_QUERY 7

TEST_EACH(one_fault_erases_nothing_unless_it_adds_a_byte_to_a_last_20,
          LENGTH(cases) * FAULTS * LONGEST_QUERY)
{
    size_t which = _i / LONGEST_QUERY / FAULTS;
    struct bytes query = hex(cases[which].query);

    plan.query = cases[which].query;
    plan.fault = _i / LONGEST_QUERY % FAULTS;
    plan.at = _i % LONGEST_QUERY % query.size;
    cases[which].ask();
    timeline_run(SECONDS(5));
    ck_assert(plan.has_struck);

    /* The limit that the README states: that byte ends the query, and there is nothing to hear. */
    bool is_limit =
        plan.fault >= DOUBLE_BYTE && plan.at == query.size - 1 && query.data[plan.at] == PG_ERASE;
    ck_assert_int_eq(program_offset(logo_program(plant.logo), 1) == PROGRAM_UNUSED, is_limit);
    assert_registers(TABLE_INPUT, 1000, 1);
}

TEST(the_guard_lets_through_what_was_asked_for)
{
    plant_start_in_stop("0BA6");
    ck_assert_int_eq(WRITE(TABLE_HOLDING, 1400, 2032, 2, 29, 23, 32), 0);
    ck_assert_int_eq(logo_clock(plant.logo).fields[CLOCK_YEAR], 2032);
    ck_assert_int_eq(logo_clock(plant.logo).fields[CLOCK_MINUTE], 32);
    ck_assert_int_eq(WRITE(TABLE_HOLDING, MEMORY_AT, 0x20), 0);
    ck_assert_int_eq(logo_peek(plant.logo, NAME_ADDRESS), 0x20);
}
