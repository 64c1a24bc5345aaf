/* What the writers of documents share. */
#include "serve/web/document.h"

#include <stdlib.h>

void document_wake(struct document *document)
{
    document->is_asleep = false;
    document->on_wake(document->reader);
}

void document_free(struct document *document)
{
    if (document->job)
        document->end_job(document->job);
    selection_free(&document->points);
}

/* json_dumpf() would call fwrite() for every token. */
void document_put(FILE *out, json_t *value)
{
    char *text = json_dumps(value, VIEW_DUMP_FLAGS | JSON_COMPACT | JSON_ENCODE_ANY);

    fputs(text ? text : "null", out);
    free(text);
    json_decref(value);
}

void document_put_item(struct document *document, FILE *out, json_t *value)
{
    if (document->items++ > 0)
        fputc(',', out);
    document_put(out, value);
}

void document_put_member(FILE *out, const char *opening, json_t *value)
{
    fputs(opening, out);
    document_put(out, value);
}

void document_put_failure(FILE *out, const char *code, const char *text)
{
    document_put(out, json_pack("{so}", "error", view_failure(code, text)));
}
