/* Terminals that belong to the kernel's console, a getty, or a program with a lock file. */
#include "fake_adapter.h"
#include "rig.h"

#include <fcntl.h>
#include <grp.h>
#include <linux/tty.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#define NOBODY 65534
#define NO_SUCH_PROCESS 4194305 /* above the kernel's limit */

static char lock_path[PATH_MAX];

static struct pty plug_in(void)
{
    fake_adapter_start();
    return pty_create();
}

/* A new pseudo-terminal echoes until the port sets it up. */
static void assert_untouched(const struct pty *pty)
{
    struct termios settings;

    ck_assert_int_eq(tcgetattr(pty->slave, &settings), 0);
    ck_assert(settings.c_lflag & ECHO);
}

TEST_EACH(a_kernel_console_is_refused, 2)
{
    struct pty pty = plug_in();

    adapter.console = _i ? "Y" : NULL;
    adapter.active_consoles = _i ? NULL : "tty0 ttyFAKE0";
    rig_expect_failure(pty.path, "kernel console");
    assert_untouched(&pty);
}

TEST(a_console_with_a_similar_name_is_no_obstacle)
{
    struct pty pty = plug_in();

    adapter.console = "N";
    adapter.active_consoles = "ttyFAKE ttyFAKE01";
    rig_open(pty.path);
    ck_assert_int_eq(rig.closed, 0);
}

TEST(a_serial_port_of_the_group_tty_is_refused_twice_a_second_until_that_changes)
{
    const struct group *tty = getgrnam("tty");
    struct pty pty = plug_in();

    ck_assert_ptr_nonnull(tty);
    adapter.group = tty->gr_gid;
    rig_expect_failure(pty.path, "getty");
    assert_untouched(&pty);
    for (int i = 0; i < 10; i++)
        rig_advance(MSEC(500));
    ck_assert_int_eq(rig.closed, 12);
    adapter.group = 0;
    rig_advance(MSEC(500));
    ck_assert_int_eq(rig.opened, 1);
}

/* A session on the terminal that lasts until this process ends. Its name is meant to confuse. */
static void start_session(const struct pty *pty)
{
    int pair[2];
    char byte = 0;

    ck_assert_int_eq(socketpair(AF_UNIX, SOCK_STREAM, 0, pair), 0);
    if (fork() == 0) {
        for (int fd = 3; fd < 256; fd++) {
            if (fd != pair[1] && fd != pty->slave)
                close(fd);
        }
        prctl(PR_SET_NAME, "a) S 1 2\n3 4");
        _exit(setsid() < 0 || ioctl(pty->slave, TIOCSCTTY, NULL) < 0 || write(pair[1], "", 1) < 0 ||
              read(pair[1], &byte, 1) < 0);
    }
    close(pair[1]);
    ck_assert_int_eq(read(pair[0], &byte, 1), 1);
}

TEST(the_terminal_of_a_session_is_refused)
{
    struct pty pty = pty_create();

    start_session(&pty);
    rig_expect_failure(pty.path, "getty or a login session");
    assert_untouched(&pty);
}

TEST(a_getty_that_starts_later_gets_the_port_without_echo)
{
    struct pty pty = pty_create();
    struct termios settings;

    tcgetattr(pty.slave, &settings);
    rig_open(pty.path);
    start_session(&pty);
    tcsetattr(pty.slave, TCSANOW, &settings);
    AWAIT(rig.closed);
    assert_contains(rig.why, "getty");
    tcgetattr(pty.slave, &settings);
    ck_assert_uint_eq(settings.c_lflag, 0);
}

TEST(a_terminal_with_another_line_discipline_is_left_to_its_program)
{
    struct pty pty = pty_create();
    int discipline = N_NULL;

    ck_assert_int_eq(ioctl(pty.slave, TIOCSETD, &discipline), 0);
    rig_expect_failure(pty.path, "held by another process");
    ioctl(pty.slave, TIOCGETD, &discipline);
    ck_assert_int_eq(discipline, N_NULL);
}

static void remove_lock(void)
{
    remove(lock_path);
}

/* The pseudo-terminal's number makes the name this test's own. */
static bool name_lock(const struct pty *pty, const char *prefix)
{
    if (access("/run/lock", W_OK) < 0) {
        fprintf(stderr, "SKIP: a test needs to write to /run/lock\n");
        return false;
    }
    snprintf(lock_path, sizeof lock_path, "/run/lock/LCK..%s%.20s", prefix, basename(pty->path));
    atexit(remove_lock);
    return true;
}

/* The text follows the number. Without one the number is written in binary. */
static void write_lock(const char *text, pid_t holder)
{
    int fd = creat(lock_path, 0644);

    ck_assert_int_eq(fchmod(fd, 0644), 0);
    if (text)
        ck_assert_int_gt(dprintf(fd, "%10d%s", holder, text), 0);
    else
        ck_assert_int_eq(write(fd, &holder, sizeof holder), sizeof holder);
    close(fd);
}

TEST_EACH(a_lock_file_counts_for_as_long_as_its_process_lives, 3)
{
    static const char *const endings[] = {"\n", " minicom root\n", NULL};
    struct pty pty = pty_create();

    if (!name_lock(&pty, _i ? "pts_" : ""))
        return;
    write_lock(endings[_i], getpid());
    rig_expect_failure(pty.path, lock_path);
    assert_untouched(&pty);
    write_lock(endings[_i], NO_SUCH_PROCESS);
    rig_advance(MSEC(500));
    ck_assert_int_eq(rig.opened, 1);
}

TEST(a_lock_of_another_users_process_counts)
{
    struct pty pty = pty_create();
    uid_t user = getuid();

    if (!name_lock(&pty, ""))
        return;
    write_lock("\n", 1);
    if (user == 0 && setresuid(NOBODY, NOBODY, 0) < 0)
        fprintf(stderr, "SKIP: a test needs a user other than root\n");
    rig_expect_failure(pty.path, "locked by process 1 ");
    ck_assert_int_eq(setresuid(user, user, user), 0);
}

TEST_EACH(a_lock_file_that_names_no_process_is_ignored, 3)
{
    struct pty pty = pty_create();

    if (!name_lock(&pty, ""))
        return;
    if (_i == 2)
        ck_assert_int_eq(mkfifo(lock_path, 0644), 0);
    else
        write_lock("\n", -_i); /* kill() takes 0 and -1 for groups of processes */
    rig_open(pty.path);
    ck_assert_int_eq(rig.closed, 0);
}
