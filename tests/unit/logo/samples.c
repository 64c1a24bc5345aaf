#include "samples.h"

#include "unit.h"

#include <stdio.h>
#include <stdlib.h>

static struct program program;

void sample_put(uint8_t *bytes, const char *hex_text)
{
    struct bytes parsed = hex(hex_text);

    memcpy(bytes, parsed.data, parsed.size);
}

struct program *sample_program(const char *model, const char *blocks)
{
    char *copy = xstrdup(blocks);
    uint8_t *offset = program.offsets + 2 * PROGRAM_ROWS;

    program_init(&program, model_by_name(model));
    program.parts = PART_BIT(PART_OFFSETS) | PART_BIT(PART_WIRING) | PART_BIT(PART_BLOCKS);
    program.blocks_end = PROGRAM_WIRING_SIZE;
    for (size_t row = 0; row < PROGRAM_ROWS; row++) {
        put_le16(program.offsets + 2 * row, 20 * row);
        sample_put(program.wiring + 20 * row, "80 00");
    }
    for (char *block = strtok(copy, "|"); block; block = strtok(NULL, "|"), offset += 2) {
        if (*block == '-')
            continue;
        put_le16(offset, program.blocks_end);
        sample_put(program.blocks + (program.blocks_end - PROGRAM_WIRING_SIZE), block);
        program.blocks_end += hex(block).size;
    }
    free(copy);
    return &program;
}

static const char guide_blocks[] =
    "01 00 0E 80 10 80 14 80 1D 80 FF FF|01 00 0E 80 11 80 19 80 FF*4|"
    "01 00 0E 80 12 80 1A 80 FF*4|01 00 0E 80 13 80 1B 80 FF*4|03 00 00 00|"
    "24 40 CE 04 EC 04 FF*8 7F 00*5|21 40 0F 80 00 80 00 00|21 40 0F 80 2C 81 00 00|"
    "21 40 0F 80 89 83 00 00|21 40 0F 80 DC 85 00 00|03 00 15 80|21 40 10 80 2C 81 00 00|"
    "21 40 11 80 58 82 00 00|21 40 12 80 58 82 00 00|21 40 13 80 2C 81 00 00|03 00 16 80|"
    "03 00 17 80|03 00 18 80|-|02 00 1F 80 1E 80 FF*6|35 40 81 00 64 00 C8 00 1E 00 00*6|"
    "7E 00 00*14|7E 00 00 00";

struct program *sample_from_guide(void)
{
    sample_program("0BA6", guide_blocks);
    sample_put(program.wiring, "80 00 0A 80 0B 80 A2 00 A3 00");
    sample_put(program.name_index, "0A");
    sample_put(program.names, "44 69 73 70 6C 61 79 00");
    sample_put(program.text_index, "00 01 01 01");
    for (size_t line = 0; line < 8; line++)
        sample_put(program.texts + 32 * line, "20*24 00*8");
    sample_put(program.texts, "43 31 80 20 6F 6E 20*19");
    sample_put(program.texts + 128, "43 32 81 20 6F 6E 20*19");
    program.parts |= PART_BIT(PART_NAME_INDEX) | PART_BIT(PART_NAMES) | PART_BIT(PART_TEXT_INDEX) |
                     PART_BIT(PART_TEXTS);
    return &program;
}

/* Copies what read-byte and read-block exchanges show of the controller's memory. */
static void replay_reads(const uint8_t *stream, size_t size, uint8_t *memory)
{
    for (const uint8_t *at = stream; at + 8 < stream + size; at++) {
        size_t address = get_be16(at + 2);
        size_t count = get_be16(at + 4);
        uint8_t check = 0;

        if (at[0] == 0x02 && at[3] == 0x06 && at[4] == 0x03 && !memcmp(at + 1, at + 5, 2))
            memory[get_be16(at + 1)] = at[7];
        if (get_be16(at) != 0x0506 || at + 7 + count > stream + size || address + count > 0x2000)
            continue;
        for (size_t i = 0; i <= count; i++)
            check ^= at[6 + i];
        if (check == 0)
            memcpy(memory + address, at + 6, count);
    }
}

struct program *sample_from_capture(void)
{
    static uint8_t memory[UINT16_MAX + 1];
    size_t size = 0;
    const uint8_t *stream = capture_stream("pg-0ba5.pcap", &size);

    if (!stream)
        return NULL;
    replay_reads(stream, size, memory);
    program_init(&program, model_by_name("0BA5"));
    program.parts = parts_of_model(program.model);
    for (enum program_part part = 0; part < PART_COUNT; part++) {
        struct part_place place = part_place(program.model, part);

        memcpy(program_part(&program, part), memory + place.address, place.size);
    }
    return &program;
}

struct program *sample_damaged(uint64_t *seed)
{
    sample_from_guide();
    program.model = model_by_name(random_below(seed, 2) ? "0BA6" : "0BA5");
    program.parts = parts_of_model(program.model);
    if (random_below(seed, 2))
        program.blocks_end = random_below(seed, 4) ? 0 : random_below(seed, 65536);
    for (unsigned n = random_below(seed, 6); n > 0; n--)
        program.blocks[program_offset(&program, 1 + random_below(seed, 18)) - 200] =
            random_below(seed, 0x46);
    for (unsigned n = random_below(seed, 24); n > 0; n--) {
        enum program_part part = random_below(seed, PART_COUNT);
        size_t reach = MIN(part_place(program.model, part).size, 200);

        if (reach && (part != PART_OFFSETS || random_below(seed, 4) == 0))
            program_part(&program, part)[random_below(seed, reach)] = random_below(seed, 256);
    }
    return &program;
}

struct circuit *sample_decode(const struct program *stored)
{
    static struct circuit circuit;
    struct error error;

    ck_assert_msg(circuit_decode(&circuit, stored, &error), "%s", error.text);
    return &circuit;
}

struct point sample_point(const char *name)
{
    struct point_range range;
    struct error error;

    ck_assert_msg(point_range_parse(name, &range, &error), "%s", error.text);
    return range.first;
}

const char *source_path(const char *name)
{
    static char path[4096];
    const char *root = getenv("LOGOD_SRCDIR");

    snprintf(path, sizeof path, "%s/%s", root ? root : "../..", name);
    return path;
}
