/* The PG port. The first byte chooses the model, and between a lone frame and a whole session. */
#include "link/pg/frame.h"
#include "link/pg/master.h"
#include "link/pg/wire.h"
#include "logo/memory.h"
#include "session.h"

#include <stdlib.h>

#define LONE_FRAME 0x80

static const char *const models[] = {"0BA4", "0BA5", "0BA6"};

/* The layout once more, from docs/protocol.md and without the code under test. */
static bool has_header(const struct model *model, struct input frame)
{
    const uint8_t *bytes = frame.bytes;
    bool is_0ba6 = model->generation == 6;

    return frame.size >= 10 && memcmp(bytes, "\x55\x11\x11", 3) == 0 &&
           bytes[7] == (is_0ba6 ? 0x19 : 0x11) && bytes[8] == (is_0ba6 ? 0x2C : 0x2A) &&
           get_le16(bytes + 3) == 5 + bytes[7] + bytes[8] + bytes[9];
}

static bool is_frame(const struct model *model, struct input frame)
{
    return has_header(model, frame) && frame.size == 6U + get_le16(frame.bytes + 3) &&
           frame.bytes[frame.size - 1] == 0xAA;
}

static bool carries_image(const uint8_t *frame, const struct image *image)
{
    const uint8_t *terminals = frame + 10 + frame[7];
    const uint8_t *analog = terminals + frame[8] - 32;

    for (size_t i = 0; i < IMAGE_ANALOG_WORDS; i++) {
        if ((uint16_t)image->analog[i] != get_le16(analog + 2 * i))
            return false;
    }
    return memcmp(image->b, frame + 10, 16) == 0 && memcmp(image->i, terminals, 3) == 0 &&
           memcmp(image->q, terminals + (frame[7] == 0x19 ? 4 : 3), 2) == 0;
}

static void check_lone_frame(const struct model *model, struct input input)
{
    uint8_t *bytes = input_copy(input);
    uint8_t encoded[PG_FRAME_MAX_SIZE];
    struct pg_frame frame;

    require((pg_frame_check(model, bytes, input.size) == PG_FRAME_WHOLE) == is_frame(model, input));
    if (is_frame(model, input)) {
        for (size_t size = 0; size < input.size; size++)
            require(pg_frame_check(model, bytes, size) == PG_FRAME_PARTIAL);
        pg_frame_decode(model, bytes, &frame);
        require(carries_image(bytes, &frame.image));
        require(memcmp(frame.extra, bytes + input.size - 1 - bytes[9], frame.extra_size) == 0);
        require(pg_frame_encode(model, &frame, encoded) == input.size);
        require(carries_image(encoded, &frame.image));
    }
    free(bytes);
}

static bool ends_with_reported_frame(const struct link_report *report, struct input heard)
{
    for (size_t size = 1; size <= MIN(heard.size, PG_FRAME_MAX_SIZE); size++) {
        struct input frame = {heard.bytes + heard.size - size, size};

        if (is_frame(report->model, frame) && report->checksum == get_be16(frame.bytes + 5) &&
            carries_image(frame.bytes, &report->image) &&
            (!report->has_records || report->records_size == frame.bytes[9]))
            return true;
    }
    return false;
}

/* An image comes from a whole frame. Nothing has followed that, or else the next frame's header. */
static void check_image(const struct link_report *report, struct input heard)
{
    bool is_found = ends_with_reported_frame(report, heard);

    for (size_t size = 1; size <= MIN(heard.size, PG_FRAME_MAX_SIZE) && !is_found; size++) {
        struct input before = {heard.bytes, heard.size - size};

        is_found = has_header(report->model, (struct input){heard.bytes + before.size, size}) &&
                   ends_with_reported_frame(report, before);
    }
    require(is_found);
}

static bool changes_nothing(struct input sent)
{
    static const uint8_t controls[] = {PG_FETCH, PG_END_CYCLE, PG_GET_MODE};

    if (sent.bytes[0] == PG_ACK && sent.size > 1)
        input_byte(&sent);
    if (sent.bytes[0] == PG_CONTROL)
        return memchr(controls, sent.bytes[1], sizeof controls) != NULL;
    if (sent.bytes[0] == PG_READ_BYTE && sent.size > 2)
        return get_be16(sent.bytes + sent.size - 2) == MEMORY_IDENT;
    return sent.bytes[0] == PG_ACK || sent.bytes[0] == PG_HELLO || sent.bytes[0] == PG_CLEAR;
}

static void check_sent(struct input sent, const struct command *command, bool may_send_keys)
{
    (void)may_send_keys;
    require(sent.bytes[0] != 0x20);
    if (changes_nothing(sent))
        return;
    require(command);
    if (sent.bytes[0] == PG_CONTROL)
        require(command->kind == (sent.bytes[1] == PG_START ? COMMAND_START : COMMAND_STOP));
    else
        require(command->kind != COMMAND_START && command->kind != COMMAND_STOP);
    if (sent.bytes[0] == PG_WRITE_BLOCK && sent.size == 1)
        require(command->kind == COMMAND_RESTORE);
}

/* A block ends in the XOR of its data, and a frame has nothing to mend. */
static void seal(struct reply *reply, const uint8_t *original, size_t original_size)
{
    if (original_size > 2 && reply->size == original_size &&
        pg_block_xor(original, original_size) == 0)
        reply->bytes[reply->size - 1] = pg_block_xor(reply->bytes, reply->size - 1);
}

void fuzz_run(struct input input)
{
    static const struct dialect dialect = {&pg_protocol, .seal = seal, .check_sent = check_sent,
                                           .check_image = check_image};
    uint8_t choice = input_byte(&input);
    const char *model = models[choice % LONE_FRAME % LENGTH(models)];

    if (choice & LONE_FRAME)
        check_lone_frame(model_by_name(model), input);
    else
        session_run(&dialect, model, input);
}

void fuzz_make_seeds(void)
{
    for (uint8_t model = 1; model <= 2; model++) {
        const struct pg_frame frame = {0x6D0A, {.i = {1}, .analog = {522}}, 4, {1, 0, 0x7A, 0x80}};
        uint8_t seed[1 + PG_FRAME_MAX_SIZE] = {LONE_FRAME | model};

        fuzz_add_seed(seed, 1 + pg_frame_encode(model_by_name(models[model]), &frame, seed + 1));
        SEED(model, STEP_SETTINGS, 0x48, STEP_FLIP, 4, 0, 30, 1, 0xFF, STEP_WAIT, 100);
        SEED(model, STEP_REPLACE, 1, 0, 0, 2, PG_NAK, PG_BUSY, STEP_WAIT, 99, STEP_DAMAGE);
        SEED(model, STEP_WAIT, 80, STEP_COMMAND, COMMAND_STOP, 0, 0, 0, STEP_WAIT, 50);
        for (uint8_t kind = COMMAND_START; kind <= (uint8_t)COMMAND_RESTORE; kind++)
            SEED(model, STEP_KEYPAD, 1, STEP_COMMAND, kind, 0, 0, 7, STEP_FLIP, 6, 0, 1, 1, 0,
                 STEP_WAIT, 60);
    }
}
