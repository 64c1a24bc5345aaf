#include "engine/rig.h"

TEST(latching_relay_follows_its_table)
{
    load("B1 latching-relay I1 I2");
    play("B1?0 I1=1 B1?1 I1=0 B1?1 I2=1 B1?0 I1=1 B1?0 I1=0 I2=0 B1?0");
}

/* The manual's rows: Par, the last Q, S, R, an edge at Trg, and the new Q. */
static const char *const pulse_rows[] = {
    "*00000", "*00011", "*00100", "*00110", "*01001", "*01011", "R01100",
    "R01110", "S01101", "S01111", "*10001", "*10010", "*10100", "*10110",
    "*11001", "*11011", "R11100", "R11110", "S11101", "S11111",
};

TEST_EACH(pulse_relay_follows_its_table, LENGTH(pulse_rows))
{
    const char *row = pulse_rows[_i];

    for (int set_wins = row[0] == 'S'; set_wins <= (row[0] != 'R'); set_wins++) {
        load("B1 pulse-relay I1 I2 I3");
        play("B1.set-wins=%d I2=%c B1?%c", set_wins, row[1], row[1]);
        play("I2=%c I3=%c I1=%c B1?%c +100 B1?%c", row[2], row[3], row[4], row[5], row[5]);
    }
}

TEST(only_retentive_relays_stay_on_through_a_power_cycle)
{
    load("B1 latching-relay I1 retentive; B2 latching-relay I1; B3 pulse-relay I1 retentive;"
         "B4 pulse-relay I1");
    play("I1^ B2?1 B4?1 power B1?1 B2?0 B3?1 B4?0");
}

static int shift_bits(void)
{
    return rig.image->s[0];
}

TEST(shift_register_shifts_up_from_s1_and_down_from_s8)
{
    load("B1 shift-register I1 I2 I3 mask=4");
    play("I1=1 I2^ I1=0 I2^ B1?0 I1=1 I2^ B1?1");
    ck_assert_int_eq(shift_bits(), 0x05);
    play("I3=1 I2^ B1?0");
    ck_assert_int_eq(shift_bits(), 0x82);
    play("I3=0 I1=0 I2^ I3=1 I2^");
    ck_assert_int_eq(shift_bits(), 0x02);
}

TEST(other_blocks_see_shift_register_bits_in_the_next_cycle)
{
    load("B1 shift-register hi I2; B2 or S1");
    play("I2=1 S1?1 B2?0 . B2?1 power I2=0 S1?0 B2?0");
}

TEST(a_retentive_shift_register_has_its_bits_from_the_first_cycle)
{
    load("B1 or S2; B2 shift-register hi I2 retentive");
    play("I2^ I2^ power B1?1 S1?1 S3?0");
}

TEST(a_softkey_as_a_switch_needs_en_and_its_position)
{
    load("B1 softkey I1");
    play("I1=1 B1?0");
    ck_assert(engine_set_softkey(rig.engine, 1, true));
    play("+500 B1?1 I1=0 B1?0 I1=1 B1?1");
    ck_assert(engine_set_softkey(rig.engine, 1, false));
    play(". B1?0 B1.on-at-start=1 B1?1");
    ck_assert(!engine_set_softkey(rig.engine, 2, true));
}

TEST(a_softkey_as_a_button_is_on_for_one_cycle)
{
    load("B1 softkey hi switch=0");
    play("B1?0");
    engine_set_softkey(rig.engine, 1, true);
    play(". B1?1 . B1?0");
}

TEST(a_softkey_returns_to_its_start_position_unless_it_is_retentive)
{
    load("B1 softkey hi on-at-start=1; B2 softkey hi on-at-start=1 retentive");
    play("B1?1 B2?1");
    engine_set_softkey(rig.engine, 1, false);
    engine_set_softkey(rig.engine, 2, false);
    play(". B1?0 power B1?1 B2?0");
}

static void assert_messages(const char *blocks)
{
    struct active_message messages[CIRCUIT_MAX_MESSAGES];
    char found[CIRCUIT_MAX_MESSAGES + 1] = "";

    play(".");
    for (size_t i = engine_messages(rig.engine, messages); i-- > 0;)
        found[i] = '0' + messages[i].block;
    ck_assert_str_eq(found, blocks);
}

TEST(messages_are_ordered_by_priority_and_then_by_age)
{
    load("B1 message-text I1 priority=5; B2 message-text I2 priority=127;"
         "B3 message-text I3 priority=5");
    assert_messages("");
    play("I3=1 . I1=1");
    assert_messages("31");
    play("I2=1 B2?1");
    assert_messages("231");
    play("I2=0 I3=0 B2?0");
    assert_messages("1");
}

TEST(a_message_can_be_acknowledged_only_after_its_cause_has_gone)
{
    load("B1 message-text I1 acknowledge=1; Q1 B1");
    play("I1=1 Q1?1");
    ck_assert(!engine_acknowledge(rig.engine, 1));
    play("I1=0 +5000 Q1?1");
    assert_messages("1");
    ck_assert(engine_acknowledge(rig.engine, 1));
    assert_messages("");
    play("Q1?0");
    ck_assert(!engine_acknowledge(rig.engine, 1));
}

TEST(m27_chooses_the_character_set_of_messages)
{
    struct circuit *circuit =
        circuit_of("B1 message-text hi text=0; B2 message-text hi text=1; M27 I1");
    struct active_message messages[CIRCUIT_MAX_MESSAGES];

    circuit->messages[0] = (struct message){0, false, {{LINE_TEXT, 0, "Full"}}};
    circuit->messages[1] = (struct message){0, true, {{LINE_TEXT, 0, "Voll"}}};
    circuit->messages[2] = (struct message){1, false, {{LINE_TEXT, 0, "Dry"}}};
    circuit->message_count = 3;
    load_circuit(circuit);
    assert_messages("12");
    play("I1=1");
    assert_messages("1");
    engine_messages(rig.engine, messages);
    ck_assert_str_eq(messages[0].text->lines[0].text, "Voll");
}
