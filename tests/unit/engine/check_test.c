#include "engine/rig.h"
#include "logo/samples.h"

static void assert_refused(const struct circuit *circuit, unsigned block, const char *text)
{
    struct culprit culprit;
    struct error error;

    ck_assert(!engine_check(circuit, &culprit, &error));
    ck_assert_str_eq(error.text, text);
    ck_assert_uint_eq(culprit.block, block);
    ck_assert_ptr_null(engine_create(circuit, 0, &error));
}

static const struct {
    const char *circuit;
    unsigned block;
    const char *text;
} mistakes[] = {
    {"B4 not B4", 4, "B4 is in a loop with no flag or output in it: B4 <- B4"},
    {"B1 not B9; B5 and I1 B9; B7 not B5; B9 or B2 B7; B2 not I1", 5,
     "B5 is in a loop with no flag or output in it: B5 <- B9 <- B7 <- B5"},
    {"B1 and I1 B2", 1, "input In2 of B1 is fed by B2, which the program does not have"},
    {"B3 not AI1", 3, "input In1 of B3 needs a digital signal, which AI1 is not"},
    {"B1 analog-amplifier B2; B2 analog-threshold AI1", 1,
     "input Ax of B1 needs an analog value, which B2 is not"},
    {"B1 analog-amplifier !AI1", 1,
     "input Ax of B1 is fed by !AI1, but an analog value cannot be negated"},
    {"B1 on-delay T=B2", 1, "B1.T is fed by B2, which the program does not have"},
    {"B1 on-delay T=B2; B2 or", 1, "B1.T is fed by B2 (or), which has no value to give"},
    {"B1 analog-amplifier gain=B1", 1, "B1.gain cannot be fed by a block"},
    {"B1 analog-amplifier gain=1001", 1, "B1.gain cannot be 1001"},
    {"B1 on-delay T=15", 1, "B1.T cannot be 15"},
    {"B1 math-error block=1", 1, "B1.block names B1, which is no math block"},
    {"B1 shift-register; B8 shift-register", 8,
     "B8 is one shift-register too many: a program can have 1"},
    {"Q1 B1", 0, "Q1 is fed by B1, which the program does not have"},
    {"AM6 I1", 0, "AM6 needs an analog value, which I1 is not"},
    {"M27 AQ1", 0, "M27 needs a digital signal, which AQ1 is not"},
};

TEST_EACH(a_mistake_is_refused_with_its_block, LENGTH(mistakes))
{
    assert_refused(circuit_of(mistakes[_i].circuit), mistakes[_i].block, mistakes[_i].text);
}

TEST(a_mistake_in_the_wiring_gives_its_terminal)
{
    struct culprit culprit;
    struct error error;

    ck_assert(!engine_check(circuit_of("Q1 I1; M3 B7"), &culprit, &error));
    ck_assert_uint_eq(culprit.terminal, TERMINAL_M + 2);
}

TEST(a_loop_of_every_block_is_named_in_part)
{
    struct circuit *circuit = circuit_of("B1 not B2");

    for (size_t i = 0; i < PROGRAM_MAX_BLOCKS; i++) {
        circuit->blocks[i] = circuit->blocks[0];
        circuit->blocks[i].inputs[0].point.index = (i + 1) % PROGRAM_MAX_BLOCKS;
    }
    assert_refused(circuit, 1,
                   "B1 is in a loop with no flag or output in it: B1 <- B2 <- B3 <- B4 <- B5 <- "
                   "B6 <- B7 <- B8 <- B9 <- B10 <- B11 <- B12 <- B13 ...");
}

TEST(a_block_of_an_unknown_code_is_refused)
{
    struct circuit *circuit = circuit_of("B1 not B2");

    circuit->blocks[1] = (struct block){.used = true, .raw = {0x77}};
    assert_refused(circuit, 2, "B2 cannot be run: its function code 0x77 is unknown");
}

TEST(wiring_that_is_not_understood_is_refused)
{
    struct circuit *circuit = circuit_of("B1 not I1");

    circuit->terminals[TERMINAL_SPARE] = source_decode(0x0000);
    assert_refused(circuit, 0, "spare1 is wired, but which terminal it stands for is unknown");
    circuit->blocks[0].inputs[0] = source_decode(0x0070);
    assert_refused(circuit, 1, "input In1 of B1 is fed by 0x0070, which is not understood");
}

static const char *const unstorable[][2] = {
    {"B2 hours-counter MI=60",
     "B2 (hours-counter) cannot be run: how its MI is stored is not understood"},
    {"B2 math", "B2 (math) cannot be run: how its Prio1 is stored is not understood"},
};

TEST_EACH(a_stored_block_whose_parameters_are_not_understood_is_refused, LENGTH(unstorable))
{
    static struct program program;
    struct circuit *circuit = circuit_of(unstorable[_i][0]);
    struct error error;

    ck_assert(circuit_encode(circuit, &program, &error));
    ck_assert(circuit_decode(circuit, &program, &error));
    assert_refused(circuit, 2, unstorable[_i][1]);
}

TEST(a_damaged_program_is_refused_or_runs)
{
    static struct circuit circuit;
    uint64_t seed = 1;
    int outcomes[2] = {0};

    for (int i = 0; i < 3000; i++) {
        struct culprit culprit;
        struct error error;

        if (!circuit_decode(&circuit, sample_damaged(&seed), &error))
            continue;
        /* The sample's stand-ins have no function, which would have every one refused. */
        block_init(&circuit.blocks[21], &functions[FUNCTION_OR]);
        block_init(&circuit.blocks[22], &functions[FUNCTION_OR]);

        bool runs = engine_check(&circuit, &culprit, &error);
        outcomes[runs]++;
        if (runs) {
            load_circuit(&circuit);
            play("I1=1 I2=1 +1000 I3^ power AI1=500 +1000");
        }
    }
    ck_assert_int_gt(outcomes[false], 0);
    ck_assert_int_gt(outcomes[true], 0);
}
