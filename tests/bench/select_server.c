/* Usage: select_server PORT. A server as libmodbus is usually used: select, receive, reply. */
#include "tool.h"

#include <modbus.h>
#include <sys/select.h>
#include <unistd.h>

static fd_set connections;
static int highest;

static void add(int fd)
{
    FD_SET(fd, &connections);
    highest = fd > highest ? fd : highest;
}

static void answer(modbus_t *modbus, int fd, modbus_mapping_t *mapping)
{
    uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];

    modbus_set_socket(modbus, fd);
    int size = modbus_receive(modbus, request);
    if (size < 0 || modbus_reply(modbus, request, size, mapping) < 0) {
        close(fd);
        FD_CLR(fd, &connections);
    }
}

int main(int argc, char **argv)
{
    modbus_t *modbus = modbus_new_tcp("127.0.0.1", argc == 2 ? number(argv[1]) : 0);
    modbus_mapping_t *mapping = modbus_mapping_new(0, 0, 0, IMAGE_ADDRESS + IMAGE_REGISTERS);
    int listener = checked(modbus_tcp_listen(modbus, SOMAXCONN), "listen");

    /* Few set this, but without it pipelined requests would wait for delayed acknowledgements. */
    send_at_once(listener);
    add(listener);
    for (;;) {
        fd_set ready = connections;

        checked(select(highest + 1, &ready, NULL, NULL, NULL), "select");
        for (int fd = 0; fd <= highest; fd++) {
            if (FD_ISSET(fd, &ready) && fd == listener)
                add(checked(accept(listener, NULL, NULL), "accept"));
            else if (FD_ISSET(fd, &ready))
                answer(modbus, fd, mapping);
        }
    }
}
