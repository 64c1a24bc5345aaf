/* A PG reply has no form of its own: the query before it says how long it is, and what it means. */
#include "link/decoder.h"

#include "link/pg/frame.h"
#include "link/pg/wire.h"
#include "logo/program/program.h"

#define NAK_SIZE 2
#define COUNT_SIZE 2

static const char *const command_names[] = {
    [PG_WRITE_BYTE] = "write byte", [PG_READ_BYTE] = "read byte", [PG_WRITE_BLOCK] = "write block",
    [PG_READ_BLOCK] = "read block", [PG_ACK] = "next frame",      [PG_HELLO] = "hello",
    [PG_CLEAR] = "restart",
};

static const char *const function_names[] = {
    [PG_STOP] = "STOP",      [PG_FETCH] = "fetch", [PG_END_CYCLE] = "end the cycle",
    [PG_GET_MODE] = "mode?", [PG_START] = "START",
};

static size_t reply_size(const struct dialogue *dialogue)
{
    if (dialogue->command == PG_HELLO)
        return 4;
    if (dialogue->command == PG_READ_BYTE)
        return dialogue->query_size + 2;
    return dialogue->command == PG_CONTROL && dialogue->function == PG_GET_MODE ? 2 : 1;
}

/* The daemon may send two queries in one piece: the last acknowledgement, and what ends a cycle. */
static size_t measure(const struct dialogue *dialogue, struct message_bytes start)
{
    if (start.is_sent)
        return start.bytes[0] == PG_ACK && !dialogue->awaits_operands ? 1 : start.size;
    if (dialogue->data_size > 0)
        return dialogue->data_size + 1;
    if (start.bytes[0] == PG_CONTROL && start.size >= 5)
        return 6 + (size_t)get_le16(start.bytes + 3);
    if (start.bytes[0] == PG_ACK)
        return reply_size(dialogue);
    return start.bytes[0] == PG_NAK ? NAK_SIZE : 0;
}

static void describe_operands(struct dialogue *dialogue, struct message_bytes query,
                              struct meaning *meaning)
{
    size_t address_size = pg_address_size(query.bytes);

    if (query.size < address_size + COUNT_SIZE) {
        meaning_add(meaning, "operands, cut short");
        return;
    }

    size_t count = get_be16(query.bytes + address_size);
    meaning_add(meaning, "%zu bytes at 0x%04X", count, get_be16(query.bytes + address_size - 2));
    dialogue->data_size = dialogue->command == PG_READ_BLOCK ? count : 0;
    dialogue->command = 0;
}

static void describe_query(struct dialogue *dialogue, struct message_bytes query,
                           struct meaning *meaning)
{
    const uint8_t *bytes = query.bytes;
    bool is_control = bytes[0] == PG_CONTROL && query.size >= PG_CONTROL_SIZE;
    const char *name = bytes[0] < LENGTH(command_names) ? command_names[bytes[0]] : NULL;

    *dialogue = (struct dialogue){.command = bytes[0], .query_size = query.size};
    if (is_control) {
        dialogue->function = bytes[1];
        name = bytes[1] < LENGTH(function_names) ? function_names[bytes[1]] : NULL;
    }
    meaning_add(meaning, "%s", name ? name : "unknown");
    if (bytes[0] == PG_READ_BYTE && query.size >= 3)
        meaning_add(meaning, " at 0x%04X", get_be16(bytes + query.size - 2));
    if (bytes[0] == PG_WRITE_BYTE && query.size >= 4)
        meaning_add(meaning, " %02X at 0x%04X", bytes[query.size - 1],
                    get_be16(bytes + query.size - 3));
    for (size_t i = PG_CONTROL_SIZE; dialogue->function == PG_FETCH && i + 1 < query.size; i++)
        meaning_add(meaning, " B%d", bytes[i] - BLOCK_ID_BASE);
}

static void describe_frame(struct message_bytes reply, struct meaning *meaning)
{
    const struct model *models[] = {model_by_name("0BA5"), model_by_name("0BA6")};
    struct pg_frame frame;

    for (size_t i = 0; i < LENGTH(models); i++) {
        if (pg_frame_check(models[i], reply.bytes, reply.size) == PG_FRAME_WHOLE) {
            pg_frame_decode(models[i], reply.bytes, &frame);
            meaning_add(meaning, "frame, checksum 0x%04X:", frame.checksum);
            meaning_add_image(meaning, &frame.image);
            return;
        }
    }
    meaning_add(meaning, "damaged frame");
}

static void describe_data(struct message_bytes reply, struct meaning *meaning)
{
    uint8_t sum = pg_block_xor(reply.bytes, reply.size);

    meaning_add(meaning, "%zu bytes of data%s", reply.size - 1, sum ? ", wrong check sum" : "");
}

static void describe_answer(struct dialogue *dialogue, struct message_bytes reply,
                            struct meaning *meaning)
{
    uint8_t answer = reply.bytes[reply.size - 1];
    const struct model *model = model_by_ident(answer);

    if (dialogue->command == PG_HELLO)
        meaning_add(meaning, "ident %02X, %s", answer, model ? model->name : "an unknown model");
    else if (dialogue->command == PG_READ_BYTE)
        meaning_add(meaning, "value %02X", answer);
    else if (reply.size > 1)
        meaning_add(meaning, "mode %s%s", mode_name(mode_from_flags(answer)),
                    answer & MODE_FLAG_ERROR ? ", error flag" : "");
    else
        meaning_add(meaning, "acknowledged");
    dialogue->awaits_operands =
        dialogue->command == PG_READ_BLOCK || dialogue->command == PG_WRITE_BLOCK;
}

static void describe_reply(struct dialogue *dialogue, struct message_bytes reply,
                           struct meaning *meaning)
{
    size_t data_size = dialogue->data_size;

    dialogue->data_size = 0;
    if (data_size > 0 && reply.size == data_size + 1) {
        describe_data(reply, meaning);
    } else if (reply.bytes[0] == PG_NAK && reply.size == NAK_SIZE) {
        const char *name = pg_exception_name(reply.bytes[1]);

        meaning_add(meaning, "refused: %s", name ? name : "an unknown code");
    } else if (reply.bytes[0] == PG_CONTROL && data_size == 0) {
        describe_frame(reply, meaning);
    } else if (reply.bytes[0] == PG_ACK && reply.size == reply_size(dialogue)) {
        describe_answer(dialogue, reply, meaning);
    } else {
        meaning_add(meaning, "not understood");
    }
}

static void describe(struct dialogue *dialogue, struct message_bytes message,
                     struct meaning *meaning)
{
    bool is_operands = dialogue->awaits_operands;

    dialogue->awaits_operands = false;
    if (!message.is_sent)
        describe_reply(dialogue, message, meaning);
    else if (is_operands)
        describe_operands(dialogue, message, meaning);
    else
        describe_query(dialogue, message, meaning);
}

const struct decoder pg_decoder = {measure, describe};
