/* The "mqtt" group. */
#include "config/sections.h"

#include "base/secret.h"
#include "base/text.h"
#include "config/paths.h"

#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

#define PLAIN_PORT 1883
#define TLS_PORT 8883
#define LONGEST_PREFIX 128 /* characters */
#define LONGEST_NAME 256
#define LONGEST_PASSWORD 8192
#define CREDENTIALS "/run/credentials/"

struct mqtt_draft {
    struct mqtt_settings *mqtt;
    const struct settings *settings;
};

static struct mqtt_settings *mqtt_of(void *target)
{
    return ((struct mqtt_draft *)target)->mqtt;
}

void mqtt_make_level(char *name)
{
    while ((name = strpbrk(name, "/+#")))
        *name = '_';
}

/* Files */

/* systemd makes credentials only for a service that runs, so --check cannot expect them. */
static bool is_absent_credential(struct node node, struct mqtt_settings *mqtt)
{
    const char *path = config_setting_get_string(node.setting);

    if (!path || strncmp(path, CREDENTIALS, strlen(CREDENTIALS)) != 0 || access(path, R_OK) == 0)
        return false;
    node_warn(node,
              "cannot read %.300s; unless the service has that credential, it will not connect",
              path);
    mqtt->lacks_credential = true;
    return true;
}

static void read_pem(struct node node, void *target, struct mqtt_file *file, enum pem_kind kind)
{
    const struct mqtt_draft *draft = target;

    if (is_absent_credential(node, draft->mqtt))
        file->path = xstrdup("");
    else if ((file->text = path_read_pem(node, draft->settings->file, kind)))
        file->path = path_read(node, draft->settings->file);
}

static void read_ca(struct node node, void *target)
{
    read_pem(node, target, &mqtt_of(target)->tls.ca, PEM_CERTIFICATE);
}

static void read_certificate(struct node node, void *target)
{
    read_pem(node, target, &mqtt_of(target)->tls.certificate, PEM_CERTIFICATE);
}

static void read_key(struct node node, void *target)
{
    read_pem(node, target, &mqtt_of(target)->tls.key, PEM_KEY);
}

static void read_tls(struct node node, void *target)
{
    static const struct group_key keys[] = {
        {.name = "ca", .read = read_ca},
        {.name = "certificate", .read = read_certificate},
        {.name = "key", .read = read_key},
        {0},
    };
    struct mqtt_tls *tls = &mqtt_of(target)->tls;

    tls->is_on = true;
    if (node_read_group(node, keys, target) && !tls->certificate.path != !tls->key.path)
        node_note(node, "a client certificate needs both certificate and key");
}

/* The broker and the login */

static void read_broker(struct node node, void *target)
{
    struct mqtt_settings *mqtt = mqtt_of(target);
    const char *text = node_label(node, HOST_SIZE);
    struct error address = {""};
    struct error error;

    if (!text)
        return;

    bool has_port = strchr(text, ':') && text[strlen(text) - 1] != ']';
    text_append(address.text, "%s", text);
    if (!has_port)
        text_append(address.text, ":%d", mqtt->tls.is_on ? TLS_PORT : PLAIN_PORT);
    if (strpbrk(text, "/@ ") || endpoint_is_port_alone(text))
        node_note(node,
                  "write broker as HOST or HOST:PORT, without mqtt:// or a user; for TLS, add "
                  "the group tls");
    else if (!net_split_host_port(address.text, mqtt->host, &mqtt->port, &error))
        node_note(node, "%s", error.text);
    else
        mqtt->broker = xstrdup(address.text);
}

static char *copy_label(struct node node, size_t longest)
{
    const char *text = node_label(node, longest);

    return text ? xstrdup(text) : NULL;
}

static void read_prefix(struct node node, void *target)
{
    const char *prefix = mqtt_of(target)->prefix = copy_label(node, LONGEST_PREFIX);

    if (prefix && (strpbrk(prefix, "+#") || strchr("$/", *prefix) || strstr(prefix, "//") ||
                   prefix[strlen(prefix) - 1] == '/'))
        node_note(node,
                  "a prefix is like \"logod/plant\": it has no + or #, does not begin with $, "
                  "and has text before and after each /");
    else if (prefix && strcmp(prefix, "homeassistant") == 0)
        node_note(node, "this prefix belongs to Home Assistant; use one such as \"logod/home\"");
}

static void read_client_id(struct node node, void *target)
{
    mqtt_of(target)->client_id = copy_label(node, LONGEST_NAME);
}

static void read_username(struct node node, void *target)
{
    mqtt_of(target)->username = copy_label(node, LONGEST_NAME);
}

