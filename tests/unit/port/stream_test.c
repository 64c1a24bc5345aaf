/* Dialogues with serial servers. The bytes are spelt out from RFC 854, 856, 858 and 2217. */
#include "port/stream.h"
#include "unit.h"

#include <stdio.h>

#define WILL " FF FB "
#define WONT " FF FC "
#define DO " FF FD "
#define DONT " FF FE "
#define COM(body) " FF FA 2C " body " FF F0 "

#define BINARY WILL "00" DO "00 "
#define REQUESTS BINARY WILL "03" DO "03"
#define SER2NET WILL "03" DO "03" WILL "01" DONT "01" DO "00" WILL "00 "

#define FORMAT COM("02 08") COM("03 03") COM("04 01")
#define SETUP COM("01 00 00 25 80") FORMAT COM("05 01") COM("05 08") COM("05 0B") COM("0A 1E")
#define LINE_IS_SET COM("65 00 00 25 80") COM("66 08") COM("67 03") COM("68 01")
#define ALL_IS_SET LINE_IS_SET COM("69 01") COM("69 08") COM("69 0B") COM("6E 1E")

#define HELLO " 48 65 6C 6C 6F 0D 0A "
#define IDENT " 06 03 21 44 "

/* In a script, "|" lets the stream's deadline come. */
#define RFC2217_OPENED SER2NET DO "2C" ALL_IS_SET "|"
#define RFC2217_SENT REQUESTS WILL "2C" DONT "01" SETUP

struct dialogue {
    const char *script;
    const char *sent;
    const char *data;    /* with EE in the place of damage */
    const char *outcome; /* the transport of an open stream, or part of the failure */
};

static struct stream stream;
static struct bytes sent;
static struct bytes data;
static usec_t now;

static void append(struct bytes *bytes, const uint8_t *more, size_t size)
{
    ck_assert_uint_le(bytes->size + size, sizeof bytes->data);
    memcpy(bytes->data + bytes->size, more, size);
    bytes->size += size;
}

static void collect(const struct stream_output *output)
{
    append(&sent, output->reply, output->reply_size);
    append(&data, output->data, output->data_size);
    append(&data, &(uint8_t){0xEE}, output->is_damaged);
}

static void receive(const uint8_t *bytes, size_t size)
{
    struct stream_output output;

    for (size_t at = 0; at < size;) {
        at += stream_receive(&stream, bytes + at, size - at, now, &output);
        collect(&output);
    }
}

static void receive_text(const char *text)
{
    receive((const uint8_t *)text, strlen(text));
}

static void expire(void)
{
    struct stream_output output;

    if (stream.deadline == NEVER)
        return;
    now = stream.deadline;
    stream_expire(&stream, now, &output);
    collect(&output);
}

/* Each stretch between deadlines comes in a piece of the first size, then in pieces of the other.
 */
static void play(bool rfc2217, const char *script, size_t first_size, size_t other_size)
{
    stream_init(&stream, rfc2217, 9600, now);
    sent.size = data.size = 0;
    for (;; expire()) {
        size_t length = strcspn(script, "|");
        char stretch[1024];

        snprintf(stretch, sizeof stretch, "%.*s", (int)length, script);
        struct bytes bytes = hex(stretch);
        for (size_t at = 0, size = first_size; at < bytes.size; at += size, size = other_size)
            receive(bytes.data + at, MIN(size, bytes.size - at));
        if (!script[length])
            return;
        script += length + 1;
    }
}

static void play_whole(bool rfc2217, const char *script)
{
    play(rfc2217, script, 1024, 1024);
}

static void assert_result(const struct dialogue *dialogue)
{
    struct port_info info;

    assert_bytes(sent.data, sent.size, dialogue->sent);
    assert_bytes(data.data, data.size, dialogue->data);
    if (stream.phase == STREAM_FAILED) {
        assert_contains(stream.failure.text, dialogue->outcome);
        return;
    }
    stream_describe(&stream, &info);
    ck_assert_str_eq(stream.is_open ? info.transport : "not open", dialogue->outcome);
}

static void check_every_split(bool rfc2217, const struct dialogue *dialogue)
{
    play(rfc2217, dialogue->script, 1, 1);
    assert_result(dialogue);
    for (size_t size = 1; size <= strlen(dialogue->script) / 3 + 1; size++) {
        play(rfc2217, dialogue->script, size, 1024);
        assert_result(dialogue);
    }
}

