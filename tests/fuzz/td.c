/* The TD port. The first byte chooses what gets the rest. */
#include "link/td/listener.h"
#include "link/td/master.h"
#include "link/td/parts.h"
#include "link/td/wire.h"
#include "session.h"
#include "stored.h"

#include <stdlib.h>

enum subject {
    PARSER,
    PARTS,
    MASTER,
    LISTENER,
    SUBJECTS
};

/* The size of the telegram that the bytes start with, or 0. From docs/protocol.md alone. */
static size_t telegram_size(const uint8_t *bytes, size_t size)
{
    if (size < 17 || bytes[0] != 0x68 || bytes[5] != 0x68)
        return 0;

    size_t length = get_be16(bytes + 1);
    uint8_t sum = 0;
    if (length < 9 || length > 6509 || length + 8 > size || get_be16(bytes + 3) != length ||
        (get_be16(bytes + 6) != 0x807F && get_be16(bytes + 6) != 0x7F80) ||
        memcmp(bytes + 8, "\x06\x06\x01\x01", 4) != 0 || get_be16(bytes + 12) != length - 8)
        return 0;
    for (size_t i = 0; i < length; i++)
        sum += bytes[6 + i];
    return bytes[6 + length] == sum && bytes[7 + length] == 0x16 ? length + 8 : 0;
}

/* Each telegram that the parser gives must be the next one in the stream. */
static bool drain(struct td_parser *parser, struct input *stream)
{
    struct td_telegram telegram;
    bool has_found = false;

    while (td_parser_next(parser, &telegram)) {
        while (stream->size > 0 && telegram_size(stream->bytes, stream->size) == 0)
            input_byte(stream);

        struct input expected = input_part(stream, telegram_size(stream->bytes, stream->size));
        require(expected.size == TD_OVERHEAD + telegram.size);
        require(telegram.opcode == expected.bytes[14]);
        require(telegram.is_reply == (expected.bytes[6] == 0x7F));
        require(memcmp(telegram.data, expected.bytes + TD_HEADER_SIZE, telegram.size) == 0);
        has_found = true;
    }
    return has_found;
}

/* However the stream is cut up, the parser finds every telegram in it and nothing else. */
static void check_parser(struct input input)
{
    struct td_parser *parser = xcalloc(1, sizeof *parser);
    size_t piece = 1U + input_byte(&input);
    struct input stream = input;

    while (input.size > 0) {
        size_t taken = td_parser_add(parser, input.bytes, MIN(piece, input.size));

        require(taken > 0);
        input_part(&input, taken);
        drain(parser, &stream);
    }
    do
        td_parser_pause(parser);
    while (drain(parser, &stream));
    for (; stream.size > 0; input_byte(&stream))
        require(telegram_size(stream.bytes, stream.size) == 0);
    free(parser);
}

/* A block with a record has its place, and the telegram that would store it shows its bytes. */
static void check_record(const struct program *program, unsigned number)
{
    uint8_t data[TD_SET_PARAMETER_SIZE];
    struct block_place place;

    require(program_find_block(program, number, &place));
    td_encode_set_parameter(program, number, data);
    require(get_be16(data + 2) == place.offset && get_be16(data + 4) == place.size);
    require(memcmp(data + 6, program->blocks + (place.offset - PROGRAM_WIRING_SIZE) + 2,
                   MIN(place.size - 2U, TD_WINDOW_SIZE)) == 0);
}

/* The start of the offset table, after its size, and then { part | size (2) | data }... */
static void check_parts(struct input input)
{
    static struct td_draft draft;
    uint8_t offsets[sizeof draft.program.offsets];
    struct input head = input_part(&input, input_byte(&input));

    memset(&draft, 0, sizeof draft);
    program_init(&draft.program, td_model());
    memcpy(memset(offsets, 0xFF, sizeof offsets), head.bytes, head.size);
    require(td_draft_take(&draft, PART_OFFSETS, &(struct td_telegram){1, 0, 420, offsets}));
    while (input.size > 0) {
        enum program_part part = input_byte(&input) % (PART_BLOCKS + 1);
        struct input data = input_part(&input, input_word(&input));
        uint8_t *copy = input_copy(data);
        bool is_taken =
            part != PART_OFFSETS &&
            td_draft_take(&draft, part, &(struct td_telegram){1, TD_BLOCKS_FIRST, data.size, copy});

        free(copy);
        if (!is_taken && part == PART_BLOCKS)
            return;
    }
    for (unsigned number = 1; number <= PROGRAM_MAX_BLOCKS; number++) {
        if (td_draft_lacks_block(&draft, number))
            return;
    }
    for (unsigned number = 1; number <= PROGRAM_MAX_BLOCKS; number++) {
        if (draft.opcodes[number - 1])
            check_record(&draft.program, number);
    }
    draft.program.parts |= PART_BIT(PART_BLOCKS);
    stored_check(&draft.program, 100);
}

static bool carries_image(const uint8_t *bytes, size_t size, const struct image *image)
{
    const uint8_t *data = bytes + TD_HEADER_SIZE;

    if (telegram_size(bytes, size) != 17 + 44 || bytes[6] != 0x7F || bytes[14] != 0x08)
        return false;
    for (size_t i = 0; i < IMAGE_ANALOG_WORDS; i++) {
        if ((uint16_t)image->analog[i] != get_be16(data + 12 + 2 * i))
            return false;
    }
    return memcmp(image->i, data, 3) == 0 && memcmp(image->q, data + 3, 2) == 0;
}

