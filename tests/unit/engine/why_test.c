/* The causes that the daemon finds, against what the engine does with random circuits. */
#include "logo/program/why.h"
#include "logosim/engine/engine.h"
#include "unit.h"

#define BLOCKS 12
#define INPUTS 5
#define FLAGS 3
#define CIRCUITS 150
#define CYCLES 40
#define TICK MSEC(100)

static uint64_t seed;
static struct circuit circuit;
static struct image frame;
static bool hides_blocks;
static unsigned found[CAUSES];

static int64_t frame_value(const void *context, struct point point)
{
    if (point.kind == POINT_LIVE || (point.kind == POINT_B && hides_blocks))
        return NOT_KNOWN;
    return image_get(&frame, point);
}

static const struct evidence evidence = {&circuit, frame_value, NULL};

static unsigned pick(unsigned bound)
{
    return random_below(&seed, bound);
}

static struct point point_of(enum point_kind kind, size_t index)
{
    return (struct point){.kind = (uint8_t)kind, .index = (uint16_t)index};
}

static struct source source_of(enum point_kind kind, size_t index)
{
    return (struct source){.kind = SOURCE_POINT, .point = point_of(kind, index)};
}

static struct source random_bit(size_t blocks_before, bool with_flags)
{
    struct source source = source_of(POINT_I, pick(INPUTS));

    if (pick(5) == 0)
        return (struct source){.kind = SOURCE_OPEN};
    if (blocks_before > 0 && pick(2))
        source = source_of(POINT_B, pick((unsigned)blocks_before));
    else if (with_flags && pick(3) == 0)
        source = source_of(POINT_M, pick(FLAGS));
    source.negated = pick(3) == 0;
    return source;
}

static void randomise_arguments(struct block *block)
{
    for (size_t i = 0; i < block->function->parameter_count; i++) {
        const struct parameter *parameter = &block->function->parameters[i];
        int32_t value = (int32_t)pick(2);

        if (parameter->storage == STORED_TIME)
            value = (int32_t)(100 + 100 * pick(4));
        else if (parameter->min < 0)
            value = (int32_t)pick(7) * 100 - 200;
        if (parameter->name != PARAMETER_BLOCK && parameter_allows(parameter, value))
            block->arguments[i].value = value;
    }
}

/* Every function that has a stored form and gives a bit. A circuit has one shift register at most.
 */
static const struct function *random_function(size_t index)
{
    for (;;) {
        const struct function *function = &functions[pick(FUNCTION_ASTRONOMICAL_CLOCK)];

        if (!(function->traits & TRAIT_ANALOG) &&
            (index == 0 || function_id(function) != FUNCTION_SHIFT_REGISTER))
            return function;
    }
}

static void make_circuit(bool with_flags)
{
    circuit_init(&circuit, model_by_name("0BA6"));
    for (size_t i = 0; i < BLOCKS; i++) {
        struct block *block = &circuit.blocks[i];

        block_init(block, random_function(i));
        randomise_arguments(block);
        for (size_t n = 0; n < function_input_count(block->function); n++)
            block->inputs[n] = function_input_is_analog(block->function, n)
                                   ? source_of(POINT_AI, n)
                                   : random_bit(i, with_flags);
    }
    for (size_t i = 0; i < FLAGS; i++)
        circuit.terminals[TERMINAL_M + i] = random_bit(BLOCKS, false);
}

static struct engine *start(const struct circuit *program)
{
    struct error error;
    struct engine *engine = engine_create(program, 1, &error);

    ck_assert_msg(engine, "%s", error.text);
    engine_start(engine);
    return engine;
}

static void shake(struct engine_inputs *inputs, unsigned one_in)
{
    for (size_t i = 0; i < INPUTS; i++) {
        if (pick(one_in) == 0)
            image_set(&inputs->image, point_of(POINT_I, i), (int16_t)pick(2));
        if (pick(one_in) == 0)
            image_set(&inputs->image, point_of(POINT_AI, i), (int16_t)(50 * pick(9)));
    }
    inputs->now += TICK;
    inputs->clock += TICK;
}

static int16_t level_of(struct source source)
{
    int16_t value = source.kind == SOURCE_POINT ? image_get(&frame, source.point) : 0;

    return source.negated ? !value : value;
}

/* The block alone, with each of its inputs on a terminal of its own. */
static struct engine *isolate(const struct block *block)
{
    static struct circuit alone;

