/* Finds each PLC's row, also after it has been renamed, and reads and writes its counters. */
#include "history/sqlite/internal.h"

#include "base/text.h"

#include <inttypes.h>
#include <stdio.h>
#include <strings.h>

static bool is_claimed(const struct batch *batch, int64_t id)
{
    for (size_t i = 0; i < batch->plc_count; i++) {
        if (batch->plcs[i].id == id)
            return true;
    }
    return false;
}

/* Gives a PLC without an id the first row that no other has. The rows have an id and a name. */
static void claim_first(const struct batch *batch, struct batch_plc *plc, sqlite3_stmt *rows)
{
    while (plc->id == 0 && db_next(rows)) {
        if (is_claimed(batch, sqlite3_column_int64(rows, 0)))
            continue;
        plc->id = sqlite3_column_int64(rows, 0);
        if (plc->wants_totals && !plc->has_read_totals)
            snprintf(plc->saved_name, sizeof plc->saved_name, "%s", db_text(rows, 1));
    }
    sqlite3_reset(rows);
}

/* Matches PLCs to rows as counters_assign() does: all by name first, then by device. */
static void identify(struct batch *batch)
{
    static const char by_name[] = "SELECT id, name FROM plcs WHERE name = ?";
    static const char by_device[] = "SELECT id, name FROM plcs WHERE pg = ? OR td = ?";
    struct batch_plc *end = batch->plcs + batch->plc_count;

    for (struct batch_plc *plc = batch->plcs; plc < end; plc++)
        claim_first(batch, plc, db_query(by_name, WITH(TEXT(plc->saved_name))));
    for (struct batch_plc *plc = batch->plcs; plc < end; plc++)
        claim_first(batch, plc, db_query(by_name, WITH(TEXT(plc->name))));
    for (struct batch_plc *plc = batch->plcs; plc < end; plc++) {
        claim_first(
            batch, plc,
            db_query(by_device, WITH(TEXT(plc->devices[LINK_PG]), TEXT(plc->devices[LINK_TD]))));
    }
}

void totals_keep_ids(const struct batch *batch)
{
    if (!db_is_ok())
        return;
    db_file.plc_ids = xreallocarray(db_file.plc_ids, batch->plc_count + 1, sizeof(int64_t));
    db_file.plc_count = batch->plc_count;
    for (size_t i = 0; i < batch->plc_count; i++)
        db_file.plc_ids[i] = batch->plcs[i].id;
}

int64_t totals_plc_id(size_t number)
{
    return number < db_file.plc_count ? db_file.plc_ids[number] : 0;
}

static void raise_to(struct batch_plc *plc, size_t bit, struct total saved)
{
    struct total *total = &plc->totals[bit];
    struct total *addition = &plc->additions[bit];

    if (saved.rises > total->rises) {
        addition->rises += saved.rises - total->rises;
        total->rises = saved.rises;
    }
    if (saved.on_time > total->on_time) {
        addition->on_time += saved.on_time - total->on_time;
        total->on_time = saved.on_time;
    }
    total->value = total->is_used ? total->value : saved.value;
    addition->value = saved.value;
    total->is_used = addition->is_used = true;
}

static void read_what_was_seen(struct batch_plc *plc)
{
    sqlite3_stmt *row =
        db_query("SELECT saw_terminals, saw_blocks FROM plcs WHERE id = ?", WITH(INT(plc->id)));

    if (db_next(row)) {
        plc->saw_terminals = sqlite3_column_int(row, 0) != 0;
        plc->saw_blocks = sqlite3_column_int(row, 1) != 0;
    }
    sqlite3_reset(row);
}

/* A damaged count begins at 0. The failure waits until the others have been rescued. */
static int64_t take_count(struct batch_plc *plc, sqlite3_stmt *row, int column, int64_t highest)
{
    if (db_has_integer(row, column, 0, highest))
        return sqlite3_column_int64(row, column);
    plc->has_damaged_total = true;
    return 0;
}

static struct total take_total(struct batch_plc *plc, sqlite3_stmt *row)
{
    usec_t on_time = take_count(plc, row, 2, DB_LARGEST);

    return (struct total){true, take_count(plc, row, 3, 1) != 0,
                          (uint32_t)take_count(plc, row, 1, UINT32_MAX),
                          MIN(on_time, SECONDS(UINT32_MAX))};
}

/* Nothing is taken unless all of it can be read, as a later attempt would add it again. */
static void read_plc(struct batch_plc *plc)
{
    sqlite3_stmt *rows =
        db_query("SELECT point, rises, on_us, value FROM totals WHERE plc = ?", WITH(INT(plc->id)));
    struct total saved[IMAGE_BITS] = {{0}};
    struct point_range range;
    struct error error;
    size_t bit = 0;

    while (db_next(rows)) {
        if (point_range_parse(db_text(rows, 0), &range, &error) &&
            point_is_image_bit(range.first) && image_bit_of(range.first, &bit))
            saved[bit] = take_total(plc, rows);
    }
    if (plc->wants_totals)
        read_what_was_seen(plc);
    for (bit = 0; bit < IMAGE_BITS && db_is_ok(); bit++) {
        if (saved[bit].is_used)
            raise_to(plc, bit, saved[bit]);
    }
    plc->has_read_totals |= plc->wants_totals && db_is_ok();
}

