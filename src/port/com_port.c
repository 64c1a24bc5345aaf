/* The commands of RFC 2217 that set up a server's line, and what its answers mean. */
#include "port/com_port.h"

#include "port/telnet.h"

/* The server answers each command under its number plus SERVER_OFFSET. */
enum {
    SET_BAUDRATE = 1,
    SET_DATASIZE = 2,
    SET_PARITY = 3,
    SET_STOPSIZE = 4,
    SET_CONTROL = 5,
    NOTIFY_LINESTATE = 6,
    SET_LINESTATE_MASK = 10,
    SERVER_OFFSET = 100,
};

enum {
    PARITY_EVEN = 3
};
enum {
    FLOW_NONE = 1,
    FLOW_XON_XOFF = 2,
    FLOW_HARDWARE = 3,
    DTR_ON = 8,
    RTS_ON = 11
};

/* Break, framing error, parity error and overrun. */
#define LINE_ERRORS 0x1E

enum setting {
    SPEED,
    DATA_BITS,
    PARITY,
    STOP_BITS,
    FLOW,
    DTR,
    RTS,
    ERROR_REPORTS,
    SETTINGS
};

static const struct {
    uint8_t command;
    uint8_t value;
} settings[SETTINGS] = {
    [SPEED] = {SET_BAUDRATE, 0},          [DATA_BITS] = {SET_DATASIZE, 8},
    [PARITY] = {SET_PARITY, PARITY_EVEN}, [STOP_BITS] = {SET_STOPSIZE, 1},
    [FLOW] = {SET_CONTROL, FLOW_NONE},    [DTR] = {SET_CONTROL, DTR_ON},
    [RTS] = {SET_CONTROL, RTS_ON},        [ERROR_REPORTS] = {SET_LINESTATE_MASK, LINE_ERRORS},
};

static uint32_t wanted_value(const struct com_port *com_port, enum setting setting)
{
    return setting == SPEED ? com_port->baud : settings[setting].value;
}

static size_t value_size(unsigned command)
{
    return command == SET_BAUDRATE ? 4 : 1;
}

static size_t write_command(uint8_t command, uint32_t value, uint8_t *out)
{
    size_t size = 0;

    out[size++] = TELNET_IAC;
    out[size++] = TELNET_SB;
    out[size++] = TELNET_COM_PORT;
    out[size++] = command;
    for (size_t i = value_size(command); i-- > 0;)
        size += telnet_escape(&(uint8_t){(uint8_t)(value >> 8 * i)}, 1, out + size);
    out[size++] = TELNET_IAC;
    out[size++] = TELNET_SE;
    return size;
}

size_t com_port_setup(const struct com_port *com_port, uint8_t out[COM_PORT_SETUP_SIZE])
{
    size_t size = 0;

    for (enum setting setting = 0; setting < SETTINGS; setting++)
        size +=
            write_command(settings[setting].command, wanted_value(com_port, setting), out + size);
    return size;
}

static bool confirm(struct com_port *com_port, unsigned command, uint32_t value)
{
    for (enum setting setting = 0; setting < SETTINGS; setting++) {
        if (settings[setting].command == command && wanted_value(com_port, setting) == value) {
            com_port->confirmed |= 1U << setting;
            return true;
        }
    }
    return false;
}

/* For an answer that confirms nothing. False if the line can work all the same. */
static bool name_mismatch(unsigned command, uint32_t value, struct error *name)
{
    static const char *const parities[] = {"unknown", "no", "odd", "even", "mark", "space"};
    static const char *const stop_bits[] = {"unknown", "1", "2", "1.5"};

    if (command == SET_BAUDRATE)
        error_format(name, "%u baud", (unsigned)value);
    else if (command == SET_DATASIZE)
        error_format(name, "%u data bits", (unsigned)value);
    else if (command == SET_PARITY)
        error_format(name, "%s parity", parities[value < LENGTH(parities) ? value : 0]);
    else if (command == SET_STOPSIZE)
        error_format(name, "%s stop bits", stop_bits[value < LENGTH(stop_bits) ? value : 0]);
    else if (command == SET_CONTROL && (value == FLOW_XON_XOFF || value == FLOW_HARDWARE))
        error_format(name, "%s flow control", value == FLOW_XON_XOFF ? "XON/XOFF" : "hardware");
    else
        return false;
    return true;
}

enum com_port_event com_port_receive(struct com_port *com_port, const uint8_t *parameters,
                                     size_t size, struct error *error)
{
    if (size < 2 || parameters[0] != TELNET_COM_PORT || parameters[1] < SERVER_OFFSET)
        return COM_PORT_NOTHING;

    unsigned command = parameters[1] - SERVER_OFFSET;
    uint32_t value = 0;
    struct error name;

    if (size < 2 + value_size(command))
        return COM_PORT_NOTHING;
    for (size_t i = 0; i < value_size(command); i++)
        value = value << 8 | parameters[2 + i];

    if (command == NOTIFY_LINESTATE)
        return value & LINE_ERRORS ? COM_PORT_DAMAGE : COM_PORT_NOTHING;
    if (confirm(com_port, command, value) || !name_mismatch(command, value, &name))
        return COM_PORT_NOTHING;
    error_format(error,
                 "the server's line has %.40s; set it to %u baud 8E1 without flow control, or "
                 "allow clients to change it",
                 name.text, com_port->baud);
    return COM_PORT_MISMATCH;
}

static bool is_confirmed(const struct com_port *com_port, enum setting first, enum setting last)
{
    unsigned bits = (2U << last) - (1U << first);

    return (com_port->confirmed & bits) == bits;
}

/* The other answers are not awaited: ser2net gives none for modem lines that a port lacks. */
bool com_port_is_set_up(const struct com_port *com_port)
{
    return is_confirmed(com_port, SPEED, STOP_BITS);
}

/* The warning about parity comes last, because the link adds its advice about the filter. */
void com_port_describe(const struct com_port *com_port, struct port_info *info)
{
    static const char no_lines[] =
        "the server has not confirmed DTR and RTS, which power a PG cable";
    static const char no_reports[] = "the server does not report parity errors: have it drop "
                                     "damaged bytes if it can";
    bool lacks_lines = !is_confirmed(com_port, DTR, RTS);
    bool lacks_reports = !is_confirmed(com_port, ERROR_REPORTS, ERROR_REPORTS);

    info->hides_parity = lacks_reports;
    error_format(&info->warning, "%s%s%s", lacks_lines ? no_lines : "",
                 lacks_lines && lacks_reports ? "; " : "", lacks_reports ? no_reports : "");
}
