#include "link/pg/master.h"
#include "peer.h"

#include <stdio.h>

/* Thursday 29 February 2024, 23:32. The minute is the byte that erases a 0BA6. */
#define LEAP_DAY "1D 02 18 20 17 04"
static const struct calendar leap_day = {{2024, 2, 29, 23, 32, 4}};

static struct point_value values[2];
static const char *system_page;

static void submit(unsigned generation, enum command_kind kind)
{
    struct command command = {.kind = kind, .values = values, .count = LENGTH(values)};

    values[0] = (struct point_value){{.kind = POINT_MEM, .index = 0x0E20}, 0x20};
    values[1] = (struct point_value){{.kind = POINT_MEM, .index = 0x1F03}, 0x56};
    if (kind == COMMAND_SET_CLOCK)
        command.calendar = leap_day;
    system_page = generation == 6 ? "00 FF" : "";
    peer_connect(generation, STOPPED);
    peer_submit(command);
    exchange(MODE, STOPPED);
}

static void serve_read(const char *page, unsigned address, unsigned value)
{
    char query[32];
    char answer[48];

    snprintf(query, sizeof query, "02 %s %02X %02X", page, address >> 8, address & 0xFF);
    snprintf(answer, sizeof answer, "06 03 %s %02X", query + 2, value);
    exchange(query, answer);
}

static void serve_write(unsigned address, unsigned value, const char *answer)
{
    char query[32];

    snprintf(query, sizeof query, "01 %s %02X %02X %02X", system_page, address >> 8, address & 0xFF,
             value);
    exchange(query, answer);
}

static void serve_clock(const char *text)
{
    struct bytes clock = hex(text);

    serve_write(0x4400, 0, "06");
    for (size_t i = 0; i < clock.size; i++)
        serve_read(system_page, 0xFB00 + i, clock.data[i]);
}

TEST_EACH(the_clock_is_loaded_and_read, 2)
{
    submit(5 + _i, COMMAND_READ_CLOCK);
    serve_clock(LEAP_DAY);
    assert_outcome(OUTCOME_OK);
    ck_assert_mem_eq(peer.command.calendar.fields, leap_day.fields, 6 * sizeof(uint16_t));
    ck_assert_uint_eq(peer.command.calendar.fields[CLOCK_SUMMER], 65535);
}

TEST(a_model_without_a_clock_gives_no_time)
{
    submit(5, COMMAND_READ_CLOCK);
    serve_clock("00*6");
    assert_outcome(OUTCOME_NO_CLOCK);

    submit(5, COMMAND_READ_CLOCK);
    serve_write(0x4400, 0, "15 03");
    assert_outcome(OUTCOME_REFUSED);
}

TEST_EACH(a_set_clock_must_read_back_as_set_or_one_tick_later, 6)
{
    static const char *const found[] = {LEAP_DAY, "1D 02 18 21 17 04", "1D 02 18 1F 17 04"};
    struct bytes clock = hex(LEAP_DAY);

    submit(5 + _i % 2, COMMAND_SET_CLOCK);
    serve_write(0x4400, 0, "06");
    for (size_t i = 0; i < clock.size; i++) {
        serve_read(system_page, 0xFB00 + i, 1);
        serve_write(0xFB00 + i, clock.data[i], "06");
        serve_read(system_page, 0xFB00 + i, clock.data[i]);
    }
    serve_write(0x4300, 0, "06");
    serve_clock(found[_i / 2]);
    assert_outcome(_i / 2 < 2 ? OUTCOME_OK : OUTCOME_DID_NOT_TAKE);
}

TEST(only_the_clock_bytes_that_differ_are_written)
{
    submit(6, COMMAND_SET_CLOCK);
    serve_clock("1D 02 18 20 16");
    serve_write(0xFB04, 0x17, "06");
    serve_read(system_page, 0xFB04, 0x17);
    serve_read(system_page, 0xFB05, 0x04);
    serve_write(0x4300, 0, "06");
    serve_clock(LEAP_DAY);
    assert_outcome(OUTCOME_OK);
}

