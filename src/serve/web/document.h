/*
 * What is sent in reply to a request. It is written in small pieces, one in a turn of the loop and
 * only as fast as the browser takes them, so that no size of plant or map holds up Modbus.
 */
#pragma once

#include "serve/export/exporter.h"
#include "serve/front_end.h"
#include "serve/json/selection.h"
#include "serve/json/values.h"
#include "serve/web/sessions.h"

#include <stdio.h>

/* Points or rows in a piece. The terminals fit into one, so they are all from one frame. */
#define PIECE_ITEMS 128
#define PIECE_PLCS 16

/* As many configured points as the page shows, and the sampler keeps trends of. */
#define PAGE_POINTS 200

struct document;
struct sampler;

/* Writes the next piece, and tells whether there are more. */
typedef bool piece_writer(struct document *document, FILE *out);

/* A reload ends every document, so nothing that it points to can vanish. */
struct document {
    const struct daemon *daemon;
    const struct sampler *sampler;
    session_id session;
    struct plc *plc;                       /* the one that it is about, or has got to */
    struct selection points;               /* those that the request named */
    const struct cell *cells[PIECE_ITEMS]; /* of those, if it named addresses */
    bool with_id;                          /* of a listing */
    size_t limit; /* how many more configured points, or how many samples or events, it may have */

    /* What a writer keeps of its own. */
    void *job;
    void (*end_job)(void *job);

    /* A writer that waits for the store sets this, and is not called until document_wake(). */
    bool is_asleep;
    timer_handler *on_wake;
    void *reader;

    /* How far it has got; zero at first. */
    size_t pieces;
    size_t items;
    size_t section; /* the family of metrics */
    size_t plc_index;
    struct configured_cursor configured;
    struct exporter exporter; /* of a map */
};

void document_wake(struct document *document);
void document_free(struct document *document);

/* These take the value over. An item is an element of the document's one long array. */
void document_put(FILE *out, json_t *value);
void document_put_item(struct document *document, FILE *out, json_t *value);

/* The opening is the JSON before the value: a brace or a comma, the name and a colon. */
void document_put_member(FILE *out, const char *opening, json_t *value);

/* A whole document, for a failure that is found after the status 200 has been chosen. */
void document_put_failure(FILE *out, const char *code, const char *text);