/* The row has an id, a name, and whether it has devices, as it does while it is configured. */
static void name_if_orphaned(struct batch *batch, sqlite3_stmt *row)
{
    int64_t id = sqlite3_column_int64(row, 0);
    char *list = batch->orphans.text;
    char ending[32] = "";

    for (const struct batch_plc *plc = batch->plcs; plc < batch->plcs + batch->plc_count; plc++) {
        if (plc->id == id && (plc->devices[LINK_PG] || plc->devices[LINK_TD]))
            return;
        if (plc->id != id && strcasecmp(plc->name, db_text(row, 1)) == 0)
            snprintf(ending, sizeof ending, " #%" PRId64, id); /* as write_plc() renames it */
    }
    if (*ending || sqlite3_column_int(row, 2))
        text_append_to(list, sizeof batch->orphans.text, "%s\"%s%s\"", *list ? ", " : "",
                       db_text(row, 1), ending);
}

static void name_orphans(struct batch *batch)
{
    sqlite3_stmt *rows = db_query("SELECT id, name, coalesce(pg, td) IS NOT NULL FROM plcs"
                                  " WHERE id IN (SELECT plc FROM totals)",
                                  NULL);

    batch->orphans.text[0] = '\0';
    while (db_next(rows))
        name_if_orphaned(batch, rows);
}

/*
 * A file that turns up while logod runs may be the real one, on a disk that was mounted late. So
 * its totals are not overwritten by lower ones. They count only once, even if the file cannot be
 * written for long, as a counter may be cleared meanwhile.
 */
static void read_if_new(struct batch *batch)
{
    static int64_t last_read;
    int64_t version = db_run("SELECT (run >> 1) + age FROM state", NULL);

    if (db_file.has_our_run || version == last_read)
        return;
    for (size_t i = 0; i < batch->plc_count; i++)
        read_plc(&batch->plcs[i]);
    if (db_is_ok())
        last_read = version;
}

/* Totals that are awaited come first, as any other page may be damaged. */
void totals_read(struct batch *batch)
{
    for (size_t i = 0; i < batch->plc_count; i++) {
        batch->plcs[i].id = 0;
        batch->plcs[i].has_damaged_total = false;
    }
    if (!db_file.has_schema)
        return;
    identify(batch);
    totals_keep_ids(batch);
    for (size_t i = 0; i < batch->plc_count; i++) {
        if (batch->plcs[i].wants_totals)
            read_plc(&batch->plcs[i]);
    }
    read_if_new(batch);
    name_orphans(batch);
    for (size_t i = 0; i < batch->plc_count; i++) {
        if (batch->plcs[i].has_damaged_total)
            db_fail_on_cell();
    }
}

/* Statements that would change nothing are made to match no row, so that no page is written. */
static void write_plc(struct batch_plc *plc)
{
    char name[POINT_NAME_SIZE];
    struct point point;

    db_run("UPDATE plcs SET name = name || ' #' || id WHERE name = ? AND id != ?",
           WITH(TEXT(plc->name), INT(plc->id)));
    if (plc->id == 0) {
        db_run("INSERT INTO plcs (name) VALUES (?)", WITH(TEXT(plc->name)));
        plc->id = db_run("SELECT last_insert_rowid()", NULL);
    }
    db_run("UPDATE plcs SET name = ?2, pg = ?3, td = ?4, saw_terminals = ?5, saw_blocks = ?6"
           " WHERE id = ?1 AND (name != ?2 COLLATE BINARY OR pg IS NOT ?3 OR td IS NOT ?4"
           " OR saw_terminals != ?5 OR saw_blocks != ?6)",
           WITH(INT(plc->id), TEXT(plc->name), TEXT(plc->devices[LINK_PG]),
                TEXT(plc->devices[LINK_TD]), INT(plc->saw_terminals), INT(plc->saw_blocks)));
    for (size_t bit = 0; bit < IMAGE_BITS; bit++) {
        if (plc->totals[bit].is_used && image_point_at(bit, &point))
            db_run("INSERT INTO totals VALUES (?1, ?2, ?3, ?4, ?5) ON CONFLICT (plc, point)"
                   " DO UPDATE SET rises = ?3, on_us = ?4, value = ?5"
                   " WHERE rises != ?3 OR on_us != ?4 OR value != ?5",
                   WITH(INT(plc->id), TEXT(point_name(point, name)), INT(plc->totals[bit].rises),
                        INT(plc->totals[bit].on_time), INT(plc->totals[bit].value)));
    }
}

void totals_write(struct batch *batch)
{
    if (!db_file.has_our_run)
        db_run("UPDATE plcs SET pg = NULL, td = NULL", NULL);
    for (size_t i = 0; i < batch->plc_count; i++)
        write_plc(&batch->plcs[i]);
}
