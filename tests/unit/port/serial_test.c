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

/* No parity error can happen here, so the kernel's marking goes off and the test writes marks. */
static void pass_marks_through(const struct pty *pty)
{
    struct termios line;

    tcgetattr(pty->slave, &line);
    line.c_iflag &= ~PARMRK;
    ck_assert_int_eq(tcsetattr(pty->slave, TCSANOW, &line), 0);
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

TEST(in_rs485_mode_rts_is_left_to_the_kernel)
{
    struct pty pty = plug_in();

    adapter.modem_lines = TIOCM_DTR | TIOCM_RTS; /* as opening leaves them */
    adapter.rs485.flags = SER_RS485_RTS_AFTER_SEND | SER_RS485_TERMINATE_BUS;
    adapter.rs485.delay_rts_before_send = 2;
    rig_rs485 = true;
    rig_open(pty.path);
    assert_checked_9600_8e1(&pty);
    ck_assert_int_eq(adapter.modem_lines, TIOCM_DTR);
    ck_assert_uint_eq(adapter.rs485.flags,
                      SER_RS485_ENABLED | SER_RS485_RTS_ON_SEND | SER_RS485_TERMINATE_BUS);
    ck_assert_uint_eq(adapter.rs485.delay_rts_before_send, 2);
}

TEST_EACH(a_driver_without_rs485_mode_is_refused_with_rts_low, 2)
{
    struct pty pty = plug_in();

    adapter.modem_lines = TIOCM_DTR | TIOCM_RTS;
    adapter.lacks_rs485 = _i == 0;
    adapter.unsupported_rs485_flags = SER_RS485_RTS_ON_SEND;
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

    rig_open(pty.path);
    pass_marks_through(&pty);
    peer_send(pty.master, "06 FF FF FF 00 41 AA");
    rig_expect_input("06 FF AA");
    ck_assert_int_eq(rig.damaged, 1);
    ck_assert_uint_eq(rig.damaged_after, 2);
}

TEST(marks_survive_being_split_between_reads)
{
    static const char *const reads[] = {"06", "FF", "FF", "FF", "00", "41", "AA"};
    struct pty pty = plug_in();

    rig_open(pty.path);
    pass_marks_through(&pty);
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

    rig_open(pty.path);
    pass_marks_through(&pty);
    rig.on_received = overfill;
    feed_one_read(&pty, "06 FF 00 41 AA FF");
    ck_assert_int_eq(rig.closed, 1);
    rig_expect_input("06");

    rig.on_received = NULL;
    rig_advance(MSEC(500));
    peer_send(pty.master, "00 55");
    rig_expect_input("00 55");
    ck_assert_int_eq(rig.damaged, 0);
}
