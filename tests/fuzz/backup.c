/* A backup file. Each input is tried as it is, and again with its size and CRC put right. */
#include "logo/program/backup.h"
#include "base/text.h"
#include "fuzz.h"
#include "logo/program/alike.h"
#include "stored.h"

#include <stdlib.h>
#include <zlib.h>

#define AT_SIZE 14
#define CRC_SIZE 4

static struct backup backup;

static void put_be32(uint8_t *bytes, unsigned long value)
{
    put_be16(bytes, (uint16_t)(value >> 16));
    put_be16(bytes + 2, (uint16_t)value);
}

static bool parse(const uint8_t *bytes, size_t size, struct backup *parsed)
{
    struct error error = {""};
    bool is_good = backup_parse(bytes, size, parsed, &error);

    require(is_good ? backup_recognize(bytes, size) : *error.text && text_is_printable(error.text));
    return is_good;
}

static void check_round_trip(void)
{
    static uint8_t bytes[BACKUP_MAX_SIZE];
    static struct backup again;

    require(parse(bytes, backup_encode(&backup, bytes), &again));
    require(again.saved_at == backup.saved_at && again.program.model == backup.program.model);
    require(again.program.blocks_end == backup.program.blocks_end);
    for (enum program_part part = 0; part < PART_COUNT; part++)
        require(memcmp(program_part(&again.program, part), program_part(&backup.program, part),
                       part_place(backup.program.model, part).size) == 0);
}

/* A file in the state directory is compared with the controller's program, and completes it. */
static void check_as_remembered(const struct program *kept)
{
    static struct program read;
    struct error error;

    read = *stored_sample(kept->model->generation == 6 ? "0BA6" : "0BA5", 6, 4);

    bool is_wired_alike = programs_are_wired_alike(kept, &read, &error);
    require(programs_run_alike(kept, kept) || !program_has_blocks(kept));
    require(is_wired_alike == programs_are_wired_alike(&read, kept, &error));
    require(is_wired_alike || !programs_run_alike(kept, &read));
    program_drop_parts(&read, ~(unsigned)LOGIC_PARTS);
    require(!(program_complete(&read, kept) & ~kept->parts));
}

void fuzz_run(struct input input)
{
    bool was_good = parse(input.bytes, input.size, &backup);

    if (input.size < AT_SIZE + 4 + CRC_SIZE) {
        require(!was_good);
        return;
    }

    uint8_t *sealed = input_copy(input);
    put_be32(sealed + AT_SIZE, input.size);
    put_be32(sealed + input.size - CRC_SIZE, crc32_z(0, sealed, input.size - CRC_SIZE));
    bool is_good = parse(sealed, input.size, &backup);
    require(was_good == (is_good && memcmp(sealed, input.bytes, input.size) == 0));
    free(sealed);
    if (is_good) {
        check_round_trip();
        check_as_remembered(&backup.program);
        stored_check(&backup.program, backup.saved_at);
    }
}

void fuzz_make_seeds(void)
{
    static const unsigned part_sets[] = {
        PART_BIT(PART_COUNT) - 1,
        PART_BIT(PART_OFFSETS) | PART_BIT(PART_BLOCKS),
        PART_BIT(PART_CHECKSUM) | PART_BIT(PART_TITLE) | PART_BIT(PART_OUTPUTS_IN_STOP),
    };
    static uint8_t bytes[BACKUP_MAX_SIZE];

    for (size_t i = 0; i < 2 * LENGTH(part_sets); i++) {
        backup = (struct backup){*stored_sample(i % 2 ? "0BA5" : "0BA6", 6, 4), 1000};
        backup.program.parts = part_sets[i / 2];
        fuzz_add_seed(bytes, backup_encode(&backup, bytes));
        require(parse(bytes, backup_encode(&backup, bytes), &backup));
    }
}
