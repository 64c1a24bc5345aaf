#include "engine/rig.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define TIME_FORMAT "%Y-%m-%dT%H:%M"
#define UNIX_TIME_OF_2000 946684800

#define assert_ok(call) ck_assert_msg(call, "%s", error.text)

struct rig rig;

static struct error error;
static bool changed;

static int32_t number(const char *text)
{
    return (int32_t)strtol(text, NULL, 0);
}

static struct point point_of(const char *text)
{
    struct point_range range;

    assert_ok(point_range_parse(text, &range, &error));
    return range.first;
}

static void read_argument(struct block *block, const char *name, const char *value)
{
    const struct argument *found = block_argument(block, parameter_name_find(name));

    ck_assert_msg(found, "%s has no %s", block->function->name, name);

    struct argument *argument = &block->arguments[found - block->arguments];
    if (*value != 'B') {
        argument->value = number(value);
        return;
    }
    argument->kind = ARGUMENT_REFERENCE;
    argument->block = number(value + 1);
    argument->base = strstr(value, "/s") ? BASE_SECONDS : BASE_10MS;
    if (strstr(value, "/min"))
        argument->base = BASE_MINUTES;
}

static void read_block(struct circuit *circuit, struct block *block, char *words)
{
    size_t inputs = 0;

    block_init(block, function_by_name(strsep(&words, " ")));
    ck_assert_ptr_nonnull(block->function);
    for (char *value; (value = strsep(&words, " "));) {
        const char *word = strsep(&value, "=");

        if (value)
            read_argument(block, word, value);
        else if (strcmp(word, "retentive") == 0)
            block->retentive = true;
        else
            assert_ok(source_parse(word, circuit->model, &block->inputs[inputs++], &error));
    }
}

struct circuit *circuit_of(const char *text)
{
    static struct circuit circuit;
    char copy[4096];
    char *rest = copy;

    snprintf(copy, sizeof copy, "%s", text);
    circuit_init(&circuit, model_by_name("0BA6"));
    for (char *words; (words = strsep(&rest, ";"));) {
        size_t terminal = 0;

        words += strspn(words, " ");
        const char *name = strsep(&words, " ");
        if (*name == 'B') {
            read_block(&circuit, &circuit.blocks[point_of(name).index], words);
        } else {
            assert_ok(terminal_parse(name, circuit.model, &terminal, &error));
            assert_ok(source_parse(words, circuit.model, &circuit.terminals[terminal], &error));
        }
    }
    return &circuit;
}

static usec_t clock_of(const char *text)
{
    struct tm fields = {0};

    ck_assert_ptr_nonnull(strptime(text, TIME_FORMAT, &fields));
    return SECONDS(timegm(&fields) - UNIX_TIME_OF_2000);
}

void load_circuit(const struct circuit *circuit)
{
    engine_destroy(rig.engine);
    rig.engine = engine_create(circuit, 1, &error);
    assert_ok(rig.engine);
    rig.inputs = (struct engine_inputs){.now = SECONDS(77), .clock = clock_of("2024-01-01T00:00")};
    engine_start(rig.engine);
    changed = true;
}

void load(const char *text)
{
    load_circuit(circuit_of(text));
}

static void take_changes(void)
{
    if (changed)
        rig.image = engine_run(rig.engine, &rig.inputs);
    changed = false;
}

static void wait_for(usec_t time)
{
    take_changes();
    rig.inputs.now += time;
    rig.inputs.clock += time;
    rig.image = engine_run(rig.engine, &rig.inputs);
}

int value_of(const char *point)
{
    take_changes();
    return image_get(rig.image, point_of(point));
}

static void set(char *name, int32_t value)
{
    struct point point = point_of(strsep(&name, "."));

    if (name)
        assert_ok(engine_set_parameter(rig.engine, point.index + 1, parameter_name_find(name),
                                       value, &error));
    else
        image_set(&rig.inputs.image, point, value);
    changed = true;
}

static void act_on_point(char *word, const char *script, size_t at)
{
    char *mark = word + strcspn(word, "=?^");
    char action = *mark;

    ck_assert_msg(action, "bad word \"%s\"", word);
    *mark = '\0';
    if (action == '=') {
        set(word, number(mark + 1));
    } else if (action == '?') {
        ck_assert_msg(value_of(word) == number(mark + 1), "%s is %d, not %s, after \"%.*s\"", word,
                      value_of(word), mark + 1, (int)at, script);
    } else {
        set(word, 1);
        take_changes();
        set(word, 0);
        take_changes();
    }
}

static bool act_on_controller(const char *word)
{
    if (*word == '@')
        rig.inputs.clock = clock_of(word + 1);
    else if (strcmp(word, "power") == 0)
        engine_power_cycle(rig.engine);
    else if (strcmp(word, "stop") == 0)
        engine_stop(rig.engine);
    else if (strcmp(word, "start") == 0)
        engine_start(rig.engine);
    else
        return false;
    changed = true;
    return true;
}

void play(const char *format, ...)
{
    char script[2048];
    char copy[sizeof script];
    char *rest = copy;
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(script, sizeof script, format, arguments);
    va_end(arguments);
    memcpy(copy, script, sizeof copy);
    for (char *word; (word = strsep(&rest, " "));) {
        if (*word == '+')
            wait_for(MSEC(strtoll(word, NULL, 10)));
        else if (*word == '.')
            wait_for(ENGINE_CYCLE);
        else if (*word == '>')
            wait_for(clock_of(word + 1) - rig.inputs.clock);
        else if (!act_on_controller(word))
            act_on_point(word, script, word - copy);
    }
}

const char *changes_until(const char *time)
{
    static char text[4096];
    usec_t end = clock_of(time);
    size_t used = 0;

    text[0] = text[1] = '\0';
    for (int last = 0; rig.inputs.clock < end;) {
        if (value_of("B1") != last) {
            time_t seconds = UNIX_TIME_OF_2000 + rig.inputs.clock / SECONDS(1);
            struct tm fields;

            last = !last;
            used +=
                strftime(text + used, sizeof text - used,
                         last ? " +" TIME_FORMAT : " -" TIME_FORMAT, gmtime_r(&seconds, &fields));
        }
        wait_for(MIN(MAX(rig.engine->scan.quiet, ENGINE_CYCLE), end - rig.inputs.clock));
    }
    return text + 1;
}
