/* The real libserialport, over a pseudo-terminal that is dressed up as an adapter. */
#include "fake_adapter.h"
#include "rig.h"

#include <fcntl.h>
#include <linux/serial.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/sysmacros.h>
#include <termios.h>
#include <unistd.h>

static struct pty plug_in(void)
{
    fake_adapter_start();
    return pty_create();
}

static void assert_checked_9600_8e1(const struct pty *pty)
{
    struct termios line;

    ck_assert_int_eq(tcgetattr(pty->slave, &line), 0);
    ck_assert_uint_eq(cfgetispeed(&line), B9600);
    ck_assert_uint_eq(cfgetospeed(&line), B9600);
    ck_assert_uint_eq(line.c_cflag & (CSIZE | PARENB | PARODD | CMSPAR | CSTOPB), CS8 | PARENB);
    ck_assert_uint_eq(line.c_cflag & (CRTSCTS | CLOCAL | CREAD), CLOCAL | CREAD);
    ck_assert_uint_eq(line.c_iflag, INPCK | PARMRK);
    ck_assert_uint_eq(line.c_oflag & OPOST, 0);
    ck_assert_uint_eq(line.c_lflag & (ICANON | ECHO | ISIG | IEXTEN), 0);
}

static void feed_one_read(const struct pty *pty, const char *bytes)
{
    peer_send(pty->master, bytes);
    ck_assert_int_eq(poll(&(struct pollfd){.fd = pty->slave, .events = POLLIN}, 1, -1), 1);
    rig_advance(0);
}

TEST(a_serial_port_is_set_to_8e1_and_powers_the_cable)
{
    struct pty pty = plug_in();

    adapter.serial_flags = ASYNC_SKIP_TEST;
    rig_open(pty.path);
    ck_assert_int_eq(adapter.library_opens, 1);
    assert_checked_9600_8e1(&pty);
    ck_assert_int_eq(adapter.modem_lines, TIOCM_DTR | TIOCM_RTS);
    ck_assert_int_eq(adapter.serial_flags, ASYNC_SKIP_TEST | ASYNC_LOW_LATENCY);
    ck_assert_int_eq(fcntl(adapter.library_fd, F_GETFD), FD_CLOEXEC);
    ck_assert_uint_eq(adapter.rs485.flags, 0);
}

TEST_EACH(in_rs485_mode_the_boards_polarity_stays_and_rts_frees_the_bus, 5)
{
    enum {
        HIGH = SER_RS485_RTS_ON_SEND,
        LOW = SER_RS485_RTS_AFTER_SEND
    };
    static const struct {
        unsigned board;
        unsigned unsupported;
        unsigned polarity;
        int rts;
    } cases[] = {
        {0, 0, HIGH, 0},          {HIGH, 0, HIGH, 0},
        {LOW, 0, LOW, TIOCM_RTS}, {LOW, HIGH, LOW, TIOCM_RTS}, /* sc16is7xx */
        {HIGH, HIGH, 0, 0},
    };
    struct pty pty = plug_in();

    adapter.modem_lines = TIOCM_DTR | TIOCM_RTS; /* as opening leaves them */
    adapter.rs485.flags = cases[_i].board | SER_RS485_TERMINATE_BUS;
    adapter.rs485.delay_rts_before_send = 2;
    adapter.unsupported_rs485_flags = cases[_i].unsupported;
    rig_rs485 = true;
    rig_open(pty.path);
    assert_checked_9600_8e1(&pty);
    ck_assert_int_eq(adapter.modem_lines, TIOCM_DTR | cases[_i].rts);
    ck_assert_uint_eq(adapter.rs485.flags,
                      SER_RS485_ENABLED | cases[_i].polarity | SER_RS485_TERMINATE_BUS);
    ck_assert_uint_eq(adapter.rs485.delay_rts_before_send, 2);
}

