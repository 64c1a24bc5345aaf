/* Reads configurations from strings. Under the sanitizers, a leak fails the test that caused it. */
#pragma once

#include "config/settings.h"
#include "unit.h"

/* Whole files around one part, which starts on line 2. */
#define PLC_KEYS "name = \"a\"; pg = { device = \"/none/a\"; };"
#define PLCS "plcs = ( { " PLC_KEYS " } );"
#define IN_FILE(part) PLCS "\n" part
#define IN_MODBUS(part) PLCS " modbus = {\n" part "\n};"
#define IN_PLC(part) "plcs = ( { " PLC_KEYS "\n" part "\n} );"
#define IN_MAP(part) "plcs = ( { " PLC_KEYS " map = (\n" part "\n); } );"
#define IN_HOLDING(part) IN_MAP("{ table = \"holding\"; address = 0; " part " }")

struct refusal {
    const char *text;
    unsigned line;
    const char *message; /* a part of it */
};

/* What the last reading reported, a line for each mistake. */
extern char reported[];
extern size_t reported_count;

/* NULL if refused. The settings last until the next reading. */
const struct settings *read_bytes(const void *bytes, size_t size);
const struct settings *read_file(const char *path);
const struct settings *read_options(const char *device, const char *listen);

const struct settings *accepted(const char *text);

/* The last reading found one mistake and no more. Line 0 is the file as a whole. */
void assert_reported(unsigned line, const char *message);
void assert_refused(struct refusal refusal);

/* The entry that covers an address of the first PLC. */
const struct mapping *mapping_at(const struct settings *settings, enum table table,
                                 uint16_t address);

/* The head, count items and the tail, to be freed. Each "@" in an item becomes its number. */
char *repeated(const char *head, const char *item, size_t count, const char *tail);
