/* Where each model keeps the parts of a program, and where the blocks lie in theirs. */
#include "logo/program/program.h"

#include "logo/program/function.h"
#include "logo/program/layout.h"

#include <string.h>

const char *const part_names[] = {
    "name index",    "block names",     "text index",       "message texts",
    "offset table",  "wiring",          "blocks",           "checksum",
    "program name",  "outputs in STOP", "power-on display", "character sets",
    "text settings", "ticker settings", "bar graphs",       "names of I/O states",
};

/* The places are those on a 0BA4/5 and on a 0BA6. */
static const struct {
    size_t member;
    struct part_place places[2];
} parts[PART_COUNT] = {
    {offsetof(struct program, name_index), {{0x05C0, 64}, {0x0688, 100}}},
    {offsetof(struct program, names), {{0x0600, 512}, {0x0708, 800}}},
    {offsetof(struct program, text_index), {{0, 0}, {0x0AAE, 100}}},
    {offsetof(struct program, texts), {{0x0800, 640}, {0x0B2E, 6400}}},
    {offsetof(struct program, offsets), {{0x0C00, 280}, {0x2FAA, 420}}},
    {offsetof(struct program, wiring), {{0x0E20, 200}, {0x31CA, 200}}},
    {offsetof(struct program, blocks), {{0x0EE8, 2000}, {0x3292, 3800}}},
    {offsetof(struct program, checksum), {{0x055E, 2}, {0x055E, 2}}},
    {offsetof(struct program, title), {{0x0570, 16}, {0x0570, 16}}},
    {offsetof(struct program, outputs_in_stop), {{0x0553, 5}, {0x0553, 5}}},
    {offsetof(struct program, power_on_display), {{0x0552, 1}, {0x0552, 1}}},
    {offsetof(struct program, character_sets), {{0, 0}, {0x0AA8, 6}}},
    {offsetof(struct program, text_table), {{0, 0}, {0x2B36, 50}}},
    {offsetof(struct program, ticker), {{0, 0}, {0x2B76, 25}}},
    {offsetof(struct program, bar_graphs), {{0, 0}, {0x2C16, 256}}},
    {offsetof(struct program, state_names), {{0, 0}, {0x2D2A, 640}}},
};

void program_init(struct program *program, const struct model *model)
{
    memset(program, 0xFF, sizeof *program);
    program->model = model;
    program->parts = 0;
    program->blocks_end = 0;
}

struct part_place part_place(const struct model *model, enum program_part part)
{
    return parts[part].places[model->generation == 6];
}

unsigned parts_of_model(const struct model *model)
{
    unsigned present = 0;

    for (enum program_part part = 0; part < PART_COUNT; part++)
        present |= part_place(model, part).size ? PART_BIT(part) : 0;
    return present;
}

bool program_can_be_loaded(const struct program *program, const struct model *model)
{
    return program->model == model && model->generation < 6;
}

uint8_t *program_part(struct program *program, enum program_part part)
{
    return (uint8_t *)program + parts[part].member;
}

const uint8_t *program_part_view(const struct program *program, enum program_part part)
{
    return (const uint8_t *)program + parts[part].member;
}

bool program_uses_text(const struct program *program, size_t slot)
{
    return program->text_index[2 * slot] != FREE;
}

/* A real text is padded with spaces and zeros. */
bool program_has_text(const struct program *program, size_t slot)
{
    for (size_t i = 0; i < PROGRAM_TEXT_SIZE; i++) {
        if (program->texts[slot * PROGRAM_TEXT_SIZE + i] != FREE)
            return true;
    }
    return false;
}

void program_drop_parts(struct program *program, unsigned dropped)
{
    for (enum program_part part = 0; part < PART_COUNT; part++) {
        if (dropped & PART_BIT(part))
            memset(program_part(program, part), FREE, part_place(program->model, part).size);
    }
    program->parts &= ~dropped;
}

unsigned program_missing_parts(const struct program *program)
{
    unsigned missing = parts_of_model(program->model) & ~program->parts;

    for (size_t slot = 0; program->model->generation == 6 && slot < PROGRAM_TEXTS; slot++) {
        if (program_uses_text(program, slot) && !program_has_text(program, slot))
            missing |= PART_BIT(PART_TEXTS);
    }
    return missing;
}

uint16_t program_offset(const struct program *program, unsigned number)
{
    if (number < 1 || number > program->model->blocks)
        return PROGRAM_UNUSED;
    return get_le16(program->offsets + (size_t)2 * (PROGRAM_ROWS + number - 1));
}

static unsigned end_of_blocks(const struct program *program)
{
    unsigned end = PROGRAM_WIRING_SIZE + part_place(program->model, PART_BLOCKS).size;

    return program->blocks_end ? MIN(program->blocks_end, end) : end;
}

/* The block that lies nearest at or after this one, or 0. */
static unsigned next_in_memory(const struct program *program, unsigned number)
{
    uint16_t offset = program_offset(program, number);
    uint16_t nearest = PROGRAM_UNUSED;
    unsigned next = 0;

    for (unsigned other = 1; other <= program->model->blocks; other++) {
        uint16_t candidate = program_offset(program, other);

        if (other != number && candidate >= offset && candidate < nearest) {
            nearest = candidate;
            next = other;
        }
    }
    return next;
}

static bool lies_inside(const struct program *program, unsigned offset)
{
    return offset >= PROGRAM_WIRING_SIZE && offset + BLOCK_HEADER_SIZE <= end_of_blocks(program);
}

bool program_find_block(const struct program *program, unsigned number, struct block_place *place)
{
    uint16_t offset = program_offset(program, number);

    if (!lies_inside(program, offset))
        return false;

    unsigned next = program_offset(program, next_in_memory(program, number));
    *place = (struct block_place){offset, (uint16_t)(MIN(next, end_of_blocks(program)) - offset)};
    return place->size >= BLOCK_HEADER_SIZE;
}

const uint8_t *program_block_bytes(const struct program *program, struct block_place place)
{
    return program->blocks + (place.offset - PROGRAM_WIRING_SIZE);
}

bool program_block_size_is_estimate(const struct program *program, struct block_place place)
{
    return !program->blocks_end && (unsigned)place.offset + place.size == end_of_blocks(program);
}

/* The estimate relies on the memory after the last block being erased, as in the one capture. */
size_t program_block_size(const struct program *program, struct block_place place)
{
    const uint8_t *bytes = program_block_bytes(program, place);
    const struct function *function = function_by_code(bytes[0]);
    size_t size = place.size;

    if (!program_block_size_is_estimate(program, place))
        return size;
    if (function && function->traits & TRAIT_CONFIRMED)
        return MIN(size, function_usual_size(function, program->model));

    size_t least =
        function ? function_needed_size(function, program->model, false) : BLOCK_HEADER_SIZE;
    while (size > least && bytes[size - 1] == FREE)
        size--;
    return MIN(place.size, (size + 3) / 4 * 4);
}

bool program_check_offsets(const struct program *program, struct error *error)
{
    for (unsigned number = 1; number <= program->model->blocks; number++) {
        uint16_t offset = program_offset(program, number);
        struct block_place place;

        if (offset == PROGRAM_UNUSED || program_find_block(program, number, &place))
            continue;
        if (!lies_inside(program, offset))
            return error_set(error, "the offset of B%u, %u, points outside the block memory",
                             number, offset);
        return error_set(error, "B%u and B%u overlap at offset %u", number,
                         next_in_memory(program, number), offset);
    }
    return true;
}
