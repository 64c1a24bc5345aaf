/*
 * Real serial ports. libserialport sets up the line. Data passes through a descriptor of our own,
 * which holds the lock from before anything is changed.
 */
#include "port/closer.h"
#include "port/guard.h"
#include "port/parity.h"
#include "port/tty.h"

#include <errno.h>
#include <fcntl.h>
#include <libserialport.h>
#include <linux/serial.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define DATA_BITS 8
#define STOP_BITS 1

struct serial {
    struct sp_port *line; /* NULL if the library is not used */
    struct parity_counts counts;
};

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

/* All zero for a driver that has no such mode. */
static struct serial_rs485 get_rs485(int fd)
{
    struct serial_rs485 mode = {0};

    ioctl(fd, TIOCGRS485, &mode);
    return mode;
}

/* RTS helps to power the cable, but on RS-485 it must rest at the level that frees the bus. */
static enum sp_rts resting_rts(const struct channel *channel)
{
    uint32_t flags = get_rs485(channel->fd).flags;
    bool is_rs485 = channel->settings->rs485 || flags & SER_RS485_ENABLED;

    return is_rs485 && !(flags & SER_RS485_RTS_AFTER_SEND) ? SP_RTS_OFF : SP_RTS_ON;
}

/* DTR and RTS come last, because setting flow control may change them. */
static bool configure_line(struct sp_port *line, unsigned baud, enum sp_rts rts)
{
    return sp_set_baudrate(line, (int)baud) == SP_OK && sp_set_bits(line, DATA_BITS) == SP_OK &&
           sp_set_parity(line, SP_PARITY_EVEN) == SP_OK &&
           sp_set_stopbits(line, STOP_BITS) == SP_OK &&
           sp_set_flowcontrol(line, SP_FLOWCONTROL_NONE) == SP_OK &&
           sp_set_dtr(line, SP_DTR_ON) == SP_OK && sp_set_rts(line, rts) == SP_OK;
}

static bool set_up_line(struct channel *channel, struct error *error)
{
    struct serial *serial = channel->state;

    /* The library gives up on a driver without modem lines; termios does all that is left. */
    if (!has_modem_lines(channel->fd))
        return true;

    if (sp_get_port_by_name(channel->path, &serial->line) != SP_OK)
        return error_set(error, "not listed in /sys/class/tty; use the kernel's name for it or a "
                                "symlink to that, and make /sys readable");
    if (!open_line(serial->line, channel->fd) ||
        !configure_line(serial->line, channel->settings->baud, resting_rts(channel)))
        return error_set(error, "refuses %u baud 8E1 with DTR and RTS; try another adapter",
                         channel->settings->baud);
    return true;
}

/* A driver that lacks a setting drops it without an error. */
static bool has_format(const struct termios *settings, unsigned baud)
{
    return tty_has_speed(settings, baud) &&
           (settings->c_cflag & (CSIZE | PARENB | PARODD | CSTOPB)) == (CS8 | PARENB);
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

static bool set_format(int fd, unsigned baud, struct termios *settings, struct error *error)
{
    if (!tty_set_raw(fd, baud, PARENB, settings) || !has_format(settings, baud))
        return error_set(error, "cannot do %u baud with even parity; try another adapter", baud);
    return true;
}

/*
 * The board's polarity, delays and termination stay. The kernel writes back what the driver has
 * taken, and a driver such as sc16is7xx, which offers one polarity, may drop or replace the other.
 */
static bool set_rs485(int fd, struct error *error)
{
    struct serial_rs485 mode = get_rs485(fd);

    mode.flags |= SER_RS485_ENABLED;
    if (!(mode.flags & SER_RS485_RTS_AFTER_SEND))
        mode.flags |= SER_RS485_RTS_ON_SEND;
    if (ioctl(fd, TIOCSRS485, &mode) < 0 || !(mode.flags & SER_RS485_ENABLED))
        return error_set(error, "its driver has no RS-485 mode; turn rs485 off if the adapter "
                                "switches direction by itself");
    return true;
}

static bool take_port(struct channel *channel, struct error *error)
{
    int fd = tty_open(channel->path, error);

    if (fd < 0)
        return false;
    if (is_exclusive(fd)) {
        close(fd);
        return error_set(error, TTY_HELD);
    }
    channel->fd = fd;
    channel->state = xcalloc(1, sizeof(struct serial));
    return true;
}

static bool set_up(struct channel *channel, struct error *error)
{
    unsigned baud = channel->settings->baud;
    struct termios settings;

    if (!take_port(channel, error))
        return false;

    struct serial *serial = channel->state;
    int fd = channel->fd;

    /* At once, because a new port echoes and the library fails on an inherited CRTSCTS. Again
     * after the library, which never turns echo on but leaves parity errors undetected. */
    if (!set_format(fd, baud, &settings, error) || !set_up_line(channel, error) ||
        !set_format(fd, baud, &settings, error))
        return false;
    if (channel->settings->rs485 && !set_rs485(fd, error))
        return false;
    ask_for_low_latency(fd);
    if (ioctl(fd, TIOCEXCL, NULL) < 0)
        return error_set(error, "cannot be set up: %s", strerror(errno));

    *channel->info = (struct port_info){.transport = "serial"};
    parity_judge_driver(channel->number, channel->info);
    parity_start_counting(&serial->counts, fd);
    return guard_start(channel, &settings, error);
}

static void serial_open(struct channel *channel)
{
    struct error error;

    channel->done(channel->context, set_up(channel, &error) ? NULL : error.text);
}

static unsigned count_marks(enum marks_state state, const uint8_t *bytes, size_t size)
{
    unsigned count = 0;

    for (size_t i = 0; i < size; i++)
        count += marks_decode(&state, bytes[i]) == MARKS_DAMAGED;
    return count;
}

static void serial_receive(struct channel *channel, uint8_t *bytes, size_t size)
{
    struct serial *serial = channel->state;
    unsigned marks = count_marks(channel->marks, bytes, size);
    size_t good = 0;

    /* A counter does not say which byte it was, so none of them may complete a frame. */
    if (parity_has_unmarked_errors(&serial->counts, channel->fd, marks) && !channel_damage(channel))
        return;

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

/* The settings stay raw, so that the port does not echo when it is next opened. */
static void serial_close(struct channel *channel)
{
    struct serial *serial = channel->state;

    if (!serial)
        return;
    guard_stop(channel);
    tty_discard(channel);
    ioctl(channel->fd, TIOCNXCL, NULL);
    if (serial->line) {
        sp_close(serial->line);
        sp_free_port(serial->line);
    }
    free(serial);

    /* Only the last descriptor of a port can block in close(). */
    closer_start(channel->fd, channel->path);
}

static void serial_explain_hang_up(const struct channel *channel, struct error *error)
{
    (void)channel;
    error_format(error, "unplugged or hung up; check the adapter and its USB cable");
}

const struct transport serial_transport = {
    .open = serial_open,
    .discard = tty_discard,
    .verify = guard_verify,
    .close = serial_close,
    .receive = serial_receive,
    .explain_hang_up = serial_explain_hang_up,
};
