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

/* Adds "name=value", or the value alone, to the last column, which wraps. */
static void put_detail(struct page *page, const char *name, const char *value)
{
    char detail[2 * sizeof(struct words)];

    snprintf(detail, sizeof detail, "%s%s%s", name, *name ? "=" : "", value);
    if (page->column > details_column(page) && page->column + 2 + text_width(detail) > PAGE_WIDTH)
        end_line(page);
    put_at(page, MAX(page->column + 2, details_column(page)), detail);
}

static void write_details(struct page *page, const struct block *block)
{
    const struct function *function = block->function;
    bool is_basic = function_id(function) <= FUNCTION_NAND_EDGE;

    for (size_t i = 0; i < function_input_count(function); i++) {
        if (block->inputs[i].kind != SOURCE_OPEN)
            put_detail(page, is_basic ? "" : function->inputs[i],
                       words_of_source(block->inputs[i]).text);
    }
    for (size_t i = 0; i < function->parameter_count; i++) {
        if (block_shows_argument(page->listing->circuit, block, i))
            put_detail(page, parameter_name_text(function->parameters[i].name),
                       words_of_argument(block, i).text);
    }
    if (block->retentive)
        put_detail(page, "", "retentive");
    if (block->protected)
        put_detail(page, "", "protected");
}

static void write_block(struct page *page, const struct block *block, size_t number)
{
    char label[POINT_NAME_SIZE];
    size_t function_column = details_column(page) - page->function_width;

    snprintf(label, sizeof label, "B%zu", number);
    put_at(page, 2, label);
    put_at(page, function_column - page->name_width,
           words_of_name(page->listing, block->name).text);
    put_at(page, function_column, words_of_function(block).text);
    if (block->function)
        write_details(page, block);
    if (block_shows_bytes(block))
        put_detail(page, "stored", words_of_bytes(block).text);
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
    size_t count = MESSAGE_LINES;

    while (count > 0 && !*message->lines[count - 1].text &&
           message->lines[count - 1].kind <= LINE_TEXT)
        count--;
    fprintf(out, "\nMessage text %d%s\n", message->number,
            message->second_set ? ", in the second character set" : "");
    for (size_t i = 0; i < count; i++) {
        struct words text = words_of_line(listing, message, i);
        struct words live = words_of_live_part(&message->lines[i]);

        fprintf(out, "  |%s%s", *text.text ? " " : "", text.text);
        if (*live.text)
            fprintf(out, " [%s]", live.text);
        fputc('\n', out);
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

static void write_notes(const struct circuit *circuit, FILE *out)
{
    static const enum program_part listed[] = {PART_NAMES, PART_WIRING, PART_TEXTS};
    bool any_stored = false;

    for (size_t i = 0; i < PROGRAM_MAX_BLOCKS; i++)
        any_stored |= circuit->blocks[i].used && block_shows_bytes(&circuit->blocks[i]);
    if (any_stored)
        fputs("\nA block with stored= is understood only in part. \"?\" is a value that cannot be\n"
              "decoded. Which parameter is fed by \"(a block)\" is reported, not confirmed.\n",
              out);
    for (size_t i = 0; circuit->parts && i < LENGTH(listed); i++) {
        if (!(circuit->parts & PART_BIT(listed[i])))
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
    write_notes(circuit, out);
}
