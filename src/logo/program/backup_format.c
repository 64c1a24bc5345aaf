/* A program to and from the bytes of a backup file; docs/backup-format.md has the layout. */
#include "logo/program/backup.h"

#include <string.h>

/* Format 2 adds the side tables. A file without them stays one that every release opens. */
#define FIRST_FORMAT 1
#define LAST_FORMAT 2
#define TAG_SIZE 4
#define PART_HEADER_SIZE (TAG_SIZE + 2)
#define CRC_SIZE 4
#define CRC_POLYNOMIAL 0xEDB88320

/* As in PNG, the magic's last bytes show whether the file was copied as text. */
static const char magic[] = "LOGODBK\x89\r\n\x1A\n";
#define MAGIC_SIZE (sizeof magic - 1)
#define MAGIC_LETTERS 7

enum header_field {
    AT_VERSION = MAGIC_SIZE,
    AT_SIZE = AT_VERSION + 2,
    AT_TIME = AT_SIZE + 4,
    AT_IDENT = AT_TIME + 8,
    AT_BLOCKS_END = AT_IDENT + 1,
    HEADER_SIZE = AT_BLOCKS_END + 2,
};

_Static_assert(HEADER_SIZE + PART_COUNT * PART_HEADER_SIZE + sizeof(struct program) + CRC_SIZE <=
                   BACKUP_MAX_SIZE,
               "the largest program must fit");

/* Files outlive releases: a tag never changes. */
static const char *const tags[PART_COUNT] = {
    [PART_NAME_INDEX] = "NIDX",
    [PART_NAMES] = "NAME",
    [PART_TEXT_INDEX] = "TIDX",
    [PART_TEXTS] = "TEXT",
    [PART_OFFSETS] = "OFFS",
    [PART_WIRING] = "WIRE",
    [PART_BLOCKS] = "BLKS",
    [PART_CHECKSUM] = "CSUM",
    [PART_TITLE] = "TITL",
    [PART_OUTPUTS_IN_STOP] = "STOP",
    [PART_POWER_ON_DISPLAY] = "DISP",
    [PART_CHARACTER_SETS] = "CSET",
    [PART_TEXT_TABLE] = "TSET",
    [PART_TICKER] = "TICK",
    [PART_BAR_GRAPHS] = "BARS",
    [PART_STATE_NAMES] = "IONA",
};

static uint64_t get_number(const uint8_t *bytes, size_t size)
{
    uint64_t number = 0;

    for (size_t i = 0; i < size; i++)
        number = number << 8 | bytes[i];
    return number;
}

static void put_number(uint8_t *bytes, size_t size, uint64_t number)
{
    for (; size > 0; number >>= 8)
        bytes[--size] = (uint8_t)number;
}

/* The CRC-32 of zlib and PNG. */
static uint32_t crc_of(const uint8_t *bytes, size_t size)
{
    uint32_t crc = UINT32_MAX;

    for (size_t i = 0; i < size; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? CRC_POLYNOMIAL : 0);
    }
    return ~crc;
}

size_t backup_encode(const struct backup *backup, uint8_t bytes[BACKUP_MAX_SIZE])
{
    const struct program *program = &backup->program;
    size_t size = HEADER_SIZE;

    for (enum program_part part = 0; part < PART_COUNT; part++) {
        uint16_t part_size = part_place(program->model, part).size;

        if (!program_has_part(program, part) || part_size == 0)
            continue;
        memcpy(bytes + size, tags[part], TAG_SIZE);
        put_be16(bytes + size + TAG_SIZE, part_size);
        memcpy(bytes + size + PART_HEADER_SIZE, program_part_view(program, part), part_size);
        size += PART_HEADER_SIZE + (size_t)part_size;
    }
    memcpy(bytes, magic, MAGIC_SIZE);
    put_be16(bytes + AT_VERSION, program->parts & parts_of_model(program->model) & SIDE_TABLES
                                     ? LAST_FORMAT
                                     : FIRST_FORMAT);
    put_number(bytes + AT_SIZE, 4, size + CRC_SIZE);
    put_number(bytes + AT_TIME, 8, (uint64_t)backup->saved_at);
    bytes[AT_IDENT] = program->model->ident;
    put_be16(bytes + AT_BLOCKS_END, program->blocks_end);
    put_number(bytes + size, CRC_SIZE, crc_of(bytes, size));
    return size + CRC_SIZE;
}

