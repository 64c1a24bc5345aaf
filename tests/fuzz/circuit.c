/* A circuit file of logosim's. One that is taken must run, and read back from its stored form. */
#include "fuzz.h"
#include "logosim/circuit/design.h"
#include "logosim/engine/internal.h"
#include "stored.h"

#include <stdlib.h>

#define SCANS 12

static void check_runs(const struct circuit *circuit)
{
    struct error error;
    struct engine *engine = engine_create(circuit, 1, &error);
    struct engine_inputs inputs = {0};

    require(engine);
    engine_start(engine);
    for (int scan = 0; scan < SCANS; scan++) {
        inputs.image.i[0] = (uint8_t)(scan * 37);
        inputs.image.analog[0] = (int16_t)(scan * 333 % 1001);
        inputs.clock = inputs.now += MSEC(1) << (2 * scan);
        require(engine_scan(engine, &inputs)->i[0] == inputs.image.i[0]);
        require(engine->scan.quiet >= 0);
    }
    engine_destroy(engine);
}

static void check_reads_back(const struct design *design)
{
    static struct circuit decoded;
    struct error error;

    require(design_decode(&decoded, &design->program, &error));
    for (size_t i = 0; i < PROGRAM_MAX_BLOCKS; i++) {
        const struct block *written = &design->circuit.blocks[i];
        const struct block *read = &decoded.blocks[i];

        require(read->used == written->used);
        require(!read->used || read->function == written->function);
        for (size_t at = 0; read->used && at < read->function->parameter_count; at++)
            require(read->arguments[at].value == written->arguments[at].value &&
                    read->arguments[at].block == written->arguments[at].block);
    }
    stored_check(&design->program, 1000);
}

void fuzz_run(struct input input)
{
    const struct model *model = model_by_name(input_byte(&input) % 2 ? "0BA5" : "0BA6");
    struct mistakes mistakes = {0};
    struct design *design = design_parse(input.bytes, input.size, model, &mistakes);

    require(!design == (mistakes.count > 0));
    if (!design)
        return;
    check_runs(&design->circuit);
    if (design->has_stored_form)
        check_reads_back(design);
    free(design);
}

/* Every function, with each of its inputs, and with one parameter at a time. */
static void add_function_seed(const struct function *function, size_t parameter)
{
    struct capture seed;

    fprintf(capture_begin(&seed), "6blocks = { B1 = { function = \"%s\";", function->name);
    for (size_t i = 0; i < function_input_count(function); i++)
        fprintf(seed.out, " %s = \"%sI%zu\";", function->inputs[i],
                function_input_is_analog(function, i) ? "A" : "", i + 1);
    if (parameter < function->parameter_count)
        fprintf(seed.out, " %s = %d;", parameter_name_text(function->parameters[parameter].name),
                function->parameters[parameter].max);
    fputs(" }; };", seed.out);
    fflush(seed.out);
    fuzz_add_seed(seed.text, seed.size);
    capture_end(&seed);
}

void fuzz_make_seeds(void)
{
    static const char *const texts[] = {
        "5title = \"T\"; checksum = 0x5A17; outputs = { Q1 = \"!B1\"; M24 = \"hi\"; };\n"
        "blocks = { B1 = { name = \"P\"; function = \"on-delay\"; Trg = \"I1\"; T = \"30s\";\n"
        "base = \"s\"; protected = true; retentive = true; }; };",
        "6blocks = { B2 = { function = \"and\"; inputs = [ \"I1\", \"!B3\" ]; };\n"
        "B3 = { function = \"weekly-timer\"; On1 = \"06:00\"; Days1 = \"MTWTF--\"; }; };",
        "6charset = \"ISO-8859-5\"; outputs = { X1 = \"B8\"; }; blocks = { B8 = { En = \"I1\";\n"
        "function = \"message-text\"; priority = 10; lines = [ \"Hot\", \"Stop\" ];\n"
        "second_lines = \"Heiss\"; }; }; second_charset = \"ISO-8859-9\";",
        "6blocks = { B1 = { function = \"analog-amplifier\"; Ax = \"AI1\"; gain = -1.5; };\n"
        "B2 = { function = \"on-delay\"; T = \"B1\"; }; }; outputs = { AQ1 = \"B1\"; };",
    };

    fuzz_add_text_seeds(texts, LENGTH(texts));
    for (size_t i = 0; i < FUNCTION_COUNT; i++) {
        for (size_t parameter = 0; parameter <= functions[i].parameter_count; parameter++)
            add_function_seed(&functions[i], parameter);
    }
}