TEST_EACH(a_driver_without_rs485_mode_is_refused_with_rts_low, 2)
{
    struct pty pty = plug_in();

    adapter.modem_lines = TIOCM_DTR | TIOCM_RTS;
    adapter.lacks_rs485 = _i == 0;
    adapter.unsupported_rs485_flags = SER_RS485_ENABLED;
    rig_rs485 = true;
    rig_expect_failure(pty.path, "no RS-485 mode");
    ck_assert_int_eq(adapter.modem_lines & TIOCM_RTS, 0);
}

TEST(the_last_users_flow_control_and_format_do_not_survive)
{
    struct pty pty = plug_in();
    struct termios line;

    tcgetattr(pty.slave, &line);
    line.c_cflag |= CRTSCTS | PARODD | CMSPAR | CSTOPB;
    line.c_iflag |= IXON | IXOFF | IXANY | IGNPAR | IGNBRK | ISTRIP;
    ck_assert_int_eq(tcsetattr(pty.slave, TCSANOW, &line), 0);
    rig_open(pty.path);
    assert_checked_9600_8e1(&pty);
    ck_assert_int_eq(adapter.modem_lines, TIOCM_DTR | TIOCM_RTS);
}

TEST(a_driver_without_modem_lines_or_low_latency_still_opens)
{
    struct pty pty = plug_in();

    adapter.lacks_modem_lines = true;
    adapter.lacks_low_latency = true;
    rig_open(pty.path);
    assert_checked_9600_8e1(&pty);
}

TEST(a_driver_without_parity_is_refused)
{
    struct pty pty = plug_in();

    adapter.lacks_parity = true;
    rig_expect_failure(pty.path, "even parity");
}

TEST(a_library_that_locks_by_itself_is_given_the_lock)
{
    struct pty pty = plug_in();

    adapter.library_locks = true;
    rig_open(pty.path);
    assert_checked_9600_8e1(&pty);
    ck_assert_int_eq(flock(pty.slave, LOCK_EX | LOCK_NB), -1);
}

TEST(a_port_that_another_made_exclusive_stays_so)
{
    struct pty pty = plug_in();
    int exclusive = 0;

    ck_assert_int_eq(ioctl(pty.slave, TIOCEXCL, NULL), 0);
    rig_expect_failure(pty.path, "held by another process");
    ioctl(pty.slave, TIOCGEXCL, &exclusive);
    ck_assert_int_eq(exclusive, 1);
}

TEST_EACH(consoles_and_other_devices_are_no_serial_ports, 3)
{
    static const struct {
        unsigned major;
        unsigned minor;
        const char *subsystem;
    } devices[] = {{4, 1, "tty"}, {5, 0, "tty"}, {10, 130, "misc"}};
    struct pty pty = plug_in();

    adapter.number = makedev(devices[_i].major, devices[_i].minor);
    adapter.subsystem = devices[_i].subsystem;
    rig_expect_failure(pty.path, "not a serial port");
}

TEST(a_damaged_byte_is_reported_in_its_place)
{
    struct pty pty = plug_in();

    adapter.passes_marks = true;
    rig_open(pty.path);
    peer_send(pty.master, "06 FF FF FF 00 41 AA");
    rig_expect_input("06 FF AA");
    ck_assert_int_eq(rig.damaged, 1);
    ck_assert_uint_eq(rig.damaged_after, 2);
}

static void defer_input(void)
{
    rig.on_received = NULL;
    port_defer_input(rig.port, clock_now() + SECONDS(1000));
}

/* The owner then waits for silence, which it must not find merely because nothing is read. */
TEST(a_damaged_byte_ends_a_deferral)
{
    struct pty pty = plug_in();

    adapter.passes_marks = true;
    rig_open(pty.path);
    rig.on_received = defer_input;
    feed_one_read(&pty, "06 FF 00 41");
    ck_assert_int_eq(rig.damaged, 1);
    feed_one_read(&pty, "AA");
    assert_bytes(rig.input.data, rig.input.size, "06 AA");
}

