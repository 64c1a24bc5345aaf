/* The uncertain facts of the TD port, each with its judge. */
#include "link/pg/frame.h"
#include "link/td/parts.h"
#include "link/td/wire.h"
#include "logo/program/checksum.h"
#include "logoctl/judgement.h"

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

/* Moves on to the next answer. A zeroed one lies before the first. */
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

/* Moves on to the next reply to the fact's opcode. Refusals say nothing of its form. */
static bool next_reply(const struct evidence *evidence, struct judgement *judgement,
                       struct answer *answer)
{
    uint8_t opcode = judgement->fact->opcode;

    while (next_answer(evidence, answer)) {
        if (answer->asked == opcode && !answer->is_refusal)
            return true;
        if (answer->asked == opcode)
            judgement_observe(judgement, OBSERVED_ONLY, "refused");
    }
    return false;
}

/* A fact without a size only asks what the size is. */
static void judge_size(const struct evidence *evidence, struct judgement *judgement)
{
    const struct fact *fact = judgement->fact;
    size_t spare = fact->opcode >= TD_OFFSETS ? SPARE_SIZE : 0;

    for (struct answer answer = {0}; next_reply(evidence, judgement, &answer);) {
        size_t size = answer.reply.size;
        bool fits = size >= fact->size && size <= fact->size + spare;

        judgement_observe(judgement, fact->size ? observed(fits) : OBSERVED_ONLY, "%zu bytes",
                          size);
    }
}

static void judge_ack(const struct evidence *evidence, struct judgement *judgement)
{
    for (struct answer answer = {0}; next_reply(evidence, judgement, &answer);) {
        if (answer.reply.size == 1)
            judgement_observe(judgement, observed(*answer.reply.data == TD_ACK), "%02X",
                              *answer.reply.data);
        else
            judgement_observe(judgement, OBSERVED_DIFFERENCE, "%zu bytes", answer.reply.size);
    }
}

/* The bytes cannot show what a mode means, so this is never confirmed. */
static void judge_mode(const struct evidence *evidence, struct judgement *judgement)
{
    static const uint8_t known[] = {0x01, 0x02, 0x20, 0x42};

    for (struct answer answer = {0}; next_reply(evidence, judgement, &answer);) {
        if (answer.reply.size == TD_DIAGNOSIS_SIZE)
            judgement_observe(judgement,
                              memchr(known, *answer.reply.data, sizeof known) ? OBSERVED_ONLY
                                                                              : OBSERVED_DIFFERENCE,
                              "mode %02X", *answer.reply.data);
    }
}

