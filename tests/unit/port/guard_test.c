/* Another program changes the settings of an open terminal. The test's own descriptor plays it. */
#include "fake_adapter.h"
#include "rig.h"

#include <linux/tty.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#define KINDS 2

static struct pty open_terminal(bool is_serial)
{
    struct pty pty = pty_create();

    if (is_serial)
        fake_adapter_start();
    rig_open(pty.path);
    rig_advance(0); /* takes the edge that a new watch starts with */
    return pty;
}

static struct termios settings_of(const struct pty *pty)
{
    struct termios settings = {0};

    ck_assert_int_eq(tcgetattr(pty->slave, &settings), 0);
    return settings;
}

static void apply(const struct pty *pty, const struct termios *settings)
{
    ck_assert_int_eq(tcsetattr(pty->slave, TCSANOW, settings), 0);
}

static void switch_echo_on(const struct pty *pty)
{
    struct termios settings = settings_of(pty);

    settings.c_iflag |= IXON;
    settings.c_lflag |= ICANON | ECHO | ECHOE | ECHOK | ECHOKE | IEXTEN;
    apply(pty, &settings);
}

static void await_input(const struct pty *pty)
{
    ck_assert_int_eq(poll(&(struct pollfd){.fd = pty->slave, .events = POLLIN}, 1, -1), 1);
}

/* Anything left over from before would come first. */
static void assert_clean_both_ways(const struct pty *pty)
{
    peer_send(pty->master, "06");
    rig_expect_input("06");
    rig_send("21");
    peer_expect(pty->master, "21");
}

static const struct {
    tcflag_t input, output, control, local; /* the flags to invert */
    speed_t speed;
    cc_t minimum;
    const char *text;
} changes[] = {
    {.local = ECHO, .speed = B38400, .text = "echo was switched on"},
    {.speed = B38400, .text = "the speed was changed to 38400"},
    {.speed = B50, .text = "the speed was changed by"},
    {.local = ECHO, .text = "keep other programs off this port, see docs/adapters.md"},
    {.control = CSTOPB, .text = "stop bits were changed"},
    {.input = IXON, .text = "flow control was switched on"},
    {.input = ICRNL, .text = "text processing was switched on"},
    {.output = OPOST, .text = "text processing was switched on"},
    {.local = ICANON, .text = "text processing was switched on"},
    {.control = CLOCAL, .text = "control flags were changed"},
    {.minimum = 200, .text = "read timeouts were changed"},
};

TEST_EACH(a_change_is_undone_and_named_without_any_traffic, KINDS *LENGTH(changes))
{
    struct pty pty = open_terminal(_i % KINDS);
    const struct termios before = settings_of(&pty);
    struct termios settings = before;
    int row = _i / KINDS;

    settings.c_iflag ^= changes[row].input;
    settings.c_oflag ^= changes[row].output;
    settings.c_cflag ^= changes[row].control;
    settings.c_lflag ^= changes[row].local;
    settings.c_cc[VMIN] += changes[row].minimum;
    if (changes[row].speed)
        cfsetspeed(&settings, changes[row].speed);
    apply(&pty, &settings);
    AWAIT(rig.disturbed);
    assert_contains(rig.why, pty.path);
    assert_contains(rig.why, changes[row].text);

    settings = settings_of(&pty);
    ck_assert_uint_eq(settings.c_iflag, before.c_iflag);
    ck_assert_uint_eq(settings.c_oflag, before.c_oflag);
    ck_assert_uint_eq(settings.c_cflag, before.c_cflag);
    ck_assert_uint_eq(settings.c_lflag, before.c_lflag);
    assert_clean_both_ways(&pty);
    ck_assert_int_eq(rig.disturbed, 1);
    ck_assert_int_eq(rig.closed, 0);
}

