#include "rig.h"

static const char *const good[] = {
    "/dev/ttyUSB0",
    "/dev/serial/by-path/pci-0000:00:14.0-usb-0:1:1.0-port0",
    "sim/pg",
    "comfort",
    "tcp://192.0.2.1:4001",
    "TCP://moxa.example:1",
    "tcp://[2001:db8::1]:65535",
    "rfc2217://moxa.example:4001",
};

static const struct {
    const char *device;
    const char *complaint;
} bad[] = {
    {"", "empty"},
    {"/dev/tty\nUSB0", "control character"},
    {"tcp://moxa", "no port"},
    {"tcp://:4001", "no usable address"},
    {"tcp://moxa:0", "1 to 65535"},
    {"tcp://moxa:65536", "1 to 65535"},
    {"tcp://::1:4001", "brackets"},
    {"tcp:///moxa:4001", "host name"},
    {"tcp:moxa:4001", "tcp://HOST:PORT"},
    {"192.0.2.1:4001", "tcp://HOST:PORT"},
    {"COM3", "/dev/ttyUSB0"},
    {"/dev/ttyUSB0 ", "space"},
    {"rfc2217://moxa", "no port"},
    {"rfc2217:/moxa:4001", "rfc2217://HOST:PORT"},
    {"telnet://moxa:4001", "tcp://HOST:PORT"},
};

TEST_EACH(paths_and_tcp_addresses_are_devices, LENGTH(good))
{
    struct error error;

    ck_assert_msg(port_check_device(good[_i], &error), "%s", error.text);
}

TEST_EACH(a_malformed_device_is_refused_with_the_reason, LENGTH(bad))
{
    struct error error;

    ck_assert(!port_check_device(bad[_i].device, &error));
    assert_contains(error.text, bad[_i].complaint);
}

TEST(a_name_longer_than_any_path_is_refused)
{
    char device[PATH_MAX + 1] = "";
    struct error error;

    memset(device, 'a', PATH_MAX);
    ck_assert(!port_check_device(device, &error));
    assert_contains(error.text, "longer");
}
