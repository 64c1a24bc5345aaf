/* Allocates and frees a site and its notes. */
#include "logoctl/setup/site.h"

#include "base/text.h"

#include <stdarg.h>
#include <stdlib.h>

void site_init(struct site *site, size_t most)
{
    *site = (struct site){
        .ports = xcalloc(most, sizeof *site->ports),
        .backups = xcalloc(most, sizeof *site->backups),
        .controllers = xcalloc(most, sizeof *site->controllers),
    };
}

static void free_notes(struct notes *notes)
{
    for (size_t i = 0; i < notes->count; i++)
        free(notes->texts[i]);
    free((void *)notes->texts);
}

void site_free(struct site *site)
{
    for (size_t i = 0; i < site->port_count; i++) {
        free(site->ports[i].device);
        free(site->ports[i].program);
    }
    for (size_t i = 0; i < site->backup_count; i++)
        free(site->backups[i].path);
    for (size_t i = 0; i < site->controller_count; i++) {
        free(site->controllers[i].tags);
        free_notes(&site->controllers[i].notes);
        free_notes(&site->controllers[i].omissions);
    }
    free(site->ports);
    free(site->backups);
    free(site->controllers);
    free_notes(&site->notes);
}

void notes_add(struct notes *notes, const char *format, ...)
{
    char text[2048];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    text_make_printable(text);
    notes->texts =
        (char **)xreallocarray((void *)notes->texts, notes->count + 1, sizeof *notes->texts);
    notes->texts[notes->count++] = xstrdup(text);
}
