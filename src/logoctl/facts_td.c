/* The uncertain facts of the TD port, each with its judge. */
#include "link/pg/frame.h"
#include "link/td/parts.h"
#include "link/td/wire.h"
#include "logo/program/checksum.h"
#include "logoctl/findings.h"

#include <stdlib.h>
#include <string.h>

#define SPARE_SIZE 2 /* bytes that may follow a part of the program */
#define DIGITAL_SIZE (TD_IMAGE_SIZE - 2 * IMAGE_ANALOG_WORDS)
#define EVERY_PLACE ((UINT64_C(1) << TD_IMAGE_SIZE) - 1)

/* A byte counts as steady if this many frames on each side of an image agree on it. */
#define STEADY_FRAMES 2
#define STEADY_TIME SECONDS(1)
#define FEWEST_MISMATCHES 5

/* A query and the sound telegram that answered it. The data lies in the exchange. */
struct answer {
    const struct exchange *exchange;
    uint8_t asked;
    bool is_refusal;
    struct td_telegram reply;
};

/* The first sound telegram among the bytes. */
static bool parse(const uint8_t *bytes, size_t size, struct td_telegram *telegram)
{
    static struct td_parser parser;

    td_parser_clear(&parser);
    parser.skipped = 0;
    td_parser_add(&parser, bytes, size);
    if (!td_parser_next(&parser, telegram))
        return false;
    telegram->data = bytes + parser.skipped + TD_HEADER_SIZE;
    return true;
}

/* Moves on to the next one. A zeroed answer lies before the first. */
static bool next_answer(const struct evidence *evidence, struct answer *answer)
{
    const struct exchanges *all = &evidence->links[LINK_TD];
    size_t i = answer->exchange ? (size_t)(answer->exchange - all->list) + 1 : 0;

    for (; i < all->count; i++) {
        const struct exchange *exchange = &all->list[i];
        struct td_telegram query;
        struct td_telegram reply;

        if (!exchange->is_damaged && exchange->answer_size > 0 &&
            parse(exchange->query, exchange->query_size, &query) &&
            parse(exchange->answer, exchange->answer_size, &reply) && reply.is_reply &&
            (reply.opcode == query.opcode || reply.opcode == TD_ERROR)) {
            *answer = (struct answer){exchange, query.opcode, reply.opcode == TD_ERROR, reply};
            return true;
        }
    }
    return false;
}

static bool is_reply(const struct answer *answer, uint8_t opcode, size_t size)
{
    return answer->reply.opcode == opcode && answer->reply.size == size;
}

/* A refusal says nothing of the reply's form. */
static bool next_reply(const struct evidence *evidence, uint8_t opcode, struct answer *answer,
                       struct tally *tally)
{
    while (next_answer(evidence, answer)) {
        if (answer->asked == opcode && !answer->is_refusal)
            return true;
        if (answer->asked == opcode)
            tally_add(tally, OBSERVED_ONLY, "refused");
    }
    return false;
}

/* A fact without a size only asks what the size is. */
static void judge_size(const struct evidence *evidence, const struct fact *fact,
                       struct finding *finding)
{
    size_t spare = fact->opcode >= TD_OFFSETS ? SPARE_SIZE : 0;
    struct tally tally = {0};

    for (struct answer answer = {0}; next_reply(evidence, fact->opcode, &answer, &tally);) {
        size_t size = answer.reply.size;
        bool fits = size >= fact->size && size <= fact->size + spare;

        tally_add(&tally, fact->size ? observed(fits) : OBSERVED_ONLY, "%zu bytes", size);
    }
    tally_conclude(&tally, LINK_TD, finding);
}

static void judge_ack(const struct evidence *evidence, const struct fact *fact,
                      struct finding *finding)
{
    struct tally tally = {0};

    for (struct answer answer = {0}; next_reply(evidence, fact->opcode, &answer, &tally);) {
        if (answer.reply.size == 1)
            tally_add(&tally, observed(*answer.reply.data == TD_ACK), "%02X", *answer.reply.data);
        else
            tally_add(&tally, OBSERVED_DIFFERENCE, "%zu bytes", answer.reply.size);
    }
    tally_conclude(&tally, LINK_TD, finding);
}

