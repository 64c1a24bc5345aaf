#include "base/log.h"
#include "unit.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static int reader;

/* Standard error becomes a pipe that would block when full. */
static void capture_log(void)
{
    int ends[2];

    ck_assert_int_eq(pipe(ends), 0);
    ck_assert_int_eq(dup2(ends[1], STDERR_FILENO), STDERR_FILENO);
    reader = ends[0];
    ck_assert_int_eq(fcntl(reader, F_SETFL, O_NONBLOCK), 0);
    ck_assert_int_gt(fcntl(reader, F_SETPIPE_SZ, 1 << 14), 0);
}

static const char *logged(void)
{
    static char text[1 << 17];
    ssize_t size = read(reader, text, sizeof text - 1);

    text[MAX(size, 0)] = '\0';
    return text;
}

TEST(lines_name_their_level_and_debug_lines_need_asking_for)
{
    capture_log();
    log_error("a %d", 1);
    log_warning("b");
    log_info("c");
    log_debug("d");
    log_set_level(LEVEL_DEBUG);
    log_debug("e");
    ck_assert_str_eq(logged(), "error: a 1\nwarning: b\nc\ne\n");
}

TEST_EACH(the_journal_gets_levels_only_if_it_is_the_stream_that_we_have, 2)
{
    struct stat stream;
    char name[48];

    capture_log();
    ck_assert_int_eq(fstat(STDERR_FILENO, &stream), 0);
    snprintf(name, sizeof name, "%ju:%ju", (uintmax_t)stream.st_dev, (uintmax_t)stream.st_ino + _i);
    setenv("JOURNAL_STREAM", name, 1);
    log_detect_journal();
    log_error("a");
    log_info("<0>b");
    ck_assert_str_eq(logged(), _i == 0 ? "<3>a\n<6><0>b\n" : "error: a\n<0>b\n");
}

TEST(text_cannot_forge_a_line_or_steer_the_terminal)
{
    capture_log();
    log_info("%s", "20 °C\nerror: \x1B[2J");
    ck_assert_str_eq(logged(), "20 °C?error: ?[2J\n");
}

TEST(a_long_line_is_cut_and_still_ends)
{
    capture_log();
    log_warning("%5000d", 1);

    const char *text = logged();
    ck_assert_uint_lt(strlen(text), 2000);
    ck_assert_pstr_eq(strchr(text, '\n'), "\n");
}

TEST(a_full_pipe_costs_lines_that_are_counted_but_never_a_wait)
{
    const size_t lines = 20000;
    char expected[100];

    capture_log();
    for (size_t i = 0; i < lines; i++)
        log_info("1234567");

    size_t kept = strlen(logged()) / 8;
    ck_assert(kept > 0 && kept < lines);
    log_info("next");
    log_info("last");
    snprintf(expected, sizeof expected,
             "warning: %zu log lines were lost: nothing was reading them\nnext\nlast\n",
             lines - kept);
    ck_assert_str_eq(logged(), expected);
}

TEST(logging_keeps_errno_even_when_it_fails)
{
    close(STDERR_FILENO);
    errno = ENOENT;
    log_error("lost");
    ck_assert_int_eq(errno, ENOENT);
}