/* A blank image is held back until a diagnosis bears it out, so its telegram may be long gone. */
static void check_image(const struct link_report *report, struct input heard)
{
    bool is_found = image_is_blank(&report->image);

    for (size_t size = 1; size <= heard.size && !is_found; size++)
        is_found = carries_image(heard.bytes + heard.size - size, size, &report->image);
    require(is_found);
}

static void check_sent(struct input sent, const struct command *command, bool may_send_keys)
{
    static const uint8_t harmless[] = {0x01, 0x02, 0x03, 0x08, 0x10, 0x30,
                                       0x3C, 0x3D, 0x40, 0x5B, 0x61};

    require(telegram_size(sent.bytes, sent.size) == sent.size && sent.bytes[6] == 0x80);

    uint8_t opcode = sent.bytes[14];
    if (opcode == TD_KEY) {
        bool is_release = sent.bytes[15] == 0x19 || sent.bytes[15] > 0x20;

        require(may_send_keys && (is_release || (command && command->kind == COMMAND_KEY)));
    } else if (opcode == TD_START || opcode == TD_STOP) {
        require(command && command->kind == (opcode == TD_START ? COMMAND_START : COMMAND_STOP));
    } else if (opcode == TD_SET_PARAMETER) {
        require(command && command->kind == COMMAND_SET_PARAMETERS);
        require(get_be16(sent.bytes + 15) == command->values->point.index + 10);
    } else {
        require(memchr(harmless, opcode, sizeof harmless) || (opcode > 0x40 && opcode < 0x5A));
    }
}

static void check_silence(struct input sent, const struct command *command, bool may_send_keys)
{
    (void)command;
    (void)may_send_keys;
    require(sent.size == 0);
}

/* The opcode counts as data here, so that it can be forged too. */
static void seal(struct reply *reply, const uint8_t *original, size_t original_size)
{
    (void)original;
    (void)original_size;
    if (reply->size >= TD_OVERHEAD)
        td_encode(&(struct td_telegram){true, reply->bytes[14], reply->size - TD_OVERHEAD,
                                        reply->bytes + TD_HEADER_SIZE},
                  reply->bytes);
}

void fuzz_run(struct input input)
{
    enum subject subject = input_byte(&input) % SUBJECTS;
    const struct dialect dialect = {
        .protocol = subject == MASTER ? &td_master_protocol : &td_listener_protocol,
        .is_td = true,
        .head_size = TD_HEADER_SIZE - 1,
        .tail_size = 2,
        .seal = seal,
        .check_sent = subject == MASTER ? check_sent : check_silence,
        .check_image = check_image,
    };

    if (subject == PARSER)
        check_parser(input);
    else if (subject == PARTS)
        check_parts(input);
    else
        session_run(&dialect, "0BA6", input);
}

static void add_parser_seed(void)
{
    static const uint8_t mode[TD_DIAGNOSIS_SIZE] = {1};
    uint8_t seed[128] = {PARSER, 4};
    size_t size = 2;

    size += td_encode(&(struct td_telegram){.opcode = TD_DIAGNOSIS}, seed + size);
    size += td_encode(&(struct td_telegram){true, TD_CLOCK, sizeof mode, mode}, seed + size) - 9;
    size += td_encode(&(struct td_telegram){true, TD_DIAGNOSIS, sizeof mode, mode}, seed + size);
    fuzz_add_seed(seed, size);
}

void fuzz_make_seeds(void)
{
    add_parser_seed();
    SEED(PARTS, 24, [22] = 200, 0, 204, 0, PART_BLOCKS, 0, 20, 0, 200, 0, 4, 0x03, 0, 0, 0, 0, 204,
         0, 8, 0x21, 0x40, 0x0A, 0x80, 5, 0x80, 0, 0, PART_NAME_INDEX, 0, 2, 1, 10);
    SEED(LISTENER, STEP_FLIP, 1, 0, 1, 1, 4, STEP_DISPLAY, TD_DIAGNOSIS, STEP_DISPLAY, TD_IMAGE,
         STEP_DISPLAY, TD_CLOCK, STEP_DAMAGE, STEP_WAIT, 150);
    SEED(MASTER, STEP_WAIT, 150, STEP_DISPLAY, TD_IMAGE, STEP_WAIT, 9);
    SEED(MASTER, STEP_WAIT, 170, STEP_COMMAND, COMMAND_KEY, KEY_F1, 0, 0, STEP_WAIT, 50);
    for (uint8_t skip = 0; skip < 16; skip++)
        SEED(MASTER, STEP_FLIP, skip, 0, 3, 1, 1, STEP_WAIT, 150);
    for (uint8_t kind = COMMAND_START; kind <= (uint8_t)COMMAND_READ_PROGRAM; kind++)
        SEED(MASTER, STEP_SETTINGS, 3, STEP_WAIT, 170, STEP_COMMAND, kind, 8 * PARAMETER_T, 0x03,
             0xE8 + (kind == COMMAND_KEY), STEP_REPLACE, 9, 0, 0, 1, TD_ERROR, STEP_WAIT, 50);
}
