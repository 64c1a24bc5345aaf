/* What holds for pseudo-terminals and serial ports alike. */
#include "base/timer.h"
#include "fake_adapter.h"
#include "rig.h"

#include <fcntl.h>
#include <grp.h>
#include <poll.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#define NOBODY 65534

enum {
    PSEUDO,
    SERIAL,
    KINDS
};

static struct pty plug_in(int kind)
{
    if (kind == SERIAL)
        fake_adapter_start();
    return pty_create();
}

static const char *link_to(const struct pty *pty)
{
    const char *path = scratch_path();

    ck_assert_int_eq(symlink(pty->path, path), 0);
    return path;
}

static int waiting_input(const struct pty *pty)
{
    int count = 0;

    ck_assert_int_eq(ioctl(pty->slave, FIONREAD, &count), 0);
    return count;
}

TEST_EACH(every_byte_value_passes_a_terminal_both_ways, KINDS)
{
    struct pty pty = plug_in(_i);
    char all[3 * 256 + 1];

    for (size_t byte = 0; byte < 256; byte++)
        snprintf(all + 3 * byte, 4, "%02zX ", byte);
    rig_open(pty.path);
    peer_send(pty.master, all);
    rig_expect_input(all);
    peer_send(pty.master, "13 FF 00 11 FF FF 13");
    rig_expect_input("13 FF 00 11 FF FF 13");
    rig_send(all);
    peer_expect(pty.master, all);
    ck_assert_int_eq(rig.damaged, 0);
}

TEST_EACH(input_from_before_the_opening_is_dropped, KINDS)
{
    struct pty pty = plug_in(_i);

    peer_send(pty.master, "41 0A");
    while (waiting_input(&pty) < 2)
        poll(&(struct pollfd){.fd = pty.slave, .events = POLLIN}, 1, -1);
    rig_open(pty.path);
    peer_send(pty.master, "06");
    rig_expect_input("06");
}

TEST_EACH(a_terminal_is_locked_for_as_long_as_it_is_open, KINDS)
{
    struct pty pty = plug_in(_i);
    int exclusive = -1;

    rig_open(pty.path);
    ck_assert_int_eq(flock(pty.slave, LOCK_EX | LOCK_NB), -1);
    ioctl(pty.slave, TIOCGEXCL, &exclusive);
    ck_assert_int_eq(exclusive, _i == SERIAL);

    rig_destroy();
    await_close(pty.path);
    rig_advance(MSEC(500));
    ck_assert_int_eq(flock(pty.slave, LOCK_EX | LOCK_NB), 0);
    ioctl(pty.slave, TIOCGEXCL, &exclusive);
    ck_assert_int_eq(exclusive, 0);
    ck_assert(timers_next_due() == NEVER);
}

TEST_EACH(another_holder_is_not_disturbed_and_is_waited_for, KINDS)
{
    struct pty pty = plug_in(_i);
    struct termios settings;

    ck_assert_int_eq(flock(pty.slave, LOCK_EX), 0);
    peer_send(pty.master, "41 0A");
    rig_expect_failure(pty.path, "held by another process");
    tcgetattr(pty.slave, &settings);
    ck_assert(settings.c_lflag & ICANON);
    ck_assert_int_eq(adapter.modem_lines, 0);
    ck_assert_int_eq(adapter.output_flushes, 0);
    peer_expect(pty.slave, "41 0A");

    flock(pty.slave, LOCK_UN);
    rig_advance(MSEC(500));
    ck_assert_int_eq(rig.opened, 1);
}

TEST_EACH(an_unplugged_device_is_found_again_under_a_new_number, KINDS)
{
    struct pty first = plug_in(_i);
    struct pty second = pty_create();

    rig_open(link_to(&first));
    int descriptors = count_descriptors();
    close(first.master);
    AWAIT(rig.closed);
    assert_contains(rig.why, _i == SERIAL ? "unplugged" : "hung up");
    await_close(first.path);
    rig_advance(MSEC(499));
    ck_assert_int_eq(rig.closed, 1);
    rig_advance(MSEC(1));
    ck_assert_int_eq(rig.closed, 2);
    assert_contains(rig.why, "does not exist");

    rig_send("55 12 12 AA");
    link_to(&second);
    rig_advance(MSEC(500));
    ck_assert_int_eq(rig.opened, 2);
    rig_send("21");
    peer_expect(second.master, "21");
    ck_assert_int_eq(count_descriptors(), descriptors - 1);
}