    alone.model = circuit.model;
    alone.blocks[0] = *block;
    for (size_t n = 0; n < function_input_count(block->function); n++) {
        if (block->inputs[n].kind != SOURCE_OPEN)
            alone.blocks[0].inputs[n] =
                source_of(function_input_is_analog(block->function, n) ? POINT_AI : POINT_I, n);
    }
    return start(&alone);
}

/* Random cycles fill the block's memory. Then the deciding inputs alone are as in the frame. */
static void assert_forced(struct engine *alone, struct engine_inputs *inputs, size_t index,
                          const struct explanation *explanation)
{
    const struct block *block = &circuit.blocks[index];

    for (unsigned cycles = pick(4); cycles > 0; cycles--) {
        shake(inputs, 2);
        engine_scan(alone, inputs);
    }
    shake(inputs, 1);
    for (size_t n = 0; n < FUNCTION_MAX_INPUTS; n++) {
        if (explanation->deciding >> n & 1) {
            image_set(&inputs->image, point_of(POINT_I, n), level_of(block->inputs[n]) != 0);
            image_set(&inputs->image, point_of(POINT_AI, n), level_of(block->inputs[n]));
        }
    }
    if (image_get(engine_scan(alone, inputs), point_of(POINT_B, 0)) !=
        image_get(&frame, point_of(POINT_B, index)))
        ck_abort_msg("%s is not %s", block->function->name, explanation->text);
}

TEST_EACH(the_deciding_inputs_force_the_output_whatever_the_rest_and_the_memory_hold, 2)
{
    seed = 1600 + (unsigned)_i;
    hides_blocks = _i;
    for (int round = 0; round < CIRCUITS; round++) {
        struct engine_inputs inputs = {0};
        struct engine_inputs own[BLOCKS] = {0};
        struct engine *alone[BLOCKS];

        make_circuit(false);
        for (size_t i = 0; i < BLOCKS; i++)
            alone[i] = isolate(&circuit.blocks[i]);

        struct engine *engine = start(&circuit);
        for (size_t at = 0; at < CYCLES * BLOCKS; at++) {
            size_t i = at % BLOCKS;

            if (i == 0) {
                shake(&inputs, 3);
                frame = *engine_scan(engine, &inputs);
            }

            struct explanation explanation = cause_of_block(&evidence, point_of(POINT_B, i));
            found[explanation.cause]++;
            if (explanation.cause == CAUSE_CONFLICT ||
                (explanation.cause == CAUSE_UNKNOWN && !hides_blocks))
                ck_abort_msg("%s: %s", circuit.blocks[i].function->name, explanation.text);
            if (explanation.cause == CAUSE_INPUTS)
                assert_forced(alone[i], &own[i], i, &explanation);
        }
        for (size_t i = 0; i < BLOCKS; i++)
            engine_destroy(alone[i]);
        engine_destroy(engine);
    }
    ck_assert_uint_gt(found[CAUSE_INPUTS], 10000);
    ck_assert_uint_gt(found[CAUSE_MEMORY], 1000);
}

/* With steady inputs, a time that is running changes the output, and a timer at rest never does. */
TEST(a_running_timer_runs_out_and_a_settled_one_stays)
{
    seed = 1602;
    for (int round = 0; round < 10 * CIRCUITS; round++) {
        struct engine_inputs inputs = {0};

        make_circuit(false);

        struct engine *engine = start(&circuit);
        for (int cycle = 0; cycle < 10; cycle++) {
            shake(&inputs, 3);
            frame = *engine_scan(engine, &inputs);
        }

        enum cause cause = cause_of_block(&evidence, point_of(POINT_B, 0)).cause;
        bool has_changed = false;
        for (int cycle = 0; cycle < 100; cycle++) {
            inputs.now += ENGINE_CYCLE;
            has_changed |= (engine_scan(engine, &inputs)->b[0] ^ frame.b[0]) & 1;
        }
        if (cause == CAUSE_RUNNING || cause == CAUSE_SETTLED)
            ck_assert_msg(has_changed == (cause == CAUSE_RUNNING), "%s",
                          circuit.blocks[0].function->name);
        found[cause]++;
        engine_destroy(engine);
    }
    ck_assert_uint_gt(found[CAUSE_RUNNING], 30);
    ck_assert_uint_gt(found[CAUSE_SETTLED], 30);
}

static void count_step(void *context, const struct why_step *step)
{
    found[step->explanation.cause]++;
    ++*(unsigned *)context;
}