TEST(the_clock_is_not_set_from_a_buffer_with_a_wrong_byte)
{
    submit(5, COMMAND_SET_CLOCK);
    serve_write(0x4400, 0, "06");
    serve_read("", 0xFB00, 1);
    serve_write(0xFB00, 0x1D, "06");
    serve_read("", 0xFB00, 0x1C);
    assert_outcome(OUTCOME_DID_NOT_TAKE);
    expect(MODE);
}

TEST_EACH(a_0ba6_is_asked_for_program_memory_by_block_and_for_system_addresses_by_byte, 7)
{
    peer.piece_size = _i + 1;
    submit(6, COMMAND_READ_MEMORY);
    exchange("02 00 FF 48 FF", "06 03 00 FF 48 FF 00");
    exchange("05", "06");
    exchange("00 00 0E 20 00 01", "15 15");
    exchange("02 00 FF 1F 03", "06 03 00 FF 1F 03 06");
    assert_outcome(OUTCOME_OK);
    ck_assert_int_eq(values[0].value, 0x15);
    ck_assert_int_eq(values[1].value, 0x06);
}

TEST_EACH(memory_is_left_alone_unless_the_password_flag_is_zero, 4)
{
    submit(5, _i % 2 ? COMMAND_READ_MEMORY : COMMAND_WRITE_MEMORY);
    serve_read("", 0x48FF, _i / 2 ? 0x40 : 0xFF);
    assert_outcome(OUTCOME_PASSWORD);
    expect(MODE);
}

TEST_EACH(a_write_succeeds_only_if_every_byte_reads_back, 2)
{
    submit(5, COMMAND_WRITE_MEMORY);
    exchange("02 48 FF", "06 03 48 FF 00");
    exchange("01 0E 20 20", "06");
    exchange("02 0E 20", "06 03 0E 20 20");
    exchange("01 1F 03 56", "06");
    serve_read("", 0x1F03, _i ? 0x56 : 0x57);
    assert_outcome(_i ? OUTCOME_OK : OUTCOME_DID_NOT_TAKE);
}

TEST(a_value_from_another_address_is_not_taken)
{
    submit(5, COMMAND_READ_MEMORY);
    serve_read("", 0x48FF, 0);
    exchange("02 0E 20", "06 03 0E 21 77");
    assert_outcome(OUTCOME_NO_ANSWER);
}

TEST_EACH(byte_20_never_follows_a_bad_exchange, 10)
{
    static const char *const faults[] = {"", "15 04", "86", "06 06", "06 03 00 FF 48 FF 00 00"};
    const char *fault = faults[_i / 2];

    submit(6, COMMAND_WRITE_MEMORY);
    if (_i % 2)
        serve_read(system_page, 0x48FF, 0);
    exchange(_i % 2 ? "01 00 00 0E 20 20" : "02 00 FF 48 FF", fault);

    usec_t failed_at = peer.driver->now;
    if (_i / 2 == 1)
        exchange("22", "06");
    peer_reidentify(STOPPED);
    ck_assert_int_ge(peer.driver->now - failed_at, _i / 2 == 1 ? MSEC(103) : MSEC(600));
    assert_outcome(_i / 2 == 1 ? OUTCOME_LINE_ERROR : OUTCOME_UNCONFIRMED);
    expect(MODE);
}

TEST(a_byte_added_before_the_last_value_is_not_taken_for_it)
{
    peer.piece_size = 1;
    submit(5, COMMAND_READ_MEMORY);
    serve_read("", 0x48FF, 0);
    serve_read("", 0x0E20, 0x80);
    exchange("02 1F 03", "06 03 1F 03 7E 56");
    assert_outcome(OUTCOME_NO_ANSWER);
}

TEST(a_zero_added_before_the_password_flag_does_not_let_a_write_through)
{
    peer.piece_size = 1;
    submit(5, COMMAND_WRITE_MEMORY);
    exchange("02 48 FF", "06 03 48 FF 00 40");
    expect("02 1F 02");
}
