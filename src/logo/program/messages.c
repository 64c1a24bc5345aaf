/* Digests a program into its message blocks, with their lines as they would be shown. */
#include "logo/program/messages.h"

#include "base/text.h"
#include "logo/program/layout.h"
#include "logo/program/listing_words.h"

#include <stdlib.h>
#include <string.h>

#define TIME_WIDTH 8
#define DATE_WIDTH 10
#define WIDEST_VALUE 6 /* a count */

static uint8_t blank_length(const struct message_line *line)
{
    int text_length = MAX(line->column, (int)strlen(line->text));

    if (line->kind == LINE_TIME || line->kind == LINE_TRIGGER_TIME)
        return TIME_WIDTH;
    if (line->kind == LINE_DATE || line->kind == LINE_TRIGGER_DATE)
        return DATE_WIDTH;
    if (line->kind == LINE_BLOCK_VALUE)
        return (uint8_t)MAX(MIN(OLD_LINE_LENGTH - text_length, WIDEST_VALUE), 1);
    return line->may_show_more;
}

/* The parameters of the block that the line names, if that is there and understood. Else NULL. */
static char *word_parameters(const struct circuit *circuit, const struct message_line *line)
{
    if (line->kind != LINE_BLOCK_VALUE || line->block < 1 || line->block > PROGRAM_MAX_BLOCKS)
        return NULL;

    const struct block *block = &circuit->blocks[line->block - 1];
    struct words words = {""};

    for (size_t i = 0; block->function && i < block->function->parameter_count; i++) {
        if (block_shows_argument(circuit, block, i) && block->arguments[i].kind == ARGUMENT_VALUE)
            text_append(words.text, " %s=%s",
                        parameter_name_text(block->function->parameters[i].name),
                        words_of_argument(block, i).text);
    }
    return *words.text ? xstrdup(words.text) : NULL;
}

static char *word_line(const struct listing *listing, const struct message *message, size_t at,
                       struct blank *blank)
{
    const struct message_line *line = &message->lines[at];
    struct words before = words_of_line(listing, message, at);
    struct words after = {""};

    if (line->kind > LINE_TEXT) {
        before = words_before_live_part(listing, message, at);
        after = words_after_live_part(listing, message, at);
    } else if (line->may_show_more && *before.text) {
        text_append(before.text, " ");
    }
    *blank = (struct blank){(uint8_t)line->kind, line->block, (uint8_t)text_width(before.text),
                            blank_length(line), word_parameters(listing->circuit, line)};
    text_append(before.text, "%.*s%s", blank->length, "??????????", after.text);
    return xstrdup(before.text);
}

static void word_message(const struct listing *listing, const struct message *message,
                         struct wording *wording)
{
    wording->exists = true;
    wording->is_read = !message->unread;
    for (size_t i = 0; i < MESSAGE_LINES && wording->is_read; i++) {
        wording->lines[i] = word_line(listing, message, i, &wording->blanks[i]);
        if (*wording->lines[i])
            wording->line_count = (uint8_t)(i + 1);
    }
}

static void take_wordings(const struct listing *listing, const struct block *block,
                          struct wording wordings[2])
{
    const struct circuit *circuit = listing->circuit;
    const struct argument *number = block_argument(block, PARAMETER_TEXT);

    if (number->kind != ARGUMENT_VALUE)
        return;
    for (size_t i = 0; i < circuit->message_count; i++) {
        const struct message *message = &circuit->messages[i];

        if (message->number == number->value && !wordings[message->second_set].exists)
            word_message(listing, message, &wordings[message->second_set]);
    }

    /* A 0BA4 or 0BA5 stores nothing for a text of empty lines. */
    wordings[0].is_read |= !wordings[0].exists && !circuit_lacks(circuit, PART_TEXTS);
}

static struct source find_witness(const struct circuit *circuit, struct point output)
{
    const struct block *block = &circuit->blocks[output.index];
    const struct argument *acknowledge = block_argument(block, PARAMETER_ACKNOWLEDGE);
    struct source enable = block->inputs[0];
    struct source fed;

    if (circuit_find_fed_bit(circuit, output, &fed))
        return fed;
    if (acknowledge->kind != ARGUMENT_VALUE || acknowledge->value ||
        (enable.kind == SOURCE_POINT && enable.point.kind >= POINT_B))
        return (struct source){.kind = SOURCE_UNKNOWN};
    return enable;
}

static void add_block(struct messages *messages, const struct listing *listing, uint16_t index)
{
    const struct block *block = &listing->circuit->blocks[index];
    const struct argument *priority = block_argument(block, PARAMETER_PRIORITY);
    struct point point = {.kind = POINT_B, .index = index};

    messages->blocks =
        xreallocarray(messages->blocks, messages->count + 1, sizeof *messages->blocks);

    struct message_block *added = &messages->blocks[messages->count++];
    *added = (struct message_block){
        .point = point,
        .priority = priority->kind == ARGUMENT_VALUE ? priority->value : PRIORITY_UNKNOWN,
        .witness = find_witness(listing->circuit, point),
    };
    charset_decode(listing->charset, block->name, added->name, sizeof added->name);
    take_wordings(listing, block, added->wordings);
}

bool messages_digest(struct messages *messages, const struct program *program,
                     const struct charset *charset, const struct charset *second_charset)
{
    struct circuit *circuit = xcalloc(1, sizeof *circuit);
    const struct listing listing = {circuit, charset, second_charset};
    struct error error;
    bool is_sound =
        circuit_decode(circuit, program, &error) && !circuit_lacks(circuit, PART_WIRING);

    *messages = (struct messages){
        .flag_selects =
            circuit->terminals[TERMINAL_M + CHARACTER_SET_FLAG.index].kind != SOURCE_OPEN,
        .lacks_index = circuit_lacks(circuit, PART_TEXT_INDEX),
    };
    for (uint16_t i = 0; is_sound && i < PROGRAM_MAX_BLOCKS; i++) {
        if (circuit->blocks[i].function == &functions[FUNCTION_MESSAGE_TEXT])
            add_block(messages, &listing, i);
    }
    free(circuit);
    return is_sound;
}

static void free_wording(struct wording *wording)
{
    for (size_t i = 0; i < MESSAGE_LINES; i++) {
        free(wording->lines[i]);
        free(wording->blanks[i].parameters);
    }
}

void messages_free(struct messages *messages)
{
    for (size_t i = 0; i < messages->count; i++) {
        free_wording(&messages->blocks[i].wordings[0]);
        free_wording(&messages->blocks[i].wordings[1]);
    }
    free(messages->blocks);
    *messages = (struct messages){0};
}

static bool wordings_differ(const struct wording *a, const struct wording *b)
{
    if (!a->is_read || !b->is_read)
        return false;

    bool differ = a->line_count != b->line_count;
    for (size_t i = 0; i < a->line_count && !differ; i++)
        differ = strcmp(a->lines[i], b->lines[i]) != 0;
    return differ;
}

bool messages_may_be_same(const struct message_block *a, const struct message_block *b)
{
    return point_equal(a->point, b->point) && !wordings_differ(&a->wordings[0], &b->wordings[0]) &&
           !wordings_differ(&a->wordings[1], &b->wordings[1]);
}

const struct wording *messages_choose(const struct messages *messages,
                                      const struct message_block *block, bool flag)
{
    const struct wording *selected = &block->wordings[flag];
    const struct wording *other = &block->wordings[!flag];

    if (selected->exists)
        return selected;
    if (other->exists)
        return messages->flag_selects ? NULL : other;
    return &block->wordings[0];
}
