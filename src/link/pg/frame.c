#include "link/pg/frame.h"

#include "base/util.h"
#include "link/pg/wire.h"

#include <string.h>

enum {
    AT_COUNT = 3,
    AT_CHECKSUM = 5,
    AT_BLOCKS_SIZE = 7,
    AT_TERMINALS_SIZE = 8,
    AT_EXTRA_SIZE = 9,
};

static const uint8_t opening[] = {PG_CONTROL, PG_FRAME, PG_FRAME};

/* The digital areas in the order of the wire, with their size on a 0BA4/5 and on a 0BA6. */
static const struct part {
    uint8_t offset;
    uint8_t sizes[2];
} parts[] = {
    {offsetof(struct image, b), {17, 25}}, {offsetof(struct image, i), {3, 3}},
    {offsetof(struct image, f), {0, 1}},   {offsetof(struct image, q), {2, 2}},
    {offsetof(struct image, m), {3, 4}},   {offsetof(struct image, s), {1, 1}},
    {offsetof(struct image, c), {1, 1}},
};

static uint8_t part_size(const struct model *model, size_t part)
{
    return parts[part].sizes[model->generation == 6];
}

static uint8_t blocks_size(const struct model *model)
{
    return part_size(model, 0);
}

static uint8_t terminals_size(const struct model *model)
{
    uint8_t size = 2 * IMAGE_ANALOG_WORDS;

    for (size_t i = 1; i < LENGTH(parts); i++)
        size += part_size(model, i);
    return size;
}

size_t pg_frame_size(const struct model *model, uint8_t extra_size)
{
    return (size_t)PG_FRAME_HEADER_SIZE + blocks_size(model) + terminals_size(model) + extra_size +
           1;
}

static void put_header(const struct model *model, uint16_t checksum, uint8_t extra_size,
                       uint8_t bytes[PG_FRAME_HEADER_SIZE])
{
    memcpy(bytes, opening, sizeof opening);
    put_le16(bytes + AT_COUNT, (uint16_t)(pg_frame_size(model, extra_size) - AT_CHECKSUM - 1));
    put_be16(bytes + AT_CHECKSUM, checksum);
    bytes[AT_BLOCKS_SIZE] = blocks_size(model);
    bytes[AT_TERMINALS_SIZE] = terminals_size(model);
    bytes[AT_EXTRA_SIZE] = extra_size;
}

enum pg_frame_state pg_frame_check(const struct model *model, const uint8_t *bytes, size_t size)
{
    uint8_t header[PG_FRAME_HEADER_SIZE];

    if (memcmp(bytes, opening, MIN(size, sizeof opening)) != 0)
        return PG_FRAME_DAMAGED;
    if (size < sizeof header)
        return PG_FRAME_PARTIAL;

    put_header(model, get_be16(bytes + AT_CHECKSUM), bytes[AT_EXTRA_SIZE], header);
    if (memcmp(bytes, header, sizeof header) != 0)
        return PG_FRAME_DAMAGED;

    size_t whole = pg_frame_size(model, bytes[AT_EXTRA_SIZE]);
    if (size < whole)
        return PG_FRAME_PARTIAL;
    return size == whole && bytes[size - 1] == PG_END ? PG_FRAME_WHOLE : PG_FRAME_DAMAGED;
}

bool pg_frame_is_of_other_model(const struct model *model, const uint8_t *bytes, size_t size)
{
    if (size < PG_FRAME_HEADER_SIZE || memcmp(bytes, opening, sizeof opening) != 0)
        return false;

    int parts_size = bytes[AT_BLOCKS_SIZE] + bytes[AT_TERMINALS_SIZE] + bytes[AT_EXTRA_SIZE];
    return get_le16(bytes + AT_COUNT) == PG_FRAME_HEADER_SIZE - AT_CHECKSUM + parts_size &&
           pg_frame_check(model, bytes, PG_FRAME_HEADER_SIZE) == PG_FRAME_DAMAGED;
}

void pg_frame_decode(const struct model *model, const uint8_t *bytes, struct pg_frame *frame)
{
    const uint8_t *at = bytes + PG_FRAME_HEADER_SIZE;

    frame->checksum = get_be16(bytes + AT_CHECKSUM);
    frame->extra_size = bytes[AT_EXTRA_SIZE];
    frame->image = (struct image){0};
    for (size_t i = 0; i < LENGTH(parts); at += part_size(model, i++))
        memcpy((uint8_t *)&frame->image + parts[i].offset, at, part_size(model, i));
    for (size_t i = 0; i < IMAGE_ANALOG_WORDS; i++, at += 2)
        frame->image.analog[i] = (int16_t)get_le16(at);
    memcpy(frame->extra, at, frame->extra_size);
    image_trim(&frame->image, model);
}

size_t pg_frame_encode(const struct model *model, const struct pg_frame *frame,
                       uint8_t bytes[PG_FRAME_MAX_SIZE])
{
    uint8_t *at = bytes + PG_FRAME_HEADER_SIZE;

    put_header(model, frame->checksum, frame->extra_size, bytes);
    for (size_t i = 0; i < LENGTH(parts); at += part_size(model, i++))
        memcpy(at, (const uint8_t *)&frame->image + parts[i].offset, part_size(model, i));
    for (size_t i = 0; i < IMAGE_ANALOG_WORDS; i++, at += 2)
        put_le16(at, (uint16_t)frame->image.analog[i]);
    memcpy(at, frame->extra, frame->extra_size);
    at[frame->extra_size] = PG_END;
    return pg_frame_size(model, frame->extra_size);
}
