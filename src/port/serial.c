/*
 * Real serial ports. libserialport sets up the line. Data passes through a descriptor of our own,
 * which holds the lock from before anything is changed.
 */
#include "port/tty.h"

#include <errno.h>
#include <fcntl.h>
#include <libserialport.h>
#include <linux/serial.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define DATA_BITS 8
#define STOP_BITS 1

/* The kernel lets root open a port that another process has made exclusive. */
static bool is_exclusive(int fd)
{
    int exclusive = 0;

    return ioctl(fd, TIOCGEXCL, &exclusive) == 0 && exclusive;
}

static bool has_modem_lines(int fd)
{
    int lines = 0;

    return ioctl(fd, TIOCMGET, &lines) == 0;
}

/* From 0.1.2 on the library takes the lock itself, so ours is in its way. */
static bool open_line(struct sp_port *line, int own_fd)
{
    enum sp_return result = sp_open(line, SP_MODE_READ_WRITE);
    int fd = -1;

    if (result == SP_ERR_FAIL && errno == EWOULDBLOCK) {
        sp_close(line);
        flock(own_fd, LOCK_UN);
        result = sp_open(line, SP_MODE_READ_WRITE);
    }
    return result == SP_OK && sp_get_port_handle(line, &fd) == SP_OK &&
           fcntl(fd, F_SETFD, FD_CLOEXEC) == 0;
}

/*
 * DTR and RTS power the cable, but on RS-485 a raised RTS would occupy the bus. They come last,
 * because setting flow control may change them.
 */
static bool configure_line(struct sp_port *line, const struct port_settings *settings)
{
    enum sp_rts rts = settings->rs485 ? SP_RTS_OFF : SP_RTS_ON;

    return sp_set_baudrate(line, (int)settings->baud) == SP_OK &&
           sp_set_bits(line, DATA_BITS) == SP_OK && sp_set_parity(line, SP_PARITY_EVEN) == SP_OK &&
           sp_set_stopbits(line, STOP_BITS) == SP_OK &&
           sp_set_flowcontrol(line, SP_FLOWCONTROL_NONE) == SP_OK &&
           sp_set_dtr(line, SP_DTR_ON) == SP_OK && sp_set_rts(line, rts) == SP_OK;
}

static bool set_up_line(struct channel *channel, struct error *error)
{
    struct sp_port *line = NULL;

    /* The library gives up on a driver without modem lines; termios does all that is left. */
    if (!has_modem_lines(channel->fd))
        return true;

    if (sp_get_port_by_name(channel->path, &line) != SP_OK)
        return error_set(error, "not listed in /sys/class/tty; use the kernel's name for it or a "
                                "symlink to that, and make /sys readable");
    channel->state = line;
    if (!open_line(line, channel->fd) || !configure_line(line, channel->settings))
        return error_set(error, "refuses %u baud 8E1 with DTR and RTS; try another adapter",
                         channel->settings->baud);
    return true;
}

/* A driver that lacks a setting drops it without an error. */
static bool has_format(int fd, unsigned baud)
{
    struct termios actual;
    struct termios wanted = {0};

    return tcgetattr(fd, &actual) == 0 && cfsetspeed(&wanted, baud) == 0 &&
           cfgetospeed(&actual) == cfgetospeed(&wanted) &&
           (actual.c_cflag & (CSIZE | PARENB | PARODD | CSTOPB)) == (CS8 | PARENB);
}

/* Without it, some USB adapters hold input back for 16 ms. */
static void ask_for_low_latency(int fd)
{
    struct serial_struct driver = {0};

    if (ioctl(fd, TIOCGSERIAL, &driver) == 0) {
        driver.flags |= (int)ASYNC_LOW_LATENCY;
        ioctl(fd, TIOCSSERIAL, &driver);
    }
}

static bool set_format(int fd, unsigned baud, struct error *error)
{
    if (!tty_set_raw(fd, baud, PARENB) || !has_format(fd, baud))
        return error_set(error, "cannot do %u baud with even parity; try another adapter", baud);
    return true;
}

/* The board's delays and termination stay. The kernel writes back what the driver has taken. */
static bool set_rs485(int fd, struct error *error)
{
    const uint32_t wanted = SER_RS485_ENABLED | SER_RS485_RTS_ON_SEND;
    struct serial_rs485 mode = {0};

    ioctl(fd, TIOCGRS485, &mode);
    mode.flags = (mode.flags | wanted) & ~(uint32_t)SER_RS485_RTS_AFTER_SEND;
    if (ioctl(fd, TIOCSRS485, &mode) < 0 || (mode.flags & wanted) != wanted)
        return error_set(error, "its driver has no RS-485 mode with RTS on send; turn rs485 off "
                                "if the adapter switches direction by itself");
    return true;
}

static bool set_up(struct channel *channel, struct error *error)
{
    unsigned baud = channel->settings->baud;
    int fd = tty_open(channel->path, error);

    if (fd < 0)
        return false;
    if (is_exclusive(fd)) {
        close(fd);
        return error_set(error, TTY_HELD);
    }
    channel->fd = fd;
    *channel->info = (struct port_info){.transport = "serial"};

    /* Before the library, which fails on an inherited CRTSCTS, and again after it, because it
     * leaves parity errors undetected. */
    if (!set_format(fd, baud, error) || !set_up_line(channel, error) ||
        !set_format(fd, baud, error))
        return false;
    if (channel->settings->rs485 && !set_rs485(fd, error))
        return false;
    ask_for_low_latency(fd);
    if (ioctl(fd, TIOCEXCL, NULL) < 0 || tcflush(fd, TCIOFLUSH) < 0)
        return error_set(error, "cannot be set up: %s", strerror(errno));
    return true;
}

static void serial_open(struct channel *channel)
{
    struct error error;

    channel->done(channel->context, set_up(channel, &error) ? NULL : error.text);
}

static void serial_receive(struct channel *channel, uint8_t *bytes, size_t size)
{
    size_t good = 0;

    for (size_t i = 0; i < size; i++) {
        enum marks_result result = marks_decode(&channel->marks, bytes[i]);

        if (result == MARKS_GOOD) {
            bytes[good++] = bytes[i];
        } else if (result == MARKS_DAMAGED) {
            if (!channel_deliver(channel, bytes, good) || !channel_damage(channel))
                return;
            good = 0;
        }
    }
    channel_deliver(channel, bytes, good);
}

static void serial_close(struct channel *channel)
{
    if (channel->fd < 0)
        return;
    ioctl(channel->fd, TIOCNXCL, NULL);
    tty_close(channel);
    if (channel->state) {
        sp_close(channel->state);
        sp_free_port(channel->state);
    }
}

static void serial_explain_hang_up(const struct channel *channel, struct error *error)
{
    (void)channel;
    error_format(error, "unplugged or hung up; check the adapter and its USB cable");
}

const struct transport serial_transport = {
    .open = serial_open,
    .discard = tty_discard,
    .close = serial_close,
    .receive = serial_receive,
    .explain_hang_up = serial_explain_hang_up,
};
