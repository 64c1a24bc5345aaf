/* The uncertain facts of the PG port, each with its judge. */
#include "link/pg/frame.h"
#include "link/pg/wire.h"
#include "logo/memory.h"
#include "logo/program/checksum.h"
#include "logo/program/function.h"
#include "logo/program/program.h"
#include "logoctl/judgement.h"

#include <stdlib.h>
#include <string.h>

enum {
    AT_COUNT = 3,
    AT_NB = 7,
    AT_NT = 8,
    AT_NX = 9,
    AT_WATCH_COUNT = 3, /* in a fetch */
    AT_WATCH_IDS = 4,
};

#define FRAME_OVERHEAD 6 /* the bytes that its count leaves out */
#define SHOWN_BYTES 8

/* A frame is seen later than it begins, by the adapter's delay and the first bytes' time. */
#define DELAY_BELOW MSEC(15)
#define DELAY_ABOVE MSEC(25)
#define FEWEST_DELAYS 5

struct shown {
    char text[3 * SHOWN_BYTES + 8];
};

/* Moves on to the next exchange. NULL lies before the first. */
static bool next_exchange(const struct evidence *evidence, const struct exchange **exchange)
{
    const struct exchanges *all = &evidence->links[LINK_PG];
    size_t next = *exchange ? (size_t)(*exchange - all->list) + 1 : 0;

    if (next == all->count)
        return false;
    *exchange = &all->list[next];
    return true;
}

static struct shown show_answer(const struct exchange *exchange)
{
    struct shown shown = {""};

    for (size_t i = 0; i < MIN(exchange->answer_size, SHOWN_BYTES); i++)
        text_append(shown.text, "%s%02X", i ? " " : "", exchange->answer[i]);
    if (exchange->answer_size == 0 || exchange->answer_size > SHOWN_BYTES)
        text_append(shown.text, "%s", exchange->answer_size ? " ..." : "silence");
    return shown;
}

/* An exchange with a line error shows nothing. */
static bool is_command(const struct exchange *exchange, enum pg_code code)
{
    return !exchange->is_damaged && !exchange->is_operands && exchange->query[0] == code;
}

static bool is_control(const struct exchange *exchange, enum pg_function function)
{
    return !exchange->is_operands && exchange->query[0] == PG_CONTROL &&
           exchange->query_size > AT_WATCH_COUNT && exchange->query[1] == function;
}

const uint8_t *evidence_frame(const struct exchange *exchange, size_t *size)
{
    static const uint8_t opening[] = {PG_CONTROL, PG_FRAME, PG_FRAME};
    size_t skip = is_control(exchange, PG_FETCH);

    if (exchange->is_damaged || (!skip && !is_command(exchange, PG_ACK)) ||
        exchange->answer_size <= skip + PG_FRAME_HEADER_SIZE)
        return NULL;

    const uint8_t *frame = exchange->answer + skip;
    *size = exchange->answer_size - skip;
    bool is_whole = memcmp(frame, opening, sizeof opening) == 0 && frame[*size - 1] == PG_END &&
                    *size == FRAME_OVERHEAD + (size_t)get_le16(frame + AT_COUNT);
    return is_whole ? frame : NULL;
}

/* The value after "06 03" and the repeated subject, or -1. */
static int answered_value(const struct exchange *exchange)
{
    size_t skip = exchange->query[0] == PG_READ_BYTE;
    size_t size = exchange->query_size - skip;
    const uint8_t *answer = exchange->answer;

    if (exchange->answer_size != size + 3 || answer[0] != PG_ACK || answer[1] != PG_DATA ||
        memcmp(answer + 2, exchange->query + skip, size) != 0)
        return -1;
    return answer[size + 2];
}

static int read_address(const struct exchange *exchange)
{
    if (!is_command(exchange, PG_READ_BYTE) || exchange->query_size < 3)
        return -1;
    return get_be16(exchange->query + exchange->query_size - 2);
}