/* The bytes cannot show what a mode means, so this is never confirmed. */
static void judge_mode(const struct evidence *evidence, const struct fact *fact,
                       struct finding *finding)
{
    static const uint8_t known[] = {0x01, 0x02, 0x20, 0x42};
    struct tally tally = {0};

    for (struct answer answer = {0}; next_reply(evidence, fact->opcode, &answer, &tally);) {
        if (answer.reply.size == TD_DIAGNOSIS_SIZE)
            tally_add(&tally,
                      memchr(known, *answer.reply.data, sizeof known) ? OBSERVED_ONLY
                                                                      : OBSERVED_DIFFERENCE,
                      "mode %02X", *answer.reply.data);
    }
    tally_conclude(&tally, LINK_TD, finding);
}

static void judge_clock(const struct evidence *evidence, const struct fact *fact,
                        struct finding *finding)
{
    struct tally tally = {0};

    for (struct answer answer = {0}; next_reply(evidence, fact->opcode, &answer, &tally);) {
        if (answer.reply.size != TD_CLOCK_SIZE) {
            tally_add(&tally, OBSERVED_DIFFERENCE, "%zu bytes", answer.reply.size);
            continue;
        }

        struct calendar clock = td_decode_clock(answer.reply.data);
        const uint16_t *fields = clock.fields;
        tally_add(&tally,
                  observed(calendar_is_valid(&clock) &&
                           fields[CLOCK_WEEKDAY] == calendar_weekday(&clock)),
                  "%u-%02u-%02u %02u:%02u, weekday %u", fields[CLOCK_YEAR], fields[CLOCK_MONTH],
                  fields[CLOCK_DAY], fields[CLOCK_HOUR], fields[CLOCK_MINUTE],
                  fields[CLOCK_WEEKDAY]);
    }
    tally_conclude(&tally, LINK_TD, finding);
}

/* The reading of a program, as far as the recording has shown it. */
struct pass {
    struct td_draft draft;
    int checksum;        /* of the last diagnosis, or -1 */
    uint8_t next_opcode; /* of the blocks, or 0 while no reading is followed */
    bool is_whole;       /* as the diagnosis after its last part has shown */
};

static bool lacks_blocks(const struct td_draft *draft)
{
    for (unsigned number = 1; number <= PROGRAM_MAX_BLOCKS; number++) {
        if (td_draft_lacks_block(draft, number))
            return true;
    }
    return false;
}

static void follow_diagnosis(struct pass *pass, const struct answer *answer)
{
    struct td_diagnosis diagnosis = td_decode_diagnosis(answer->reply.data);
    struct program *program = &pass->draft.program;

    if (diagnosis.checksum != pass->checksum || diagnosis.push == TD_PUSH_RUNNING)
        pass->next_opcode = 0;
    pass->checksum = diagnosis.checksum;
    if (pass->next_opcode && program_has_part(program, PART_WIRING) &&
        !lacks_blocks(&pass->draft)) {
        put_be16(program->checksum, diagnosis.checksum);
        program->parts |= PART_BIT(PART_BLOCKS) | PART_BIT(PART_CHECKSUM);
        pass->is_whole = true;
    }
}

/* What an answer has shown of the replies that carry blocks. */
enum step {
    STEP_NONE,
    STEP_FITS,
    STEP_MISFIT,
    STEP_REFUSED,
};

/* Replies count only in a display's order, after the offset table that they belong to. */
static enum step follow(struct pass *pass, const struct answer *answer)
{
    struct td_draft *draft = &pass->draft;

