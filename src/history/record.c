/* A record and its texts are one allocation, which is freed by counting references. */
#include "history/record.h"

#include <stdlib.h>
#include <string.h>

const char *const record_kind_names[] = {"change", "mode",    "link",   "gap",
                                         "write",  "program", "message"};

struct record *record_create(const struct record *draft)
{
    const char *const texts[] = {draft->plc, draft->point, draft->name, draft->text};
    size_t size = sizeof *draft;

    for (size_t i = 0; i < LENGTH(texts); i++)
        size += texts[i] ? strlen(texts[i]) + 1 : 0;

    struct record *record = xcalloc(1, size);
    const char **places[] = {&record->plc, &record->point, &record->name, &record->text};
    char *end = (char *)(record + 1);

    *record = *draft;
    record->holders = 1;
    for (size_t i = 0; i < LENGTH(texts); i++) {
        *places[i] = texts[i] ? end : "";
        end = texts[i] ? stpcpy(end, texts[i]) + 1 : end;
    }
    return record;
}

struct record *record_hold(struct record *record)
{
    record->holders++;
    return record;
}

void record_release(struct record *record)
{
    if (--record->holders == 0)
        free(record);
}

const char *record_plc(const struct record *record)
{
    return record->owner ? record->owner->name : record->plc;
}
