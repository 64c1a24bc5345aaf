#include "base/util.h"
#include "logo/memory.h"
#include "unit.h"

static const uint16_t system_ranges[][2] = {{0x1F00, 0x1F09}, {0x4100, 0x48FF}, {0xFB00, 0xFB05}};

TEST_EACH(system_memory_ends_exactly_at_its_bounds, LENGTH(system_ranges))
{
    ck_assert(!memory_is_system(system_ranges[_i][0] - 1));
    ck_assert(memory_is_system(system_ranges[_i][0]));
    ck_assert(memory_is_system(system_ranges[_i][1]));
    ck_assert(!memory_is_system(system_ranges[_i][1] + 1));
}

static const struct {
    uint16_t first, last;
    const char *part;
} forbidden[] = {
    {0x0560, 0x0566, "password"}, {0x056F, 0x0570, "password"}, {0x0568, 0x0568, "password"},
    {0x0000, 0x0FFF, "password"}, {0x4000, 0x4100, "control"},  {0x48FF, 0x4900, "control"},
    {0x0570, 0xFFFF, "control"},
};

TEST_EACH(any_overlap_with_the_password_or_control_addresses_is_forbidden, LENGTH(forbidden))
{
    const char *part = memory_forbidden_part(forbidden[_i].first, forbidden[_i].last);

    ck_assert_ptr_nonnull(part);
    assert_contains(part, forbidden[_i].part);
}

TEST(all_other_memory_is_allowed)
{
    ck_assert_ptr_null(memory_forbidden_part(0x0000, 0x0565));
    ck_assert_ptr_null(memory_forbidden_part(0x0570, 0x40FF));
    ck_assert_ptr_null(memory_forbidden_part(0x4900, 0xFFFF));
}
