/* Counts a judge's observations, and weighs them. */
#include "logoctl/judgement.h"

#include <stdarg.h>
#include <string.h>

void judgement_observe(struct judgement *judgement, enum observation observation,
                       const char *format, ...)
{
    struct tally *tally = &judgement->tally;
    char text[sizeof tally->kinds->text];
    va_list arguments;
    size_t at = 0;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    tally->fitting += observation == OBSERVED_FIT;
    tally->differing += observation == OBSERVED_DIFFERENCE;
    while (at < tally->count && strcmp(tally->kinds[at].text, text) != 0)
        at++;
    if (at == LENGTH(tally->kinds)) {
        tally->others++;
        return;
    }
    tally->count = MAX(tally->count, at + 1);
    memcpy(tally->kinds[at].text, text, sizeof text);
    tally->kinds[at].times++;
}

static enum verdict weigh(const struct tally *tally, enum link_kind link)
{
    if (tally->differing == 0)
        return tally->fitting > 0 ? VERDICT_CONFIRMED : VERDICT_SEEN;
    if (link == LINK_TD || (tally->differing > 1 && tally->fitting == 0))
        return VERDICT_CONTRADICTED;
    return VERDICT_SEEN;
}

void judgement_conclude(struct judgement *judgement, enum link_kind link)
{
    const struct tally *tally = &judgement->tally;

    if (tally->count == 0)
        return;
    judgement->verdict = weigh(tally, link);
    for (size_t i = 0; i < tally->count; i++)
        judgement_say(judgement, "%s%s (%zux)", i ? "; " : "", tally->kinds[i].text,
                      tally->kinds[i].times);
    if (tally->others > 0)
        judgement_say(judgement, "; %zu more", tally->others);
}
