/* probe: what is on a port, with a configuration to paste. */
#include "base/loop.h"
#include "link/probe/prober.h"
#include "logoctl/commands.h"
#include "port/port.h"
#include "serve/json/values.h"

#include <errno.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static void tell_step(const char *step)
{
    if (output_is_terminal(stderr))
        output_remark("%s...", step);
}

/* A name such as /dev/ttyUSB0 depends on the order in which adapters appear. */
static json_t *lasting_name(const char *device)
{
    json_t *name = NULL;
    struct stat given;
    struct stat other;
    glob_t links;

    if (strncmp(device, "/dev/tty", strlen("/dev/tty")) != 0 || stat(device, &given) != 0 ||
        glob("/dev/serial/by-id/*", 0, NULL, &links) != 0)
        return view_text(device);
    for (size_t i = 0; i < links.gl_pathc && !name; i++) {
        if (stat(links.gl_pathv[i], &other) == 0 && other.st_rdev == given.st_rdev)
            name = view_text(links.gl_pathv[i]);
    }
    globfree(&links);
    return name ? name : view_text(device);
}

/* A TD telegram has a sum, and needs no parity. */
static bool needs_filter(const struct finding *finding)
{
    return finding->link == LINK_PG && finding->port.hides_parity;
}

/* JSON and libconfig quote printable text in the same way. */
static json_t *configuration(const char *device, const struct finding *finding)
{
    json_t *name = lasting_name(device);
    char *quoted = json_dumps(name, JSON_ENCODE_ANY);
    json_t *text = json_sprintf("plcs = (\n"
                                "  {\n"
                                "    name = \"logo\";\n"
                                "    %s = { device = %s;%s%s };\n"
                                "  }\n"
                                ");\n",
                                finding->link == LINK_PG ? "pg" : "td", quoted,
                                finding->has_master ? " listen_only = true;" : "",
                                needs_filter(finding) ? " filter = true;" : "");

    free(quoted);
    json_decref(name);
    return text;
}

static json_t *view_finding(const char *device, const struct finding *finding)
{
    bool warns = needs_filter(finding) || !finding->port.hides_parity;

    return json_pack(
        "{so ss ss? ss? so sb so so so so}", "device", view_text(device), "link",
        link_names[finding->link], "model", finding->model ? finding->model->name : NULL, "mode",
        finding->mode != MODE_UNKNOWN ? mode_name(finding->mode) : NULL, "checksum",
        view_integer(finding->has_checksum, finding->checksum), "other_master", finding->has_master,
        "configuration", configuration(device, finding), "transport",
        view_text(finding->port.transport), "driver", view_text(finding->port.driver), "warning",
        view_text(warns ? finding->port.warning.text : NULL));
}

/* The configuration wants an absolute path, but one that still goes through its links. */
static char *absolute_name(const char *given)
{
    char *directory = *given && *given != '/' && !strstr(given, "://") ? getcwd(NULL, 0) : NULL;
    char *name = NULL;

    if (!directory || asprintf(&name, "%s/%s", directory, given) < 0)
        name = xstrdup(given);
    free(directory);
    return name;
}

static json_t *probe(struct call *call, const char *device)
{
    struct finding finding;
    struct error error;

    if (!port_check_device(device, &error))
        return call_fail(call, "usage", "%s", error.text);
    if (!loop_open())
        return call_fail(call, "failed", "cannot set up the poll loop: %s", strerror(errno));

    bool has_found = prober_examine(device, tell_step, &finding, &error);
    loop_close();
    return has_found ? view_finding(device, &finding) : call_fail(call, "failed", "%s", error.text);
}

json_t *probe_run(struct call *call)
{
    char *device = absolute_name(call->operands[0]);
    json_t *result = probe(call, device);

    free(device);
    return result;
}

/* All of it is valid in a configuration file. */
void probe_print(FILE *out, const json_t *result)
{
    if (member_is_known(result, "model"))
        fprintf(out, "# Found the %s port of a LOGO! %s, mode %s.\n",
                member_text(result, "link", ""), member_text(result, "model", ""),
                member_text(result, "mode", "unknown"));
    else
        fputs("# No LOGO! answers on this TD line; check that it has power.\n", out);
    if (json_is_true(json_object_get(result, "other_master")))
        fputs("# A display or another master has the line, so logod can only listen.\n", out);
    if (member_is_known(result, "warning"))
        fprintf(out, "# Warning: %s.\n", member_text(result, "warning", ""));
    fputs(member_text(result, "configuration", ""), out);
}
