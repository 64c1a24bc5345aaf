/* One entry of the event log. It does not change once it is in the journal. */
#pragma once

#include "plc/counters.h"

enum record_kind {
    RECORD_CHANGE,
    RECORD_MODE,
    RECORD_LINK,
    RECORD_GAP,
    RECORD_WRITE,
    RECORD_PROGRAM,
    RECORD_MESSAGE,
    RECORD_KINDS,
};

#define RECORD_BIT(kind) (1U << (kind))

/* Texts are empty where there is none. */
struct record {
    int64_t serial; /* the order, whatever the clock did; earlier runs have 0 and less */
    int64_t time;   /* ms since 1970 */
    enum record_kind kind;
    unsigned holders;
    double value;                 /* NAN if there is none */
    const struct counters *owner; /* NULL if it was read from the store, which gives `plc` */
    const char *plc;
    const char *point;
    const char *name;
    const char *text;
};

extern const char *const record_kind_names[RECORD_KINDS];

/* A copy with its texts, which may be NULL in the draft. It has one holder. */
struct record *record_create(const struct record *draft);

/* The count of holders is not atomic, so one thread at a time. The last release frees a record. */
struct record *record_hold(struct record *record);
void record_release(struct record *record);

/* The present name of its PLC. */
const char *record_plc(const struct record *record);