TEST(marks_survive_being_split_between_reads)
{
    static const char *const reads[] = {"06", "FF", "FF", "FF", "00", "41", "AA"};
    struct pty pty = plug_in();

    adapter.passes_marks = true;
    rig_open(pty.path);
    for (size_t i = 0; i < LENGTH(reads); i++)
        feed_one_read(&pty, reads[i]);
    rig_expect_input("06 FF AA");
    ck_assert_int_eq(rig.damaged, 1);
    ck_assert_uint_eq(rig.damaged_after, 2);
}

static void overfill(void)
{
    static const uint8_t too_much[1 << 20];

    port_send(rig.port, too_much, sizeof too_much);
}

TEST(input_ends_where_a_handler_closed_the_port_and_starts_afresh)
{
    struct pty pty = plug_in();

    adapter.passes_marks = true;
    rig_open(pty.path);
    rig.on_received = overfill;
    feed_one_read(&pty, "06 FF 00 41 AA FF");
    ck_assert_int_eq(rig.closed, 1);
    rig_expect_input("06");

    rig.on_received = NULL;
    await_close(pty.path);
    rig_advance(MSEC(500));
    peer_send(pty.master, "00 55");
    rig_expect_input("00 55");
    ck_assert_int_eq(rig.damaged, 0);
}

TEST(a_disturbance_ends_a_mark_that_had_begun)
{
    struct pty pty = plug_in();

    adapter.passes_marks = true;
    rig_open(pty.path);
    feed_one_read(&pty, "FF 00");
    adapter.parity = false;
    rig_send("21");
    AWAIT(rig.disturbed);
    assert_contains(rig.why, "parity or stop bits were changed");
    peer_send(pty.master, "06");
    rig_expect_input("06");
    ck_assert_int_eq(rig.damaged, 0);
}

TEST_EACH(a_driver_that_hides_parity_errors_is_named, 7)
{
    static const struct {
        const char *name;
        const char *weakness;
    } drivers[] = {
        {"ch341-uart", "does not report"},
        {"ti_usb_3410_5052_2", "does not report"},
        {"cdc_acm", "late or not at all"},
        {"pl2303", "too late"},
        {"ftdi_sio", NULL},
        {"cp210x", NULL},
        {NULL, NULL},
    };
    struct pty pty = plug_in();

    adapter.driver = drivers[_i].name;
    rig_open(pty.path);

    const struct port_info *info = port_info(rig.port);

    ck_assert_str_eq(info->driver, adapter.driver ? adapter.driver : "");
    ck_assert_int_eq(info->hides_parity, drivers[_i].weakness != NULL);
    if (info->hides_parity)
        assert_contains(info->warning.text, drivers[_i].weakness);
    else
        ck_assert_str_eq(info->warning.text, "");
}

TEST(a_uarts_driver_is_found_behind_the_serial_core)
{
    struct pty pty = plug_in();

    adapter.driver = "port";
    adapter.parent_driver = "uart-pl011";
    rig_open(pty.path);
    ck_assert_str_eq(port_info(rig.port)->driver, "uart-pl011");
}

TEST_EACH(an_error_that_is_only_counted_comes_before_the_bytes_of_its_read, 5)
{
    int *const counters[] = {&adapter.counters.parity, &adapter.counters.frame,
                             &adapter.counters.brk, &adapter.counters.overrun,
                             &adapter.counters.buf_overrun};
    struct pty pty = plug_in();

    *counters[_i] = -1; /* from an earlier user, and about to wrap */
    rig_open(pty.path);
    feed_one_read(&pty, "06");
    ck_assert_int_eq(rig.damaged, 0);
    ++*counters[_i];
    feed_one_read(&pty, "41 AA");
    feed_one_read(&pty, "06");
    rig_expect_input("06 41 AA 06");
    ck_assert_int_eq(rig.damaged, 1);
    ck_assert_uint_eq(rig.damaged_after, 1);
}

