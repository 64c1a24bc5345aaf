/*
 * A controller's program memory. Most of it is FF, so the input gives only the rest:
 *
 *     ident | end of blocks (2) | value to set (4) | { part | at (2) | size | bytes }...
 */
#include "fuzz.h"
#include "logo/program/function.h"
#include "stored.h"

#define FUNCTIONS_PER_SEED 3

void fuzz_run(struct input input)
{
    static struct program program;
    const struct model *model = model_by_ident(input_byte(&input));

    if (!model)
        return;
    program_init(&program, model);
    program.blocks_end = input_word(&input);

    int64_t value = (int16_t)input_word(&input) * INT64_C(0x10000);
    value += input_word(&input);
    while (input.size > 0) {
        enum program_part part = input_byte(&input) % PART_COUNT;
        size_t room = part_place(model, part).size;
        size_t at = input_word(&input) % (room + 1);
        struct input bytes = input_part(&input, input_byte(&input));

        memcpy(program_part(&program, part) + at, bytes.bytes, MIN(bytes.size, room - at));
        program.parts |= PART_BIT(part);
    }
    stored_check(&program, value);
}

static void add_seed(const struct program *program)
{
    uint8_t seed[7 + PART_COUNT * (4 + UINT8_MAX)] = {program->model->ident, [6] = 100};
    size_t size = 7;

    put_be16(seed + 1, program->blocks_end);
    for (enum program_part part = 0; part < PART_COUNT; part++) {
        const uint8_t *bytes = program_part_view(program, part);
        uint8_t used = (uint8_t)MIN(part_place(program->model, part).size, UINT8_MAX);

        while (used > 0 && bytes[used - 1] == 0xFF)
            used--;
        seed[size] = (uint8_t)part;
        seed[size + 3] = used;
        memcpy(seed + size + 4, bytes, used);
        size += 4U + used;
    }
    fuzz_add_seed(seed, size);
}

void fuzz_make_seeds(void)
{
    for (size_t first = 0; first < FUNCTION_COUNT; first += FUNCTIONS_PER_SEED) {
        add_seed(stored_sample("0BA5", first, FUNCTIONS_PER_SEED));
        add_seed(stored_sample("0BA6", first, FUNCTIONS_PER_SEED));
    }
}
