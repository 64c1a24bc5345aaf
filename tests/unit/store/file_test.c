/* A file that is deleted, replaced, foreign, newer or damaged, and one of the first format. */
#include "store/rig.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define SET_ASIDE FILE_NAME ".damaged-2027-01-15-1"
#define PAGE 4096

struct content {
    ssize_t size;
    char bytes[MB];
};

static void read_file(const char *path, struct content *content)
{
    int file = open(path, O_RDONLY);

    content->size = read(file, content->bytes, sizeof content->bytes - 1);
    ck_assert_msg(content->size > 0, "cannot read %s", path);
    close(file);
}

static struct content noted;

static void assert_is_as_noted(const char *path)
{
    static struct content present;

    read_file(path, &present);
    ck_assert_int_eq(present.size, noted.size);
    ck_assert(memcmp(present.bytes, noted.bytes, noted.size) == 0);
}

static void spoil_page(int64_t number)
{
    char rubbish[PAGE];
    int file = open(FILE_NAME, O_WRONLY);

    memset(rubbish, 0x5A, sizeof rubbish);
    ck_assert_int_eq(pwrite(file, rubbish, PAGE, (number - 1) * PAGE), PAGE);
    close(file);
}

static void spoil_old_events(void)
{
    spoil_page(file_size(FILE_NAME) / PAGE / 2);
    spoil_page(file_size(FILE_NAME) / PAGE / 2 + 1);
    spoil_page(file_size(FILE_NAME) / PAGE / 2 + 2);
}

static void fill(void)
{
    start("boiler=a");
    add_rises("boiler", 7);
    add_events("boiler", 0, 10000);
    stop();
}

static void assert_saves_anew(int64_t total)
{
    add_events("boiler", 0, 2000);
    add_rises("boiler", 1);
    pass(COMMIT);
    ck_assert_ptr_null(history_status().failure);
    assert_events("boiler", 0, 2000);
    ck_assert_int_eq(rises("boiler"), total + 1);
    ck_assert_int_eq(sql_number("SELECT rises FROM counters"), total + 1);
    ck_assert_str_eq(sql("PRAGMA integrity_check"), "ok;");
}

TEST_EACH(a_deleted_file_is_made_again_with_the_counters, 2)
{
    earlier_run(fill);
    start("boiler=a");
    ck_assert_int_eq(unlink(FILE_NAME), 0);
    if (_i)
        ck_assert(unlink(FILE_NAME "-wal") == 0 && unlink(FILE_NAME "-shm") == 0);
    assert_saves_anew(7);
}

static void make_spare(void)
{
    earlier_run(fill);
    ck_assert_int_eq(rename(FILE_NAME, "spare"), 0);
}

TEST_EACH(a_file_that_is_put_in_its_place_is_taken_up_whole, 2)
{
    make_spare();
    start("boiler=a");
    add_rises("boiler", 2);
    pass(COMMIT);

    sqlite3 *reader = _i ? hold_snapshot() : NULL;
    ck_assert_int_eq(rename("spare", FILE_NAME), 0);
    add_events("boiler", 10000, 2000);
    pass(COMMIT);
    sqlite3_close(reader);
    pass(COMMIT);
    ck_assert_int_eq(rises("boiler"), 7);
    assert_events("boiler", 0, 12000);
    ck_assert_str_eq(sql("PRAGMA integrity_check"), "ok;");
}

TEST_EACH(a_foreign_file_or_a_damaged_header_is_set_aside_unchanged, 3)
{
    enter_directory();
    if (_i == 0)
        sql("CREATE TABLE recipes (name); INSERT INTO recipes VALUES ('bread')");
    else
        earlier_run(fill);
    if (_i == 1)
        spoil_page(1);
    if (_i == 2)
        ck_assert_int_eq(truncate(FILE_NAME, 3 * PAGE + 100), 0);
    read_file(FILE_NAME, &noted);
    start("boiler=a");
    assert_is_as_noted(SET_ASIDE);
    ck_assert_ptr_nonnull(gap_with(SET_ASIDE));
    assert_saves_anew(0);
}

TEST_EACH(damage_that_a_commit_meets_costs_the_events_but_not_the_counters, 3)
{
    char query[80];

    earlier_run(fill);
    snprintf(query, sizeof query, "SELECT rootpage FROM sqlite_master WHERE name = '%s'",
             (const char *[]){"events", "chunks", "state"}[_i]);
    spoil_page(sql_number(query));
    start("boiler=a");
    pass(COMMIT);
    ck_assert_ptr_nonnull(gap_with(SET_ASIDE));
    assert_saves_anew(7);
}

TEST(damage_that_a_search_meets_is_told_and_set_aside)
{
    earlier_run(fill);
    spoil_old_events();
    read_file(FILE_NAME, &noted);
    start("boiler=a");
    assert_contains(find(new_search())->shortfall.text, "malformed");
    assert_saves_anew(7);
    assert_is_as_noted(SET_ASIDE);
    ck_assert_int_gt(file_size(SET_ASIDE "-wal"), 0);
}

static const char *const impossible_cells[] = {
    "UPDATE chunks SET last_event = 9223372036854775807 WHERE id = 1",
    "UPDATE chunks SET id = 9223372036854775807 WHERE id = 3",
    "UPDATE chunks SET first_age = -9223372036854775807",
    "UPDATE state SET age = 9223372036854775807",
    "UPDATE state SET saved_at = 'today'",
    "DELETE FROM state",
    "INSERT INTO totals VALUES (1, 'Q2', -1, 0, 0)",
    "INSERT INTO totals VALUES (1, 'Q2', 4294967301, 0, 0)",
    "INSERT INTO totals VALUES (1, 'Q2', '5 or so', 0, 0)",
    "INSERT INTO totals VALUES (1, 'Q2', 0, -1, 0)",
};