TEST(a_frame_conflicts_only_in_a_cycle_in_which_a_flag_has_changed)
{
    unsigned steps = 0;

    seed = 1603;
    for (int round = 0; round < CIRCUITS; round++) {
        struct engine_inputs inputs = {0};

        make_circuit(true);

        struct engine *engine = start(&circuit);
        frame = (struct image){0};
        for (int cycle = 0; cycle < CYCLES; cycle++) {
            unsigned conflicts = found[CAUSE_CONFLICT];
            uint8_t flags = frame.m[0];

            shake(&inputs, 3);
            frame = *engine_scan(engine, &inputs);
            why_walk(&evidence, point_of(POINT_M, pick(FLAGS)), count_step, &steps);
            ck_assert(found[CAUSE_CONFLICT] == conflicts || frame.m[0] != flags);
        }
        engine_destroy(engine);
    }
    ck_assert_uint_gt(found[CAUSE_CONFLICT], 0);
    ck_assert_uint_gt(found[CAUSE_LOOP], 0);
}

/* Written out, this tree would have 4 to the power of 200 leaves. */
TEST(each_block_is_explained_once)
{
    unsigned steps = 0;

    circuit_init(&circuit, model_by_name("0BA6"));
    for (size_t i = 0; i < PROGRAM_MAX_BLOCKS; i++) {
        block_init(&circuit.blocks[i], &functions[FUNCTION_OR]);
        for (size_t n = 0; n < FUNCTION_MAX_INPUTS; n++)
            circuit.blocks[i].inputs[n] = i > 0 ? source_of(POINT_B, i - 1) : source_of(POINT_Q, 0);
    }
    circuit.terminals[TERMINAL_Q] = source_of(POINT_B, PROGRAM_MAX_BLOCKS - 1);
    why_walk(&evidence, point_of(POINT_Q, 0), count_step, &steps);
    ck_assert_uint_eq(steps, 2 + 4 * PROGRAM_MAX_BLOCKS);
    ck_assert_uint_eq(found[CAUSE_LOOP], 4);
}

/* B1 has I1 at that input, and no other wire. */
static struct block *make_lone_block(enum function_id id, size_t input)
{
    circuit_init(&circuit, model_by_name("0BA6"));
    block_init(&circuit.blocks[0], &functions[id]);
    circuit.blocks[0].inputs[input] = source_of(POINT_I, 0);
    return &circuit.blocks[0];
}

static enum cause cause_of_lone_block(void)
{
    return cause_of_block(&evidence, point_of(POINT_B, 0)).cause;
}

TEST(a_frame_that_contradicts_a_gate_gets_no_cause)
{
    make_lone_block(FUNCTION_AND, 0);
    image_set(&frame, point_of(POINT_B, 0), 1);

    struct explanation explanation = cause_of_block(&evidence, point_of(POINT_B, 0));
    ck_assert_int_eq(explanation.cause, CAUSE_CONFLICT);
    ck_assert_uint_eq(explanation.deciding, 0);
}

TEST(the_hours_are_not_blamed_where_en_may_hold_their_counter_at_0)
{
    struct argument *reset_by_en = &make_lone_block(FUNCTION_HOURS_COUNTER, 1)->arguments[2];

    reset_by_en->value = 0;
    ck_assert_int_eq(cause_of_lone_block(), CAUSE_MEMORY);
    reset_by_en->value = 1;
    assert_contains(cause_of_block(&evidence, point_of(POINT_B, 0)).text, "held at 0 by En");
    reset_by_en->kind = ARGUMENT_UNKNOWN;
    ck_assert_int_eq(cause_of_lone_block(), CAUSE_UNKNOWN);
    image_set(&frame, point_of(POINT_I, 0), 1);
    ck_assert_int_eq(cause_of_lone_block(), CAUSE_MEMORY);
}

TEST(a_pulse_generator_with_a_time_of_0_is_not_said_to_pulse)
{
    struct block *block = make_lone_block(FUNCTION_PULSE_GENERATOR, 0);

    image_set(&frame, point_of(POINT_I, 0), 1);
    block->arguments[0].value = block->arguments[1].value = 100;
    ck_assert_int_eq(cause_of_lone_block(), CAUSE_RUNNING);
    block->arguments[0].value = 0;
    ck_assert_int_eq(cause_of_lone_block(), CAUSE_UNKNOWN);
}
