#include "logo/program/backup.h"
#include "logo/samples.h"
#include "unit.h"

#include <errno.h>
#include <glob.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

/* Written from docs/backup-format.md with zlib's CRC. Never regenerate it: users have such files.
 */
#define FORMAT_1 "tests/unit/backup/format-1.backup"

static struct backup backup;
static struct backup other;
static struct error error;
static uint8_t bytes[BACKUP_MAX_SIZE + 1];
static char directory[] = "/tmp/backup_test.XXXXXX";

static size_t load_sample(void)
{
    ck_assert_msg(backup_load(source_path(FORMAT_1), &backup, &error), "%s", error.text);
    return backup_encode(&backup, bytes);
}

static void enter_directory(void)
{
    load_sample();
    strcpy(directory, "/tmp/backup_test.XXXXXX");
    ck_assert(mkdtemp(directory) && chdir(directory) == 0);
}

/* Counts the files too, as none may be left lying about. */
static void leave_directory(size_t files)
{
    glob_t found;

    ck_assert_int_eq(glob("*", 0, NULL, &found), 0);
    ck_assert_uint_eq(found.gl_pathc, files);
    for (size_t i = 0; i < found.gl_pathc; i++)
        unlink(found.gl_pathv[i]);
    globfree(&found);
    ck_assert_int_eq(rmdir(directory), 0);
}

static int64_t time_in(const char *path)
{
    ck_assert_msg(backup_load(path, &other, &error), "%s", error.text);
    return other.saved_at;
}

TEST(a_file_of_format_1_opens_and_is_what_we_would_write)
{
    size_t size = load_sample();
    const struct circuit *circuit = sample_decode(&backup.program);

    ck_assert_int_eq(backup.saved_at, 1700000000);
    ck_assert_str_eq(circuit->model->name, "0BA5");
    ck_assert_uint_eq(circuit->checksum, 0x6D0A);
    ck_assert_str_eq(circuit->blocks[129].function->name, "or");
    assert_bytes(bytes + size - 4, 4, "67 D5 2B A0");
}

TEST(any_bytes_of_any_model_come_back_as_they_were)
{
    uint64_t seed = 3;

    for (int round = 0; round < 40; round++) {
        backup.program = *sample_damaged(&seed);
        backup.program.parts &= ~PART_BIT(PART_TEXT_INDEX) & ~PART_BIT(round % PART_COUNT);
        ck_assert(backup_parse(bytes, backup_encode(&backup, bytes), &other, &error));
        ck_assert_ptr_eq(other.program.model, backup.program.model);
        ck_assert_uint_eq(other.program.parts, backup.program.parts);
        ck_assert_uint_eq(other.program.blocks_end, backup.program.blocks_end);
        for (enum program_part part = 0; part < PART_COUNT; part++) {
            if (backup.program.parts & PART_BIT(part))
                ck_assert_mem_eq(program_part(&other.program, part),
                                 program_part(&backup.program, part),
                                 part_place(backup.program.model, part).size);
        }
    }
}

TEST(no_changed_byte_and_no_cut_goes_unnoticed)
{
    size_t size = load_sample();

    for (size_t at = 0; at < size; at++) {
        ck_assert(!backup_parse(bytes, at, &other, &error));
        bytes[at] ^= 1 << at % 8;
        ck_assert(!backup_parse(bytes, size, &other, &error));
        bytes[at] ^= 1 << at % 8;
    }
}

static const struct {
    size_t at;
    const char *damage;
    int more;
    const char *cause;
} damages[] = {
    {0, "50 4B", 0, "not a backup"},
    {8, "0A", 0, "copied or edited as text"},
    {12, "00 03", 0, "from a later release: its format is 3"},
    {100, "00", 0, "checksum does not match"},
    {0, "4C", -1, "cut short: it has 3812 bytes and should have 3813"},
    {0, "4C", 1, "damaged: it has 3814 bytes"},
    {0, "4C", BACKUP_MAX_SIZE + 1 - 3813, "none is larger"},
    {0, "4C", -3813, "empty"},
};

TEST_EACH(a_damaged_file_is_refused_with_the_cause, LENGTH(damages))
{
    size_t size = load_sample();

    sample_put(bytes + damages[_i].at, damages[_i].damage);
    ck_assert(!backup_parse(bytes, size + damages[_i].more, &other, &error));
    assert_contains(error.text, damages[_i].cause);
}

TEST_EACH(a_sound_file_whose_parts_do_not_suit_its_model_is_refused, 2)
{
    struct model model = *model_by_name("0BA5");

    load_sample();
    model.ident = _i ? 0x43 : 0x99;
    backup.program.model = &model;
    ck_assert(!backup_parse(bytes, backup_encode(&backup, bytes), &other, &error));
    assert_contains(error.text, _i ? "wrong size for a 0BA6" : "unknown model, ident 99");
}

TEST(a_file_is_replaced_only_when_asked_and_keeps_its_permissions_and_links)
{
    struct stat status;

    enter_directory();
    ck_assert(backup_save("a", &backup, BACKUP_NEW, &error));
    ck_assert(chmod("a", 0640) == 0 && symlink("a", "link") == 0);
    backup.saved_at = 2;
    ck_assert(!backup_save("a", &backup, BACKUP_NEW, &error) && errno == EEXIST);
    ck_assert_int_eq(time_in("a"), 1700000000);
    ck_assert(backup_save("link", &backup, BACKUP_REPLACE, &error));
    ck_assert_int_eq(time_in("a"), 2);
    ck_assert(stat("a", &status) == 0 && (status.st_mode & 0777) == 0640);
    leave_directory(2);
}

TEST(a_save_that_runs_out_of_room_leaves_the_old_file)
{
    struct rlimit usual;

    enter_directory();
    ck_assert(backup_save("a", &backup, BACKUP_REPLACE, &error));
    backup.saved_at = 2;
    signal(SIGXFSZ, SIG_IGN);
    getrlimit(RLIMIT_FSIZE, &usual);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){1000, usual.rlim_max});

    bool saved = backup_save("a", &backup, BACKUP_REPLACE, &error);
    setrlimit(RLIMIT_FSIZE, &usual);
    ck_assert(!saved);
    ck_assert_str_eq(error.text, "cannot write a: File too large");
    ck_assert_int_eq(time_in("a"), 1700000000);
    leave_directory(1);
}

TEST(a_path_that_is_no_file_is_named_with_the_cause)
{
    enter_directory();
    ck_assert_int_eq(mkfifo("pipe", 0600), 0);
    ck_assert(!backup_save("pipe", &backup, BACKUP_REPLACE, &error));
    ck_assert_str_eq(error.text, "cannot write pipe: it is not a regular file");
    ck_assert(!backup_save("no/a", &backup, BACKUP_NEW, &error));
    ck_assert_str_eq(error.text, "cannot write no/a: No such file or directory");
    ck_assert(!backup_load(".", &other, &error));
    ck_assert_str_eq(error.text, "cannot read .: Is a directory");
    ck_assert(!backup_load("a", &other, &error));
    ck_assert_str_eq(error.text, "cannot open a: No such file or directory");
    leave_directory(1);
}
