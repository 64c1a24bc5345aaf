#include "rig/sample.h"

#include "unit.h"

#include <stdlib.h>

/* The build makes them from the files in tests/sample. */
extern const unsigned char sample_circuit[];
extern const unsigned char sample_scenario[];

void sample_power_on_with(struct controller *controller, const char *circuit, const char *model,
                          const struct calendar *calendar, usec_t now)
{
    struct mistakes mistakes = {0};
    struct design *design = design_parse(circuit, strlen(circuit), model_by_name(model), &mistakes);

    ck_assert_msg(design, "%s", mistakes.kept[0].text);
    controller_init(controller, design, calendar, now);
    free(design);
}

void sample_power_on(struct controller *controller, struct scenario *scenario, const char *model,
                     const struct calendar *calendar, usec_t now)
{
    const char *lines = (const char *)sample_scenario;
    struct mistakes mistakes = {0};

    sample_power_on_with(controller, (const char *)sample_circuit, model, calendar, now);
    scenario_init(scenario, controller, stdout);
    ck_assert(scenario_add(scenario, TRACK_FILE, lines, strlen(lines), &mistakes));
    controller_advance(controller, now);
}
