/* Tells paths from the addresses of serial servers, and finds mistakes in either. */
#include "port/device.h"

#include "base/net.h"
#include "base/text.h"
#include "port/port.h"

#include <limits.h>
#include <string.h>

const char *device_tcp_address(const char *device)
{
    if (text_take_prefix(&device, "tcp://") || text_take_prefix(&device, "rfc2217://"))
        return device;
    return NULL;
}

bool device_is_rfc2217(const char *device)
{
    return text_take_prefix(&device, "rfc2217://");
}

static bool check_server(const char *address, struct error *error)
{
    char host[HOST_SIZE];
    uint16_t port = 0;

    if (!net_split_host_port(address, host, &port, error))
        return false;
    if (strpbrk(host, " /@[]"))
        return error_set(error, "\"%.80s\" is neither a host name nor an address", host);
    return true;
}

/* What Windows calls a port, or a server's address without its scheme. */
static bool is_meant_otherwise(const char *device)
{
    const char *number = device;

    if (text_take_prefix(&number, "COM") && *number && !number[strspn(number, "0123456789")])
        return true;
    return strstr(device, "://") || (!strchr(device, '/') && strchr(device, ':')) ||
           text_take_prefix(&device, "tcp:") || text_take_prefix(&device, "rfc2217:");
}

bool port_check_device(const char *device, struct error *error)
{
    const char *address = device_tcp_address(device);

    if (!*device)
        return error_set(
            error, "the device is empty: write a path, tcp://HOST:PORT or rfc2217://HOST:PORT");
    if (strlen(device) >= PATH_MAX)
        return error_set(error, "the device's name is longer than %d bytes", PATH_MAX - 1);
    if (!text_is_printable(device))
        return error_set(error, "the device's name has a control character or is not UTF-8");
    if (*device == ' ' || device[strlen(device) - 1] == ' ')
        return error_set(error, "the device's name begins or ends with a space");
    if (address)
        return check_server(address, error);
    if (is_meant_otherwise(device))
        return error_set(
            error,
            "\"%.80s\" is neither a path such as /dev/ttyUSB0 nor tcp://HOST:PORT or rfc2217://HOST:PORT",
            device);
    return true;
}
