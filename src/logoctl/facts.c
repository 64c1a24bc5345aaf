/* Cuts a recording into exchanges, and runs the judge of each fact on them. */
#include "logoctl/facts.h"

#include "logoctl/judgement.h"

static json_t *judge(const struct evidence *evidence, enum link_kind link, const struct fact *fact)
{
    static const char *const verdicts[VERDICT_COUNT] = {
        [VERDICT_NOT_SEEN] = "not seen",
        [VERDICT_SEEN] = "seen",
        [VERDICT_CONFIRMED] = "confirmed",
        [VERDICT_CONTRADICTED] = "contradicted",
    };
    struct judgement judgement = {.fact = fact};

    fact->judge(evidence, &judgement);
    judgement_conclude(&judgement, link);
    return json_pack("{ss ss ss ss ss?}", "id", fact->id, "grade", fact->grade, "claim",
                     fact->claim, "verdict", verdicts[judgement.verdict], "evidence",
                     *judgement.text ? judgement.text : NULL);
}

json_t *facts_judge(const struct recording *recording)
{
    const struct fact *const tables[LINK_KINDS] = {[LINK_PG] = pg_facts, [LINK_TD] = td_facts};
    json_t *facts = json_array();
    struct evidence evidence;

    for (enum link_kind link = 0; link < LINK_KINDS; link++)
        evidence.links[link] = exchanges_cut(recording, link);
    for (enum link_kind link = 0; link < LINK_KINDS; link++) {
        for (const struct fact *fact = tables[link]; fact->id; fact++)
            json_array_append_new(facts, judge(&evidence, link, fact));
    }
    for (enum link_kind link = 0; link < LINK_KINDS; link++)
        exchanges_free(&evidence.links[link]);
    return facts;
}