TEST(input_that_came_without_parity_checking_is_dropped)
{
    struct pty pty = open_terminal(true);
    struct termios settings = settings_of(&pty);

    settings.c_iflag &= ~INPCK;
    apply(&pty, &settings);
    peer_send(pty.master, "41");
    await_input(&pty);
    AWAIT(rig.disturbed);
    assert_contains(rig.why, "parity checking was switched off");
    assert_clean_both_ways(&pty);
}

TEST_EACH(nothing_is_sent_between_a_change_and_its_report, KINDS)
{
    struct pty pty = open_terminal(_i);

    switch_echo_on(&pty);
    rig_send("55 13 13");
    rig_send("20");
    ck_assert_int_eq(rig.disturbed, 0);
    ck_assert_uint_eq(settings_of(&pty).c_lflag, 0);
    AWAIT(rig.disturbed);
    assert_clean_both_ways(&pty);
}

TEST_EACH(a_change_is_undone_during_a_deferral_and_ends_it, KINDS)
{
    struct pty pty = open_terminal(_i);

    port_defer_input(rig.port, clock_now() + SECONDS(1000));
    switch_echo_on(&pty);
    AWAIT(rig.disturbed);
    ck_assert_uint_eq(settings_of(&pty).c_lflag, 0);
    peer_send(pty.master, "AA");
    await_input(&pty);
    rig_advance(0);
    assert_bytes(rig.input.data, rig.input.size, "AA");
}

/* 13 stops the output, which also hides the change from epoll. 15 is rubbed out with 08 20 08. */
TEST_EACH(echo_that_waits_in_the_kernel_never_leaves, KINDS)
{
    struct pty pty = open_terminal(_i);

    switch_echo_on(&pty);
    peer_send(pty.master, "13 41 15 0A");
    await_input(&pty);
    AWAIT(rig.disturbed);
    assert_clean_both_ways(&pty);
}

TEST_EACH(another_line_discipline_is_removed_at_the_next_send, KINDS)
{
    struct pty pty = open_terminal(_i);

    ck_assert_int_eq(ioctl(pty.slave, TIOCSETD, &(int){N_NULL}), 0);
    rig_send("55");
    AWAIT(rig.disturbed);
    assert_contains(rig.why, "the line discipline was changed");
    assert_clean_both_ways(&pty);
}

TEST_EACH(setting_the_same_again_is_no_disturbance, KINDS)
{
    struct pty pty = open_terminal(_i);
    struct termios settings = settings_of(&pty);

    apply(&pty, &settings);
    assert_clean_both_ways(&pty);
    ck_assert_int_eq(rig.disturbed, 0);
}

TEST_EACH(a_program_that_keeps_changing_a_port_is_left_with_it_and_no_echo, KINDS)
{
    struct pty pty = open_terminal(_i);

    for (int count = 1; !rig.closed; count++) {
        switch_echo_on(&pty);
        AWAIT(rig.disturbed + rig.closed == count);
    }
    ck_assert_int_eq(rig.disturbed, 10);
    assert_contains(rig.why, "keeps changing");
    ck_assert_uint_eq(settings_of(&pty).c_lflag, 0);
}

TEST(occasional_changes_never_close_a_port)
{
    struct pty pty = open_terminal(false);

    for (int count = 1; count < 30; count++) {
        switch_echo_on(&pty);
        AWAIT(rig.disturbed == count);
        rig_advance(SECONDS(2));
    }
    ck_assert_int_eq(rig.closed, 0);
}

TEST_EACH(a_change_just_before_the_close_is_undone_too, KINDS)
{
    struct pty pty = open_terminal(_i);

    switch_echo_on(&pty);
    rig_destroy();
    ck_assert_uint_eq(settings_of(&pty).c_lflag, 0);
}

TEST(echo_that_an_adapter_still_holds_closes_the_port)
{
    struct pty pty = open_terminal(true);

    adapter.stuck_output = 3;
    switch_echo_on(&pty);
    AWAIT(rig.closed);
    assert_contains(rig.why, "echo was switched on by another program, and the port had to be");
    ck_assert_int_eq(rig.disturbed, 0);
}
