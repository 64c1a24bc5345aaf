/*
 * A probe tells which link a port is. Then a PLC with that link alone runs for a moment, as it
 * would in the daemon. It has no permissions and no state files, and is never given a write.
 */
#include "logoctl/setup/survey.h"

#include "base/loop.h"
#include "base/text.h"
#include "link/health.h"
#include "link/td/wire.h"
#include "logoctl/call.h"
#include "logoctl/output.h"
#include "plc/plc.h"
#include "plc/transfer.h"

#include <stdlib.h>

#define SLICE MSEC(100)
#define LINK_TIMEOUT SECONDS(15)
#define READING_TIMEOUT SECONDS(300) /* a full program over a slow serial server */
#define PROGRESS_INTERVAL SECONDS(3)

struct survey {
    struct site_port *port;
    struct plc *plc;
    const struct link_report *report;
    enum outcome reading;
    usec_t progress_due;
};

static void tell_step(const char *step)
{
    output_remark("  %s...", step);
}

static void tell_progress(struct survey *survey)
{
    const struct transfer *transfer = transfer_latest(survey->plc);

    if (clock_now() < survey->progress_due)
        return;
    survey->progress_due = clock_now() + PROGRESS_INTERVAL;
    if (transfer && transfer->total > 0)
        output_remark("    %zu %%", 100 * transfer->done / transfer->total);
}

/* Also gives up on a link that stays down. */
static bool await(struct survey *survey, bool (*is_done)(const struct survey *survey),
                  usec_t timeout)
{
    usec_t until = clock_now() + timeout;
    usec_t up_at = clock_now();

    survey->progress_due = clock_now() + PROGRESS_INTERVAL;
    while (!is_done(survey)) {
        if (survey->report->up)
            up_at = clock_now();
        if (call_is_interrupted() || clock_now() >= MIN(until, up_at + LINK_TIMEOUT))
            return false;
        loop_turn(clock_now() + SLICE);
        tell_progress(survey);
    }
    return true;
}

static void take_program(struct site_port *port, const struct program *program)
{
    struct error error;

    port->why_unread = OUTCOME_BAD_PROGRAM;
    if (!program || !program_makes_sense(program, &error))
        return;
    port->program = xcalloc(1, sizeof *port->program);
    *port->program = *program;
    port->why_unread = OUTCOME_OK;
}

/* In RUN the checksum comes with the first frame, and in STOP only with the program. */
static bool has_pg_status(const struct survey *survey)
{
    const struct link_report *report = survey->report;

    return report->up && (report->mode == MODE_STOP || report->has_checksum);
}

static void on_read(void *context, enum outcome outcome)
{
    ((struct survey *)context)->reading = outcome;
}

static bool has_read(const struct survey *survey)
{
    return survey->reading != OUTCOME_PENDING;
}

static void read_over_pg(struct survey *survey)
{
    struct requester requester = {.name = "setup", .done = on_read, .context = survey};
    struct site_port *port = survey->port;

    tell_step("Asking for the mode and the checksum");
    await(survey, has_pg_status, LINK_TIMEOUT);
    port->why_unread = OUTCOME_NEEDS_STOP;
    if (survey->report->mode != MODE_STOP || call_is_interrupted())
        return;

    tell_step("Reading the program");
    requester.asked_at = clock_now();
    survey->reading = transfer_read_without_texts(survey->plc, &requester);
    port->why_unread =
        await(survey, has_read, READING_TIMEOUT) ? survey->reading : OUTCOME_NO_ANSWER;
    requester_leave(&requester);
    if (port->why_unread == OUTCOME_OK)
        take_program(port, &transfer_latest(survey->plc)->program);
}

static bool has_started_up(const struct survey *survey)
{
    const struct link_report *report = survey->report;

    return report->up && !report->is_starting_up && report->has_checksum;
}

/* The start-up of a TD master reads the blocks and their names, so nothing need be asked for. */
static void read_over_td(struct survey *survey)
{
    struct site_port *port = survey->port;

    tell_step("Reading the program");
    if (!await(survey, has_started_up, READING_TIMEOUT))
        port->why_unread = OUTCOME_NO_ANSWER;
    else if (survey->report->has_yielded)
        port->why_unread = OUTCOME_OTHER_MASTER;
    else if (report_shows_programming(survey->report))
        port->why_unread = OUTCOME_PROGRAMMING;
    else
        take_program(port, survey->report->program);
}

static void take_report(const struct survey *survey)
{
    const struct link_report *report = survey->report;
    struct site_port *port = survey->port;
    const char *advice = link_advice(plc_state(survey->plc)->links[port->finding.link]);

    if (!report->up)
        error_format(&port->problem, "it answered at first, but then: %s",
                     advice ? advice : "the link is down");
    port->finding.has_master = report->has_yielded;
    port->finding.mode = report->mode;
    port->finding.has_checksum = report->has_checksum;
    port->finding.checksum = report->checksum;
}

static void run_link(struct site_port *port)
{
    enum link_kind kind = port->finding.link;
    struct plc_settings settings = {.name = port->device, .unit = 1, .stale_after = SECONDS(2)};

    settings.links[kind] = (struct link_settings){
        .device = port->device,
        .filter = finding_needs_filter(&port->finding),
        .poll_interval = TD_DISPLAY_PACE,
    };

    struct survey survey = {.port = port, .plc = plc_create(&settings)};
    survey.report = plc_report(survey.plc, kind);
    if (kind == LINK_PG)
        read_over_pg(&survey);
    else
        read_over_td(&survey);
    take_report(&survey);
    plc_destroy(survey.plc);
}

/* A port begins its errors with its name, which is already said wherever a problem is shown. */
static void take_problem(struct site_port *port, const char *text)
{
    const char *rest = text;
    bool is_named = text_take_prefix(&rest, port->device) && text_take_prefix(&rest, ": ");

    error_format(&port->problem, "%s", is_named ? rest : text);
}

void survey_port(struct site_port *port)
{
    static const struct prober_owner owner = {tell_step, call_is_interrupted};
    const struct finding *finding = &port->finding;
    struct error error;

    output_remark("%s", port->device);
    if (!prober_examine(port->device, &owner, &port->finding, &error))
        take_problem(port, error.text);
    else if (!finding->model)
        error_format(&port->problem, "a display or another master asks on this TD line, but no "
                                     "LOGO! answers; check that it has power");
    else if (finding->has_master)
        port->why_unread = OUTCOME_OTHER_MASTER;
    else
        run_link(port);

    if (call_is_interrupted())
        return;
    if (site_port_has_failed(port))
        output_remark("  Failed: %s", port->problem.text);
    else
        output_remark("  Found the %s port of a LOGO! %s, mode %s.", link_names[finding->link],
                      finding->model->name, mode_name(finding->mode));
}
