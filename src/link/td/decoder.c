/* TD telegrams say themselves whether they are queries, so those of a display are told too. */
#include "link/decoder.h"

#include "link/td/telegram.h"
#include "link/td/wire.h"
#include "logo/program/program.h"

#include <string.h>

#define OPENING 0x68
#define OPENING_SIZE 6 /* 68, the length twice, 68 */
#define CLOSING_SIZE 2

/* Stray bytes run up to the next byte that could open a telegram. */
static size_t measure(const struct dialogue *dialogue, struct message_bytes start)
{
    const uint8_t *bytes = start.bytes;
    const uint8_t *next = memchr(bytes + 1, OPENING, start.size - 1);

    (void)dialogue;
    if (bytes[0] == OPENING && start.size < OPENING_SIZE)
        return 0;
    if (bytes[0] == OPENING && bytes[5] == OPENING && get_be16(bytes + 1) == get_be16(bytes + 3))
        return OPENING_SIZE + (size_t)get_be16(bytes + 1) + CLOSING_SIZE;
    return next ? (size_t)(next - bytes) : 0;
}

static void describe_key(uint8_t code, struct meaning *meaning)
{
    char name[POINT_NAME_SIZE];

    for (enum key key = 0; key < KEY_COUNT; key++) {
        point_name((struct point){.kind = POINT_KEY, .index = (uint16_t)key}, name);
        if (code == td_key_code(key, true))
            meaning_add(meaning, ": press %s", name);
        else if (code == td_key_code(key, false) && key >= KEY_F1)
            meaning_add(meaning, ": release %s", name);
    }
    if (code == TD_RELEASE_CURSOR)
        meaning_add(meaning, ": release the cursor keys");
}

static void describe_query(const struct td_telegram *query, struct meaning *meaning)
{
    if (query->opcode == TD_KEY && query->size == 1)
        describe_key(query->data[0], meaning);
    else if (query->opcode == TD_SET_PARAMETER && query->size >= 2)
        meaning_add(meaning, ": B%d", get_be16(query->data) - BLOCK_ID_BASE);
}

static void describe_reply(const struct td_telegram *reply, struct meaning *meaning)
{
    meaning_add(meaning, " reply:");
    if (reply->opcode == TD_IMAGE && reply->size == TD_IMAGE_SIZE) {
        struct image image = td_decode_image(reply->data);

        meaning_add_image(meaning, &image);
    } else if (reply->opcode == TD_DIAGNOSIS && reply->size == TD_DIAGNOSIS_SIZE) {
        struct td_diagnosis diagnosis = td_decode_diagnosis(reply->data);

        meaning_add(meaning, " mode %s, checksum 0x%04X%s", mode_name(diagnosis.mode),
                    diagnosis.checksum, diagnosis.push == TD_PUSH_RUNNING ? ", download" : "");
    } else if (reply->opcode == TD_CLOCK && reply->size == TD_CLOCK_SIZE) {
        struct calendar clock = td_decode_clock(reply->data);

        meaning_add(meaning, " %u-%02u-%02u %02u:%02u", clock.fields[CLOCK_YEAR],
                    clock.fields[CLOCK_MONTH], clock.fields[CLOCK_DAY], clock.fields[CLOCK_HOUR],
                    clock.fields[CLOCK_MINUTE]);
    } else if (reply->size == 1 && reply->data[0] == TD_ACK) {
        meaning_add(meaning, " acknowledged");
    } else {
        meaning_add(meaning, " %zu bytes of data", reply->size);
    }
}

static void describe(struct dialogue *dialogue, struct message_bytes message,
                     struct meaning *meaning)
{
    struct td_parser parser = {0};
    struct td_telegram telegram;

    (void)dialogue;
    td_parser_add(&parser, message.bytes, message.size);
    if (!td_parser_next(&parser, &telegram) || parser.skipped > 0) {
        meaning_add(meaning, message.bytes[0] == OPENING ? "damaged telegram" : "stray bytes");
        return;
    }

    const char *name = td_opcode_name(telegram.opcode);
    if (name)
        meaning_add(meaning, "%s", name);
    else
        meaning_add(meaning, "opcode %02X", telegram.opcode);
    if (telegram.is_reply)
        describe_reply(&telegram, meaning);
    else
        describe_query(&telegram, meaning);
}

const struct decoder td_decoder = {measure, describe};
