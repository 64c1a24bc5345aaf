/* The last events before a violation. Nothing is formatted until there is one. */
#include "faults/sim.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#define ENTRIES 128
#define BYTES_KEPT 20

static struct entry {
    usec_t at;
    const char *who;
    const char *text;
    int64_t number; /* or the size of the bytes */
    bool has_bytes;
    uint8_t bytes[BYTES_KEPT];
} entries[ENTRIES];
static size_t count;

void journal_note(const char *who, const char *text, int64_t number)
{
    entries[count++ % ENTRIES] = (struct entry){clock_now(), who, text, number};
}

void journal_bytes(const char *who, const char *text, const uint8_t *bytes, size_t size)
{
    struct entry *entry = &entries[count % ENTRIES];

    journal_note(who, text, (int64_t)size);
    entry->has_bytes = true;
    memcpy(entry->bytes, bytes, MIN(size, BYTES_KEPT));
}

static void print_entry(const struct entry *entry)
{
    fprintf(stderr, "%10.4f %-7s %s ", (double)entry->at / SECONDS(1), entry->who, entry->text);
    if (entry->has_bytes)
        fprintf(stderr, "%s%s\n", to_hex(entry->bytes, MIN(entry->number, BYTES_KEPT)),
                entry->number > BYTES_KEPT ? " ..." : "");
    else
        fprintf(stderr, "%" PRId64 "\n", entry->number);
}

void violation(const char *format, ...)
{
    char text[256];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);

    fprintf(stderr, "The last events of seed %u:\n", sim.seed);
    for (size_t i = count - MIN(count, ENTRIES); i < count; i++)
        print_entry(&entries[i % ENTRIES]);
    ck_abort_msg("%s, at %.4f s: %s; repeat it with: scripts/faults --hours 1 --seed %u",
                 sim.setup->name, (double)clock_now() / SECONDS(1), text, sim.seed);
}
