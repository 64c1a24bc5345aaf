#include "logoctl/transcript.h"
#include "unit.h"

#include <stdio.h>

#define REAL_FRAME "55 11 11 40 00 6D 0A 11 2A 00 00*16 0E 01 00 00 02 00*6 0A 02 F0 00 00*28 AA"

static struct transcript transcript;
static char told[8192];
static size_t bytes_told;

static void note(void *context, usec_t at, struct message_bytes message, const char *meaning)
{
    snprintf(told + strlen(told), sizeof told - strlen(told), "%s|", meaning);
    bytes_told += message.size;
}

static void begin(const struct decoder *decoder)
{
    transcript = (struct transcript){.decoder = decoder, .handler = note};
    told[0] = '\0';
    bytes_told = 0;
}

static void hear(const uint8_t *bytes, size_t size, size_t piece)
{
    for (size_t at = 0; at < size; at += piece)
        transcript_add(&transcript, 0,
                       (struct message_bytes){false, bytes + at, MIN(piece, size - at)});
}

/* Queries and replies in turn, and what they mean. */
static const struct {
    const char *messages[6];
    const char *meanings;
} dialogues[] = {
    {{"21", "06 03 21 44"}, "hello|ident 44, 0BA6.ES3|"},
    {{"21", "15 05", "02 1F 02", "06 03 1F 02 42"},
     "hello|refused: unknown command|read byte at 0x1F02|value 42|"},
    {{"01 00 FF 44 00 00", "06"}, "write byte 00 at 0x4400|acknowledged|"},
    {{"55 13 13 01 0B AA", "06 " REAL_FRAME},
     "fetch B2|acknowledged|frame, checksum 0x6D0A: I1 Q2 AI1=522 AI2=240|"},
    {{"06", "55 11 11 40 00 6D", "06 55 12 12 AA", "06"},
     "next frame|damaged frame|next frame|STOP|acknowledged|"},
    {{"05", "06", "06 00 00 03", "15 06 55 46", "55 17 17 AA", "06 42"},
     "read block|acknowledged|3 bytes at 0x0600|3 bytes of data|mode?|mode STOP|"},
    {{"05", "06", "00 00 32 92 00 10", "15 03", "22", "06"},
     "read block|acknowledged|16 bytes at 0x3292|refused: illegal access|restart|acknowledged|"},
    {{"04", "06", "05 5E 00 02 6D 0A 67", "06"},
     "write block|acknowledged|2 bytes at 0x055E|acknowledged|"},
};

TEST_EACH(pg_messages_are_told_however_the_replies_are_cut, 2 * LENGTH(dialogues))
{
    const char *const *messages = dialogues[_i / 2].messages;

    begin(&pg_decoder);
    for (size_t i = 0; i < LENGTH(dialogues->messages) && messages[i]; i++) {
        struct bytes bytes = hex(messages[i]);

        if (i % 2 == 0)
            transcript_add(&transcript, 0, (struct message_bytes){true, bytes.data, bytes.size});
        else
            hear(bytes.data, bytes.size, _i % 2 ? 1 : bytes.size);
    }
    ck_assert_str_eq(told, dialogues[_i / 2].meanings);
}

static size_t count_told(const char *part)
{
    size_t count = 0;

    for (const char *at = told; (at = strstr(at, part)); at++)
        count++;
    return count;
}

TEST(a_real_display_and_its_controller_are_told_apart_in_one_stream)
{
    size_t size = 0;
    const uint8_t *stream = capture_stream("td-0ba6.pcap", &size);

    if (!stream)
        return;
    begin(&td_decoder);
    hear(stream, size, 7);
    ck_assert_uint_eq(count_told(" AI1=50"), 36);
    ck_assert_uint_eq(count_told("display reply: 104 bytes"), 9);
    ck_assert_uint_eq(count_told("diagnosis|diagnosis reply: mode RUN, checksum 0x7BC4|"), 5);
}

TEST(a_telegram_is_found_after_stray_bytes_and_a_wrong_sum_is_named)
{
    struct bytes line = hex("FF 00 68 00 09 00 09 68 80 7F 06 06 01 01 00 01 08 16 16 "
                            "68 00 09 00 09 68 80 7F 06 06 01 01 00 01 08 17 16");

    begin(&td_decoder);
    hear(line.data, line.size, 1);
    ck_assert_str_eq(told, "stray bytes|I/O|damaged telegram|");
}

TEST_EACH(every_byte_of_noise_is_shown_once, 2)
{
    static const uint8_t likely[] = {0x00, 0x01, 0x02, 0x04, 0x05, 0x06, 0x13, 0x15, 0x55, 0x68};
    uint64_t seed = 1;
    size_t total = 0;

    begin(_i ? &td_decoder : &pg_decoder);
    for (int round = 0; round < 5000; round++) {
        uint8_t bytes[12];
        size_t size = 1 + random_below(&seed, sizeof bytes);

        for (size_t i = 0; i < size; i++)
            bytes[i] = likely[random_below(&seed, sizeof likely)];
        transcript_add(&transcript, 0, (struct message_bytes){random_below(&seed, 2), bytes, size});
        total += size;
    }
    transcript_flush(&transcript);
    ck_assert_uint_eq(bytes_told, total);
}
