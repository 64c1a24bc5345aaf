/* A listing as text for people. */
#include "base/text.h"
#include "logo/program/listing_words.h"

#include <string.h>

#define PAGE_WIDTH 100

struct page {
    const struct listing *listing;
    FILE *out;
    size_t name_width; /* with the gap after it; 0 if no block has a name */
    size_t function_width;
    size_t column;
};

static size_t details_column(const struct page *page)
{
    return strlen("  B200  ") + page->name_width + page->function_width;
}

/* Spaces go out only with what follows them, so that no line ends in any. */
static void put_at(struct page *page, size_t column, const char *text)
{
    if (!*text)
        return;
    fprintf(page->out, "%*s%s", (int)(column - page->column), "", text);
    page->column = column + text_width(text);
}

static void end_line(struct page *page)
{
    if (page->column > 0)
        fputc('\n', page->out);
    page->column = 0;
}

/* Adds to the last column, which wraps. */
static void put_detail(struct page *page, const char *detail)
{
    if (page->column > details_column(page) && page->column + 2 + text_width(detail) > PAGE_WIDTH)
        end_line(page);
    put_at(page, MAX(page->column + 2, details_column(page)), detail);
}

static void write_block(struct page *page, const struct block *block, size_t number)
{
    char label[POINT_NAME_SIZE];
    struct words details[BLOCK_MAX_DETAILS];
    size_t count = words_of_details(page->listing->circuit, block, details);
    size_t function_column = details_column(page) - page->function_width;

    snprintf(label, sizeof label, "B%zu", number);
    put_at(page, 2, label);
    put_at(page, function_column - page->name_width,
           words_of_name(page->listing, block->name).text);
    put_at(page, function_column, words_of_function(block).text);
    for (size_t i = 0; i < count; i++)
        put_detail(page, details[i].text);
    end_line(page);
}

static void write_blocks(struct page *page)
{
    const struct block *blocks = page->listing->circuit->blocks;

    for (size_t i = 0; i < PROGRAM_MAX_BLOCKS; i++) {
        if (!blocks[i].used)
            continue;

        size_t name_width = text_width(words_of_name(page->listing, blocks[i].name).text);
        size_t function_width = strlen(words_of_function(&blocks[i]).text);
        page->name_width = MAX(page->name_width, name_width ? name_width + 2 : 0);
        page->function_width = MAX(page->function_width, function_width + 2);
    }
    fputs(page->function_width ? "\nBlocks\n" : "\nNo blocks\n", page->out);
    for (size_t i = 0; i < PROGRAM_MAX_BLOCKS; i++) {
        if (blocks[i].used)
            write_block(page, &blocks[i], i + 1);
    }
}

static void write_terminals(const struct circuit *circuit, FILE *out)
{
    const char *heading = "\nOutputs and flags\n";

    for (size_t i = 0; i < TERMINAL_COUNT; i++) {
        if (circuit->terminals[i].kind == SOURCE_OPEN)
            continue;
        fprintf(out, "%s  %-4s  %s\n", heading, words_of_terminal(i).text,
                words_of_source(circuit->terminals[i]).text);
        heading = "";
    }
}

static void write_message(const struct listing *listing, const struct message *message, FILE *out)
{
    fprintf(out, "\nMessage text %d%s%s\n", message->number,
            message->second_set ? ", in the second character set" : "",
            message->unread ? ": not read" : "");
    for (size_t i = 0; i < message_line_count(message); i++) {
        struct words text = words_of_whole_line(listing, message, i);

        fprintf(out, "  |%s%s\n", *text.text ? " " : "", text.text);
    }
}

static void write_heading(const struct listing *listing, FILE *out)
{
    const struct circuit *circuit = listing->circuit;

    fputs("Program", out);
    if (*circuit->title)
        fprintf(out, " \"%s\"", words_of_name(listing, circuit->title).text);
    fprintf(out, " of a %s", circuit->model->name);
    if (circuit->parts & PART_BIT(PART_CHECKSUM))
        fprintf(out, ", checksum 0x%04X", circuit->checksum);
    fputc('\n', out);
}

static bool names_a_feeding_block(const struct block *block)
{
    for (size_t i = 0; i < FUNCTION_MAX_PARAMETERS; i++) {
        if (block->arguments[i].block)
            return true;
    }
    return false;
}

static void write_block_notes(const struct circuit *circuit, FILE *out)
{
    bool any_stored = false;
    bool any_fed = false;

    for (size_t i = 0; i < PROGRAM_MAX_BLOCKS; i++) {
        any_stored |= circuit->blocks[i].used && block_shows_bytes(&circuit->blocks[i]);
        any_fed |= circuit->blocks[i].used && names_a_feeding_block(&circuit->blocks[i]);
    }
    if (any_stored)
        fputs("\nA block with stored= is understood only in part. \"?\" is a value that cannot be\n"
              "decoded, and \"(a block)\" the value of a block that cannot be told.\n",
              out);
    if (any_fed)
        fputs("\nWhich block feeds which parameter is decoded by a rule that is reported, not\n"
              "confirmed.\n",
              out);
}

static void write_charset_note(const struct listing *listing, FILE *out)
{
    const struct circuit *circuit = listing->circuit;
    bool any_second = false;

    for (size_t i = 0; i < circuit->message_count; i++)
        any_second |= circuit->messages[i].second_set && !circuit->messages[i].unread;
    if (any_second && !listing->second_charset)
        fprintf(out, "\nNo second character set was named, so its texts are shown as %s.\n",
                charset_name(listing->charset));
}

/* Only parts that a listing shows are named. */
static void write_missing_parts(const struct circuit *circuit, FILE *out)
{
    static const enum program_part listed[] = {PART_NAMES, PART_WIRING, PART_TEXTS, PART_TITLE};

    for (size_t i = 0; i < LENGTH(listed); i++) {
        if (circuit_lacks(circuit, listed[i]))
            fprintf(out, "\nNot read: %s\n", part_names[listed[i]]);
    }
}

void listing_write_text(const struct listing *listing, FILE *out)
{
    const struct circuit *circuit = listing->circuit;

    write_heading(listing, out);
    write_blocks(&(struct page){.listing = listing, .out = out});
    write_terminals(circuit, out);
    for (size_t i = 0; i < circuit->message_count; i++)
        write_message(listing, &circuit->messages[i], out);
    write_block_notes(circuit, out);
    write_charset_note(listing, out);
    write_missing_parts(circuit, out);
    if (circuit->fails_checksum)
        fputs("\nThe program does not add up to its checksum, so it may be damaged.\n", out);
}
