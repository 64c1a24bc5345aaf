/* Takes the replies that carry a program apart, and builds the telegram that changes a block. */
#include "link/td/parts.h"

#include "link/td/wire.h"

#include <string.h>

#define RECORD_HEADER_SIZE 4 /* offset and length */
#define SPARE_SIZE 2         /* after the wiring, and after the last record */

static const struct {
    uint8_t opcode;
    bool has_fixed_size;
} parts[PART_COUNT] = {
    [PART_NAME_INDEX] = {TD_NAME_INDEX, false}, [PART_NAMES] = {TD_NAMES, false},
    [PART_TEXT_INDEX] = {TD_TEXT_INDEX, false}, [PART_TEXTS] = {TD_TEXTS, false},
    [PART_OFFSETS] = {TD_OFFSETS, true},        [PART_WIRING] = {TD_WIRING, true},
    [PART_BLOCKS] = {TD_BLOCKS_FIRST, false},
};

uint8_t td_part_opcode(enum program_part part)
{
    return parts[part].opcode;
}

static unsigned block_at(const struct program *program, uint16_t offset)
{
    for (unsigned number = 1; number <= PROGRAM_MAX_BLOCKS; number++) {
        if (program_offset(program, number) == offset)
            return number;
    }
    return 0;
}

static bool is_last_block(const struct program *program, uint16_t offset)
{
    for (unsigned number = 1; number <= PROGRAM_MAX_BLOCKS; number++) {
        uint16_t other = program_offset(program, number);

        if (other > offset && other != PROGRAM_UNUSED)
            return false;
    }
    return true;
}

static bool take_record(struct td_draft *draft, uint8_t opcode, uint16_t offset,
                        const uint8_t *block, size_t size)
{
    struct program *program = &draft->program;
    unsigned number = block_at(program, offset);
    struct block_place place;

    if (number == 0 || offset == PROGRAM_UNUSED)
        return false;
    if (is_last_block(program, offset))
        program->blocks_end = (uint16_t)(offset + size);
    if (!program_find_block(program, number, &place) || place.size != size)
        return false;
    draft->opcodes[number - 1] = opcode;
    memcpy(program->blocks + (offset - PROGRAM_WIRING_SIZE), block, size);
    return true;
}

static bool take_records(struct td_draft *draft, const struct td_telegram *reply)
{
    const uint8_t *data = reply->data;
    size_t left = reply->size;

    while (left >= RECORD_HEADER_SIZE) {
        size_t size = get_be16(data + 2);

        if (RECORD_HEADER_SIZE + size > left ||
            !take_record(draft, reply->opcode, get_be16(data), data + RECORD_HEADER_SIZE, size))
            return false;
        data += RECORD_HEADER_SIZE + size;
        left -= RECORD_HEADER_SIZE + size;
    }
    return true;
}

static bool take_whole(struct program *program, enum program_part part, const uint8_t *data,
                       size_t size)
{
    size_t room = part_place(program->model, part).size;

    if (size > room + SPARE_SIZE || (parts[part].has_fixed_size && size < room))
        return false;
    memset(program_part(program, part), 0xFF, room);
    memcpy(program_part(program, part), data, MIN(size, room));
    program->parts |= PART_BIT(part);
    return true;
}

bool td_draft_take(struct td_draft *draft, enum program_part part, const struct td_telegram *reply)
{
    if (part == PART_BLOCKS)
        return take_records(draft, reply);
    /* A text that is cut off is left out, so that it counts as not read. */
    if (part == PART_TEXTS)
        return take_whole(&draft->program, part, reply->data,
                          reply->size - reply->size % PROGRAM_TEXT_SIZE);
    if (part != PART_NAME_INDEX)
        return take_whole(&draft->program, part, reply->data, reply->size);

    /* This one begins with its length. */
    return reply->size > 0 && reply->data[0] < reply->size &&
           take_whole(&draft->program, part, reply->data + 1, reply->data[0]);
}

bool td_draft_lacks_block(const struct td_draft *draft, unsigned number)
{
    return program_offset(&draft->program, number) != PROGRAM_UNUSED && !draft->opcodes[number - 1];
}

bool td_window_covers(const struct program *program, unsigned number, unsigned other)
{
    unsigned start = program_offset(program, number);
    unsigned offset = program_offset(program, other);

    return offset != PROGRAM_UNUSED && offset >= start &&
           offset < start + TD_WINDOW_START + TD_WINDOW_SIZE;
}

void td_encode_set_parameter(const struct program *program, unsigned number,
                             uint8_t data[TD_SET_PARAMETER_SIZE])
{
    uint8_t *window = data + TD_SET_PARAMETER_SIZE - TD_WINDOW_SIZE;
    struct block_place place = {0};

    program_find_block(program, number, &place);
    put_be16(data, (uint16_t)(number + BLOCK_ID_BASE));
    put_be16(data + 2, place.offset);
    put_be16(data + 4, place.size);
    for (size_t i = 0; i < TD_WINDOW_SIZE; i++) {
        size_t offset = (size_t)place.offset + TD_WINDOW_START + i;

        window[i] =
            offset < program->blocks_end ? program->blocks[offset - PROGRAM_WIRING_SIZE] : 0xFF;
    }
}
