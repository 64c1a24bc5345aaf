/* logosim: a virtual LOGO! for trying and commissioning without hardware. */
#include "base/log.h"
#include "config/source.h"
#include "logosim/console.h"
#include "logosim/ports.h"
#include "logosim/replay_run.h"
#include "logosim/scenario/scenario.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sysexits.h>
#include <time.h>
#include <unistd.h>

/* The longest that the plant is left to fall behind, at real speed and when faster. */
#define IDLE_TICK SECONDS(10)
#define FAST_TICK (CONTROLLER_MOST_LAG / 5)

/* The build makes these texts from the files in examples/. */
extern const unsigned char tank_circuit[];
extern const unsigned char tank_scenario[];

struct simulator {
    struct controller controller;
    struct scenario scenario;
    struct ports ports;
    struct console console;
    struct timer tick;
    int status;
};

static struct calendar local_time(void)
{
    time_t seconds = time(NULL);
    struct tm now;
    struct calendar calendar = calendar_from_tm(localtime_r(&seconds, &now));

    calendar.fields[CLOCK_SUMMER] = now.tm_isdst > 0;

    /* A machine with no clock of its own may believe in 1970. */
    return calendar_is_valid(&calendar) ? calendar
                                        : (struct calendar){{2000, 1, 1, 0, 0, WEEKDAY_OF_2000}};
}

static void on_signal(void *context)
{
    (void)context;
    loop_stop();
}

static struct design *read_design(const struct options *options, struct mistakes *mistakes)
{
    const struct model *model = options->model ? options->model : model_by_name("0BA6");
    size_t size = strlen((const char *)tank_circuit);

    if (!options->program)
        return design_parse(tank_circuit, size, model, mistakes);

    void *bytes = source_read(options->program, &size, mistakes);
    struct design *design = bytes ? design_parse(bytes, size, model, mistakes) : NULL;
    free(bytes);
    return design;
}

static bool power_on(struct controller *controller, const struct options *options)
{
    const char *name = options->program ? options->program : "the built-in circuit";
    struct calendar calendar = local_time();
    struct mistakes mistakes = {0};
    struct design *design = read_design(options, &mistakes);
    struct error error;

    if (design && !options_suit(options, design->circuit.model, &error))
        mistakes_add(&mistakes, 0, "%s", error.text);
    else if (design)
        controller_init(controller, design, &calendar, clock_now());
    if (design && !design->has_stored_form)
        log_warning("%s: the circuit runs, but has no stored form, so its ports refuse to read it "
                    "out or to change its parameters: %s",
                    name, design->why_not.text);
    mistakes_log(&mistakes, name);
    free(design);
    return mistakes.count == 0;
}

static bool load_scenario(struct scenario *scenario, const struct options *options)
{
    struct mistakes mistakes = {0};
    size_t size = strlen((const char *)tank_scenario);

    if (!options->program)
        scenario_add(scenario, TRACK_FILE, tank_scenario, size, &mistakes);

    void *bytes = options->scenario ? source_read(options->scenario, &size, &mistakes) : NULL;
    if (bytes)
        scenario_add(scenario, TRACK_FILE, bytes, size, &mistakes);
    free(bytes);
    mistakes_log(&mistakes, options->scenario);
    return mistakes.count == 0;
}

static bool has_ended(const struct simulator *simulator)
{
    return simulator->status != EXIT_SUCCESS || simulator->scenario.has_quit;
}

/* A master's query advances the controller too. This is for what must happen without one. */
static void tick(void *context)
{
    struct simulator *simulator = context;
    struct controller *controller = &simulator->controller;

    controller_advance(controller, clock_now());
    if (!ports_update(&simulator->ports))
        simulator->status = EXIT_FAILURE;
    if (has_ended(simulator))
        loop_stop();

    usec_t line_due = controller_real_time(controller, scenario_next_line(&simulator->scenario));
    usec_t latest = clock_now() + (controller->speed > 1 ? FAST_TICK : IDLE_TICK);
    timer_set(&simulator->tick, MIN(MAX(line_due, clock_now() + MSEC(1)), latest));
}

static void on_line(void *context, const char *line, size_t size, unsigned number)
{
    struct simulator *simulator = context;
    struct mistakes mistakes = {0};

    controller_advance(&simulator->controller, clock_now());
    if (scenario_add(&simulator->scenario, TRACK_TYPED, line, size, &mistakes))
        tick(simulator);
    else
        log_error("standard input:%u: %s", number, mistakes.kept[0].text);
}

static void simulate(struct simulator *simulator, const struct options *options)
{
    ports_init(&simulator->ports, &simulator->controller, options);
    timer_init(&simulator->tick, tick, simulator);
    tick(simulator);
    if (!has_ended(simulator)) {
        console_open(&simulator->console, on_line, simulator);
        loop_run();
        console_close(&simulator->console);
    }
    timer_set(&simulator->tick, NEVER);
    ports_close(&simulator->ports);
}

/* If standard input is closed, the next descriptor that we open would be taken for it. */
static bool open_loop(void)
{
    return (fcntl(STDIN_FILENO, F_GETFD) >= 0 || open("/dev/null", O_RDONLY | O_CLOEXEC) >= 0) &&
           loop_open() && loop_catch_signal(SIGTERM, on_signal, NULL) &&
           loop_catch_signal(SIGINT, on_signal, NULL) && loop_catch_signal(SIGHUP, on_signal, NULL);
}

int main(int argc, char *argv[])
{
    static struct simulator simulator;
    struct options options = options_parse(argc, argv);

    if (!open_loop()) {
        log_error("cannot start: %s", strerror(errno));
        return EXIT_FAILURE;
    }
    if (options.replay) {
        int status = replay_run(&options);

        loop_close();
        return status;
    }
    if (!power_on(&simulator.controller, &options))
        return EX_CONFIG;
    scenario_init(&simulator.scenario, &simulator.controller, stdout);
    if (load_scenario(&simulator.scenario, &options))
        simulate(&simulator, &options);
    else
        simulator.status = EX_CONFIG;
    scenario_close(&simulator.scenario);
    controller_close(&simulator.controller);
    loop_close();
    return simulator.status;
}
