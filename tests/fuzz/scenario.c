/* A scenario of logosim's. It is taken whole or not at all, and keeps the inputs in their range. */
#include "base/log.h"
#include "fuzz.h"
#include "rig/sample.h"

#define EVENTS 40

static const char circuit[] = "blocks = { B1 = { function = \"softkey\"; En = \"I1\"; };"
                              "B2 = { function = \"message-text\"; En = \"B1\"; }; };"
                              "outputs = { Q1 = \"B1\"; X1 = \"B2\"; };";

static void check_plays(struct controller *controller)
{
    for (int event = 0; event < EVENTS; event++) {
        usec_t due = controller->surroundings->due;

        if (due == NEVER)
            return;
        require(due >= controller->plant_time);
        controller->speed = 1; /* or a short wait in a loop would take the fuzzer's time */
        controller_advance(controller,
                           controller->now + MIN(due - controller->plant_time, SECONDS(60)));
        for (uint16_t i = 0; i < 8; i++)
            require(controller->inputs.analog[i] >= 0 &&
                    controller->inputs.analog[i] <= ANALOG_SPAN);
    }
}

void fuzz_run(struct input input)
{
    static const struct calendar noon = {{2024, 2, 29, 12, 0, 4}};
    static struct controller controller;
    static struct scenario scenario;
    uint8_t choice = input_byte(&input);
    struct mistakes mistakes = {0};
    struct capture shown;

    log_set_level(LEVEL_ERROR);
    sample_power_on_with(&controller, circuit, choice % 2 ? "0BA5" : "0BA6", &noon, 0);
    scenario_init(&scenario, &controller, capture_begin(&shown));

    bool is_taken =
        scenario_add(&scenario, choice / 2 % TRACKS, input.bytes, input.size, &mistakes);
    require(is_taken == (mistakes.count == 0));
    require(is_taken || scenario_next_line(&scenario) == NEVER);
    check_plays(&controller);
    capture_end(&shown);
    scenario_close(&scenario);
    controller_close(&controller);
}

void fuzz_make_seeds(void)
{
    static const char *const texts[] = {
        "0set I1 on\nset AI1 250 # level\nfollow AI1 Q1 40 -2.5\nwait 1.5s\nsoftkey B1 on\nshow",
        "0wave AI2 180 240 5m\npulse I2 2s 500ms\nrepeat\nramp AI1 800 30s\nwait 1h\n",
        "1press C1\r\nrelease C1\r\nok\r\nstop\r\nstart\r\npower cycle\r\nhelp",
        "2clock 2026-12-21 06:30\nspeed 60\npower off\nshow",
        "0silence pg\nunplug td\ndamage 3 pg\nrefuse 2 pg 5\nmend",
    };

    fuzz_add_text_seeds(texts, LENGTH(texts));
}