    if (answer->exchange->follows_break || answer->asked == TD_SET_PARAMETER)
        pass->next_opcode = 0;
    if (is_reply(answer, TD_DIAGNOSIS, TD_DIAGNOSIS_SIZE)) {
        follow_diagnosis(pass, answer);
    } else if (answer->reply.opcode == TD_OFFSETS) {
        memset(draft, 0, sizeof *draft);
        program_init(&draft->program, td_model());
        pass->next_opcode =
            td_draft_take(draft, PART_OFFSETS, &answer->reply) ? TD_BLOCKS_FIRST : 0;
    } else if (pass->next_opcode && answer->reply.opcode == TD_WIRING) {
        td_draft_take(draft, PART_WIRING, &answer->reply);
    } else if (pass->next_opcode && answer->asked == pass->next_opcode && lacks_blocks(draft)) {
        bool fits = !answer->is_refusal && td_draft_take(draft, PART_BLOCKS, &answer->reply);

        pass->next_opcode = fits && answer->asked < TD_BLOCKS_LAST ? answer->asked + 1 : 0;
        if (answer->is_refusal)
            return STEP_REFUSED;
        return fits ? STEP_FITS : STEP_MISFIT;
    }
    return STEP_NONE;
}

bool evidence_program(const struct evidence *evidence, struct program *program)
{
    struct pass pass = {.checksum = -1};

    for (struct answer answer = {0}; !pass.is_whole && next_answer(evidence, &answer);)
        follow(&pass, &answer);
    *program = pass.draft.program;
    return pass.is_whole;
}

static bool has_brought_block(const struct pass *pass, const struct answer *answer)
{
    return memchr(pass->draft.opcodes, answer->asked, sizeof pass->draft.opcodes);
}

static void judge_records(const struct evidence *evidence, const struct fact *fact,
                          struct finding *finding)
{
    struct pass pass = {.checksum = -1};
    struct tally tally = {0};

    (void)fact;
    for (struct answer answer = {0}; next_answer(evidence, &answer);) {
        enum step step = follow(&pass, &answer);

        if (step == STEP_MISFIT)
            tally_add(&tally, OBSERVED_DIFFERENCE, "%02X does not fit", answer.asked);
        else if (step == STEP_FITS && has_brought_block(&pass, &answer))
            tally_add(&tally, OBSERVED_FIT, "%02X fits", answer.asked);
        else if (step != STEP_NONE)
            tally_add(&tally, OBSERVED_ONLY, "%02X brought no block", answer.asked);
    }
    tally_conclude(&tally, LINK_TD, finding);
}

/* A program that fits into one reply shows nothing of this. */
static void judge_sequel(const struct evidence *evidence, const struct fact *fact,
                         struct finding *finding)
{
    struct pass pass = {.checksum = -1};
    struct tally tally = {0};

    (void)fact;
    for (struct answer answer = {0}; next_answer(evidence, &answer);) {
        enum step step = follow(&pass, &answer);

        if (step == STEP_NONE || answer.asked == TD_BLOCKS_FIRST)
            continue;
        if (step == STEP_FITS && !lacks_blocks(&pass.draft))
            tally_add(&tally, OBSERVED_FIT, "41 to %02X brought all blocks", answer.asked);
        else if (step == STEP_REFUSED)
            tally_add(&tally, OBSERVED_ONLY, "%02X was refused with blocks missing", answer.asked);
        else if (!pass.next_opcode)
            tally_add(&tally, OBSERVED_DIFFERENCE, "blocks were missing after %02X", answer.asked);
    }
    tally_conclude(&tally, LINK_TD, finding);
}

static void judge_checksum_rule(const struct evidence *evidence, const struct fact *fact,
                                struct finding *finding)
{
    static struct program program;

    (void)fact;
    if (!evidence_program(evidence, &program))
        return;

    bool fits = checksum_fits(&program);
    finding->verdict = fits ? VERDICT_CONFIRMED : VERDICT_CONTRADICTED;
    finding_add(finding, "the diagnosis has 0x%04X", get_be16(program.checksum));
    if (!fits)
        finding_add(finding, ", the rule gives 0x%04X; a changed parameter may be the cause",
                    checksum_compute(&program));
}

/* A write may leave the bytes as they were, so an unchanged checksum shows little. */
static void judge_checksum_renewal(const struct evidence *evidence, const struct fact *fact,
                                   struct finding *finding)
{
    int before = -1;
    int last = -1;
    bool has_looked = false;