static const struct dialogue raw[] = {
    {"| 06 FF FF 0D 00 FF FB 00" SER2NET, "", "06 FF FF 0D 00 FF FB 00" SER2NET, "tcp"},
    {"| 55 11 11", "", "55 11 11", "tcp"},
    {"| FF FF 41", "", "FF FF 41", "tcp"},
    {"| FF FA 00 41", "", "FF FA 00 41", "tcp"},

    /* The connection begins in the middle of a frame. */
    {"FF FB 00 00 AA | 06 FF FF", "", "06 FF FF", "tcp"},
    {"FF FB 00 AA | 06", "", "06", "tcp"},
    {"FF FB AA | 06", "", "06", "tcp"},
    {"FF FB 16 | 06", "", "06", "tcp"},
    {"00" SER2NET "AA | 06", "", "06", "tcp"},
    {"FF FB 01 00 AA", "", "", "could be Telnet or data"},
    {BINARY "AA", "", "", "could be Telnet or data"},
    {"| FF FB 00" IDENT, "", "", "could be Telnet or data"},

    /* The rest of the frame is held up. Nothing that is sent is a command, and the error ends. */
    {"FF FB 01 | 00 AA |", REQUESTS, "", "binary mode"},

    {HELLO "|" IDENT, "", IDENT, "tcp"},
    {"|" HELLO "0D 0A" IDENT, "", IDENT, "tcp"},
    {"| 6F 6B 3E |" IDENT, "", IDENT, "tcp"},

    /* Data that looks like a line of words is late at worst. */
    {"| 06" HELLO "|", "", "06" HELLO, "tcp"},
    {"| 06" HELLO "AA", "", "06" HELLO "AA", "tcp"},
    {"| 06 41*600 0A |", "", "06 41*600 0A", "tcp"},
};

TEST_EACH(a_raw_server_stays_raw, LENGTH(raw))
{
    check_every_split(false, &raw[_i]);
}

TEST(a_servers_farewell_does_not_complete_a_reply)
{
    play_whole(false, "| 06 03 1F 02" HELLO);
    assert_bytes(data.data, data.size, "06 03 1F 02");
}

static const struct dialogue telnet[] = {
    {SER2NET "| 06 FF FF FF FF 0D 00 0D 0A 11", REQUESTS DONT "01", "06 FF FF 0D 00 0D 0A 11",
     "telnet"},
    {SER2NET, REQUESTS DONT "01", "", "not open"},
    {HELLO SER2NET HELLO "00 AA |" IDENT, REQUESTS DONT "01", IDENT, "telnet"},
    {"1B 5B 31 6D C3 A4" SER2NET "|" IDENT, REQUESTS DONT "01", IDENT, "telnet"},
    {"|" HELLO SER2NET HELLO IDENT, REQUESTS DONT "01", IDENT, "telnet"},
    {"FF | FB | 03 FF | FD 03" BINARY IDENT, REQUESTS, IDENT, "telnet"},
    {WILL "01 |" BINARY "|" IDENT, REQUESTS DONT "01", IDENT, "telnet"},
    {DO "2C" COM("6B 00") BINARY "|", REQUESTS WONT "2C", "", "telnet"},

    /* Nothing is answered twice, and 20 is never sent. */
    {SER2NET SER2NET DO "18" DO "18" DO "20 |", REQUESTS DONT "01" WONT "18", "", "telnet"},
    {SER2NET WONT "03" WILL "03" WONT "03 |", REQUESTS DONT "01" DONT "03", "", "telnet"},

    {SER2NET "| 06 FF F1 01 FF F9 FF FA 18 FF FF 01 FF F0 02 FF F3 03", REQUESTS DONT "01",
     "06 01 02 EE 03", "telnet"},
    {WILL "01" WILL "03" WONT "00", REQUESTS, "", "binary mode"},
    {WILL "01" WILL "03" WILL "00 |", REQUESTS, "", "binary mode"},
    {SER2NET "|" DONT "00" IDENT, REQUESTS DONT "01", "", "binary mode"},
    {SER2NET "| FF 00" IDENT, REQUESTS DONT "01", "", "does not keep to it"},
    {SER2NET "| FF FA 00*300", REQUESTS DONT "01", "", "does not keep to it"},
};

TEST_EACH(a_telnet_server_is_answered_in_telnet, LENGTH(telnet))
{
    check_every_split(false, &telnet[_i]);
}

