/* Cuts a program into the pieces that go over PG, at the borders that Soft Comfort keeps. */
#include "link/pg/internal.h"

#define LONGEST_READ_0BA6 16 /* it is known to serve this many, and to refuse 512 */
#define LONGEST_BYTEWISE 2   /* parts this small go a byte at a time */

/* Where the wiring passes from one kind of terminal to the next, on a 0BA4/5 and on a 0BA6. */
static const uint8_t wiring_borders[][6] = {
    {40, 100, 120, 160, PROGRAM_WIRING_SIZE},
    {40, 100, 120, 160, 180, PROGRAM_WIRING_SIZE},
};

/* A 0BA6 answers a byte read of its program memory with 00. */
bool pg_piece_is_byte(const struct model *model, struct pg_spot spot)
{
    return model->generation < 6 && part_place(model, spot.part).size <= LONGEST_BYTEWISE;
}

static size_t next_border(const struct model *model, struct pg_spot spot)
{
    const uint8_t *border = wiring_borders[model->generation == 6];

    if (spot.part != PART_WIRING)
        return part_place(model, spot.part).size;
    while (*border <= spot.at)
        border++;
    return *border;
}

size_t pg_piece_size(const struct model *model, struct pg_spot spot, bool is_write)
{
    size_t longest = model->generation == 6 ? LONGEST_READ_0BA6 : PG_MAX_READ;

    if (pg_piece_is_byte(model, spot))
        return 1;
    return MIN(next_border(model, spot) - spot.at, is_write ? PG_MAX_WRITE : longest);
}

/* No example shows whether a text lies at its entry's place in the index, or at its number. */
static bool is_text_wanted(const struct program *program, size_t slot)
{
    for (size_t entry = 0; entry < PROGRAM_TEXTS; entry++) {
        if (program->text_index[2 * entry] == slot)
            return true;
    }
    return program_uses_text(program, slot);
}

static bool is_wanted(const struct program *program, struct pg_spot spot)
{
    return spot.part != PART_TEXTS || program->model->generation < 6 ||
           is_text_wanted(program, spot.at / PROGRAM_TEXT_SIZE);
}

struct pg_spot pg_piece_seek(const struct program *program, struct pg_spot spot)
{
    while (spot.part < PART_COUNT) {
        if (spot.at >= part_place(program->model, spot.part).size ||
            !program_has_part(program, spot.part))
            spot = (struct pg_spot){spot.part + 1, 0};
        else if (!is_wanted(program, spot))
            spot.at += PROGRAM_TEXT_SIZE;
        else
            break;
    }
    return spot;
}

size_t pg_piece_position(const struct program *program, struct pg_spot spot)
{
    size_t position = 0;

    for (enum program_part part = 0; part <= spot.part && part < PART_COUNT; part++) {
        size_t end = part == spot.part ? spot.at : part_place(program->model, part).size;

        for (size_t at = 0; at < end; at += PROGRAM_TEXT_SIZE) {
            if (is_wanted(program, (struct pg_spot){part, at}))
                position += MIN(end - at, PROGRAM_TEXT_SIZE);
        }
    }
    return position;
}
