/* probe: what is on a port, with a configuration to paste. */
#include "base/loop.h"
#include "link/probe/prober.h"
#include "logoctl/commands.h"
#include "port/names.h"
#include "serve/json/values.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static void tell_step(const char *step)
{
    if (output_is_terminal(stderr))
        output_remark("%s...", step);
}

/* JSON and libconfig quote printable text in the same way. */
static json_t *configuration(const char *device, const struct finding *finding)
{
    char *lasting = names_lasting(device);
    json_t *name = view_text(lasting);
    char *quoted = json_dumps(name, JSON_ENCODE_ANY);
    json_t *text =
        json_sprintf("plcs = (\n"
                     "  {\n"
                     "    name = \"logo\";\n"
                     "    %s = { device = %s;%s };\n"
                     "  }\n"
                     ");\n",
                     finding->link == LINK_PG ? "pg" : "td", quoted, finding_options(finding));

    free(quoted);
    free(lasting);
    json_decref(name);
    return text;
}

static json_t *view_finding(const char *device, const struct finding *finding)
{
    return json_pack(
        "{so ss ss? ss? so sb so so so so}", "device", view_text(device), "link",
        link_names[finding->link], "model", finding->model ? finding->model->name : NULL, "mode",
        finding->mode != MODE_UNKNOWN ? mode_name(finding->mode) : NULL, "checksum",
        view_integer(finding->has_checksum, finding->checksum), "other_master", finding->has_master,
        "configuration", configuration(device, finding), "transport",
        view_text(finding->port.transport), "driver", view_text(finding->port.driver), "warning",
        view_text(finding_warning(finding)));
}

static json_t *probe(struct call *call, const char *device)
{
    struct finding finding;
    struct error error;

    if (!port_check_device(device, &error))
        return call_fail(call, "usage", "%s", error.text);
    if (!loop_open())
        return call_fail(call, "failed", "cannot set up the poll loop: %s", strerror(errno));

    bool has_found =
        prober_examine(device, &(struct prober_owner){.tell = tell_step}, &finding, &error);
    loop_close();
    return has_found ? view_finding(device, &finding) : call_fail(call, "failed", "%s", error.text);
}

json_t *probe_run(struct call *call)
{
    char *device = names_absolute(call->operands[0]);
    json_t *result = probe(call, device);

    free(device);
    return result;
}

/* The whole output is valid in a configuration file. */
void probe_print(FILE *out, const json_t *result)
{
    if (member_is_known(result, "model"))
        fprintf(out, "# Found the %s port of a LOGO! %s, mode %s.\n",
                member_text(result, "link", ""), member_text(result, "model", ""),
                member_text(result, "mode", "unknown"));
    else
        fputs("# No LOGO! answers on this TD line; check that it has power.\n", out);
    if (member_is_true(result, "other_master"))
        fputs("# A display or another master has the line, so logod can only listen.\n", out);
    if (member_is_known(result, "warning"))
        fprintf(out, "# Warning: %s.\n", member_text(result, "warning", ""));
    fputs(member_text(result, "configuration", ""), out);
}
