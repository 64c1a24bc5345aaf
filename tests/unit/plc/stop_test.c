/* How long a STOP takes over PG, whenever in the cycle it is asked for. */
#include "plant.h"

#define TARGET MSEC(500)

static usec_t slowest_stop(void)
{
    usec_t slowest = 0;

    for (usec_t phase = 0; phase < MSEC(600); phase += MSEC(3)) {
        timeline_run(SECONDS(4) + phase);
        assert_registers(TABLE_COIL, RUN_COIL, 1);

        usec_t asked_at = clock_now();
        ck_assert_int_eq(WRITE(TABLE_COIL, RUN_COIL, 0), 0);
        ck_assert(!logo_is_running(plant.logo));
        slowest = MAX(slowest, clock_now() - asked_at);
        logo_press_start(plant.logo);
    }
    return slowest;
}

TEST_EACH(a_stop_meets_its_target_at_any_moment_of_the_cycle, 6)
{
    static const char *const models[] = {"0BA4", "0BA5", "0BA6"};

    plant_start(models[_i / 2]);
    plant.cable->burst = _i % 2 ? 1 : 16;
    ck_assert_int_le(slowest_stop(), TARGET);
}

/* A STOP has to wait for the end of a frame, and live values make that longer. */
TEST_EACH(a_stop_meets_its_target_with_up_to_96_bytes_of_live_values, 2)
{
    struct watch_list *list = &plant.settings.watch_list;

    list->count = _i ? 63 : 24;
    list->records_size = 4 * list->count;
    memset(list->ids, BLOCK_ID_BASE + 1, list->count); /* an on-delay */
    plant_start("0BA6");
    ck_assert_uint_eq(plc_report(plant.gateway.plcs[0], LINK_PG)->records_size, list->records_size);
    ck_assert_int_le(slowest_stop(), _i ? MSEC(700) : TARGET);
}
