#include "plc/identity.h"

#include "logo/memory.h"
#include "plc/queue.h"

#include <ctype.h>
#include <stdio.h>

#define FIRMWARE_SIZE 6

/* Whoever has stopped the PLC is likely to want the line first. */
#define DELAY SECONDS(3)

/* V20202 is 2.02.02. A 0BA4 has zeros there. */
static void take_firmware(struct identity *identity, const struct point_value *bytes)
{
    for (size_t i = 1; i < FIRMWARE_SIZE; i++) {
        if (!isdigit((int)bytes[i].value))
            return;
    }
    snprintf(identity->firmware, sizeof identity->firmware, "%c.%c%c.%c%c", (int)bytes[1].value,
             (int)bytes[2].value, (int)bytes[3].value, (int)bytes[4].value, (int)bytes[5].value);
}

static bool ask(struct identity *identity, uint16_t address, size_t size,
                void (*done)(void *context, enum outcome outcome))
{
    struct point_value bytes[PROGRAM_TITLE_SIZE] = {0};

    for (size_t i = 0; i < size; i++)
        bytes[i].point = (struct point){.kind = POINT_MEM, .index = (uint16_t)(address + i)};
    identity->requester =
        (struct requester){.asked_at = clock_now(), .done = done, .context = identity};
    return queue_submit(identity->queue, false, bytes, size, &identity->requester) ==
           OUTCOME_PENDING;
}

static void on_title_read(void *context, enum outcome outcome)
{
    struct identity *identity = context;

    identity->has_title = outcome == OUTCOME_OK;
    for (size_t i = 0; identity->has_title && i < PROGRAM_TITLE_SIZE; i++)
        identity->title[i] = (uint8_t)identity->requester.fetched[i].value;
}

/* The title is asked for apart, because a password hides it and not the firmware. */
static void on_firmware_read(void *context, enum outcome outcome)
{
    struct identity *identity = context;
    const struct link_report *pg = state_report(identity->queue->state, LINK_PG);

    if (outcome == OUTCOME_OK)
        take_firmware(identity, identity->requester.fetched);
    if (!pg->up || !ask(identity, part_place(pg->model, PART_TITLE).address, PROGRAM_TITLE_SIZE,
                        on_title_read))
        identity->has_title = false;
}

void identity_review(struct identity *identity, bool is_locked)
{
    const struct queue *queue = identity->queue;
    const struct link_report *pg = state_report(queue->state, LINK_PG);
    bool is_other_program = queue->state->checksum != identity->checksum && identity->checksum != 0;

    /* While the cable is out, the controller may be swapped or given another program. */
    if (!pg->up)
        identity->firmware[0] = '\0';
    if (!pg->up || is_other_program || is_locked)
        identity->has_title = false;
    identity->checksum = queue->state->checksum;

    if (pg->mode != MODE_STOP || is_locked)
        identity->due = 0;
    else if (identity->due == 0)
        identity->due = pg->mode_at + DELAY;
    else if (pg->mode_at >= identity->due && !requester_is_waiting(&identity->requester) &&
             ask(identity, MEMORY_FIRMWARE, FIRMWARE_SIZE, on_firmware_read))
        identity->due = NEVER;
}

void identity_note_write(struct identity *identity, const struct model *model,
                         const struct command *command)
{
    for (size_t i = 0; i < command->count && model; i++) {
        int at = command->values[i].point.index - part_place(model, PART_TITLE).address;

        if (at >= 0 && at < PROGRAM_TITLE_SIZE) {
            identity->has_title = false;
            identity->due = 0;
        }
    }
}