TEST(a_mark_explains_a_counted_error_of_its_own_read_only)
{
    struct pty pty = plug_in();

    adapter.passes_marks = true;
    rig_open(pty.path);
    adapter.counters.parity++;
    feed_one_read(&pty, "FF 00 41 FF 00 42");
    ck_assert_int_eq(rig.damaged, 2);
    adapter.counters.parity++;
    feed_one_read(&pty, "43");
    ck_assert_int_eq(rig.damaged, 3);
    adapter.counters.overrun++;
    feed_one_read(&pty, "FF 00 44");
    ck_assert_int_eq(rig.damaged, 5);
}

TEST(a_driver_without_counters_still_delivers)
{
    struct pty pty = plug_in();

    adapter.lacks_counters = true;
    rig_open(pty.path);
    feed_one_read(&pty, "06");
    rig_expect_input("06");
    ck_assert_int_eq(rig.damaged, 0);
}

/* The time on the rig's clock until the adapter is opened again. */
static usec_t next_pause(const struct pty *pty)
{
    usec_t start = clock_now();
    int opens = adapter.library_opens;

    await_close(pty->path);
    while (adapter.library_opens == opens)
        rig_advance(MSEC(500));
    return clock_now() - start;
}

TEST(a_lasting_error_is_retried_ever_more_slowly_until_the_node_is_replaced)
{
    static const int pauses[] = {1, 2, 4, 8, 16, 32, 60, 60};
    struct pty first = plug_in();
    struct pty second = pty_create();
    const char *link = scratch_path();

    adapter.lacks_rs485 = rig_rs485 = true;
    ck_assert_int_eq(symlink(first.path, link), 0);
    rig_create(link);
    AWAIT(rig.closed);
    ck_assert_int_eq(next_pause(&first), MSEC(500));
    for (size_t i = 0; i < LENGTH(pauses); i++)
        ck_assert_int_eq(next_pause(&first), SECONDS(pauses[i]));

    ck_assert_int_eq(symlink(second.path, scratch_path()), 0);
    ck_assert_int_eq(next_pause(&first), MSEC(500));
    ck_assert_int_eq(next_pause(&second), MSEC(500));
}

TEST(a_query_that_no_flush_recalls_is_dropped_by_an_interrupted_close)
{
    struct pty pty = plug_in();

    rig_open(pty.path);
    adapter.stuck_output = 4;
    port_discard_output(rig.port);
    for (int turns = 0; adapter.stuck_output; turns++) {
        rig_wait(turns, "the close is interrupted");
        rig_advance(MSEC(5));
    }
    assert_contains(rig.why, "cannot arrive late");
    await_close(pty.path);
    rig_advance(MSEC(500));
    ck_assert_int_eq(rig.opened, 2);
}

TEST(a_port_is_not_opened_while_its_close_hangs)
{
    struct pty pty = plug_in();

    rig_open(pty.path);
    adapter.is_deaf = true;
    rig_destroy();
    rig_create(pty.path);
    rig_advance(MSEC(500));
    ck_assert_int_eq(rig.opened + rig.closed, 0);
    for (int i = 0; i < 100; i++)
        rig_advance(MSEC(500));
    adapter.is_deaf = false;
    assert_contains(rig.why, "still being closed");
    ck_assert_int_eq(adapter.library_opens, 1);

    await_close(pty.path);
    rig_advance(MSEC(500));
    ck_assert_int_eq(rig.opened, 1);
}

TEST(a_port_can_be_created_again_at_once)
{
    struct pty pty = plug_in();

    rig_open(pty.path);
    rig_destroy();
    rig_create(pty.path);
    rig_advance(0);
    await_close(pty.path);
    rig_advance(MSEC(10));
    ck_assert_int_eq(rig.opened, 1);
    ck_assert_int_eq(rig.closed, 0);
}