static int answered_ident(const struct exchange *exchange)
{
    bool is_asked = is_command(exchange, PG_HELLO) || read_address(exchange) == MEMORY_IDENT;

    return is_asked ? answered_value(exchange) : -1;
}

static int answered_mode(const struct exchange *exchange)
{
    bool is_answered = !exchange->is_damaged && is_control(exchange, PG_GET_MODE) &&
                       exchange->answer_size == 2 && exchange->answer[0] == PG_ACK;

    return is_answered ? exchange->answer[1] : -1;
}

/* NULL unless every ident in the recording names the same known model. */
static const struct model *find_model(const struct evidence *evidence)
{
    int ident = -1;

    for (const struct exchange *exchange = NULL; next_exchange(evidence, &exchange);) {
        int answered = answered_ident(exchange);

        if (answered >= 0 && ident >= 0 && answered != ident)
            return NULL;
        ident = MAX(ident, answered);
    }
    return ident >= 0 ? model_by_ident((uint8_t)ident) : NULL;
}

static bool is_0ba6(const struct model *model)
{
    return model && model->generation == 6;
}

static void judge_ident(const struct evidence *evidence, struct judgement *judgement)
{
    for (const struct exchange *exchange = NULL; next_exchange(evidence, &exchange);) {
        int ident = answered_ident(exchange);

        if (ident >= 0)
            judgement_observe(judgement, observed(model_by_ident((uint8_t)ident)), "ident %02X",
                              ident);
    }
}

/* A 0BA6 that is stuck, or still in the cycle, may answer otherwise without contradicting this. */
static void judge_hello(const struct evidence *evidence, struct judgement *judgement)
{
    if (!is_0ba6(find_model(evidence)))
        return;
    for (const struct exchange *exchange = NULL; next_exchange(evidence, &exchange);) {
        if (is_command(exchange, PG_HELLO))
            judgement_observe(judgement,
                              answered_ident(exchange) >= 0 ? OBSERVED_FIT : OBSERVED_ONLY, "%s",
                              show_answer(exchange).text);
    }
}

/* Silence counts only if the next query shows that the controller was there. */
static void judge_other_hello(const struct evidence *evidence, struct judgement *judgement)
{
    if (is_0ba6(find_model(evidence)))
        return;
    for (const struct exchange *exchange = NULL; next_exchange(evidence, &exchange);) {
        const struct exchange *next = exchange;

        if (!is_command(exchange, PG_HELLO))
            continue;
        if (exchange->answer_size > 0 ||
            (next_exchange(evidence, &next) && !next->follows_break && answered_ident(next) >= 0))
            judgement_observe(judgement, OBSERVED_ONLY, "%s", show_answer(exchange).text);
    }
}

static void judge_clear(const struct evidence *evidence, struct judgement *judgement)
{
    if (!is_0ba6(find_model(evidence)))
        return;
    for (const struct exchange *exchange = NULL; next_exchange(evidence, &exchange);) {
        if (is_command(exchange, PG_CLEAR) && exchange->answer_size > 0)
            judgement_observe(judgement,
                              observed(exchange->answer_size == 1 && *exchange->answer == PG_ACK),
                              "%s", show_answer(exchange).text);
    }
}

/* The bytes cannot show what a flag means, so this is never confirmed. */
static void judge_mode(const struct evidence *evidence, struct judgement *judgement)
{
    for (const struct exchange *exchange = NULL; next_exchange(evidence, &exchange);) {
        int mode = answered_mode(exchange);
        bool is_odd = mode_from_flags((uint8_t)mode) == MODE_UNKNOWN;

        if (mode >= 0)
            judgement_observe(judgement, is_odd ? OBSERVED_DIFFERENCE : OBSERVED_ONLY, "mode %02X",
                              mode);
    }
}

