#include "engine/rig.h"

/* Priorities are 2 for the manual's ( ), 1 for its [ ] and 0 for none. */
static const struct {
    int values[4];
    const char *operators;
    const char *priorities;
    int result;
} sums[] = {
    {{12, 6, 3, 1}, "+/-", "120", 13},
    {{2, 3, 1, 4}, "+*+", "012", 17}, /* the second example's equation */
    {{2, 3, 1, 4}, "+*+", "210", 9},  /* and the priorities printed above it */
    {{100, 25, 2, 1}, "-/+", "201", 25},
    {{2, 3, 4, 5}, "+*-", "000", 15},
    {{7, 2, 0, 0}, "/++", "000", 4},
    {{7, -2, 0, 0}, "/++", "000", -4},
    {{10, 3, 0, 0}, "/++", "000", 3},
    {{10, 3, 3, 1}, "/**", "000", 10},
    {{30000, 30000, 30000, 2}, "*//", "000", 15000},
    {{-32768, -32768, -32768, -32768}, "***", "000", 32767},
    {{-32768, 1, 0, 0}, "-++", "000", -32768},
    {{-32768, 2, 1, 1}, "***", "000", -32768},
    {{-5, 0, 0, 0}, "/*+", "000", 32767},
    {{1, 1, 0, 0}, "//+", "010", 32767},
};

TEST_EACH(math_follows_its_priorities_and_rounds_only_the_result, LENGTH(sums))
{
    static const char codes[] = "+-*/";

    load("B1 math hi; AM1 B1");
    for (int i = 0; i < 4; i++)
        play("B1.V%d=%d", i + 1, sums[_i].values[i]);
    for (int i = 0; i < 3; i++)
        play("B1.Op%d=%td B1.Prio%d=%c", i + 1, strchr(codes, sums[_i].operators[i]) - codes, i + 1,
             sums[_i].priorities[i]);
    play("AM1?%d", sums[_i].result);
}

TEST(math_gives_zero_or_its_last_result_while_disabled)
{
    load("B1 math I1 V1=5; B2 math I1 V1=5 hold=1; AM1 B1; AM2 B2");
    play("I1=1 AM1?5 AM2?5 I1=0 B2.V1=6 AM1?0 AM2?5");
}

TEST(an_operand_from_another_block_is_limited_to_16_bits)
{
    load("B1 math hi V1=B2 V2=767 Op1=1; B2 counter Start=100000; AM1 B1");
    play("AM1?32000");
}

/* B9 is 30000 * V2 / V3. */
#define FALLIBLE "; B9 math hi V1=30000 V2=1 V3=1 Op1=2 Op2=3"

TEST(math_error_follows_the_manuals_table_in_the_same_cycle)
{
    load("B1 math-error hi block=9 auto-reset=1 overflow=0;"
         "B2 math-error hi block=9 auto-reset=1 zero-division=0;"
         "B3 math-error hi block=9 auto-reset=1; B4 math-error hi" FALLIBLE);
    play("B1?0 B2?0 B3?0 B9.V3=0 B1?1 B2?0 B3?1 B4?0 B9.V3=1 B9.V2=2 B1?0 B2?1 B3?1 B4?0");
    play("B9.V2=-2 B2?1 B9.V2=1 B1?0 B2?0 B3?0");
}

TEST(math_error_without_auto_reset_holds_until_reset)
{
    load("B1 math-error I1 I2 block=9" FALLIBLE);
    play("B9.V3=0 B1?0 I1=1 B1?1 B9.V3=1 +500 B1?1 I2^ B1?0");
}
