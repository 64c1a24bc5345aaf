#include "logo/program/program.h"

#include <string.h>

#define SMALLEST_BLOCK 2 /* its code and flags */

const char *const part_names[] = {
    "name index", "block names", "text index",   "message texts",   "offset table",     "wiring",
    "blocks",     "checksum",    "program name", "outputs in STOP", "power-on display",
};

/* The places are those on a 0BA4/5 and on a 0BA6. */
static const struct {
    size_t member;
    struct part_place places[2];
} parts[PART_COUNT] = {
    {offsetof(struct program, name_index), {{0x05C0, 64}, {0x0688, 100}}},
    {offsetof(struct program, names), {{0x0600, 512}, {0x0708, 800}}},
    {offsetof(struct program, text_index), {{0, 0}, {0, 100}}},
    {offsetof(struct program, texts), {{0x0800, 640}, {0, 6400}}},
    {offsetof(struct program, offsets), {{0x0C00, 280}, {0x2FAA, 420}}},
    {offsetof(struct program, wiring), {{0x0E20, 200}, {0x31CA, 200}}},
    {offsetof(struct program, blocks), {{0x0EE8, 2000}, {0x3292, 3800}}},
    {offsetof(struct program, checksum), {{0x055E, 2}, {0x055E, 2}}},
    {offsetof(struct program, title), {{0x0570, 16}, {0x0570, 16}}},
    {offsetof(struct program, outputs_in_stop), {{0x0553, 5}, {0x0553, 5}}},
    {offsetof(struct program, power_on_display), {{0x0552, 1}, {0x0552, 1}}},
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

unsigned parts_over_pg(const struct model *model)
{
    unsigned reachable = 0;

    for (enum program_part part = 0; part < PART_COUNT; part++)
        reachable |= part_place(model, part).address ? PART_BIT(part) : 0;
    return reachable;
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
    return offset >= PROGRAM_WIRING_SIZE && offset + SMALLEST_BLOCK <= end_of_blocks(program);
}

bool program_find_block(const struct program *program, unsigned number, struct block_place *place)
{
    uint16_t offset = program_offset(program, number);

    if (!lies_inside(program, offset))
        return false;

    unsigned next = program_offset(program, next_in_memory(program, number));
    *place = (struct block_place){offset, (uint16_t)(MIN(next, end_of_blocks(program)) - offset)};
    return place->size >= SMALLEST_BLOCK;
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