static void judge_frame_sizes(const struct evidence *evidence, struct judgement *judgement)
{
    const struct model *model = find_model(evidence);
    size_t size = 0;

    if (!model || is_0ba6(model) != judgement->fact->is_of_0ba6)
        return;
    for (const struct exchange *exchange = NULL; next_exchange(evidence, &exchange);) {
        const uint8_t *frame = evidence_frame(exchange, &size);

        if (frame)
            judgement_observe(judgement,
                              observed(pg_frame_check(model, frame, size) == PG_FRAME_WHOLE),
                              "nb %02X, nt %02X, nx %02X in %zu bytes", frame[AT_NB], frame[AT_NT],
                              frame[AT_NX], size);
    }
}

static int compare_times(const void *a, const void *b)
{
    return (*(const usec_t *)a > *(const usec_t *)b) - (*(const usec_t *)a < *(const usec_t *)b);
}

/* A longer delay may be the adapter's or the network's, so only a shorter one contradicts. */
static void judge_frame_delay(const struct evidence *evidence, struct judgement *judgement)
{
    usec_t *delays = xcalloc(evidence->links[LINK_PG].count, sizeof *delays);
    size_t count = 0;
    size_t size = 0;

    for (const struct exchange *exchange = NULL; next_exchange(evidence, &exchange);) {
        if (is_command(exchange, PG_ACK) && evidence_frame(exchange, &size))
            delays[count++] = exchange->pieces[0].at - exchange->at;
    }
    qsort(delays, count, sizeof *delays, compare_times);

    usec_t median = count > 0 ? delays[count / 2] : 0;
    free(delays);
    if (count == 0)
        return;
    judgement_say(judgement, "the first bytes arrived after %lld ms (median of %zu)",
                  (long long)(median / MSEC(1)), count);
    if (count < FEWEST_DELAYS || median > PG_FRAME_DELAY + DELAY_ABOVE)
        judgement->verdict = VERDICT_SEEN;
    else if (median < PG_FRAME_DELAY - DELAY_BELOW)
        judgement->verdict = VERDICT_CONTRADICTED;
    else
        judgement->verdict = VERDICT_CONFIRMED;
}

/* One more frame may be on its way, so only another answer speaks against the silence. */
static void judge_end_of_cycle(const struct evidence *evidence, struct judgement *judgement)
{
    for (const struct exchange *exchange = NULL; next_exchange(evidence, &exchange);) {
        const struct exchange *next = exchange;

        if (!is_control(exchange, PG_END_CYCLE) || exchange->is_damaged)
            continue;
        if (exchange->answer_size > 0)
            judgement_observe(judgement,
                              *exchange->answer == PG_CONTROL ? OBSERVED_ONLY : OBSERVED_DIFFERENCE,
                              "%s", show_answer(exchange).text);
        else if (next_exchange(evidence, &next) && !next->follows_break && answered_mode(next) >= 0)
            judgement_observe(judgement, OBSERVED_FIT, "silence, and then the mode was answered");
    }
}

/* The first request for a frame that brought none, if the next mode read is STOP. */
static void judge_stop_in_cycle(const struct evidence *evidence, struct judgement *judgement)
{
    const struct exchange *failed = NULL;
    size_t size = 0;

    for (const struct exchange *exchange = NULL; next_exchange(evidence, &exchange);) {
        int mode = answered_mode(exchange);
        bool has_frame = evidence_frame(exchange, &size);

        if (failed && !exchange->follows_break && mode >= 0 && mode & MODE_FLAG_STOP)
            judgement_observe(judgement, OBSERVED_ONLY, "%s, and then mode %02X",
                              show_answer(failed).text, mode);
        if (mode >= 0 || has_frame || exchange->follows_break || is_control(exchange, PG_STOP))
            failed = NULL;
        if (!failed && !has_frame && is_command(exchange, PG_ACK))
            failed = exchange;
    }
}

