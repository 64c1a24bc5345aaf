#include "engine/rig.h"

/* The Q column of each of the manual's tables, from the top. */
static const struct {
    const char *circuit;
    int inputs;
    const char *column;
} tables[] = {
    {"B1 and I1 I2 I3 I4", 4, "0000000000000001"},
    {"B1 nand I1 I2 I3 I4", 4, "1111111111111110"},
    {"B1 or I1 I2 I3 I4", 4, "0111111111111111"},
    {"B1 nor I1 I2 I3 I4", 4, "1000000000000000"},
    {"B1 xor I1 I2", 2, "0110"},
    {"B1 not I1", 1, "10"},
    /* Open inputs are 1 for these two, */
    {"B1 and x I1 x I2", 2, "0001"},
    {"B1 nand I1 I2", 2, "1110"},
    /* and 0 for these. */
    {"B1 or x I1 x I2", 2, "0111"},
    {"B1 nor I1 I2", 2, "1000"},
    {"B1 xor x I1", 1, "01"},
    /* Negated inputs and constants */
    {"B1 and !I1 I2 hi !lo", 2, "0100"},
    {"B1 or I1 !I2 lo !hi", 2, "1011"},
    {"B1 not !I1", 1, "01"},
};

TEST_EACH(a_gate_follows_its_truth_table, LENGTH(tables))
{
    int inputs = tables[_i].inputs;

    load(tables[_i].circuit);
    for (int row = 0; row < 1 << inputs; row++) {
        for (int i = 1; i <= inputs; i++)
            play("I%d=%d", i, row >> (inputs - i) & 1);
        play("B1?%c", tables[_i].column[row]);
    }
}

TEST(and_edge_is_high_for_the_cycle_in_which_all_inputs_become_high)
{
    load("B1 and-edge I1 I2 x !I3");
    play("I1=1 B1?0 I2=1 B1?1 . B1?0 +1000 B1?0 I3=1 B1?0 I3=0 B1?1 . B1?0");
}

TEST(nand_edge_is_high_for_the_cycle_in_which_they_cease_to_be)
{
    load("B1 nand-edge I1 I2");
    play("B1?0 I1=1 B1?0 I2=1 B1?0 . B1?0 I1=0 B1?1 . B1?0 I2=0 B1?0");
}
