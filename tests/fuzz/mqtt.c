/*
 * Messages from a broker, to a gateway with a simulated controller. This file takes the place of
 * the connection. The first byte gives flags. Each line is a byte of flags, a topic, a tab and a
 * payload.
 */
#include "base/text.h"
#include "fuzz.h"
#include "plant.h"
#include "rig/timeline.h"
#include "serve/mqtt/commands.h"
#include "serve/mqtt/publisher.h"
#include "serve/tap.h"

#include <fnmatch.h>
#include <stdlib.h>

#define MOST_LINES 4
#define SETTLE_TIME SECONDS(5)
#define GROUP "mqtt = { broker = \"h\"; prefix = \"p\"; home_assistant = true; writable = "

enum {
    MAY_WRITE = PLANT_FLAG_SETS,
};

enum {
    IS_RETAINED = 1,
    IS_OLD = 2,
    IS_MARKED = 4,
};

static size_t results;

bool connection_is_open(void)
{
    return true;
}

bool connection_is_busy(void)
{
    return false;
}

void connection_date_closely(bool is_wanted)
{
    (void)is_wanted;
}

void connection_subscribe(const char *filter)
{
    (void)filter;
}

void connection_fetch_retained(const char *filter)
{
    (void)filter;
}

static bool matches(const char *topic, const char *pattern)
{
    return fnmatch(pattern, topic, FNM_PATHNAME) == 0;
}

int connection_publish(const char *topic, const char *payload, enum delivery delivery,
                       const char *mark)
{
    (void)mark;
    require(text_is_printable(payload) || matches(topic, "homeassistant/device/*/config"));
    require(delivery != AS_HEARTBEAT || matches(topic, "p/status"));
    require(delivery != AS_RETAINED || matches(topic, "p/status") || matches(topic, "p/*/status") ||
            matches(topic, "homeassistant/device/*/config"));
    results += matches(topic, "p/*/*/result");
    return 1;
}

int connection_publish_json(const char *topic, json_t *value, enum delivery delivery)
{
    char *text = json_dumps(value, VIEW_DUMP_FLAGS);

    require(text != NULL);
    connection_publish(topic, text, delivery, NULL);
    free(text);
    json_decref(value);
    return 1;
}

struct tally {
    size_t commands;
    bool may_have_asked;
};

/* A broker passes on only topics of printable UTF-8. "=" stands for our discovery topic. */
static void deliver(struct input line, struct tally *tally)
{
    unsigned flags = input_byte(&line);
    char *text = xcalloc(line.size + 1, 1);
    char *payload = memcpy(text, line.bytes, line.size);
    struct topic discovery = topic_of_discovery("p/a");

    strsep(&payload, "\t");

    struct received message = {
        .topic = strcmp(text, "=") == 0 ? discovery.text : text,
        .payload = payload ? payload : "",
        .size = payload ? line.size - (size_t)(payload - text) : 0,
        .is_retained = flags & IS_RETAINED,
        .mark = flags & IS_MARKED ? "plc in home assistant" : NULL,
        .earliest = clock_now() - (flags & IS_OLD ? SECONDS(6) : 0),
    };
    if (text_is_printable(text) && strlen(text) < TOPIC_SIZE / 2) {
        bool is_command = matches(text, "p/*/*/set") && (message.size > 0 || !message.is_retained);

        tally->commands += is_command;
        tally->may_have_asked |= is_command && !(flags & (IS_RETAINED | IS_OLD));
        publisher_receive(&message);
    }
    free(text);
}

void fuzz_run(struct input input)
{
    unsigned flags = input_byte(&input);
    struct tally tally = {0};

    publisher_start(plant_start(flags, flags & MAY_WRITE ? GROUP
                                           "[ \"run\", \"keys\", \"parameters\" ]; };"
                                                         : GROUP "[ ]; };"));
    publisher_greet();
    results = 0;
    for (int i = 0; i < MOST_LINES && input.size > 0; i++) {
        const uint8_t *end = memchr(input.bytes, '\n', input.size);

        timeline_run(MSEC(100));
        deliver(input_part(&input, end ? (size_t)(end - input.bytes) : input.size), &tally);
        input_byte(&input);
    }
    for (usec_t limit = clock_now() + ANSWER_TIME; results < tally.commands;)
        require(timeline_step(limit));
    timeline_run(SETTLE_TIME);
    require(results == tally.commands && !plant_has_key_down());
    plant_wind_down();
    commands_drop();
    publisher_stop();
    taps_drop();
    plant_end(flags & MAY_WRITE && tally.may_have_asked);
}

/* As flags, "K" may write to a PLC with TD. The low bits of a digit are its value. */
void fuzz_make_seeds(void)
{
    static const char *const texts[] = {
        "K0p/a/B2.On/set\t7,5\n0p/a/Batch/set\t8\r\n0p/a/run/set\toff",
        "K0p/a/key.F1/set\t1\n0p/a/key.F1/set\ton\n0p/a/key.C1/set\t0\n0p/b/run/set\t1",
        "K1p/a/run/set\t0\n2p/a/run/set\t0\n1p/a/run/set\n0p/a/B1.T/set\t2m30s",
        "C0p/a/run/set\t0\n0homeassistant/status\tonline\n5p/b/status\tonline\n5p/a/status\t",
        "@1=\t{\"components\": {\"sensor_AI2\": {\"platform\": \"sensor\"}, \"x\": 1}}",
    };

    fuzz_add_text_seeds(texts, LENGTH(texts));
}