/* The sizes that the watched blocks' functions give, or 0 if one is not known. */
static size_t expected_records(const struct program *program, const struct exchange *fetch)
{
    size_t sum = 0;

    for (size_t i = AT_WATCH_IDS; i + 1 < fetch->query_size; i++) {
        struct block_place place;

        if (fetch->query[i] <= BLOCK_ID_BASE ||
            !program_find_block(program, fetch->query[i] - (unsigned)BLOCK_ID_BASE, &place))
            return 0;

        const struct function *function = function_by_code(*program_block_bytes(program, place));
        if (!function || function->live.size == 0)
            return 0;
        sum += function->live.size;
    }
    return sum;
}

/* Only TD shows the blocks' functions, and only under the frame's checksum are they the same. */
static void judge_records(const struct evidence *evidence, struct judgement *judgement)
{
    static struct program program;
    bool has_program = evidence_program(evidence, &program);
    const struct exchange *fetch = NULL;
    size_t size = 0;

    for (const struct exchange *exchange = NULL; next_exchange(evidence, &exchange);) {
        const uint8_t *frame = evidence_frame(exchange, &size);

        if (exchange->follows_break || is_control(exchange, PG_FETCH))
            fetch = is_control(exchange, PG_FETCH) ? exchange : NULL;
        if (!frame || !fetch || fetch->query[AT_WATCH_COUNT] == 0)
            continue;

        bool is_same = has_program && memcmp(frame + AT_COUNT + 2, program.checksum, 2) == 0;
        size_t expected = is_same ? expected_records(&program, fetch) : 0;
        if (expected == 0)
            judgement_observe(judgement, OBSERVED_ONLY,
                              "%u bytes for %u watched; nothing to compare with", frame[AT_NX],
                              fetch->query[AT_WATCH_COUNT]);
        else
            judgement_observe(judgement, observed(frame[AT_NX] == expected),
                              "%u bytes for %u watched; their functions give %zu", frame[AT_NX],
                              fetch->query[AT_WATCH_COUNT], expected);
    }
}

/* Zeros may be what the memory holds, so this is never confirmed. */
static void judge_byte_reads(const struct evidence *evidence, struct judgement *judgement)
{
    if (!is_0ba6(find_model(evidence)))
        return;
    for (const struct exchange *exchange = NULL; next_exchange(evidence, &exchange);) {
        int address = read_address(exchange);
        int value = address >= 0 ? answered_value(exchange) : -1;

        if (value >= 0 && !memory_is_system((uint16_t)address))
            judgement_observe(judgement, value ? OBSERVED_DIFFERENCE : OBSERVED_ONLY, "%s",
                              value ? "another value" : "00");
    }
}

static bool is_block_read(const struct exchange *exchange, const struct model *model)
{
    return exchange->is_operands && !exchange->is_damaged &&
           exchange->query_size == model->address_size + 2U;
}

/* The bytes that a read of either kind has brought, and their address. Returns their number. */
static size_t bytes_read(const struct exchange *exchange, const struct model *model,
                         const uint8_t **bytes, size_t *address)
{
    if (model->generation < 6 && read_address(exchange) >= 0 && answered_value(exchange) >= 0) {
        *bytes = exchange->answer + exchange->answer_size - 1;
        *address = (size_t)read_address(exchange);
        return 1;
    }
    if (!is_block_read(exchange, model))
        return 0;

    size_t count = get_be16(exchange->query + model->address_size);
    *bytes = exchange->answer;
    *address = get_be16(exchange->query + model->address_size - 2);
    return exchange->answer_size == count + 1 && pg_block_xor(*bytes, count + 1) == 0 ? count : 0;
}

/* A part counts only if it was read from its first byte to its last, and before any load. */
static void gather_part(const struct evidence *evidence, struct program *program,
                        enum program_part part)
{
    struct part_place place = part_place(program->model, part);
    size_t done = 0;