static void judge_clock(const struct evidence *evidence, struct judgement *judgement)
{
    for (struct answer answer = {0}; next_reply(evidence, judgement, &answer);) {
        if (answer.reply.size != TD_CLOCK_SIZE) {
            judgement_observe(judgement, OBSERVED_DIFFERENCE, "%zu bytes", answer.reply.size);
            continue;
        }

        struct calendar clock = td_decode_clock(answer.reply.data);
        const uint16_t *fields = clock.fields;
        judgement_observe(judgement,
                          observed(calendar_is_valid(&clock) &&
                                   fields[CLOCK_WEEKDAY] == calendar_weekday(&clock)),
                          "%u-%02u-%02u %02u:%02u, weekday %u", fields[CLOCK_YEAR],
                          fields[CLOCK_MONTH], fields[CLOCK_DAY], fields[CLOCK_HOUR],
                          fields[CLOCK_MINUTE], fields[CLOCK_WEEKDAY]);
    }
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

static void judge_records(const struct evidence *evidence, struct judgement *judgement)
{
    struct pass pass = {.checksum = -1};

    for (struct answer answer = {0}; next_answer(evidence, &answer);) {
        enum step step = follow(&pass, &answer);

        if (step == STEP_MISFIT)
            judgement_observe(judgement, OBSERVED_DIFFERENCE, "%02X does not fit", answer.asked);
        else if (step == STEP_FITS && has_brought_block(&pass, &answer))
            judgement_observe(judgement, OBSERVED_FIT, "%02X fits", answer.asked);
        else if (step != STEP_NONE)
            judgement_observe(judgement, OBSERVED_ONLY, "%02X brought no block", answer.asked);
    }
}

/* A program that fits into one reply has no further blocks, and so gives no observation. */
static void judge_further_blocks(const struct evidence *evidence, struct judgement *judgement)
{
    struct pass pass = {.checksum = -1};

    for (struct answer answer = {0}; next_answer(evidence, &answer);) {
        enum step step = follow(&pass, &answer);

        if (step == STEP_NONE || answer.asked == TD_BLOCKS_FIRST)
            continue;
        if (step == STEP_FITS && !lacks_blocks(&pass.draft))
            judgement_observe(judgement, OBSERVED_FIT, "41 to %02X brought all blocks",
                              answer.asked);
        else if (step == STEP_REFUSED)
            judgement_observe(judgement, OBSERVED_ONLY, "%02X was refused with blocks missing",
                              answer.asked);
        else if (!pass.next_opcode)
            judgement_observe(judgement, OBSERVED_DIFFERENCE, "blocks were missing after %02X",
                              answer.asked);
    }
}

static void judge_checksum_rule(const struct evidence *evidence, struct judgement *judgement)
{
    static struct program program;

    if (!evidence_program(evidence, &program))
        return;

    bool fits = checksum_fits(&program);
    judgement->verdict = fits ? VERDICT_CONFIRMED : VERDICT_CONTRADICTED;
    judgement_say(judgement, "the diagnosis has 0x%04X", get_be16(program.checksum));
    if (!fits)
        judgement_say(judgement, ", the rule gives 0x%04X; a changed parameter may be the cause",
                      checksum_compute(&program));
}

/* A write may leave the bytes as they were, so an unchanged checksum shows little. */
static void judge_checksum_renewal(const struct evidence *evidence, struct judgement *judgement)
{
    int before = -1;
    int last = -1;
    bool has_looked = false;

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
    judgement->verdict = VERDICT_SEEN;
    judgement_say(judgement, "0x%04X before the first write, 0x%04X at the end", before, last);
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

/* A signal that is faster than the frames can look steady, so most comparisons must differ. */
static bool is_misplaced(const struct place *places, size_t at)
{
    return places[at].mismatches >= FEWEST_MISMATCHES &&
           places[at].mismatches > places[at].compared * 3 / 4;
}

static size_t list_places(struct judgement *judgement, const char *label,
                          const struct place *places, size_t first, size_t end,
                          bool (*test)(const struct place *, size_t))
{
    size_t count = 0;

    for (size_t at = first; at < end; at++) {
        if (test(places, at))
            judgement_say(judgement, "%s %zu", count++ ? "," : label, at);
    }
    return count;
}

/* The size of the fact tells the digital part of the image from the analog part. */
static void judge_image(const struct evidence *evidence, struct judgement *judgement)
{
    const struct fact *fact = judgement->fact;
    struct place places[TD_IMAGE_SIZE] = {0};
    size_t first = fact->size == DIGITAL_SIZE ? 0 : DIGITAL_SIZE;
    size_t end = first + fact->size;

    compare_images(evidence, places);
    if (list_places(judgement, "PG has other values for byte", places, first, end, is_misplaced)) {
        judgement->verdict = VERDICT_CONTRADICTED;
        return;
    }

    size_t shown =
        list_places(judgement, "PG shows the place of byte", places, first, end, is_shown);
    if (shown == fact->size) {
        judgement->verdict = VERDICT_CONFIRMED;
    } else if (shown > 0) {
        judgement->verdict = VERDICT_SEEN;
        judgement_say(judgement, ", and of no other");
    }
}

const struct fact td_facts[] = {
    {"td-init", "R", "01 is answered with 66 bytes", .judge = judge_size, .opcode = TD_INIT,
     .size = TD_INIT_SIZE},
    {"td-init-done", "R", "02 is answered with 06", .judge = judge_ack, .opcode = TD_INIT_DONE},
    {"td-diagnosis", "C", "03 is answered with 7 bytes", .judge = judge_size,
     .opcode = TD_DIAGNOSIS, .size = TD_DIAGNOSIS_SIZE},
    {"td-mode", "R", "The diagnosis has mode 01, 02, 20 or 42", .judge = judge_mode,
     .opcode = TD_DIAGNOSIS},
    {"td-image", "C", "08 is answered with 44 bytes", .judge = judge_size, .opcode = TD_IMAGE,
     .size = TD_IMAGE_SIZE},
    {"td-bits", "R", "Bytes 0-11 of 08 are I, Q, F, M, C, S, M25-M27", .judge = judge_image,
     .opcode = TD_IMAGE, .size = DIGITAL_SIZE},
    {"td-words", "R", "Bytes 12-43 of 08 are AI, AQ, AM, high byte first", .judge = judge_image,
     .opcode = TD_IMAGE, .size = TD_IMAGE_SIZE - DIGITAL_SIZE},
    {"td-clock", "R", "10 gives a valid time, and that date's weekday", .judge = judge_clock,
     .opcode = TD_CLOCK},
    {"td-offsets", "R", "30 is answered with 420 to 422 bytes", .judge = judge_size,
     .opcode = TD_OFFSETS, .size = 420},
    {"td-wiring", "R", "40 is answered with 200 to 202 bytes", .judge = judge_size,
     .opcode = TD_WIRING, .size = PROGRAM_WIRING_SIZE},
    {"td-records", "R", "41 has records that fit the offset table", .judge = judge_records},
    {"td-sequel", "I", "Further blocks come in 42, 43 and so on", .judge = judge_further_blocks},
    {"td-checksum", "I", "The 0BA5's checksum rule holds for this program",
     .judge = judge_checksum_rule},
    {"td-texts", "?", "How many bytes of texts 61 gives", .judge = judge_size, .opcode = TD_TEXTS},
    {"td-stop", "R", "04 is answered with 06", .judge = judge_ack, .opcode = TD_STOP},
    {"td-start", "R", "05 is answered with 06", .judge = judge_ack, .opcode = TD_START},
    {"td-key", "R", "09 is answered with 06", .judge = judge_ack, .opcode = TD_KEY},
    {"td-set", "I", "21 is answered with 06", .judge = judge_ack, .opcode = TD_SET_PARAMETER},
    {"td-renewal", "?", "Whether 21 changes the checksum", .judge = judge_checksum_renewal},
    {0},
};
