/* Builds the TD replies that carry the program, and checks "set parameter" before it acts. */
#include "logosim/td_program.h"

#include "base/log.h"
#include "base/util.h"
#include "link/td/wire.h"
#include "logo/program/checksum.h"
#include "logo/program/function.h"
#include "logo/program/layout.h"

#include <string.h>

#define WIRING_END 0x0020

#define RECORD_HEADER_SIZE 4
#define RECORDS_SIZE 260 /* of one reply, as in the only known example */
#define SPARE_SIZE 2

#define WINDOW_AT 6    /* in the query */
#define WINDOW_START 2 /* in the block */
#define WINDOW_SIZE 40

static size_t copy(uint8_t *to, const uint8_t *from, size_t size)
{
    memcpy(to, from, size);
    return size;
}

/* The size without the free bytes at the end. */
static size_t used_size(const uint8_t *bytes, size_t size)
{
    while (size > 0 && bytes[size - 1] == FREE)
        size--;
    return size;
}

static size_t round_up(size_t size, size_t unit)
{
    return (size + unit - 1) / unit * unit;
}

static size_t name_count(const struct program *program)
{
    return used_size(program->name_index, sizeof program->name_index);
}

/* A download does not say where the last block ends, so there its function does. */
static bool find_block(const struct program *program, unsigned number, struct block_place *place)
{
    if (!program_find_block(program, number, place))
        return false;

    const struct function *function = function_by_code(*program_block_bytes(program, *place));
    if (program_block_size_is_estimate(program, *place))
        place->size = (uint16_t)MIN(
            place->size, function ? function_usual_size(function, program->model) : BLOCK_RAW_SIZE);
    return true;
}

/* The records fill one reply after another. Gives the size of the wanted one's, or 0. */
static size_t put_records(const struct program *program, unsigned wanted, uint8_t *data)
{
    unsigned reply = 0;
    size_t filled = 0;
    size_t size = 0;
    struct block_place place;

    for (unsigned number = 1; number <= program->model->blocks; number++) {
        if (!find_block(program, number, &place))
            continue;
        if (filled > 0 && filled + RECORD_HEADER_SIZE + place.size > RECORDS_SIZE) {
            reply++;
            filled = 0;
        }
        filled += RECORD_HEADER_SIZE + place.size;
        if (reply != wanted)
            continue;
        put_be16(data + size, place.offset);
        put_be16(data + size + 2, place.size);
        size += RECORD_HEADER_SIZE;
        size += copy(data + size, program_block_bytes(program, place), place.size);
    }
    return size;
}

static bool read_blocks(const struct program *program, uint8_t opcode, uint8_t *data, size_t *size)
{
    if (opcode < TD_BLOCKS_FIRST || opcode > TD_BLOCKS_LAST)
        return false;

    size_t records = put_records(program, opcode - TD_BLOCKS_FIRST, data);
    memset(data + records, 0, SPARE_SIZE);
    *size = records + SPARE_SIZE;
    return records > 0 || opcode == TD_BLOCKS_FIRST;
}

bool td_program_read(const struct program *program, uint8_t opcode, uint8_t data[TD_MAX_DATA],
                     size_t *size)
{
    switch (opcode) {
    case TD_OFFSETS:
        *size = copy(data, program->offsets, sizeof program->offsets);
        return true;
    case TD_NAME_INDEX:
        data[0] = (uint8_t)name_count(program);
        *size = 1 + copy(data + 1, program->name_index, data[0]);
        return true;
    case TD_NAMES:
        *size = copy(data, program->names, BLOCK_NAME_LENGTH * name_count(program));
        return true;
    case TD_WIRING:
        put_be16(data + PROGRAM_WIRING_SIZE, WIRING_END);
        *size = copy(data, program->wiring, PROGRAM_WIRING_SIZE) + SPARE_SIZE;
        return true;
    case TD_TEXT_INDEX:
        *size = copy(data, program->text_index, sizeof program->text_index);
        return true;
    case TD_TEXTS:
        *size = copy(data, program->texts,
                     round_up(used_size(program->texts, sizeof program->texts), PROGRAM_TEXT_SIZE));
        return true;
    default:
        return read_blocks(program, opcode, data, size);
    }
}

/* Whether the window's bytes from this one on are those in memory. */
static bool is_unchanged(const struct program *program, size_t at, const uint8_t *window,
                         size_t first)
{
    for (size_t i = first; i < WINDOW_SIZE && at + i < sizeof program->blocks; i++) {
        if (window[i] != program->blocks[at + i])
            return false;
    }
    return true;
}

/* The sum is stored low byte first, and shown the other way round. */
static uint16_t computed_sum(const struct program *program)
{
    uint8_t bytes[2];

    put_be16(bytes, checksum_compute(program));
    return get_le16(bytes);
}

/* The checksum moves as the rule's does, so one that a circuit file has chosen can come back. */
static void store(struct program *program, size_t at, const uint8_t *bytes, size_t size)
{
    uint16_t surplus = (uint16_t)(get_le16(program->checksum) - computed_sum(program));

    memcpy(program->blocks + at, bytes, size);
    put_le16(program->checksum, (uint16_t)(computed_sum(program) + surplus));
}

static bool names_a_block(const struct program *program, const uint8_t *data,
                          struct block_place *place)
{
    return find_block(program, get_be16(data) - (unsigned)BLOCK_ID_BASE, place) &&
           place->offset == get_be16(data + 2) && place->size == get_be16(data + 4);
}

static bool adjust(struct controller *controller, size_t at, const uint8_t *bytes, size_t size)
{
    struct program changed = controller->program;
    struct error error;

    store(&changed, at, bytes, size);
    if (controller_adjust(controller, &changed, &error))
        return true;
    log_error("UNSAFE QUERY: set parameter spoils the program: %s", error.text);
    return false;
}

bool td_program_set_parameter(struct controller *controller, const uint8_t *data, size_t size)
{
    const struct program *program = &controller->program;
    struct block_place place;

    if (size != WINDOW_AT + WINDOW_SIZE || !names_a_block(program, data, &place)) {
        log_error("UNSAFE QUERY: set parameter fits no block in number, offset and length");
        return false;
    }

    size_t block = place.offset - PROGRAM_WIRING_SIZE;
    size_t own = MIN((size_t)place.size - WINDOW_START, WINDOW_SIZE);
    if (!is_unchanged(program, block + WINDOW_START, data + WINDOW_AT, own)) {
        log_error("UNSAFE QUERY: set parameter for B%d alters the memory after that block",
                  get_be16(data) - BLOCK_ID_BASE);
        return false;
    }

    const struct function *function = function_by_code(program->blocks[block]);
    return !function_is_protected(function, program->blocks[block + 1]) &&
           adjust(controller, block + WINDOW_START, data + WINDOW_AT, own);
}
