/* The configuration: text in, validated settings out. logod.conf(5) describes the format. */
#pragma once

#include "base/net.h"
#include "config/mistakes.h"
#include "history/store.h"
#include "map/map.h"
#include "plc/settings.h"

#include <stdbool.h>
#include <stddef.h>

#define DEFAULT_CONTROL_SOCKET "/run/logod/control"

struct modbus_settings {
    union endpoint *listen;
    size_t listen_count;
    struct network_list allow_read;
    struct network_list allow_write;
    unsigned max_clients;
    bool gaps_are_errors;
};

#define USER_LONGEST_NAME 32 /* bytes */

struct web_user {
    char *name;
    char *hash;
    unsigned writable; /* PERMISSION_BIT()s */
};

/* The contents of PEM files. Zeroed, there is no TLS. */
struct web_tls {
    char *certificate;
    char *key;
    unsigned line;
};

/* Zeroed, the web is off. */
struct web_settings {
    union endpoint *listen;
    size_t listen_count;
    char **hosts; /* names for the Host header, without a last dot */
    size_t host_count;
    struct web_user *users;
    size_t user_count;
    bool shows_only_to_users;
    usec_t session_length;
    char *metrics_token; /* or NULL */
    struct web_tls tls;
};

#define MQTT_MOST_POINTS 1000 /* of a PLC */

/* libmosquitto reads the file by itself. The text is kept to tell whether it has changed. */
struct mqtt_file {
    char *path;
    char *text;
};

struct mqtt_tls {
    bool is_on;
    struct mqtt_file ca; /* without one, the system's */
    struct mqtt_file certificate;
    struct mqtt_file key;
};

/* Zeroed, MQTT is off. Texts that were not given are NULL. */
struct mqtt_settings {
    char *broker; /* HOST:PORT */
    char host[HOST_SIZE];
    uint16_t port;
    char *prefix;
    char *client_id;
    char *username;
    char *password;
    struct mqtt_tls tls;
    bool lacks_credential; /* so it must not connect */
    unsigned writable;     /* PERMISSION_BIT()s */
    bool home_assistant;
};

struct settings {
    struct modbus_settings modbus;
    struct web_settings web;
    struct mqtt_settings mqtt;
    struct history_settings history;
    char *file; /* that they were read from, or NULL */
    char *control_socket;
    char *state_directory; /* NULL for the default */
    struct plc_settings *plcs;
    size_t plc_count;
    char **warnings; /* printable lines, "FILE:LINE: warning: ..." */
    size_t warning_count;
};

/* These open no port or socket, and give NULL after reporting at least one mistake. */
struct settings *settings_load(const char *path, mistake_handler *report, void *context);
struct settings *settings_parse(const char *path, const void *bytes, size_t size,
                                mistake_handler *report, void *context);

/* One read-only PLC on PG with the default map. listen may be NULL for the default. */
struct settings *settings_for_device(const char *device, const char *listen,
                                     mistake_handler *report, void *context);

/* In any letter case. NULL if there is none. */
const struct web_user *web_find_user(const struct web_settings *web, const char *name);

/* Makes a name fit for one level of a topic. */
void mqtt_make_level(char *name);

/* Whether the points of the entry have topics. */
bool mqtt_publishes(const struct mapping *mapping);

/* $LOGOD_SOCKET, or else DEFAULT_CONTROL_SOCKET. */
const char *settings_default_socket(void);

void settings_free(struct settings *settings);
