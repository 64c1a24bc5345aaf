#include "base/util.h"
#include "port/marks.h"
#include "unit.h"

/* From termios(3). A letter for each byte: Good, Damaged, or '-' for part of a mark. */
static const struct {
    const char *input;
    const char *results;
} cases[] = {
    {"00 55 FE", "GGG"},     {"FF FF 00 41", "-GGG"},     {"FF 00 41 42", "--DG"},
    {"FF 00 00 00", "--DG"}, {"FF 00 FF FF FF", "--D-G"}, {"FF FF FF 00 FF 00", "-G--DG"},
    {"FF 41 42", "-DG"},
};

TEST_EACH(marks_tell_data_from_damage, LENGTH(cases))
{
    static const char letters[] = {
        [MARKS_PENDING] = '-', [MARKS_GOOD] = 'G', [MARKS_DAMAGED] = 'D'};
    struct bytes input = hex(cases[_i].input);
    enum marks_state state = MARKS_IDLE;
    char results[16] = "";

    for (size_t i = 0; i < input.size; i++)
        results[i] = letters[marks_decode(&state, input.data[i])];
    ck_assert_str_eq(results, cases[_i].results);
}
