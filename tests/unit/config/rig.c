#include "rig.h"

#include <stdio.h>
#include <stdlib.h>

char reported[32768];
size_t reported_count;

static struct settings *last;

static void collect(void *context, const char *message)
{
    size_t used = strlen(reported);

    snprintf(reported + used, sizeof reported - used, "%s\n", message);
    reported_count++;
}

static void forget(void)
{
    setenv("STATE_DIRECTORY", "/none", false); /* so that no test writes to the machine's own */
    settings_free(last);
    last = NULL;
    reported[0] = '\0';
    reported_count = 0;
}

static const struct settings *keep(struct settings *settings)
{
    last = settings;
    ck_assert_msg((settings == NULL) == (reported_count > 0), "a refusal needs a reason, and back");
    return settings;
}

const struct settings *read_bytes(const void *bytes, size_t size)
{
    forget();
    return keep(settings_parse("test.conf", bytes, size, collect, NULL));
}

const struct settings *read_file(const char *path)
{
    forget();
    return keep(settings_load(path, collect, NULL));
}

const struct settings *read_options(const char *device, const char *listen)
{
    forget();
    return keep(settings_for_device(device, listen, collect, NULL));
}

const struct settings *accepted(const char *text)
{
    const struct settings *settings = read_bytes(text, strlen(text));

    ck_assert_msg(settings != NULL, "refused: %.500s", reported);
    return settings;
}

void assert_reported(unsigned line, const char *message)
{
    char place[32] = "test.conf: ";

    if (line > 0)
        snprintf(place, sizeof place, "test.conf:%u: ", line);
    ck_assert_msg(reported_count == 1 && strstr(reported, place) == reported &&
                      strstr(reported, message),
                  "expected only %s...%s..., got: %.500s", place, message, reported);
}

void assert_refused(struct refusal refusal)
{
    read_bytes(refusal.text, strlen(refusal.text));
    assert_reported(refusal.line, refusal.message);
}

const struct mapping *mapping_at(const struct settings *settings, enum table table,
                                 uint16_t address)
{
    const struct cell *cell = map_find(settings->plcs[0].map, table, address);

    ck_assert_ptr_nonnull(cell);
    return cell->mapping;
}

char *repeated(const char *head, const char *item, size_t count, const char *tail)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);

    ck_assert_ptr_nonnull(out);
    fputs(head, out);
    for (size_t i = 0; i < count; i++) {
        for (const char *at = item; *at; at++) {
            if (*at == '@')
                fprintf(out, "%zu", i + 1);
            else
                fputc(*at, out);
        }
    }
    fputs(tail, out);
    ck_assert_int_eq(fclose(out), 0);
    return text;
}