static const struct dialogue rfc2217[] = {
    {RFC2217_OPENED "06 FF FF", RFC2217_SENT, "06 FF", "rfc2217"},
    {"|" BINARY DO "2C" WILL "2C" LINE_IS_SET "|", REQUESTS WILL "2C" SETUP DO "2C", "", "rfc2217"},
    {SER2NET DO "2C" IDENT, RFC2217_SENT, "", "not open"},

    /* Overrun, parity, framing and break are damage; data ready and an empty register are not. */
    {RFC2217_OPENED "01" COM("6A 02") "02" COM("6A 04") COM("6A 08") COM("6A 10") "03",
     RFC2217_SENT, "01 EE 02 EE EE EE 03", "rfc2217"},
    {RFC2217_OPENED "01" COM("6A 61") COM("6B FF FF") COM("6A") "02", RFC2217_SENT, "01 02",
     "rfc2217"},

    /* A raw server, whose controller is silent, refuses, or has values that look like consent. */
    {"| |", REQUESTS WILL "2C", "", "does not agree to RFC 2217"},
    {"| 15 05 15 05 |", REQUESTS WILL "2C", "", "does not agree to RFC 2217"},
    {DO "2C 00" WILL "00 00" DO "00 AA | |", REQUESTS WILL "2C", "", "does not agree to RFC 2217"},

    {SER2NET DONT "2C", REQUESTS WILL "2C" DONT "01", "", "does not agree to RFC 2217"},
    {SER2NET "|", REQUESTS WILL "2C" DONT "01", "", "does not agree to RFC 2217"},
    {SER2NET DO "2C" COM("65 00 00 25 80") "|", RFC2217_SENT, "", "does not confirm"},
    {SER2NET DO "2C" COM("65 00 01 C2 00"), RFC2217_SENT, "", "has 115200 baud; set it to 9600"},
    {SER2NET DO "2C" COM("66 07"), RFC2217_SENT, "", "has 7 data bits"},
    {SER2NET DO "2C" COM("67 01"), RFC2217_SENT, "", "has no parity"},
    {SER2NET DO "2C" COM("68 02"), RFC2217_SENT, "", "has 2 stop bits"},
    {SER2NET DO "2C" LINE_IS_SET COM("69 02"), RFC2217_SENT, "", "has XON/XOFF flow control"},
    {RFC2217_OPENED COM("67 02") IDENT, RFC2217_SENT, "", "has odd parity"},
};

TEST_EACH(an_rfc2217_server_has_its_line_set_up, LENGTH(rfc2217))
{
    check_every_split(true, &rfc2217[_i]);
}

static const struct {
    bool rfc2217;
    const char *script;
    const char *encoded;
} encodings[] = {
    {false, "", ""},
    {false, "|", "0D FF 00"},
    {false, "| 06", "0D FF 00"},
    {false, "|" WILL "03", ""},
    {false, "|" WILL "03" WILL "01", ""},
    {false, SER2NET "|", "0D FF FF 00"},
    {true, "|", ""},
    {true, SER2NET DO "2C", ""},
    {true, RFC2217_OPENED, "0D FF FF 00"},
};

TEST_EACH(data_goes_out_only_when_the_line_is_ready, LENGTH(encodings))
{
    uint8_t out[6];

    play_whole(encodings[_i].rfc2217, encodings[_i].script);
    size_t size = stream_encode(&stream, (const uint8_t[]){0x0D, 0xFF, 0x00}, 3, out);
    assert_bytes(out, size, encodings[_i].encoded);
}

TEST(settings_that_are_not_confirmed_give_a_warning_until_they_are)
{
    struct bytes rest = hex(ALL_IS_SET);
    struct port_info info;

    play_whole(true, SER2NET DO "2C" LINE_IS_SET COM("6E 00") "|");
    stream_describe(&stream, &info);
    ck_assert(stream.is_open && info.hides_parity);
    assert_contains(info.warning.text, "does not report parity errors");
    assert_contains(info.warning.text, "DTR and RTS");

    receive(rest.data, rest.size);
    stream_describe(&stream, &info);
    ck_assert(!info.hides_parity);
    ck_assert_str_eq(info.warning.text, "");
}

static const struct {
    const char *script;
    const char *text;
    const char *explanation;
} farewells[] = {
    {"", "Port already in use\r\n", "said \"Port already in use\" and"},
    {SER2NET, "\r\nWelcome\r\n\r\n  No \"port\"\r\n\r\n", "said \"No 'port'\" and"},
    {"", "busy", "said \"busy\" and"},
    {"", "12:07:59 ttyUSB10 is held by 192.0.2.7", "said \"#:#:# ttyUSB10 is held by #.#.#.#\""},
    {"| 06 AA", "Kicked off\r\n", "said \"Kicked off\" and"},
    {"| 06", "Boiler control", "connection lost"},
    {"| 06", "U7\n", "connection lost"},
    {HELLO "|" IDENT, "", "connection lost"},
};

TEST_EACH(a_hang_up_is_explained_by_the_servers_last_line, LENGTH(farewells))
{
    struct error error;

    play_whole(false, farewells[_i].script);
    receive_text(farewells[_i].text);
    stream_explain_hang_up(&stream, &error);
    assert_contains(error.text, farewells[_i].explanation);
}

TEST(a_long_farewell_is_cut_short)
{
    struct error error;

    play_whole(false, "61*2000");
    stream_explain_hang_up(&stream, &error);
    ck_assert_uint_eq(strspn(strchr(error.text, '"') + 1, "a"), 120);
    assert_contains(error.text, "no other client");
}
