/* Between time words and milliseconds. */
#include "logo/program/timeword.h"

#define VALUE_BITS 14
#define VALUE_MASK ((1 << VALUE_BITS) - 1)

static const struct {
    int32_t step;
    int32_t most_steps;
} bases[] = {
    [BASE_ANY] = {10, 9999},
    [BASE_10MS] = {10, 9999},
    [BASE_SECONDS] = {1000, 5999},
    [BASE_MINUTES] = {60000, 5999},
};

enum time_base timeword_base(uint16_t word)
{
    return word > VALUE_MASK ? (enum time_base)(word >> VALUE_BITS) : BASE_10MS;
}

int32_t time_base_step(enum time_base base)
{
    return bases[base].step;
}

int32_t time_base_max(enum time_base base)
{
    return bases[base].step * bases[base].most_steps;
}

bool timeword_decode(uint16_t word, int32_t *ms)
{
    enum time_base base = timeword_base(word);

    *ms = (word & VALUE_MASK) * time_base_step(base);
    return *ms <= time_base_max(base);
}

static bool encode_in(int64_t ms, enum time_base base, uint16_t *word)
{
    if (ms < 0 || ms > time_base_max(base) || ms % time_base_step(base) != 0)
        return false;
    *word = (uint16_t)(base << VALUE_BITS | ms / time_base_step(base));
    return true;
}

bool timeword_encode(int64_t ms, enum time_base preferred, uint16_t *word)
{
    return (preferred != BASE_ANY && encode_in(ms, preferred, word)) ||
           encode_in(ms, BASE_10MS, word) || encode_in(ms, BASE_SECONDS, word) ||
           encode_in(ms, BASE_MINUTES, word);
}