TEST_EACH(a_send_that_finds_the_device_gone_reports_it_from_the_loop, KINDS)
{
    struct pty pty = plug_in(_i);

    rig_open(pty.path);
    close(pty.master);
    rig_send("21");
    rig_send("21");
    ck_assert_int_eq(rig.closed, 0);
    rig_advance(0);
    ck_assert_int_eq(rig.closed, 1);
    assert_contains(rig.why, "hung up");
}

TEST_EACH(a_terminal_that_takes_no_more_is_closed_without_blocking, KINDS)
{
    struct pty pty = plug_in(_i);

    rig_open(pty.path);
    while (!rig.closed) {
        rig_send("55*1000");
        rig_advance(0);
    }
    assert_contains(rig.why, "takes no more data");
}

TEST_EACH(discarding_and_closing_flush_a_terminals_output, KINDS)
{
    struct pty pty = plug_in(_i);

    rig_open(pty.path);
    port_discard_output(rig.port);
    ck_assert_int_eq(adapter.output_flushes, 1);
    rig_send("21");
    peer_expect(pty.master, "21");
    rig_destroy();
    ck_assert_int_eq(adapter.output_flushes, 2);
}

static struct pty defer_input_that_waits(int kind)
{
    struct pty pty = plug_in(kind);

    rig_open(pty.path);
    port_defer_input(rig.port, clock_now() + MSEC(50));
    peer_send(pty.master, "55 11");
    ck_assert_int_eq(poll(&(struct pollfd){pty.slave, POLLIN, 0}, 1, -1), 1);
    rig_advance(MSEC(49));
    ck_assert_uint_eq(rig.input.size, 0);
    return pty;
}

static void count_input(void *count)
{
    *(size_t *)count = rig.input.size;
}

TEST_EACH(deferred_input_comes_before_a_timeout_also_after_a_hold_up, KINDS)
{
    struct timer timeout;
    size_t seen_at_timeout = 0;

    defer_input_that_waits(_i);
    timer_init(&timeout, count_input, &seen_at_timeout);
    timer_set(&timeout, clock_now() + MSEC(2));
    rig_advance(SECONDS(5));
    ck_assert_uint_eq(seen_at_timeout, 2);
}

TEST_EACH(sending_ends_a_deferral, KINDS)
{
    defer_input_that_waits(_i);
    rig_send("06");
    rig_expect_input("55 11");
}

TEST_EACH(a_hang_up_is_noticed_during_a_deferral, KINDS)
{
    close(defer_input_that_waits(_i).master);
    AWAIT(rig.closed == 1);
}

TEST(a_missing_device_points_to_the_list_of_adapters)
{
    rig_expect_failure(scratch_path(), "does not exist");
    assert_contains(rig.why, "/dev/serial/by-id");
}

TEST(a_file_is_no_serial_port_and_is_not_written_to)
{
    const char *path = scratch_path();
    struct stat node;

    close(creat(path, 0600));
    rig_expect_failure(path, "not a serial port");
    rig_send("21");
    ck_assert_int_eq(stat(path, &node), 0);
    ck_assert_int_eq(node.st_size, 0);
}

TEST(a_directory_is_no_serial_port)
{
    const char *path = scratch_path();

    ck_assert_int_eq(mkdir(path, 0700), 0);
    rig_expect_failure(path, "not a serial port");
}

TEST_EACH(a_denial_names_the_group_and_whether_joining_it_helps, 3)
{
    struct pty pty = pty_create();
    bool helps = _i > 0; /* the last keeps the group tty, which nobody should join */
    uid_t user = geteuid();
    struct stat node;

    /* An owner is held to the owner's bits, and root to none. */
    ck_assert_int_eq(fchmod(pty.slave, helps ? 0060 : 0), 0);
    if (user == 0 &&
        (fchown(pty.slave, NOBODY, _i == 2 ? -1 : NOBODY) < 0 || seteuid(NOBODY) < 0)) {
        fprintf(stderr, "SKIP: a test needs a user other than root\n");
        return;
    }
    rig_expect_failure(pty.path, "permission denied");
    ck_assert_int_eq(seteuid(user), 0);

    ck_assert_int_eq(fstat(pty.slave, &node), 0);
    const struct group *group = getgrgid(node.st_gid);
    helps = helps && !(group && strcmp(group->gr_name, "tty") == 0);
    assert_contains(rig.why, helps ? "add this user to the group" : "run as its owner");
    if (group)
        assert_contains(rig.why, group->gr_name);
}
