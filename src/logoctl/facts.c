#include "logoctl/facts.h"

#include "logoctl/findings.h"

static json_t *judge(const struct evidence *evidence, const struct fact *fact)
{
    static const char *const verdicts[VERDICT_COUNT] = {
        [VERDICT_NOT_SEEN] = "not seen",
        [VERDICT_SEEN] = "seen",
        [VERDICT_CONFIRMED] = "confirmed",
        [VERDICT_CONTRADICTED] = "contradicted",
    };
    struct finding finding = {0};

    fact->judge(evidence, fact, &finding);
    return json_pack("{ss ss ss ss ss?}", "id", fact->id, "grade", fact->grade, "claim",
                     fact->claim, "verdict", verdicts[finding.verdict], "evidence",
                     *finding.text ? finding.text : NULL);
}

json_t *facts_judge(const struct recording *recording)
{
    const struct fact *const tables[LINK_KINDS] = {[LINK_PG] = pg_facts, [LINK_TD] = td_facts};
    json_t *findings = json_array();
    struct evidence evidence;

    for (enum link_kind link = 0; link < LINK_KINDS; link++)
        evidence.links[link] = exchanges_cut(recording, link);
    for (enum link_kind link = 0; link < LINK_KINDS; link++) {
        for (const struct fact *fact = tables[link]; fact->id; fact++)
            json_array_append_new(findings, judge(&evidence, fact));
    }
    for (enum link_kind link = 0; link < LINK_KINDS; link++)
        exchanges_free(&evidence.links[link]);
    return findings;
}
