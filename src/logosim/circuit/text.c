/* The top level of a circuit file. Blocks are in block.c. */
#include "logosim/circuit/text.h"

#include "base/text.h"
#include "logosim/engine/engine.h"

#include <string.h>

struct reading {
    struct design *design;
    size_t outputs_in_stop; /* read so far */
    unsigned block_lines[PROGRAM_MAX_BLOCKS];
    unsigned terminal_lines[TERMINAL_COUNT];
};

void circuit_text_source(struct node node, const struct model *model, struct source *source)
{
    const char *text = node_string(node);
    struct error error;

    if (text && !source_parse(text, model, source, &error))
        node_note(node, "%s", error.text);
}

void circuit_text_label(struct node node, const struct charset *charset, char *text, size_t most)
{
    const char *label = node_string(node);
    struct error error;

    if (!label)
        return;
    if (!text_is_printable(label))
        node_note(node, "%s holds a character that is not printable", node_name(node));
    else if (text_width(label) > most)
        node_note(node, "\"%.40s\" is longer than the controller's limit of %zu characters", label,
                  most);
    else if (!charset_encode(charset, label, text, most + 1, &error))
        node_note(node, "%s", error.text);
}

static void read_charset(struct node node, void *target)
{
    node_charset(node, &((struct reading *)target)->design->charset);
}

static void read_second_charset(struct node node, void *target)
{
    node_charset(node, &((struct reading *)target)->design->second_charset);
}

static void read_title(struct node node, void *target)
{
    struct design *design = ((struct reading *)target)->design;

    circuit_text_label(node, design->charset, design->circuit.title, PROGRAM_TITLE_SIZE);
}

static void read_checksum(struct node node, void *target)
{
    struct circuit *circuit = &((struct reading *)target)->design->circuit;
    unsigned checksum = 0;

    node_unsigned(node, 0, UINT16_MAX, &checksum);
    circuit->checksum = (uint16_t)checksum;
    circuit->parts |= PART_BIT(PART_CHECKSUM);
}

/* For a group whose keys are the names of blocks or terminals. */
static void read_members(struct node node, node_reader *read, void *target)
{
    if (!config_setting_is_group(node.setting)) {
        node_note(node, "%s must be a group in braces: { ... }", node_name(node));
        return;
    }
    for (unsigned i = 0; i < (unsigned)config_setting_length(node.setting); i++)
        read((struct node){config_setting_get_elem(node.setting, i), node.mistakes}, target);
}

/* B2 and B002 are two keys, but one block. */
static bool claim(struct node node, unsigned *line)
{
    if (*line)
        return node_mistake(node, "%s is already given on line %u", node_name(node), *line);
    *line = node_line(node);
    return true;
}

static void read_block(struct node node, void *target)
{
    struct reading *reading = target;
    struct circuit *circuit = &reading->design->circuit;
    const char *rest = node_name(node);
    uint32_t number = 0;

    if (!text_take_prefix(&rest, "B") ||
        !text_parse_number(rest, circuit->model->blocks, &number) || number == 0)
        node_note(node, "\"%.40s\" is no block; a %s has B1 to B%u", node_name(node),
                  circuit->model->name, circuit->model->blocks);
    else if (claim(node, &reading->block_lines[number - 1]))
        circuit_text_block(node, reading->design, &circuit->blocks[number - 1]);
}

static void read_blocks(struct node node, void *target)
{
    read_members(node, read_block, target);
}

static void read_output(struct node node, void *target)
{
    struct reading *reading = target;
    struct circuit *circuit = &reading->design->circuit;
    struct error error;
    size_t terminal = 0;

    if (!terminal_parse(node_name(node), circuit->model, &terminal, &error))
        node_note(node, "%s", error.text);
    else if (claim(node, &reading->terminal_lines[terminal]))
        circuit_text_source(node, circuit->model, &circuit->terminals[terminal]);
}

static void read_outputs(struct node node, void *target)
{
    read_members(node, read_output, target);
}

static void read_output_in_stop(struct node node, void *target)
{
    struct reading *reading = target;
    unsigned value = 0;

    node_unsigned(node, 0, ANALOG_SPAN, &value);
    reading->design->circuit.outputs_in_stop[reading->outputs_in_stop++] = (int16_t)value;
    reading->design->circuit.stop_sets_outputs = true;
}

static void read_outputs_in_stop(struct node node, void *target)
{
    node_read_list(node, 1, 2, read_output_in_stop, target);
}

static const struct group_key file_keys[] = {
    {.name = "charset", .read = read_charset},
    {.name = "second_charset", .read = read_second_charset},
    {.name = "title", .read = read_title},
    {.name = "checksum", .read = read_checksum},
    {.name = "blocks", .read = read_blocks},
    {.name = "outputs", .read = read_outputs, .required = true},
    {.name = "outputs_in_stop", .read = read_outputs_in_stop},
    {0},
};

static bool check_circuit(const struct reading *reading, struct mistakes *mistakes)
{
    struct culprit culprit;
    struct error error;

    if (engine_check(&reading->design->circuit, &culprit, &error))
        return true;
    return mistake_at(mistakes,
                      culprit.block ? reading->block_lines[culprit.block - 1]
                                    : reading->terminal_lines[culprit.terminal],
                      "%s", error.text);
}

bool circuit_text_read(struct design *design, const void *bytes, size_t size,
                       const struct model *model, struct mistakes *mistakes)
{
    struct reading reading = {.design = design};

    circuit_init(&design->circuit, model);
    design->circuit.power_on_display = 1; /* inputs and outputs, as in the recorded 0BA5 */
    node_read_file(bytes, size, file_keys, &reading, mistakes);
    return mistakes->count == 0 && check_circuit(&reading, mistakes);
}
