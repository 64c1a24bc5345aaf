/* Keeps a scenario's steps, and runs them and the moving inputs when they are due. */
#include "logosim/scenario/scenario.h"

#include "config/source.h"

#include <stdlib.h>
#include <string.h>

usec_t scenario_next_line(const struct scenario *scenario)
{
    return MIN(scenario->scripts[TRACK_FILE].due, scenario->scripts[TRACK_TYPED].due);
}

static void schedule(struct scenario *scenario)
{
    usec_t due = scenario_next_line(scenario);

    for (size_t i = 0; i < scenario->drive_count; i++)
        due = MIN(due, scenario->drives[i].due);
    scenario->surroundings.due = scenario->has_quit ? NEVER : due;
}

void scenario_drive(struct scenario *scenario, struct drive drive)
{
    size_t i = 0;

    while (i < scenario->drive_count && !point_equal(scenario->drives[i].input, drive.input))
        i++;
    scenario->drive_count = MAX(scenario->drive_count, i + 1);
    drive_begin(&drive, scenario->controller, scenario->time);
    if (drive.due == scenario->time)
        drive_step(&drive, scenario->controller);
    scenario->drives[i] = drive;
}

static void run_next_line(struct scenario *scenario, struct script *script)
{
    if (script->next == script->count && !script->repeat_from) {
        script->next = script->count = 0;
        script->due = NEVER;
        return;
    }
    if (script->next == script->count)
        script->next = script->repeat_from;

    const struct step *step = &script->steps[script->next++];
    if (step->command == step_wait)
        script->due += step->words[0].value;
    else if (step->command->run)
        step->command->run(scenario, step);
}

/* Inputs move first, so that a line which has waited for a ramp finds it at its end. */
static void act(struct surroundings *surroundings)
{
    struct scenario *scenario = (struct scenario *)surroundings;

    scenario->time = surroundings->due;
    for (size_t i = 0; i < scenario->drive_count; i++) {
        if (scenario->drives[i].due <= scenario->time)
            drive_step(&scenario->drives[i], scenario->controller);
    }
    for (enum track track = 0; track < TRACKS; track++) {
        while (scenario->scripts[track].due <= scenario->time && !scenario->has_quit)
            run_next_line(scenario, &scenario->scripts[track]);
    }
    schedule(scenario);
}

void scenario_init(struct scenario *scenario, struct controller *controller, FILE *out)
{
    *scenario = (struct scenario){.surroundings = {NEVER, act},
                                  .controller = controller,
                                  .out = out,
                                  .scripts = {{.due = NEVER}, {.due = NEVER}}};
    controller->surroundings = &scenario->surroundings;
}

void scenario_close(struct scenario *scenario)
{
    for (enum track track = 0; track < TRACKS; track++)
        free(scenario->scripts[track].steps);
    scenario->controller->surroundings = NULL;
}

static bool append(struct script *script, const struct step *step, bool may_repeat,
                   struct error *error)
{
    if (step->command == step_repeat && (!may_repeat || script->repeat_from))
        return error_set(error, "repeat can stand only in a scenario file, and only once");
    if (script->count == SCENARIO_MAX_STEPS)
        return error_set(error, "more commands than the limit of %d", SCENARIO_MAX_STEPS);
    if (script->count == script->room) {
        script->room = MAX(2 * script->room, 16);
        script->steps = xreallocarray(script->steps, script->room, sizeof *script->steps);
    }
    script->steps[script->count++] = *step;
    if (step->command == step_repeat)
        script->repeat_from = script->count;
    return true;
}

static void add_lines(struct scenario *scenario, enum track track, char *text,
                      struct mistakes *mistakes)
{
    struct script *script = &scenario->scripts[track];
    unsigned endless_line = 0; /* of a repeat that no wait has followed */
    struct error error;
    struct step step;

    for (unsigned line = 1; text && !mistakes_overflowed(mistakes); line++) {
        if (!step_parse(strsep(&text, "\n"), scenario->controller->model, &step, &error) ||
            (step.command && !append(script, &step, track == TRACK_FILE, &error)))
            mistakes_add(mistakes, line, "%s", error.text);
        else if (step.command == step_repeat)
            endless_line = line;
        else if (step.command == step_wait)
            endless_line = 0;
    }
    if (endless_line && mistakes->count == 0)
        mistakes_add(mistakes, endless_line, "the lines after repeat need a wait among them");
}

bool scenario_add(struct scenario *scenario, enum track track, const void *bytes, size_t size,
                  struct mistakes *mistakes)
{
    struct script *script = &scenario->scripts[track];
    const struct script before = *script;
    char *text = source_from_bytes(bytes, size, mistakes);

    add_lines(scenario, track, text, mistakes);
    free(text);
    if (mistakes->count > 0) {
        script->count = before.count;
        script->repeat_from = before.repeat_from;
        return false;
    }
    if (script->due == NEVER)
        script->due = scenario->controller->plant_time;
    schedule(scenario);
    return true;
}
