/* What a scenario can say, and what each command does. */
#include "base/log.h"
#include "base/suggest.h"
#include "base/text.h"
#include "logosim/scenario/scenario.h"
#include "logosim/scenario/show.h"

/* Also for "set", which is a ramp that takes no time. */
static void ramp(struct scenario *scenario, const struct step *step)
{
    scenario_drive(scenario, (struct drive){.kind = DRIVE_RAMP,
                                            .input = step->words[0].point,
                                            .to = step->words[1].value,
                                            .time = step->words[2].value});
}

static void wave(struct scenario *scenario, const struct step *step)
{
    scenario_drive(scenario, (struct drive){.kind = DRIVE_WAVE,
                                            .input = step->words[0].point,
                                            .from = step->words[1].value,
                                            .to = step->words[2].value,
                                            .time = step->words[3].value});
}

static void pulse(struct scenario *scenario, const struct step *step)
{
    scenario_drive(scenario, (struct drive){.kind = DRIVE_PULSE,
                                            .input = step->words[0].point,
                                            .time = step->words[1].value,
                                            .on_time = step->words[2].value});
}

static void follow(struct scenario *scenario, const struct step *step)
{
    scenario_drive(scenario, (struct drive){.kind = DRIVE_FOLLOW,
                                            .input = step->words[0].point,
                                            .cause = step->words[1].point,
                                            .rates = {step->words[3].value, step->words[2].value}});
}

static void press(struct scenario *scenario, const struct step *step)
{
    controller_set_input(scenario->controller, step->words[0].point, 1);
    controller_scan(scenario->controller);
}

static void release(struct scenario *scenario, const struct step *step)
{
    controller_set_input(scenario->controller, step->words[0].point, 0);
}

static void softkey(struct scenario *scenario, const struct step *step)
{
    unsigned block = step->words[0].point.index + 1U;

    controller_scan(scenario->controller);
    if (!engine_set_softkey(scenario->controller->engine, block, step->words[1].value))
        log_warning("B%u is no softkey of a running program", block);
    controller_request_scan(scenario->controller);
}

static void ok(struct scenario *scenario, const struct step *step)
{
    struct engine *engine = scenario->controller->engine;
    struct active_message messages[CIRCUIT_MAX_MESSAGES];

    (void)step;
    controller_scan(scenario->controller);
    if (engine_messages(engine, messages) == 0 || !engine_acknowledge(engine, messages[0].block))
        log_warning("the display shows no message whose cause has gone");
    controller_request_scan(scenario->controller);
}

static void speed(struct scenario *scenario, const struct step *step)
{
    scenario->controller->speed = (unsigned)step->words[0].value;
}

static void set_clock(struct scenario *scenario, const struct step *step)
{
    int64_t date = step->words[0].value;
    int64_t minutes = step->words[1].value;
    struct calendar calendar = {{(uint16_t)(date / 10000), (uint16_t)(date / 100 % 100),
                                 (uint16_t)(date % 100), (uint16_t)(minutes / 60),
                                 (uint16_t)(minutes % 60)}};

    calendar.fields[CLOCK_WEEKDAY] = calendar_weekday(&calendar);
    calendar.fields[CLOCK_SUMMER] = step->words[2].value == SEASON_SUMMER;
    controller_set_clock(scenario->controller, &calendar);
}

static void start(struct scenario *scenario, const struct step *step)
{
    (void)step;
    controller_start(scenario->controller);
}

static void stop(struct scenario *scenario, const struct step *step)
{
    (void)step;
    controller_stop(scenario->controller);
}

static void power(struct scenario *scenario, const struct step *step)
{
    if (step->words[0].value != POWER_ON)
        controller_power(scenario->controller, false);
    if (step->words[0].value != POWER_OFF)
        controller_power(scenario->controller, true);
}

static void quit(struct scenario *scenario, const struct step *step)
{
    (void)step;
    scenario->has_quit = true;
}

static void fault(struct scenario *scenario, const struct step *step);
static void help(struct scenario *scenario, const struct step *step);

static void show(struct scenario *scenario, const struct step *step)
{
    (void)step;
    controller_scan(scenario->controller);
    show_controller(scenario->controller, scenario->out);
    fflush(scenario->out);
}

/* The rows of commands[] that the code refers to. */
enum {
    WAIT,
    REPEAT,
    SILENCE,
    UNPLUG,
    DAMAGE,
    REFUSE,
    MEND,
};

