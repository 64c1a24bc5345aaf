/* A listing as a Graphviz drawing. */
#include "logo/program/listing_words.h"

/* In a label, Graphviz reads backslashes as escapes and ampersands as entities. */
static void write_escaped(const char *text, FILE *out)
{
    for (; *text; text++) {
        if (*text == '"' || *text == '\\')
            fputc('\\', out);
        fputc(*text, out);
        if (*text == '&')
            fputs("amp;", out);
    }
}

static void write_edge(struct source source, const char *to, const char *input, FILE *out)
{
    bool negated = source.negated;

    if (source.kind == SOURCE_OPEN)
        return;
    source.negated = false;
    fprintf(out, "  \"%s\" -> \"%s\" [label=\"%s\"%s];\n", words_of_source(source).text, to, input,
            negated ? ", arrowhead=odot" : "");
}

static void write_message(const struct listing *listing, const struct message *message, FILE *out)
{
    if (message->unread)
        fputs("\\n(text not read)", out);
    for (size_t i = 0; i < MESSAGE_LINES; i++) {
        struct words line = words_of_whole_line(listing, message, i);

        if (*line.text) {
            fputs("\\n", out);
            write_escaped(line.text, out);
        }
    }
}

/* A 0BA6 may have the text in both character sets. */
static void write_messages(const struct listing *listing, int32_t number, FILE *out)
{
    const struct circuit *circuit = listing->circuit;

    for (size_t i = 0; i < circuit->message_count; i++) {
        if (circuit->messages[i].number == number)
            write_message(listing, &circuit->messages[i], out);
    }
}

static void write_node(const struct listing *listing, const struct block *block, const char *id,
                       FILE *out)
{
    const struct function *function = block->function;
    const struct argument *text = block_argument(block, PARAMETER_TEXT);

    fprintf(out, "  \"%s\" [shape=box, label=\"%s%s", id, id, *block->name ? " " : "");
    write_escaped(words_of_name(listing, block->name).text, out);
    fprintf(out, "\\n%s", words_of_function(block).text);
    for (size_t i = 0; function && i < function->parameter_count; i++) {
        if (block_shows_argument(listing->circuit, block, i))
            fprintf(out, "%s%s=%s", i % 2 ? "  " : "\\n",
                    parameter_name_text(function->parameters[i].name),
                    words_of_argument(block, i).text);
    }
    if (text && text->kind == ARGUMENT_VALUE)
        write_messages(listing, text->value, out);
    if (block_shows_bytes(block))
        fprintf(out, "\\n%s", words_of_bytes(block).text);
    fprintf(out, "%s%s\"];\n", block->retentive ? "\\nretentive" : "",
            block->protected ? "\\nprotected" : "");
}

static void write_wires(const struct block *block, const char *id, FILE *out)
{
    const struct function *function = block->function;
    bool is_basic = function_is_basic(function);

    for (size_t i = 0; i < function_input_count(function); i++)
        write_edge(block->inputs[i], id, is_basic ? "" : function->inputs[i], out);
    for (size_t i = 0; i < function->parameter_count; i++) {
        if (block->arguments[i].block)
            fprintf(out, "  \"B%d\" -> \"%s\" [label=\"%s\", style=dashed];\n",
                    block->arguments[i].block, id,
                    parameter_name_text(function->parameters[i].name));
    }
}

void listing_write_dot(const struct listing *listing, FILE *out)
{
    const struct circuit *circuit = listing->circuit;

    fputs("digraph program {\n  rankdir=LR;\n  label=\"", out);
    write_escaped(words_of_name(listing, circuit->title).text, out);
    fputs("\";\n", out);
    for (size_t i = 0; i < PROGRAM_MAX_BLOCKS; i++) {
        const struct block *block = &circuit->blocks[i];
        char id[POINT_NAME_SIZE];

        snprintf(id, sizeof id, "B%zu", i + 1);
        if (block->used)
            write_node(listing, block, id, out);
        if (block->used && block->function)
            write_wires(block, id, out);
    }
    for (size_t i = 0; i < TERMINAL_COUNT; i++)
        write_edge(circuit->terminals[i], words_of_terminal(i).text, "", out);
    fputs("}\n", out);
}
