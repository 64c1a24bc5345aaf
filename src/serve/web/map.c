/* Serves the map in the formats of serve/export. */
#include "serve/web/map.h"

#include "base/text.h"

#include <stdlib.h>
#include <string.h>

bool map_document_start(struct document *document, const char *format, bool named_only,
                        const char *host_header, struct error *error)
{
    char host[HOST_SIZE];
    struct export_options options = {
        .format = format,
        .named_only = named_only,
        .plc = document->plc ? plc_settings(document->plc) : NULL,
        .own_name = *host_header == '[' ? NULL : host, /* not every client takes IPv6 */
    };

    snprintf(host, sizeof host, "%.*s", (int)strcspn(host_header, ":"), host_header);
    return exporter_start(&document->exporter, document->daemon->settings, &options, error);
}

bool map_document_write(struct document *document, FILE *out)
{
    return exporter_write(&document->exporter, out);
}

bool map_document_write_marked(struct document *document, FILE *out)
{
    if (document->pieces == 0)
        fputs(TEXT_UTF8_BOM, out);
    return map_document_write(document, out);
}

bool map_document_write_notes(struct document *document, FILE *out)
{
    bool has_more = true;

    free(exporter_take_piece(&document->exporter, &has_more));
    if (!has_more)
        exporter_write_notes(&document->exporter, "", out);
    return has_more;
}
