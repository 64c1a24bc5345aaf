#include "link/td/wire.h"

#include "base/util.h"

#include <string.h>

enum {
    AT_PUSH = 2,
    AT_CHECKSUM = 5,
};

#define AT(member) offsetof(struct image, member)

static const uint8_t mode_bytes[] = {
    [MODE_RUN] = 0x01,
    [MODE_STOP] = 0x02,
    [MODE_PARAMETER] = 0x20,
    [MODE_PROGRAMMING] = 0x42,
};

/* Where each digital byte of the wire belongs in an image. The analog words follow them. */
static const uint8_t digital_places[] = {
    AT(i), AT(i) + 1, AT(i) + 2, AT(q), AT(q) + 1, AT(f),
    AT(m), AT(m) + 1, AT(m) + 2, AT(c), AT(s),     AT(m) + 3,
};

static const char *const opcode_names[] = {
    [TD_INIT] = "init",
    [TD_INIT_DONE] = "init done",
    [TD_DIAGNOSIS] = "diagnosis",
    [TD_STOP] = "stop",
    [TD_START] = "start",
    [TD_IMAGE] = "I/O",
    [TD_KEY] = "key",
    [TD_CLOCK] = "clock",
    [TD_DISPLAY] = "display",
    [TD_SET_PARAMETER] = "set parameter",
    [TD_OFFSETS] = "offset table",
    [TD_NAME_INDEX] = "name index",
    [TD_NAMES] = "block names",
    [TD_WIRING] = "wiring",
    [TD_TEXT_INDEX] = "text index",
    [TD_TEXTS] = "message texts",
    [TD_ERROR] = "error",
};

const struct model *td_model(void)
{
    return model_by_name("0BA6");
}

const char *td_opcode_name(uint8_t opcode)
{
    if (opcode >= TD_BLOCKS_FIRST && opcode <= TD_BLOCKS_LAST)
        return "blocks";
    return opcode < LENGTH(opcode_names) ? opcode_names[opcode] : NULL;
}

uint8_t td_key_code(enum key key, bool down)
{
    if (key < KEY_F1)
        return down ? (uint8_t)(TD_PRESS_C1 + (int)key) : TD_RELEASE_CURSOR;
    return (uint8_t)((down ? TD_PRESS_F1 : TD_RELEASE_F1) + key - KEY_F1);
}

struct td_diagnosis td_decode_diagnosis(const uint8_t data[TD_DIAGNOSIS_SIZE])
{
    uint8_t flags = data[TD_MODE_AT];
    struct td_diagnosis diagnosis = {mode_from_flags(flags), data[AT_PUSH],
                                     get_be16(data + AT_CHECKSUM)};

    if (diagnosis.mode == MODE_STOP && flags & MODE_FLAG_REMOTE)
        diagnosis.mode = MODE_PROGRAMMING;
    return diagnosis;
}

void td_encode_diagnosis(const struct td_diagnosis *diagnosis, uint8_t data[TD_DIAGNOSIS_SIZE])
{
    memset(data, 0, TD_DIAGNOSIS_SIZE);
    data[TD_MODE_AT] = mode_bytes[diagnosis->mode];
    data[AT_PUSH] = diagnosis->push;
    put_be16(data + AT_CHECKSUM, diagnosis->checksum);
}

struct image td_decode_image(const uint8_t data[TD_IMAGE_SIZE])
{
    struct image image = {0};

    for (size_t i = 0; i < LENGTH(digital_places); i++)
        ((uint8_t *)&image)[digital_places[i]] = *data++;
    for (size_t i = 0; i < IMAGE_ANALOG_WORDS; i++)
        image.analog[i] = (int16_t)get_be16(data + 2 * i);
    image_trim(&image, td_model());
    return image;
}

void td_encode_image(const struct image *image, uint8_t data[TD_IMAGE_SIZE])
{
    for (size_t i = 0; i < LENGTH(digital_places); i++)
        *data++ = ((const uint8_t *)image)[digital_places[i]];
    for (size_t i = 0; i < IMAGE_ANALOG_WORDS; i++)
        put_be16(data + 2 * i, (uint16_t)image->analog[i]);
}

struct calendar td_decode_clock(const uint8_t data[TD_CLOCK_SIZE])
{
    struct calendar calendar = calendar_decode(data);

    if (data[CALENDAR_WIRE_SIZE] <= 1)
        calendar.fields[CLOCK_SUMMER] = data[CALENDAR_WIRE_SIZE];
    return calendar;
}

void td_encode_clock(const struct calendar *calendar, uint8_t data[TD_CLOCK_SIZE])
{
    calendar_encode(calendar, data);
    data[CALENDAR_WIRE_SIZE] = calendar->fields[CLOCK_SUMMER] == 1;
}
