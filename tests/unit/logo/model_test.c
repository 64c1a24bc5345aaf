#include "logo/model.h"
#include "unit.h"

TEST(five_idents_are_known_and_only_a_0ba6_has_long_addresses)
{
    static const uint8_t generations[256] = {[0x40] = 4, [0x42] = 5, 6, 6, 6};

    for (int ident = 0; ident < 256; ident++) {
        const struct model *model = model_by_ident(ident);

        ck_assert_int_eq(model ? model->generation : 0, generations[ident]);
        if (model)
            ck_assert_int_eq(model->address_size, ident >= 0x43 ? 4 : 2);
    }
}

TEST(a_model_is_found_by_its_name_in_any_case)
{
    ck_assert_ptr_eq(model_by_name("0ba5"), model_by_ident(0x42));
    ck_assert_ptr_null(model_by_name("0BA7"));
}

TEST(the_program_runs_in_run_and_parameter_mode_only)
{
    ck_assert(mode_is_running(MODE_RUN) && mode_is_running(MODE_PARAMETER));
    ck_assert(!mode_is_running(MODE_UNKNOWN) && !mode_is_running(MODE_STOP));
    ck_assert(!mode_is_running(MODE_PROGRAMMING));
}