bool backup_recognize(const uint8_t *bytes, size_t size)
{
    return size >= MAGIC_LETTERS && memcmp(bytes, magic, MAGIC_LETTERS) == 0;
}

static bool check_envelope(const uint8_t *bytes, size_t size, struct error *error)
{
    if (size == 0)
        return error_set(error, "the file is empty");
    if (!backup_recognize(bytes, size))
        return error_set(error, "it is not a backup made by logoctl");
    if (size < HEADER_SIZE + CRC_SIZE)
        return error_set(error, "the backup is cut short: it has only %zu bytes", size);
    if (memcmp(bytes, magic, MAGIC_SIZE) != 0)
        return error_set(error,
                         "the backup is damaged, as if it had been copied or edited as text");

    unsigned format = get_be16(bytes + AT_VERSION);
    if (format < FIRST_FORMAT || format > LAST_FORMAT)
        return error_set(
            error, "the backup is damaged or from a later release: its format is %u, not %d or %d",
            format, FIRST_FORMAT, LAST_FORMAT);
    if (size > BACKUP_MAX_SIZE)
        return error_set(error, "the backup is damaged: none is larger than %d bytes",
                         BACKUP_MAX_SIZE);

    size_t stated = (size_t)get_number(bytes + AT_SIZE, 4);
    if (size != stated)
        return error_set(error, "the backup is %s: it has %zu bytes and should have %zu",
                         size < stated ? "cut short" : "damaged", size, stated);
    if (get_number(bytes + size - CRC_SIZE, CRC_SIZE) != crc_of(bytes, size - CRC_SIZE))
        return error_set(error, "the backup is damaged: its checksum does not match");
    return true;
}

/* Returns the bytes that it took, or 0. */
static size_t parse_part(const uint8_t *bytes, size_t left, struct program *program)
{
    for (enum program_part part = 0; left >= PART_HEADER_SIZE && part < PART_COUNT; part++) {
        size_t size = part_place(program->model, part).size;

        if (memcmp(bytes, tags[part], TAG_SIZE) != 0)
            continue;
        if (program_has_part(program, part) || get_be16(bytes + TAG_SIZE) != size ||
            PART_HEADER_SIZE + size > left)
            return 0;
        memcpy(program_part(program, part), bytes + PART_HEADER_SIZE, size);
        program->parts |= PART_BIT(part);
        return PART_HEADER_SIZE + size;
    }
    return 0;
}

bool backup_parse(const uint8_t *bytes, size_t size, struct backup *backup, struct error *error)
{
    if (!check_envelope(bytes, size, error))
        return false;

    const struct model *model = model_by_ident(bytes[AT_IDENT]);
    if (!model)
        return error_set(error, "the backup is of an unknown model, ident %02X", bytes[AT_IDENT]);
    program_init(&backup->program, model);
    backup->program.blocks_end = get_be16(bytes + AT_BLOCKS_END);
    backup->saved_at = (int64_t)get_number(bytes + AT_TIME, 8);
    for (size_t at = HEADER_SIZE, taken = 0; at < size - CRC_SIZE; at += taken) {
        taken = parse_part(bytes + at, size - CRC_SIZE - at, &backup->program);
        if (taken == 0)
            return error_set(error,
                             "the backup's part at byte %zu is unknown, repeated or of the wrong "
                             "size for a %s",
                             at, model->name);
    }
    return true;
}