    (void)fact;
    for (struct answer answer = {0}; next_answer(evidence, &answer);) {
        if (is_reply(&answer, TD_SET_PARAMETER, 1) && before < 0)
            before = last;
        if (is_reply(&answer, TD_DIAGNOSIS, TD_DIAGNOSIS_SIZE)) {
            last = td_decode_diagnosis(answer.reply.data).checksum;
            has_looked = before >= 0;
        }
    }
    if (!has_looked)
        return;
    finding->verdict = VERDICT_SEEN;
    finding_add(finding, "0x%04X before the first write, 0x%04X at the end", before, last);
}

/* A PG frame's terminals, in the order that the TD image is thought to have. */
struct sample {
    usec_t at;
    uint16_t checksum;
    uint8_t bytes[TD_IMAGE_SIZE];
};

/* For one byte of the image, over the moments at which PG showed it steady. */
struct place {
    size_t compared;
    size_t mismatches;
    uint64_t ruled_out; /* a bit for each place at which TD once had another value */
    bool was_set;
};

static size_t collect_samples(const struct exchanges *pg, struct sample *samples)
{
    size_t count = 0;

    for (size_t i = 0; i < pg->count; i++) {
        size_t size = 0;
        const uint8_t *bytes = evidence_frame(&pg->list[i], &size);
        struct pg_frame frame;

        if (!bytes || pg_frame_check(td_model(), bytes, size) != PG_FRAME_WHOLE)
            continue;
        pg_frame_decode(td_model(), bytes, &frame);
        samples[count].at = pg->list[i].pieces[pg->list[i].piece_count - 1].at;
        samples[count].checksum = frame.checksum;
        td_encode_image(&frame.image, samples[count++].bytes);
    }
    return count;
}

/* Bits that the model lacks may be noise, so the image is compared without them. */
static void compare_image(const struct sample *around, const uint8_t *image, struct place *places)
{
    struct image decoded = td_decode_image(image);
    uint8_t trimmed[TD_IMAGE_SIZE];

    td_encode_image(&decoded, trimmed);
    for (size_t i = 0; i < TD_IMAGE_SIZE; i++) {
        uint8_t value = around->bytes[i];
        bool is_steady = true;

        for (size_t k = 1; k < (size_t)2 * STEADY_FRAMES; k++)
            is_steady &= around[k].bytes[i] == value;
        if (!is_steady)
            continue;
        places[i].compared++;
        places[i].mismatches += trimmed[i] != value;
        places[i].was_set |= value != 0;
        for (size_t k = 0; k < TD_IMAGE_SIZE; k++)
            places[i].ruled_out |= (uint64_t)((k == i ? trimmed[k] : image[k]) != value) << k;
    }
}

/* Only while both links show one checksum do they lead to the same controller. */
static void compare_images(const struct evidence *evidence, struct place *places)
{
    struct sample *samples = xcalloc(evidence->links[LINK_PG].count, sizeof *samples);
    size_t count = collect_samples(&evidence->links[LINK_PG], samples);
    size_t next = 0;
    int checksum = -1;

    for (struct answer answer = {0}; next_answer(evidence, &answer);) {
        usec_t at = answer.exchange->at;

        if (is_reply(&answer, TD_DIAGNOSIS, TD_DIAGNOSIS_SIZE))
            checksum = td_decode_diagnosis(answer.reply.data).checksum;
        while (next < count && samples[next].at < at)
            next++;
        if (is_reply(&answer, TD_IMAGE, TD_IMAGE_SIZE) && next >= STEADY_FRAMES &&
            next + STEADY_FRAMES <= count && samples[next].checksum == checksum &&
            samples[next + STEADY_FRAMES - 1].at - samples[next - STEADY_FRAMES].at <= STEADY_TIME)
            compare_image(&samples[next - STEADY_FRAMES], answer.reply.data, places);
    }
    free(samples);
}

/* Equal bytes could have swapped places unseen, so a place is shown only if no other would do. */
static bool is_shown(const struct place *places, size_t at)
{
    return places[at].was_set && (places[at].ruled_out ^ EVERY_PLACE) == UINT64_C(1) << at;
}

