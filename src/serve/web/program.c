#include "serve/web/program.h"

#include "logo/program/listing.h"

/* What "logoctl program" or "backup" has left behind, if it got to its end. */
static const struct program *transferred(const struct plc *plc)
{
    const struct transfer *transfer = plc->transfer;

    if (!transfer || plc->queue.has_transfer || transfer->kind == COMMAND_RESTORE ||
        transfer->total == 0 || transfer->done != transfer->total)
        return NULL;
    return &transfer->program;
}

static bool is_present(const struct plc *plc, const struct program *program)
{
    return program && plc->has_checksum && get_be16(program->checksum) == plc->checksum;
}

/* TD's copy comes first, as it follows the parameters. The result lasts until the next call. */
static const struct circuit *known_circuit(const struct plc *plc, struct error *error)
{
    static struct circuit circuit;
    const struct program *program = plc_report(plc, LINK_TD)->program;

    if (!is_present(plc, program))
        program = transferred(plc);
    if (!is_present(plc, program)) {
        error_format(error, "the program has not been read; \"logoctl program\" reads it");
        return NULL;
    }
    return circuit_decode(&circuit, program, error) ? &circuit : NULL;
}

static bool write_listing(const struct plc *plc, FILE *out, bool as_json)
{
    struct error error;
    struct listing listing = {known_circuit(plc, &error), plc_settings(plc)->charset, NULL};

    if (listing.circuit && as_json)
        document_put(out, listing_json(&listing));
    else if (listing.circuit)
        listing_write_text(&listing, out);
    else if (as_json)
        document_put(out, json_pack("{so}", "error", view_failure("not_read", error.text)));
    else
        fprintf(out, "%s\n", error.text);
    return false;
}

bool program_write_json(struct document *document, FILE *out)
{
    return write_listing(document->plc, out, true);
}

bool program_write_text(struct document *document, FILE *out)
{
    return write_listing(document->plc, out, false);
}
