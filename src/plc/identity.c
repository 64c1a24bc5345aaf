#include "plc/identity.h"

#include "logo/memory.h"
#include "plc/plc.h"

#include <ctype.h>
#include <stdio.h>

#define FIRMWARE_SIZE 6

/* Whoever has stopped the PLC is likely to want the line first. */
#define DELAY SECONDS(3)

/* V20202 is 2.02.02. A 0BA4 has zeros there. */
static void take_firmware(struct nameplate *nameplate, const struct point_value *bytes)
{
    static const char form[] = "#.##.##";

    for (size_t i = 1; i < FIRMWARE_SIZE; i++) {
        if (!isdigit((int)bytes[i].value))
            return;
    }
    for (size_t i = 0; i < sizeof form; i++)
        nameplate->firmware[i] = (char)(form[i] == '#' ? (++bytes)->value : form[i]);
}

static void on_read(void *context, enum outcome outcome)
{
    struct nameplate *nameplate = context;
    const struct point_value *bytes = nameplate->asker.fetched;

    nameplate->has_title = outcome == OUTCOME_OK;
    if (outcome != OUTCOME_OK)
        return;
    take_firmware(nameplate, bytes);
    for (size_t i = 0; i < PROGRAM_TITLE_SIZE; i++)
        nameplate->title[i] = (uint8_t)bytes[FIRMWARE_SIZE + i].value;
}

static bool ask(struct plc *plc)
{
    struct nameplate *nameplate = &plc->nameplate;
    size_t title = part_place(plc_report(plc, LINK_PG)->model, PART_TITLE).address;
    struct point_value bytes[FIRMWARE_SIZE + PROGRAM_TITLE_SIZE] = {0};

    for (size_t i = 0; i < LENGTH(bytes); i++) {
        size_t address = i < FIRMWARE_SIZE ? MEMORY_FIRMWARE + i : title + i - FIRMWARE_SIZE;

        bytes[i].point = (struct point){.kind = POINT_MEM, .index = (uint16_t)address};
    }
    nameplate->asker =
        (struct asker){.asked_at = clock_now(), .done = on_read, .context = nameplate};
    return queue_submit(plc, false, bytes, LENGTH(bytes), &nameplate->asker) == OUTCOME_PENDING;
}

void nameplate_review(struct plc *plc)
{
    struct nameplate *nameplate = &plc->nameplate;
    const struct link_report *pg = plc_report(plc, LINK_PG);
    bool is_other_program = plc->checksum != nameplate->checksum && nameplate->checksum != 0;

    /* While the cable is out, the controller may be swapped or given another program. */
    if (!pg->up)
        nameplate->firmware[0] = '\0';
    if (!pg->up || is_other_program || plc->restore_lock.is_held)
        nameplate->has_title = false;
    nameplate->checksum = plc->checksum;

    if (pg->mode != MODE_STOP || plc->restore_lock.is_held)
        nameplate->due = 0;
    else if (nameplate->due == 0)
        nameplate->due = pg->mode_at + DELAY;
    else if (pg->mode_at >= nameplate->due && !asker_is_waiting(&nameplate->asker) && ask(plc))
        nameplate->due = NEVER;
}

void nameplate_note_write(struct plc *plc, const struct command *command)
{
    const struct model *model = plc_report(plc, LINK_PG)->model;

    for (size_t i = 0; i < command->count && model; i++) {
        int at = command->values[i].point.index - part_place(model, PART_TITLE).address;

        if (at >= 0 && at < PROGRAM_TITLE_SIZE) {
            plc->nameplate.has_title = false;
            plc->nameplate.due = 0;
        }
    }
}
