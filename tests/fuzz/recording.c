/* A recording. One that can be read is written and read again, judged and replayed. */
#include "base/text.h"
#include "config/source.h"
#include "fuzz.h"
#include "logoctl/facts.h"
#include "logosim/replay.h"

#include <stdlib.h>

#define MOST_BYTES 20000 /* of traffic, so that no input takes long */
#define MOST_QUERIES 200
#define MOST_PIECES 50

#define START "logod recording 1\n"
#define QUERY(opcode, sum) "68 00 09 00 09 68 80 7F 06 06 01 01 00 01 " opcode " " sum " 16\n"
#define DIAGNOSIS "68 00 10 00 10 68 7F 80 06 06 01 01 00 08 03 01 00*4 7B C4 58 16\n"
#define FRAME "55 11 11 4A 00 7B C4 19 2C 00*26 01 00*11 0A 02 00*30 AA\n"

static void check_round_trip(const struct recording *recording)
{
    struct capture capture;
    struct recording_writer writer = {.out = capture_begin(&capture)};
    struct recording again;
    struct error error;
    unsigned line = 0;

    recording_write_start(&writer);
    for (size_t i = 0; i < recording->count; i++) {
        const struct entry *entry = &recording->entries[i];

        recording_write_entry(&writer, *entry,
                              entry->size ? recording->bytes + entry->offset : NULL);
    }
    recording_write_end(&writer, recording->length);
    fflush(writer.out);
    require(recording_parse(capture.text, &again, &line, &error));
    require(again.has_end && again.length == recording->length && again.size == recording->size);
    require(again.size == 0 || memcmp(again.bytes, recording->bytes, again.size) == 0);
    capture_end(&capture);
    recording_free(&again);
}

/* Whatever a port says must stand in the recording. */
static void check_answers(const struct recording *recording, struct replay_port *port)
{
    static struct reply reply;
    struct side *side = &port->side;

    for (int i = 0; i < MOST_PIECES && side->deadline != NEVER; i++) {
        side->expire(side, side->deadline, &reply);
        for (size_t at = 0; at < MIN(reply.size, 8); at++)
            require(memchr(recording->bytes, reply.bytes[at], recording->size));
    }
}

static void check_replay(const struct recording *recording)
{
    static struct replay replay;
    static struct reply reply;

    replay_init(&replay, recording, 0);
    for (size_t i = 0; i < MIN(recording->count, MOST_QUERIES); i++) {
        const struct entry *entry = &recording->entries[i];
        struct replay_port *port = &replay.ports[entry->link];

        for (size_t at = 0; entry->kind == ENTRY_SENT && at < MIN(entry->size, MOST_QUERIES); at++)
            port->side.receive(&port->side, recording->bytes[entry->offset + at], entry->at,
                               &reply);
        check_answers(recording, port);
    }
    replay_close(&replay);
}

void fuzz_run(struct input input)
{
    static struct mistakes mistakes;
    struct recording recording;
    struct error error = {""};
    unsigned line = 0;

    mistakes.count = 0;

    char *text = source_from_bytes(input.bytes, input.size, &mistakes);
    if (!text)
        return;
    if (!recording_parse(text, &recording, &line, &error)) {
        require(line > 0 && *error.text && text_is_printable(error.text) && !recording.entries);
    } else if (recording.size <= MOST_BYTES) {
        json_t *facts = facts_judge(&recording);

        require(json_array_size(facts) > 0);
        json_decref(facts);
        check_round_trip(&recording);
        check_replay(&recording);
    }
    recording_free(&recording);
    free(text);
}

void fuzz_make_seeds(void)
{
    static const char *const seeds[] = {
        START "# a note\r\n0.000 PG closed\n0.500 PG opened\n0.600 PG > 21\n1.400 PG > 02 1F 02\n"
              "1.410 PG < 06 03 1F 02 42\n1.500 PG > 55 17 17 AA\n1.510 PG error\n1.510 PG < 42\n"
              "1.600 PG > 05\n1.610 PG < 06\n1.620 PG > 0C 00 00 02\n1.630 PG < 01 02 03\n"
              "1.700 PG > 06 55 14 14 AA\n2.000 PG > 55 12 12 AA\n2.000 PG gap\n9.000 end\n",
        START "0.000 PG > 21\n0.010 PG < 06 03 21 43\n0.020 TD > " QUERY(
            "03",
            "11") "0.030 TD < " DIAGNOSIS "0.100 PG > 55 13 13 01 0A AA\n0.200 PG < 06 " FRAME
                  "0.200 PG > 06\n0.300 PG < " FRAME "0.300 PG > 06\n0.310 TD > " QUERY(
                      "08",
                      "16") "0.320 TD < 68 00 35 00 35 68 7F 80 06 06 01 01 00 2D 08 00*12 01 FB 00*30 3E 16\n"
                            "0.400 PG < " FRAME "0.400 PG > 06\n0.500 PG < " FRAME "9.000 end\n",
        START "0.000 TD < " QUERY("03", "11") "0.010 TD < " DIAGNOSIS "0.020 TD < " QUERY(
            "30",
            "3E") "0.030 TD < 68 01 AD 01 AD 68 7F 80 06 06 01 01 01 A5 30 FF*20 C8 00 FF*398 09 16\n"
                  "0.040 TD < " QUERY(
                      "40",
                      "4E") "0.050 TD < 68 00 D1 00 D1 68 7F 80 06 06 01 01 00 C9 40 00*200 16 16\n"
                            "0.060 TD < " QUERY(
                                "41",
                                "4F") "0.070 TD < 68 00 11 00 11 68 7F 80 06 06 01 01 00 09 41 00 C8 00 04 03 00 01 00 27 16\n"
                                      "0.080 TD < " QUERY("03", "11") "0.090 TD < " DIAGNOSIS
                                                                      "9.000 end\n",
    };

    fuzz_add_text_seeds(seeds, LENGTH(seeds));
}