/* A signal that is faster than the frames can look steady, so it takes most comparisons. */
static bool is_misplaced(const struct place *places, size_t at)
{
    return places[at].mismatches >= FEWEST_MISMATCHES &&
           places[at].mismatches > places[at].compared * 3 / 4;
}

static size_t list_places(struct finding *finding, const char *label, const struct place *places,
                          size_t first, size_t end, bool (*test)(const struct place *, size_t))
{
    size_t count = 0;

    for (size_t at = first; at < end; at++) {
        if (test(places, at))
            finding_add(finding, "%s %zu", count++ ? "," : label, at);
    }
    return count;
}

/* The size of the fact tells the digital part of the image from the analog part. */
static void judge_image(const struct evidence *evidence, const struct fact *fact,
                        struct finding *finding)
{
    struct place places[TD_IMAGE_SIZE] = {0};
    size_t first = fact->size == DIGITAL_SIZE ? 0 : DIGITAL_SIZE;
    size_t end = first + fact->size;

    compare_images(evidence, places);
    if (list_places(finding, "PG has other values for byte", places, first, end, is_misplaced)) {
        finding->verdict = VERDICT_CONTRADICTED;
        return;
    }

    size_t shown = list_places(finding, "PG shows the place of byte", places, first, end, is_shown);
    if (shown == fact->size) {
        finding->verdict = VERDICT_CONFIRMED;
    } else if (shown > 0) {
        finding->verdict = VERDICT_SEEN;
        finding_add(finding, ", and of no other");
    }
}

const struct fact td_facts[] = {
    {"td-init", "R", "01 is answered with 66 bytes", judge_size, TD_INIT, TD_INIT_SIZE},
    {"td-init-done", "R", "02 is answered with 06", judge_ack, TD_INIT_DONE, 0},
    {"td-diagnosis", "C", "03 is answered with 7 bytes", judge_size, TD_DIAGNOSIS,
     TD_DIAGNOSIS_SIZE},
    {"td-mode", "R", "The diagnosis has mode 01, 02, 20 or 42", judge_mode, TD_DIAGNOSIS, 0},
    {"td-image", "C", "08 is answered with 44 bytes", judge_size, TD_IMAGE, TD_IMAGE_SIZE},
    {"td-bits", "R", "Bytes 0-11 of 08 are I, Q, F, M, C, S, M25-M27", judge_image, TD_IMAGE,
     DIGITAL_SIZE},
    {"td-words", "R", "Bytes 12-43 of 08 are AI, AQ, AM, high byte first", judge_image, TD_IMAGE,
     TD_IMAGE_SIZE - DIGITAL_SIZE},
    {"td-clock", "R", "10 gives a valid time, and that date's weekday", judge_clock, TD_CLOCK, 0},
    {"td-offsets", "R", "30 is answered with 420 to 422 bytes", judge_size, TD_OFFSETS, 420},
    {"td-wiring", "R", "40 is answered with 200 to 202 bytes", judge_size, TD_WIRING,
     PROGRAM_WIRING_SIZE},
    {"td-records", "R", "41 has records that fit the offset table", .judge = judge_records},
    {"td-sequel", "I", "Further blocks come in 42, 43 and so on", .judge = judge_sequel},
    {"td-checksum", "I", "The 0BA5's checksum rule holds for this program",
     .judge = judge_checksum_rule},
    {"td-texts", "?", "How many bytes of texts 61 gives", judge_size, TD_TEXTS, 0},
    {"td-stop", "R", "04 is answered with 06", judge_ack, TD_STOP, 0},
    {"td-start", "R", "05 is answered with 06", judge_ack, TD_START, 0},
    {"td-key", "R", "09 is answered with 06", judge_ack, TD_KEY, 0},
    {"td-set", "I", "21 is answered with 06", judge_ack, TD_SET_PARAMETER, 0},
    {"td-renewal", "?", "Whether 21 changes the checksum", .judge = judge_checksum_renewal},
    {0},
};
