#include "plc/restore_lock.h"

#include "base/log.h"
#include "unit.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

struct entry {
    char name; /* 0 if there is no such PLC */
    uint8_t unit;
    char device[2];
};

/* The restore that failed was into "a", unit 1, on device "x". */
static const struct {
    bool file_is_empty; /* as the first release left it */
    struct entry entries[2];
    const char *locked; /* the names */
} cases[] = {
    {false, {{'a', 1, "x"}, {'b', 2, "y"}}, "a"},  /* as it was */
    {false, {{'b', 1, "y"}, {'c', 2, "x"}}, "c"},  /* renamed and moved */
    {false, {{'b', 1, "x"}, {'a', 2, "y"}}, "b"},  /* the names swapped */
    {false, {{'a', 1, "y"}, {'b', 2, "x"}}, "ab"}, /* the devices, or all else */
    {false, {{'a', 2, "y"}, {'b', 3, "x"}}, "ab"}, /* the devices, and a new entry before them */
    {false, {{'b', 1, "y"}, {'a', 2, "z"}}, "a"},  /* a new adapter */
    {false, {{'b', 1, "y"}}, ""},                  /* taken out, so that the next has its unit */
    {true, {{'b', 1, "y"}, {'a', 2, "x"}}, "a"},
    {true, {{'b', 1, "y"}}, ""},
};

static char directory[] = "/tmp/logod-lock-XXXXXX";

static struct plc_settings settings_of(const struct entry *entry)
{
    struct plc_settings settings = {.name = "plc", .unit = entry->unit};

    settings.links[LINK_PG].device = (char *)entry->device;
    ck_assert_int_gt(
        asprintf(&settings.restore_marker, "%s/unfinished-restore-%c", directory, entry->name), 0);
    return settings;
}

TEST_EACH(the_lock_finds_its_plc_whatever_was_edited_while_logod_was_down, LENGTH(cases))
{
    size_t count = cases[_i].entries[1].name ? 2 : 1;
    struct plc_settings after[2];

    log_set_level(LEVEL_ERROR);
    ck_assert_ptr_nonnull(mkdtemp(directory));

    struct plc_settings before = settings_of(&cases[0].entries[0]);
    restore_lock_begin(&(struct restore_lock){0}, &before);
    if (cases[_i].file_is_empty)
        ck_assert_int_eq(truncate(before.restore_marker, 0), 0);

    for (size_t i = 0; i < count; i++)
        after[i] = settings_of(&cases[_i].entries[i]);
    restore_lock_sort_files(after, count);
    for (size_t i = 0; i < count; i++) {
        struct restore_lock lock = {0};

        restore_lock_reload(&lock, &after[i], NULL);
        ck_assert_int_eq(lock.is_held, strchr(cases[_i].locked, cases[_i].entries[i].name) != NULL);
        restore_lock_end(&lock, &after[i], true, true);
        free(after[i].restore_marker);
    }
    ck_assert_int_eq(unlink(before.restore_marker) == 0, !*cases[_i].locked);
    ck_assert_int_eq(rmdir(directory), 0);
    free(before.restore_marker);
}

TEST(two_locks_survive_one_plc_taking_the_name_of_the_other)
{
    static const struct entry before[] = {{'b', 1, "x"}, {'c', 2, "y"}};
    static const struct entry renamed[] = {{'a', 1, "x"}, {'b', 2, "y"}};
    struct plc_settings after[2];

    ck_assert_ptr_nonnull(mkdtemp(directory));
    for (size_t i = 0; i < 2; i++) {
        struct plc_settings old = settings_of(&before[i]);

        restore_lock_begin(&(struct restore_lock){0}, &old);
        free(old.restore_marker);
        after[i] = settings_of(&renamed[i]);
    }
    restore_lock_sort_files(after, 2);
    for (size_t i = 0; i < 2; i++) {
        ck_assert_int_eq(unlink(after[i].restore_marker), 0);
        free(after[i].restore_marker);
    }
    ck_assert_int_eq(rmdir(directory), 0);
}
