/* What log lines look like, and what becomes of them when nobody reads. */
#include "base/log.h"
#include "base/loop.h"
#include "unit.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <termios.h>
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

enum {
    PIPE,
    SOCKET,
    TERMINAL,
    STOPPED_TERMINAL,
    KINDS
};

#define LINES 4000

static void capture_in(int kind)
{
    int ends[2];

    if (kind == PIPE) {
        ck_assert_int_eq(pipe(ends), 0);
    } else if (kind == SOCKET) {
        ck_assert_int_eq(socketpair(AF_UNIX, SOCK_STREAM, 0, ends), 0);
    } else {
        ends[0] = posix_openpt(O_RDWR | O_NOCTTY);
        ck_assert_int_eq(unlockpt(ends[0]), 0);
        ends[1] = open(ptsname(ends[0]), O_RDWR | O_NOCTTY);
    }
    ck_assert_int_eq(dup2(ends[1], STDERR_FILENO), STDERR_FILENO);
    reader = ends[0];
    if (kind == STOPPED_TERMINAL)
        ck_assert_int_eq(tcflow(STDERR_FILENO, TCOOFF), 0);
}

/* Without descriptors the log cannot open its file again, as with another user's terminal. */
static void allow_opening(bool is_allowed)
{
    struct rlimit limit;

    ck_assert_int_eq(getrlimit(RLIMIT_NOFILE, &limit), 0);
    limit.rlim_cur = is_allowed ? limit.rlim_max : (rlim_t)dup(reader);
    ck_assert_int_eq(setrlimit(RLIMIT_NOFILE, &limit), 0);
}

/* The loop runs while there is nothing to read. A terminal's carriage returns are left out. */
static const char *next_line(void)
{
    static char text[200];
    struct pollfd input = {.fd = reader, .events = POLLIN};
    size_t size = 0;

    do {
        while (poll(&input, 1, 0) == 0)
            loop_turn(clock_now() + MSEC(1));
        if (size == sizeof text - 1 || read(reader, text + size, 1) != 1)
            ck_abort_msg("no end of line after \"%.*s\"", (int)size, text);
        size += text[size] != '\r';
    } while (size == 0 || text[size - 1] != '\n');
    text[size - 1] = '\0';
    return text;
}

/* Each line either comes whole and in order, or is counted. Gives how many were lost. */
static long read_numbered_lines(void)
{
    long lost = 0;
    long number = 0;

    while (number < LINES) {
        const char *text = next_line();
        char *rest = NULL;
        bool is_report = strncmp(text, "warning: ", 9) == 0;
        long value = strtol(text + (is_report ? 9 : 0), &rest, 10);

        if (is_report ? strcmp(rest, " log lines were lost: nothing was reading them") != 0
                      : value != number || strcmp(rest, " is this line's number") != 0)
            ck_abort_msg("line %ld is \"%s\"", number, text);
        number += is_report ? value : 1;
        lost += is_report ? value : 0;
    }
    ck_assert_int_eq(number, LINES);
    return lost;
}

static void log_numbered_lines(void)
{
    for (int number = 0; number < LINES; number++)
        log_info("%d is this line's number", number);
}

TEST_EACH(a_stalled_reader_costs_whole_lines_that_are_counted_but_never_a_wait, 2 * KINDS)
{
    ck_assert(loop_open());
    capture_in(_i % KINDS);
    allow_opening(_i < KINDS);
    log_numbered_lines();
    allow_opening(true); /* LeakSanitizer needs descriptors at the exit */
    ck_assert_int_eq(fcntl(STDERR_FILENO, F_GETFL) & O_NONBLOCK, 0);

    tcflow(STDERR_FILENO, TCOON);
    ck_assert_int_gt(read_numbered_lines(), 0);
    log_info("next");
    ck_assert_str_eq(next_line(), "next");
}

TEST_EACH(a_log_that_may_wait_loses_nothing, TERMINAL + 1)
{
    ck_assert(loop_open());
    capture_in(_i);

    pid_t writer = fork();
    if (writer == 0) {
        log_set_waiting(true);
        log_numbered_lines();
        _exit(0);
    }
    ck_assert_int_eq(read_numbered_lines(), 0);
    ck_assert_int_eq(waitpid(writer, NULL, 0), writer);
}

TEST(logging_keeps_errno_even_when_it_fails)
{
    close(STDERR_FILENO);
    errno = ENOENT;
    log_error("lost");
    ck_assert_int_eq(errno, ENOENT);
}
