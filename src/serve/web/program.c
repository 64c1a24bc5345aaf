/* /program and /program.txt: the listing of the known program. They never read the PLC. */
#include "serve/web/program.h"

#include "logo/program/listing.h"
#include "plc/transfer.h"
#include "serve/json/origin.h"

#include <inttypes.h>

struct program_id program_id(const struct plc *plc)
{
    const struct backup *backup = transfer_known_program(plc).backup;
    struct program_id id = {""};

    if (!backup)
        return id;

    const struct program *program = &backup->program;
    uint64_t hash = hash_bytes(HASH_START, &program->parts, sizeof program->parts);
    for (enum program_part part = 0; part < PART_COUNT; part++)
        hash = hash_bytes(hash, program_part_view(program, part),
                          part_place(program->model, part).size);
    snprintf(id.text, sizeof id.text, "%016" PRIx64, hash);
    return id;
}

/* The result lasts until the next call. */
static const struct circuit *decode(const struct known_program *known, struct error *error)
{
    static struct circuit circuit;

    if (!known->backup) {
        error_format(error, "the PLC's present program has not been read, or the PLC does not tell "
                            "which it has; \"logoctl program\" reads it while the link is up");
        return NULL;
    }
    return circuit_decode(&circuit, &known->backup->program, error) ? &circuit : NULL;
}

static void write_known(const struct document *document, const struct listing *listing,
                        json_t *origin, FILE *out, bool as_json)
{
    if (as_json) {
        json_t *object = listing_json(listing);

        json_object_set(object, "origin", origin);
        if (document->with_id)
            json_object_set_new(object, "id", json_string(program_id(document->plc).text));
        document_put(out, object);
    } else {
        listing_write_text(listing, out);
        if (json_is_object(origin))
            fprintf(out, "\n%s\n", json_string_value(json_object_get(origin, "text")));
    }
    json_decref(origin);
}

static bool write_listing(const struct document *document, FILE *out, bool as_json)
{
    const struct plc *plc = document->plc;
    const struct plc_settings *settings = plc_settings(plc);
    struct known_program known = transfer_known_program(plc);
    struct error error;
    struct listing listing = {decode(&known, &error), settings->charset, settings->second_charset};

    if (listing.circuit)
        write_known(document, &listing, view_known_origin(&known), out, as_json);
    else if (as_json)
        document_put_failure(out, "not_read", error.text);
    else
        fprintf(out, "%s\n", error.text);
    return false;
}

bool program_write_json(struct document *document, FILE *out)
{
    return write_listing(document, out, true);
}

bool program_write_text(struct document *document, FILE *out)
{
    return write_listing(document, out, false);
}
