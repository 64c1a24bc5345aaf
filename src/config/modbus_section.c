/* The "modbus" group. */
#include "config/sections.h"

#include <stdlib.h>

#define DEFAULT_PORT 502
#define DEFAULT_MAX_CLIENTS 256
#define MAX_LISTENERS 64
#define MAX_NETWORKS 1024

struct listen_list {
    union endpoint *listen;
    size_t listen_count;
};

static void read_listener(struct node node, void *target)
{
    struct listen_list *list = target;
    const char *text = node_string(node);
    char other[ENDPOINT_TEXT_SIZE];
    union endpoint endpoint;
    struct error error;

    if (!text)
        return;
    if (!endpoint_parse(text, &endpoint, &error)) {
        node_note(node, "%s", error.text);
        return;
    }
    for (size_t i = 0; i < list->listen_count; i++) {
        if (endpoints_overlap(&list->listen[i], &endpoint)) {
            node_note(node, "duplicate listen address: \"%.80s\" overlaps \"%s\"", text,
                      endpoint_format(&list->listen[i], other));
            return;
        }
    }
    list->listen[list->listen_count++] = endpoint;
}

void listen_list_read(struct node node, union endpoint **endpoints, size_t *count)
{
    struct listen_list list = {xreallocarray(*endpoints, node_length(node), sizeof **endpoints), 0};

    node_read_list(node, 1, MAX_LISTENERS, read_listener, &list);
    *endpoints = list.listen;
    *count = list.listen_count;
}

static void read_listen(struct node node, void *target)
{
    struct modbus_settings *modbus = target;

    listen_list_read(node, &modbus->listen, &modbus->listen_count);
}

static void read_network(struct node node, void *target)
{
    struct network_list *list = target;
    const char *text = node_string(node);
    struct error error;

    if (text && !network_parse(text, &list->networks[list->count++], &error))
        node_note(node, "%s", error.text);
}

static void read_networks(struct node node, struct network_list *list)
{
    list->networks = xreallocarray(list->networks, node_length(node), sizeof *list->networks);
    list->count = 0;
    node_read_list(node, 0, MAX_NETWORKS, read_network, list);
}

static void read_allow_read(struct node node, void *target)
{
    struct modbus_settings *modbus = target;

    read_networks(node, &modbus->allow_read);
}

static void read_allow_write(struct node node, void *target)
{
    struct modbus_settings *modbus = target;

    read_networks(node, &modbus->allow_write);
}

static void read_max_clients(struct node node, void *target)
{
    struct modbus_settings *modbus = target;

    node_unsigned(node, 1, UINT16_MAX, &modbus->max_clients);
}

static void read_gaps(struct node node, void *target)
{
    static const char *const names[] = {[false] = "zero", [true] = "exception"};
    struct modbus_settings *modbus = target;
    unsigned choice = 0;

    if (node_choice(node, names, LENGTH(names), &choice))
        modbus->gaps_are_errors = choice;
}

static const struct group_key modbus_keys[] = {
    {.name = "listen", .read = read_listen},
    {.name = "allow_read", .read = read_allow_read},
    {.name = "allow_write", .read = read_allow_write},
    {.name = "max_clients", .read = read_max_clients},
    {.name = "gaps", .read = read_gaps},
    {0},
};

void modbus_section_init(struct modbus_settings *modbus)
{
    *modbus = (struct modbus_settings){
        .listen = xcalloc(1, sizeof(union endpoint)),
        .listen_count = 1,
        .allow_read = {xcalloc(2, sizeof(struct network)), 2},
        .max_clients = DEFAULT_MAX_CLIENTS,
    };
    modbus->listen->v4.sin_family = AF_INET;
    modbus->listen->v4.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    modbus->listen->v4.sin_port = htons(DEFAULT_PORT);

    /* With no prefix bits, these hold every address. */
    modbus->allow_read.networks[0].family = AF_INET;
    modbus->allow_read.networks[1].family = AF_INET6;
}

void modbus_section_read(struct node node, struct modbus_settings *modbus)
{
    node_read_group(node, modbus_keys, modbus);
}

void modbus_section_free(struct modbus_settings *modbus)
{
    free(modbus->listen);
    free(modbus->allow_read.networks);
    free(modbus->allow_write.networks);
}