static bool is_on_this_machine(const struct mqtt_settings *mqtt)
{
    union endpoint endpoint;
    struct error error;

    return endpoint_parse(mqtt->broker, &endpoint, &error) && endpoint_is_loopback(&endpoint);
}

static void read_password_file(struct node node, void *target)
{
    const struct mqtt_draft *draft = target;
    struct mqtt_settings *mqtt = draft->mqtt;

    if (!is_absent_credential(node, mqtt))
        mqtt->password = path_read_secret_line(node, draft->settings->file);
    if (!mqtt->username)
        node_note(node, "password_file needs a username");
    else if (mqtt->password && strlen(mqtt->password) > LONGEST_PASSWORD)
        node_note(node, "a password can have at most %d bytes", LONGEST_PASSWORD);
    else if (mqtt->broker && !mqtt->tls.is_on && !is_on_this_machine(mqtt))
        node_warn(node, "without tls, the password can be read on the network");
}

static void refuse_password(struct node node, void *target)
{
    (void)target;
    node_note(node, "put the password into a file of its own, and name that with password_file");
}

static void read_writable(struct node node, void *target)
{
    mqtt_of(target)->writable = writable_list_read(node);
}

static void read_home_assistant(struct node node, void *target)
{
    node_boolean(node, &mqtt_of(target)->home_assistant);
}

static const struct group_key mqtt_keys[] = {
    {.name = "tls", .read = read_tls},
    {.name = "broker", .read = read_broker, .required = true},
    {.name = "prefix", .read = read_prefix},
    {.name = "client_id", .read = read_client_id},
    {.name = "username", .read = read_username},
    {.name = "password_file", .read = read_password_file},
    {.name = "password", .read = refuse_password},
    {.name = "writable", .read = read_writable},
    {.name = "home_assistant", .read = read_home_assistant},
    {0},
};

/* The group as a whole */

static char *default_prefix(void)
{
    struct utsname machine = {0};
    char prefix[sizeof "logod/" + sizeof machine.nodename] = "";

    uname(&machine);
    text_make_printable(machine.nodename);
    mqtt_make_level(machine.nodename);
    text_append(prefix, "logod/%s", *machine.nodename ? machine.nodename : "localhost");
    return xstrdup(prefix);
}

static bool share_a_topic(const struct plc_settings *a, const struct plc_settings *b)
{
    char *first = xstrdup(a->name);
    char *second = xstrdup(b->name);

    mqtt_make_level(first);
    mqtt_make_level(second);

    bool are_same = strcmp(first, second) == 0;
    free(first);
    free(second);
    return are_same;
}

static size_t count_named_points(const struct map *map)
{
    size_t count = 0;

    for (size_t i = 0; i < map->mapping_count; i++) {
        if (mqtt_publishes(&map->mappings[i]))
            count += map->mappings[i].points.count;
    }
    return count;
}

/* mem points are left out, as they are read from the PLC only on request. */
bool mqtt_publishes(const struct mapping *mapping)
{
    return mapping->name && mapping->points.first.kind != POINT_MEM;
}

static void check_plcs(struct node node, const struct settings *settings)
{
    for (const struct plc_settings *plc = settings->plcs;
         plc < settings->plcs + settings->plc_count; plc++) {
        for (const struct plc_settings *other = settings->plcs; other < plc; other++) {
            if (share_a_topic(plc, other))
                node_note(node,
                          "the PLCs \"%s\" and \"%s\" would have the same topics, in which /, + "
                          "and # become _",
                          other->name, plc->name);
        }
        if (count_named_points(plc->map) > MQTT_MOST_POINTS)
            node_warn(node, "only the first %d named points of %s are published", MQTT_MOST_POINTS,
                      plc->name);
    }
}

void mqtt_section_read(struct node node, struct settings *settings)
{
    struct mqtt_draft draft = {&settings->mqtt, settings};

#ifndef HAVE_MOSQUITTO
    node_note(node, "this logod was built without libmosquitto, so it has no MQTT; remove "
                    "\"mqtt\", or build it again with --with-mosquitto");
#endif
    node_read_group(node, mqtt_keys, &draft);
    if (!settings->mqtt.prefix)
        settings->mqtt.prefix = default_prefix();
    if (node.mistakes->count == 0)
        check_plcs(node, settings);
}

static void free_file(struct mqtt_file *file)
{
    free(file->path);
    secret_free(file->text);
}

void mqtt_section_free(struct mqtt_settings *mqtt)
{
    free(mqtt->broker);
    free(mqtt->prefix);
    free(mqtt->client_id);
    free(mqtt->username);
    secret_free(mqtt->password);
    free_file(&mqtt->tls.ca);
    free_file(&mqtt->tls.certificate);
    free_file(&mqtt->tls.key);
}
