/* The "web" group. */
#include "config/sections.h"

#include <stdlib.h>
#include <string.h>

#define DEFAULT_LISTEN "127.0.0.1:8502"
#define MAX_HOSTS 64
#define LONGEST_HOST 253
#define HOST_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_."

static void read_listen(struct node node, void *target)
{
    struct web_settings *web = target;

    listen_list_read(node, &web->listen, &web->listen_count);
}

static void read_host(struct node node, void *target)
{
    struct web_settings *web = target;
    const char *text = node_label(node, LONGEST_HOST);

    if (!text)
        return;
    if (text[strspn(text, HOST_CHARACTERS)] || *text == '.') {
        node_note(node,
                  "\"%.80s\" is not a host name such as \"gateway.example\"; leave out http://, "
                  "the port and wildcards",
                  text);
        return;
    }

    char *name = xstrdup(text);
    if (name[strlen(name) - 1] == '.')
        name[strlen(name) - 1] = '\0';
    web->hosts[web->host_count++] = name;
}

static void read_hosts(struct node node, void *target)
{
    struct web_settings *web = target;

    web->hosts = (char **)xcalloc(node_length(node), sizeof *web->hosts);
    node_read_list(node, 0, MAX_HOSTS, read_host, web);
}

static const struct group_key web_keys[] = {
    {.name = "listen", .read = read_listen},
    {.name = "hosts", .read = read_hosts},
    {0},
};

static void check_apart(struct node node, const union endpoint *endpoint,
                        const struct modbus_settings *modbus)
{
    char text[ENDPOINT_TEXT_SIZE];

    for (size_t i = 0; i < modbus->listen_count; i++) {
        if (endpoints_overlap(endpoint, &modbus->listen[i]))
            node_note(node, "the web cannot listen on %s, as Modbus has that port",
                      endpoint_format(endpoint, text));
    }
}

void web_section_read(struct node node, struct settings *settings)
{
    struct web_settings *web = &settings->web;
    struct error error;

#ifndef HAVE_MICROHTTPD
    node_note(node, "this logod was built without libmicrohttpd, so it has no web page; remove "
                    "\"web\", or build it again with --with-microhttpd");
#endif
    web->listen = xcalloc(1, sizeof *web->listen);
    web->listen_count = endpoint_parse(DEFAULT_LISTEN, web->listen, &error);
    node_read_group(node, web_keys, web);
    for (size_t i = 0; i < web->listen_count; i++)
        check_apart(node, &web->listen[i], &settings->modbus);
}

void web_section_free(struct web_settings *web)
{
    for (size_t i = 0; i < web->host_count; i++)
        free(web->hosts[i]);
    free((void *)web->hosts);
    free(web->listen);
}