TEST_EACH(an_impossible_number_is_damage_and_the_sound_counters_go_on, LENGTH(impossible_cells))
{
    earlier_run(fill);
    sql(impossible_cells[_i]);
    start("boiler=a");
    pass(COMMIT);
    ck_assert_ptr_nonnull(gap_with("missing or impossible"));
    ck_assert_str_eq(sql("SELECT point FROM counters WHERE rises != 0"), "Q1;");
    assert_saves_anew(7);
}

TEST_EACH(a_search_neither_invents_a_value_nor_repeats_events, 2)
{
    earlier_run(fill);
    sql(_i ? "UPDATE events SET value = 'on' WHERE id = 5"
           : "UPDATE chunks SET first_event = 1, last_event = 5 WHERE id <= 2");
    start("boiler=a");
    assert_contains(find(new_search())->shortfall.text, "missing or impossible");
    assert_saves_anew(7);
}

TEST(a_sound_file_is_not_set_aside_for_the_damage_of_the_one_before)
{
    make_spare();
    earlier_run(fill);
    spoil_old_events();
    start("boiler=a");
    assert_contains(find(new_search())->shortfall.text, "malformed");
    ck_assert_int_eq(rename("spare", FILE_NAME), 0);
    pass(COMMIT);
    ck_assert_int_eq(file_size(SET_ASIDE), -1);
    assert_events("boiler", 0, 10000);
}

TEST(a_newer_file_is_left_alone_and_its_counters_are_refused)
{
    earlier_run(fill);
    sql("PRAGMA user_version = 2");
    read_file(FILE_NAME, &noted);
    start("boiler=a");
    pass(2 * COMMIT);
    assert_contains(history_status().failure, "a newer logod");
    ck_assert_int_eq(rises("boiler"), UNREAD);
    assert_is_as_noted(FILE_NAME);
    ck_assert_int_eq(rename(FILE_NAME, "newer"), 0);
    pass(COMMIT);
    assert_saves_anew(0);
}

TEST(counters_are_refused_while_the_file_cannot_be_looked_at)
{
    make_spare();
    ck_assert_int_eq(symlink("state", "state"), 0);
    rig.settings.path = "state/" FILE_NAME;
    start("boiler=a");
    add_rises("boiler", 1);
    ck_assert_int_eq(rises("boiler"), UNREAD);

    ck_assert(unlink("state") == 0 && mkdir("state", 0700) == 0);
    ck_assert_int_eq(rename("spare", rig.settings.path), 0);
    pass(COMMIT);
    ck_assert_int_eq(rises("boiler"), 8);
}

TEST(a_directory_that_comes_late_adds_its_totals)
{
    make_spare();
    rig.settings.path = "state/" FILE_NAME;
    start("boiler=a");
    add_rises("boiler", 1);
    pass(COMMIT);
    ck_assert_int_eq(rises("boiler"), 1);
    ck_assert(mkdir("state", 0700) == 0 && rename("spare", rig.settings.path) == 0);
    pass(2 * COMMIT);
    ck_assert_int_eq(rises("boiler"), 8);
}

TEST(a_symbolic_link_is_refused_with_advice)
{
    make_spare();
    ck_assert_int_eq(symlink("spare", FILE_NAME), 0);
    start("boiler=a");
    assert_contains(history_status().failure, "symbolic link; set state_directory");
    ck_assert_int_eq(rises("boiler"), UNREAD);
}

/* Users have such files, so the fixture must never be changed to suit the code. */
TEST(a_file_of_schema_1_opens_whole)
{
    char path[4096];

    snprintf(path, sizeof path, "%s/tests/unit/store/schema-1.sql", getenv("LOGOD_SRCDIR") ?: ".");
    read_file(path, &noted);
    enter_directory();
    sql(noted.bytes);
    rig.wall_offset += 2 * MINUTE_MS;
    start("heater=pg");
    ck_assert_ptr_null(history_status().failure);
    ck_assert_int_eq(rises("heater"), 4000000000);
    ck_assert_str_eq(sql("SELECT * FROM counters"),
                     "heater|I1|1|61;heater|Q1|4000000000|360000;pump|Q2|3|0;");
    ck_assert_str_eq(sql("SELECT * FROM trends"),
                     "2027-01-15T08:00Z|heater|AI1|Level|cm|15.0|20.0|25.0|300;");
    ck_assert_str_eq(sql("SELECT * FROM event_log WHERE id = 3"),
                     "3|2027-01-15T08:00:01.250Z|heater|change|I1|Door|1|;");
    ck_assert_int_eq(trend_of("heater", "AI1", 3)->steps[0].highest, 60);

    const struct found *found = find(new_search());
    const enum record_kind kinds[] = {RECORD_LINK,    RECORD_MODE,    RECORD_CHANGE, RECORD_WRITE,
                                      RECORD_PROGRAM, RECORD_MESSAGE, RECORD_GAP,    RECORD_GAP};
    ck_assert_uint_eq(found->count, LENGTH(kinds));
    for (size_t i = 0; i < LENGTH(kinds); i++)
        ck_assert_int_eq(found->records[i]->kind, kinds[i]);
    ck_assert_str_eq(found->records[2]->name, "Door");
    ck_assert_double_eq(found->records[3]->value, 7.5);
    ck_assert_str_eq(found->records[6]->text, "no values: logod is stopping");
}
