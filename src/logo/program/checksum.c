/* The checksum is the sum of the words in the offset table, the wiring and the blocks. */
#include "logo/program/checksum.h"

#include "logo/program/function.h"
#include "logo/program/layout.h"

static unsigned sum_words(const uint8_t *bytes, size_t size)
{
    unsigned sum = 0;

    for (size_t i = 0; i + 1 < size; i += 2)
        sum += get_le16(bytes + i);
    return sum;
}

/* FF or leftovers follow a last block whose end is unknown, so its function gives its size. */
static size_t usual_size(const struct program *program, struct block_place place)
{
    const struct function *function = function_by_code(*program_block_bytes(program, place));

    if (!function || !program_block_size_is_estimate(program, place))
        return program_block_size(program, place);
    return MIN(place.size, function_usual_size(function, program->model));
}

static uint16_t compute(const struct program *program,
                        size_t (*size_of)(const struct program *program, struct block_place place))
{
    struct block_place place;
    unsigned sum = 0;

    for (size_t i = 0; i < part_place(program->model, PART_OFFSETS).size; i += 2) {
        if (get_le16(program->offsets + i) != PROGRAM_UNUSED)
            sum += get_le16(program->offsets + i);
    }
    for (size_t row = 0; row < PROGRAM_ROWS; row++)
        sum += sum_words(program->wiring + row * ROW_SIZE, ROW_INPUTS_AT + 2 * ROW_INPUTS);
    for (unsigned number = 1; number <= program->model->blocks; number++) {
        if (program_find_block(program, number, &place))
            sum += sum_words(program_block_bytes(program, place), size_of(program, place));
    }
    return (uint16_t)(sum << 8 | (sum >> 8 & 0xFF));
}

uint16_t checksum_compute(const struct program *program)
{
    return compute(program, usual_size);
}

static bool can_be_checked(const struct program *program)
{
    unsigned needed = LOGIC_PARTS | PART_BIT(PART_CHECKSUM);

    return (program->parts & needed) == needed;
}

bool checksum_fits(const struct program *program)
{
    uint16_t stored = get_be16(program->checksum);

    return can_be_checked(program) && (stored == compute(program, usual_size) ||
                                       stored == compute(program, program_block_size));
}

bool checksum_fails(const struct program *program)
{
    return program->model->generation < 6 && can_be_checked(program) && !checksum_fits(program);
}

uint16_t checksum_of(const struct program *program)
{
    return program_has_part(program, PART_CHECKSUM) ? get_be16(program->checksum)
                                                    : checksum_compute(program);
}
