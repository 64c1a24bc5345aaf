/* Every write that a client has asked for, against what is sent and what the controller does. */
#include "faults/sim.h"

#include "link/pg/wire.h"
#include "link/td/telegram.h"
#include "logo/memory.h"

#include <inttypes.h>

#define REMEMBERED 256
#define ANY_VALUE (-1)

/* How long after an unclear end a query that was sent before it may still be on its way. */
#define LONGEST_WAY SECONDS(4)

static struct write writes[REMEMBERED];
static size_t count;

struct write *writes_begin(enum item item, int64_t value)
{
    struct write *write = &writes[count++ % REMEMBERED];

    truth_look(false);
    journal_note("asks", item_name(item), value);
    if (item >= ITEM_KEY && item < ITEM_MEMORY)
        releases_note_write(item - ITEM_KEY, value);
    *write = (struct write){item, value, clock_now(), NEVER, OUTCOME_PENDING};
    return write;
}

static bool has_happened(const struct write *write)
{
    if (truth_last_held(write->item, write->value) >= write->asked_at)
        return true;
    return write->item == ITEM_RUN && write->value == 1 && sim.started_at >= write->asked_at;
}

static void judge_confirmation(const struct write *write)
{
    tally->confirmed[write->item]++;
    if (write->item == ITEM_RUN && write->value == 0 && truth_is_starting())
        violation("confirmed in vain: STOP, while an earlier START is about to take effect");
    if (has_happened(write))
        return;
    if (write->item != ITEM_RUN || write->value == 0 || sim.forged_ack_at < write->asked_at)
        violation("confirmed but not done: %s = %" PRId64, item_name(write->item), write->value);
    tally->excused_starts++;
}

void writes_end(struct write *write, enum outcome outcome)
{
    truth_look(false);
    journal_note(item_name(write->item), outcome_text(outcome), write->value);
    write->ended_at = clock_now();
    write->outcome = outcome;
    if (outcome == OUTCOME_OK)
        judge_confirmation(write);
    else
        tally->failed_writes++;
}

/* Whether such a write is open, or has ended since that time without a clear refusal. */
static bool is_wanted(enum item item, int64_t value, usec_t since)
{
    for (size_t i = 0; i < MIN(count, REMEMBERED); i++) {
        const struct write *write = &writes[i];
        bool may_act = write->outcome == OUTCOME_PENDING || write->outcome == OUTCOME_OK ||
                       write->outcome == OUTCOME_UNCONFIRMED ||
                       write->outcome == OUTCOME_LINE_ERROR;

        if (write->item == item && (value == ANY_VALUE || write->value == value) &&
            write->ended_at >= since && may_act)
            return true;
    }
    return false;
}

bool writes_explain(enum item item, int64_t value)
{
    bool is_in_program = item == ITEM_DELAY || item >= ITEM_MEMORY;

    return is_wanted(item, value, clock_now() - LONGEST_WAY) ||
           (is_in_program && sim.restored_at >= clock_now() - LONGEST_WAY);
}

static void require(enum item item, int64_t value)
{
    if (!is_wanted(item, value, NEVER))
        violation("sent with no such write open: %s = %" PRId64, item_name(item), value);
}

static void judge_pg_write(uint16_t address, uint8_t value)
{
    if (sim.restored_at == NEVER && address < MEMORY_CLOCK_FIRST && address != MEMORY_CLOCK_STORE &&
        (address < NAME_ADDRESS || address >= NAME_ADDRESS + MEMORY_BYTES))
        sim.is_half_loaded |= address == MEMORY_UNLOCK_WRITING;
    else if (address >= NAME_ADDRESS && address < NAME_ADDRESS + MEMORY_BYTES)
        require(ITEM_MEMORY + address - NAME_ADDRESS, value);
    else if (address != MEMORY_CLOCK_LOAD && address != MEMORY_UNLOCK_READING)
        require(ITEM_CLOCK, ANY_VALUE);
}

static void judge_pg_query(const uint8_t *bytes, size_t size)
{
    if (bytes[0] == PG_WRITE_BYTE && size == 2U + sim.controller->model->address_size)
        judge_pg_write(get_be16(bytes + size - 3), bytes[size - 1]);
    if (bytes[0] == PG_CONTROL && (bytes[1] == PG_START || bytes[1] == PG_STOP))
        require(ITEM_RUN, bytes[1] == PG_START);
    if (bytes[0] == PG_CONTROL && bytes[1] == PG_START && sim.is_half_loaded)
        violation("sent: START, to a controller that may hold half a program");
}

/* The gateway may release a key whenever it likes. */
static void judge_td_query(uint8_t opcode, const uint8_t *data)
{
    if (opcode == TD_START || opcode == TD_STOP)
        require(ITEM_RUN, opcode == TD_START);
    if (opcode == TD_SET_PARAMETER)
        require(ITEM_DELAY, ANY_VALUE);
    for (enum key key = 0; key < KEY_COUNT && opcode == TD_KEY; key++) {
        if (data[0] == td_key_code(key, true))
            require(ITEM_KEY + key, 1);
    }
}

void writes_judge_query(enum link_kind link, const uint8_t *bytes, size_t size)
{
    if (link == LINK_PG)
        judge_pg_query(bytes, size);
    else
        judge_td_query(bytes[TD_HEADER_SIZE - 1], bytes + TD_HEADER_SIZE);
}