    for (const struct exchange *exchange = NULL;
         done < place.size && next_exchange(evidence, &exchange);) {
        const uint8_t *bytes = NULL;
        size_t address = 0;
        size_t count = bytes_read(exchange, program->model, &bytes, &address);

        if (is_command(exchange, PG_WRITE_BLOCK))
            return;
        if (count > 0 && address == place.address + done && done + count <= place.size) {
            memcpy(program_part(program, part) + done, bytes, count);
            done += count;
        }
    }
    program->parts |= done == place.size ? PART_BIT(part) : 0;
}

/* On a 0BA6 a fit also shows the place of the checksum, and a misfit may be due to either. */
static void judge_checksum_rule(const struct evidence *evidence, struct judgement *judgement)
{
    static struct program program;
    const struct model *model = find_model(evidence);
    unsigned needed = LOGIC_PARTS | PART_BIT(PART_CHECKSUM);

    if (!model)
        return;
    program_init(&program, model);
    for (enum program_part part = PART_OFFSETS; part <= PART_CHECKSUM; part++)
        gather_part(evidence, &program, part);
    if ((program.parts & needed) != needed)
        return;
    judgement->verdict = checksum_fits(&program) ? VERDICT_CONFIRMED : VERDICT_CONTRADICTED;
    judgement_say(judgement, "055E has 0x%04X", get_be16(program.checksum));
    if (!checksum_fits(&program))
        judgement_say(judgement, ", the rule gives 0x%04X", checksum_compute(&program));
}

/* The data cannot show what it means, so this is never confirmed. */
static void judge_places(const struct evidence *evidence, struct judgement *judgement)
{
    const struct model *model = find_model(evidence);

    for (const struct exchange *exchange = NULL;
         is_0ba6(model) && next_exchange(evidence, &exchange);) {
        const uint8_t *bytes = NULL;
        size_t address = 0;

        if (bytes_read(exchange, model, &bytes, &address) > 0)
            judgement_observe(judgement, OBSERVED_ONLY, "data");
        else if (is_block_read(exchange, model))
            judgement_observe(judgement, OBSERVED_DIFFERENCE, "%s at %04zX",
                              show_answer(exchange).text, address);
    }
}

const struct fact pg_facts[] = {
    {"pg-ident", "R", "The ident is 40, 42, 43, 44 or 45", .judge = judge_ident},
    {"pg-hello", "R", "A 0BA6 answers 21 with 06 03 21 and its ident", .judge = judge_hello},
    {"pg-other-hello", "?", "What another model answers to 21", .judge = judge_other_hello},
    {"pg-clear", "R", "A 0BA6 answers 22 with 06", .judge = judge_clear},
    {"pg-mode", "R", "The mode is flags: 01 or 02, and 08, 20, 40, 80", .judge = judge_mode},
    {"pg-older-frame", "C", "A 0BA4's or 0BA5's frame has nb 11 and nt 2A",
     .judge = judge_frame_sizes},
    {"pg-frame", "R", "A 0BA6's frame has nb 19 and nt 2C", .judge = judge_frame_sizes,
     .is_of_0ba6 = true},
    {"pg-delay", "C", "As on a 0BA5, a frame begins about 103 ms after its 06",
     .judge = judge_frame_delay},
    {"pg-records", "?", "Live records add up to the sizes of a 0BA5's", .judge = judge_records},
    {"pg-end-cycle", "R", "55 14 14 AA gets no answer", .judge = judge_end_of_cycle},
    {"pg-stop", "?", "What the cycle gives after a STOP from elsewhere",
     .judge = judge_stop_in_cycle},
    {"pg-byte-read", "R", "A byte read in a 0BA6's program memory gives 00",
     .judge = judge_byte_reads},
    {"pg-places", "R", "A 0BA6 serves block reads where its parts are said to be",
     .judge = judge_places},
    {"pg-checksum", "I", "A program that PG reads adds up to the checksum at 055E",
     .judge = judge_checksum_rule},
    {0},
};