/* clang-format off */
static const struct scenario_command commands[] = {
    [WAIT] = {"wait", {WORD_PERIOD}, NULL, "TIME", "hold back the lines that follow"},
    [REPEAT] = {"repeat", {0}, NULL, "", "repeat the rest of a file for ever"},
    [SILENCE] = {"silence", {WORD_PORT}, fault, "[pg|td]", "hear and answer nothing"},
    [UNPLUG] = {"unplug", {WORD_PORT}, fault, "[pg|td]", "pull the adapter: the device vanishes"},
    [DAMAGE] = {"damage", {WORD_COUNT, WORD_PORT}, fault, "COUNT [pg|td]",
        "drop a byte from the next frames"},
    [REFUSE] = {"refuse", {WORD_COUNT, WORD_PORT, WORD_EXCEPTION}, fault, "COUNT [pg|td] [CODE]",
        "answer the next queries with an exception"},
    [MEND] = {"mend", {WORD_PORT}, fault, "[pg|td]", "end those four faults"},
    {"set", {WORD_INPUT, WORD_VALUE}, ramp, "INPUT VALUE", "set I1 on, set AI1 500"},
    {"ramp", {WORD_ANALOG_INPUT, WORD_LEVEL, WORD_TIME}, ramp, "AI LEVEL TIME",
        "move to a level: ramp AI1 800 30s"},
    {"wave", {WORD_ANALOG_INPUT, WORD_LEVEL, WORD_LEVEL, WORD_PERIOD}, wave, "AI FROM TO PERIOD",
        "move there and back, for ever"},
    {"pulse", {WORD_DIGITAL_INPUT, WORD_PERIOD, WORD_PERIOD}, pulse, "I OFF-TIME ON-TIME",
        "go off and on, for ever"},
    {"follow", {WORD_ANALOG_INPUT, WORD_CAUSE, WORD_RATE, WORD_RATE}, follow,
        "AI BIT ON-RATE OFF-RATE", "change each second: follow AI1 Q1 25 -10"},
    {"press", {WORD_KEY}, press, "KEY", "hold down C1 to C4 or F1 to F4"},
    {"release", {WORD_KEY}, release, "KEY", "let it go"},
    {"softkey", {WORD_BLOCK, WORD_SWITCH}, softkey, "BLOCK on|off", "work a softkey"},
    {"ok", {0}, ok, "", "acknowledge the message on the display"},
    {"stop", {0}, stop, "", "choose STOP on the keypad"},
    {"start", {0}, start, "", "choose START on the keypad"},
    {"power", {WORD_POWER}, power, "off|on|cycle", "switch the supply"},
    {"clock", {WORD_DATE, WORD_TIME_OF_DAY, WORD_SEASON}, set_clock, "DATE TIME [summer]",
        "clock 2026-12-21 06:30"},
    {"speed", {WORD_SPEED}, speed, "FACTOR", "run the plant faster, but not the lines"},
    {"show", {0}, show, "", "print the state of the controller"},
    {"quit", {0}, quit, "", "end the simulator"},
    {"help", {0}, help, "", "print this list"},
};
/* clang-format on */

const struct scenario_command *const step_wait = &commands[WAIT];
const struct scenario_command *const step_repeat = &commands[REPEAT];

static void break_port(struct faults *faults, const struct step *step)
{
    switch (step->command - commands) {
    case SILENCE:
        faults->silent = true;
        break;
    case UNPLUG:
        faults->unplugged = true;
        break;
    case DAMAGE:
        faults->damage = (unsigned)step->words[0].value;
        break;
    case REFUSE:
        faults->refusals = (unsigned)step->words[0].value;
        faults->exception = (uint8_t)step->words[2].value;
        break;
    default:
        *faults = (struct faults){0};
    }
}

static void fault(struct scenario *scenario, const struct step *step)
{
    int64_t ports = step->words[step->command->words[0] == WORD_PORT ? 0 : 1].value;

    for (enum link_kind port = 0; port < LINK_KINDS; port++) {
        if (ports & LINK_BIT(port))
            break_port(&scenario->controller->faults[port], step);
    }
}

/* The list begins after the numbered rows, as people want the commands for inputs first. */
static void help(struct scenario *scenario, const struct step *step)
{
    (void)step;
    for (size_t i = 0; i < LENGTH(commands); i++) {
        const struct scenario_command *command = &commands[(MEND + 1 + i) % LENGTH(commands)];

        fprintf(scenario->out, "%-8s%-25s%s\n", command->name, command->usage, command->help);
    }
    fflush(scenario->out);
}

const struct scenario_command *step_find_command(const char *name, struct error *error)
{
    const char *names[LENGTH(commands)];

    for (size_t i = 0; i < LENGTH(commands); i++)
        names[i] = commands[i].name;

    int found = text_find(name, names, LENGTH(names));
    if (found >= 0)
        return &commands[found];
    error_format(error, "unknown command \"%.40s\"%s", name,
                 hint_at(suggest(name, names, LENGTH(names))).text);
    return NULL;
}
