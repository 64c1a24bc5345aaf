/* The top level of the configuration. Each of its groups has a *_section.c. */
#include "config/settings.h"

#include "config/sections.h"
#include "config/source.h"
#include "port/port.h"

#include <stdlib.h>
#include <string.h>
#include <sys/un.h>

#define LONGEST_SOCKET_PATH (sizeof((struct sockaddr_un){0}.sun_path) - 1)
#define LONE_PLC_NAME "logo"

static void read_socket(struct node node, void *target)
{
    struct settings *settings = target;
    const char *path = node_label(node, SIZE_MAX);

    if (!path)
        return;
    if (strlen(path) > LONGEST_SOCKET_PATH)
        node_note(node, "the path of a socket can have at most %zu bytes, and this one has %zu",
                  LONGEST_SOCKET_PATH, strlen(path));
    free(settings->control_socket);
    settings->control_socket = xstrdup(path);
}

static void read_control(struct node node, void *target)
{
    static const struct group_key keys[] = {
        {.name = "socket", .read = read_socket},
        {0},
    };

    node_read_group(node, keys, target);
}

static void read_modbus(struct node node, void *target)
{
    struct settings *settings = target;

    modbus_section_read(node, &settings->modbus);
}

static void read_web(struct node node, void *target)
{
    web_section_read(node, target);
}

static void read_state_directory(struct node node, void *target)
{
    state_section_read(node, target);
}

static void read_history(struct node node, void *target)
{
    history_section_read(node, &((struct settings *)target)->history);
}

static void read_plcs(struct node node, void *target)
{
    plc_section_read_all(node, target);
}

static void read_mqtt(struct node node, void *target)
{
    mqtt_section_read(node, target);
}

static const struct group_key file_keys[] = {
    {.name = "modbus", .read = read_modbus},
    {.name = "control", .read = read_control},
    {.name = "web", .read = read_web},
    {.name = "state_directory", .read = read_state_directory},
    {.name = "history", .read = read_history},
    {.name = "plcs", .read = read_plcs, .required = true},
    {.name = "mqtt", .read = read_mqtt},
    {0},
};

const char *settings_default_socket(void)
{
    const char *path = getenv("LOGOD_SOCKET");

    return path && *path ? path : DEFAULT_CONTROL_SOCKET;
}

static struct settings *create_defaults(void)
{
    struct settings *settings = xcalloc(1, sizeof *settings);

    modbus_section_init(&settings->modbus);
    settings->control_socket = xstrdup(settings_default_socket());
    return settings;
}

static void keep_warning(void *context, const char *message)
{
    struct settings *settings = context;

    settings->warnings =
        xreallocarray(settings->warnings, settings->warning_count + 1, sizeof(char *));
    settings->warnings[settings->warning_count++] = xstrdup(message);
}

static struct settings *conclude(struct settings *settings, const struct mistakes *mistakes,
                                 const char *path, mistake_handler *report, void *context)
{
    if (mistakes->count == 0) {
        state_section_place_files(settings);
        return settings;
    }
    mistakes_report(mistakes, path, report, context);
    settings_free(settings);
    return NULL;
}

struct settings *settings_parse(const char *path, const void *bytes, size_t size,
                                mistake_handler *report, void *context)
{
    struct mistakes warnings = {0};
    struct mistakes mistakes = {.warnings = &warnings};
    struct settings *settings = create_defaults();

    settings->file = xstrdup(path);
    node_read_file(bytes, size, file_keys, settings, &mistakes);
    mistakes_report_all(&warnings, "warning: there are more warnings", path, keep_warning,
                        settings);
    return conclude(settings, &mistakes, path, report, context);
}

struct settings *settings_load(const char *path, mistake_handler *report, void *context)
{
    struct mistakes mistakes = {0};
    size_t size = 0;
    void *bytes = source_read(path, &size, &mistakes);
    struct settings *settings = bytes ? settings_parse(path, bytes, size, report, context) : NULL;

    free(bytes);
    mistakes_report(&mistakes, path, report, context);
    return settings;
}

struct settings *settings_for_device(const char *device, const char *listen,
                                     mistake_handler *report, void *context)
{
    struct mistakes mistakes = {0};
    struct settings *settings = create_defaults();
    struct plc_settings *plc = xcalloc(1, sizeof *plc);
    struct error error;

    if (!port_check_device(device, &error))
        mistakes_add(&mistakes, 0, "--device: %s", error.text);
    if (listen && !endpoint_parse(listen, settings->modbus.listen, &error))
        mistakes_add(&mistakes, 0, "--listen: %s", error.text);

    plc_section_init(plc, 1);
    plc->name = xstrdup(LONE_PLC_NAME);
    plc->links[LINK_PG].device = xstrdup(device);
    map_add_defaults(plc->map);
    map_section_finish(plc->map, &mistakes);
    settings->plcs = plc;
    settings->plc_count = 1;
    return conclude(settings, &mistakes, "command line", report, context);
}

void settings_free(struct settings *settings)
{
    if (!settings)
        return;
    for (size_t i = 0; i < settings->plc_count; i++)
        plc_section_free(&settings->plcs[i]);
    free(settings->plcs);
    for (size_t i = 0; i < settings->warning_count; i++)
        free(settings->warnings[i]);
    free(settings->warnings);
    free(settings->control_socket);
    free(settings->state_directory);
    free(settings->history.path);
    free(settings->file);
    modbus_section_free(&settings->modbus);
    web_section_free(&settings->web);
    mqtt_section_free(&settings->mqtt);
    free(settings);
}
