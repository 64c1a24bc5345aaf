#include "serve/web/program.h"

#include "logo/program/listing.h"
#include "plc/transfer.h"

/* The result lasts until the next call. */
static const struct circuit *known_circuit(const struct plc *plc, struct error *error)
{
    static struct circuit circuit;
    const struct program *program = transfer_known_program(plc);

    if (!program) {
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
