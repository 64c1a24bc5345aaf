/* Leaving out cycles must change nothing. */
#include "engine/rig.h"

#define BLOCKS 6

TEST(the_quiet_time_lasts_until_the_next_timer_ends)
{
    load("B1 on-delay I1 T=5000; B2 on-delay I1 T=3000");
    play(".");
    ck_assert_int_eq(rig.engine->scan.quiet, NEVER);
    play("I1=1 B1?0");
    ck_assert_int_eq(rig.engine->scan.quiet, 0);
    play("+1000");
    ck_assert_int_eq(rig.engine->scan.quiet, MSEC(2000));
}

TEST(a_year_of_timers_loses_no_pulse)
{
    load("B1 pulse-generator hi TH=60000 TL=3540000; B2 counter x B1; B3 analog-mux hi V1=B2;"
         "B4 weekly-timer Days1=0x3E On1=480 Off1=1020; B5 counter x B4; B6 analog-mux hi V1=B5;"
         "AM1 B3; AM2 B6");
    play(">2024-12-31T23:59 AM1?%d AM2?262", 366 * 24);
}

static uint64_t seed;

static unsigned below(unsigned bound)
{
    return random_below(&seed, bound);
}

static struct source any_source(const struct circuit *circuit, size_t blocks, bool analog)
{
    size_t index = below(BLOCKS);
    struct point point = {.kind = POINT_B, .index = index};

    if (index >= blocks || !(circuit->blocks[index].function->traits & TRAIT_ANALOG) == analog) {
        bool flag = below(4) == 0;

        point.kind = analog ? (flag ? POINT_AM : POINT_AI) : (flag ? POINT_M : POINT_I);
        point.index %= 3;
    }
    return (struct source){.kind = SOURCE_POINT, .negated = !analog && !below(4), .point = point};
}

/* Small values, so that things happen within seconds. */
static void choose_argument(const struct parameter *parameter, struct argument *argument)
{
    int32_t value = (int32_t)below(below(2) ? 4 : 300);

    if (parameter->storage == STORED_TIME)
        value *= time_base_step(parameter->base);
    if (parameter->name != PARAMETER_BLOCK && parameter_allows(parameter, value))
        argument->value = value;
    if (parameter->reference && !below(12))
        *argument = (struct argument){.kind = ARGUMENT_REFERENCE, .block = 1 + below(BLOCKS)};
}

static void choose_circuit(struct circuit *circuit, enum function_id last)
{
    circuit_init(circuit, model_by_name("0BA6"));
    for (size_t n = 0; n < BLOCKS; n++) {
        const struct function *function =
            &functions[n == BLOCKS - 1 ? last : below(FUNCTION_COUNT)];
        struct block *block = &circuit->blocks[n];

        block_init(block, function);
        block->retentive = below(2);
        for (size_t i = 0; i < function_input_count(function); i++)
            block->inputs[i] = any_source(circuit, n, function_input_is_analog(function, i));
        for (size_t i = 0; i < function->parameter_count; i++)
            choose_argument(&function->parameters[i], &block->arguments[i]);
        circuit->terminals[(function->traits & TRAIT_ANALOG ? TERMINAL_AM : TERMINAL_M) + n] =
            (struct source){.kind = SOURCE_POINT, .point = {.kind = POINT_B, .index = n}};
    }
}

static void compare_with_every_cycle(struct engine *slow)
{
    struct engine_inputs each = rig.inputs;

    for (int change = 0; change < 30; change++) {
        for (unsigned cycles = below(below(2) ? 5 : 400); cycles > 0; cycles--) {
            each.now += ENGINE_CYCLE;
            each.clock += ENGINE_CYCLE;
            engine_scan(slow, &each);
        }
        each.now += ENGINE_CYCLE;
        each.clock += ENGINE_CYCLE;
        each.image.i[0] ^= 1 << below(3);
        each.image.analog[below(3)] = below(1001);
        ck_assert_mem_eq(engine_run(rig.engine, &each), engine_scan(slow, &each),
                         sizeof each.image);
        if (!below(15)) {
            engine_power_cycle(slow);
            engine_power_cycle(rig.engine);
            engine_scan(slow, &each);
            engine_scan(rig.engine, &each);
        }
    }
}

TEST_EACH(skipping_cycles_gives_what_running_them_all_does, FUNCTION_COUNT)
{
    static struct circuit circuit;
    struct error error;

    seed = _i;
    for (int compared = 0; compared < 20;) {
        choose_circuit(&circuit, _i);

        struct engine *slow = engine_create(&circuit, 1, &error);
        if (!slow)
            continue;
        load_circuit(&circuit);
        rig.inputs.clock -= SECONDS(10);
        engine_start(slow);
        engine_scan(slow, &rig.inputs);
        engine_scan(rig.engine, &rig.inputs);
        compare_with_every_cycle(slow);
        engine_destroy(slow);
        compared++;
    }
}
