/* One block of a circuit file. The keys that its group may have follow from its function. */
#include "base/text.h"
#include "logo/program/layout.h"
#include "logosim/circuit/text.h"

#include <string.h>
#include <strings.h>

#define COMMON_KEYS 6
#define MESSAGE_KEYS 2

struct draft {
    struct design *design;
    struct block *block;
    enum time_base base;
    size_t listed; /* entries of the list that is being read */
    bool has_text_number;
};

/* A key can hold neither "!" nor "/". */
static const char *key_for(const char *name)
{
    static const char *const names[] = {"T!", "T!L", "A/M"};
    static const char *const keys[] = {"T-warn", "T-warn-length", "AM"};
    int found = text_find(name, names, LENGTH(names));

    return found < 0 ? name : keys[found];
}

static void read_nothing(struct node node, void *target)
{
    (void)node;
    (void)target;
}

static void read_name(struct node node, void *target)
{
    struct draft *draft = target;

    circuit_text_label(node, draft->design->charset, draft->block->name, BLOCK_NAME_LENGTH);
}

static void read_retentive(struct node node, void *target)
{
    struct block *block = ((struct draft *)target)->block;

    if (node_boolean(node, &block->retentive) && !(block->function->traits & TRAIT_RETENTIVE))
        node_note(node, "%s is %s retentive", block->function->name,
                  block->function->traits & TRAIT_ALWAYS_RETENTIVE ? "always" : "never");
}

static void read_protected(struct node node, void *target)
{
    struct block *block = ((struct draft *)target)->block;

    if (node_boolean(node, &block->protected) && block->function->traits & TRAIT_UNPROTECTABLE)
        node_note(node, "%s cannot be protected", block->function->name);
}

static void read_base(struct node node, void *target)
{
    static const char *const bases[] = {"10ms", "s", "min"};
    unsigned index = 0;

    if (node_choice(node, bases, LENGTH(bases), &index))
        ((struct draft *)target)->base = BASE_10MS + index;
}

static void wire(struct node node, struct draft *draft, size_t input)
{
    struct block *block = draft->block;

    if (block->inputs[input].kind != SOURCE_OPEN)
        node_note(node, "%s is already wired in inputs", block->function->inputs[input]);
    circuit_text_source(node, draft->design->circuit.model, &block->inputs[input]);
}

static void read_listed_input(struct node node, void *target)
{
    struct draft *draft = target;

    wire(node, draft, draft->listed++);
}

static void read_inputs(struct node node, void *target)
{
    struct draft *draft = target;

    draft->listed = 0;
    node_read_list(node, 0, function_input_count(draft->block->function), read_listed_input, draft);
}

static void read_named_input(struct node node, void *target)
{
    struct draft *draft = target;
    size_t input = 0;

    while (strcasecmp(key_for(draft->block->function->inputs[input]), node_name(node)) != 0)
        input++;
    wire(node, draft, input);
}

/* A number or a truth value means what it would between quotes. */
static const char *value_text(struct node node, char text[QUANTITY_SIZE])
{
    double number = 0;

    if (config_setting_type(node.setting) == CONFIG_TYPE_BOOL)
        return config_setting_get_bool(node.setting) ? "yes" : "no";
    if (!config_setting_is_number(node.setting) || !node_number(node, &number))
        return node_string(node);
    snprintf(text, QUANTITY_SIZE, "%.15g", number);
    return text;
}

static bool read_reference(const char *text, const struct model *model, struct argument *argument)
{
    struct source source;
    struct error error;

    if (!source_parse(text, model, &source, &error) || !source_is_block(source) || source.negated)
        return false;
    argument->kind = ARGUMENT_REFERENCE;
    argument->block = (uint8_t)(source.point.index + 1);
    return true;
}

static bool check_value(struct node node, const struct parameter *parameter, int64_t value,
                        enum time_base base)
{
    enum unit unit = parameter_name_unit(parameter->name);
    char least[QUANTITY_SIZE];
    char most[QUANTITY_SIZE];
    uint16_t word = 0;

    if (parameter_allows(parameter, value))
        return !base || (timeword_encode(value, base, &word) && timeword_base(word) == base) ||
               node_mistake(node, "the block's base cannot hold this %s", node_name(node));
    if (value < parameter->min || value > parameter->max)
        return node_mistake(node, "%s must be from %s to %s", node_name(node),
                            quantity_format(unit, parameter->min, least),
                            quantity_format(unit, parameter->max, most));
    if (parameter->single_bit)
        return node_mistake(node, "%s must be a power of two", node_name(node));
    return node_mistake(node, "%s cannot be %s: " TIME_STEPS_TEXT, node_name(node),
                        quantity_format(unit, value, least));
}

static void read_argument(struct node node, const struct parameter *parameter,
                          struct argument *argument, const struct model *model)
{
    enum unit unit = parameter_name_unit(parameter->name);
    char buffer[QUANTITY_SIZE];
    const char *text = value_text(node, buffer);
    struct error error;
    int64_t value = 0;

    if (!text || (unit != UNIT_BLOCK && read_reference(text, model, argument)))
        return;
    /* Whoever writes 630 means 06:30, and would get that many minutes: 10:30. */
    if (unit == UNIT_TIME_OF_DAY && text[strspn(text, "0123456789")] == '\0')
        node_note(node, "%s must be a time of day such as \"06:30\"", node_name(node));
    else if (!quantity_parse(unit, text, &value, &error))
        node_note(node, "%s: %s", node_name(node), error.text);
    else if (check_value(node, parameter, value, argument->base))
        argument->value = (int32_t)value;
}

static void read_parameter(struct node node, void *target)
{
    struct draft *draft = target;
    const struct model *model = draft->design->circuit.model;
    const struct parameter *parameter = draft->block->function->parameters;
    struct argument *argument = draft->block->arguments;

    for (; strcasecmp(key_for(parameter_name_text(parameter->name)), node_name(node)) != 0;
         parameter++)
        argument++;
    if (parameter->storage == STORED_TIME && !parameter->base)
        argument->base = draft->base;
    draft->has_text_number |= parameter->name == PARAMETER_TEXT;
    if (parameter->older == OLDER_LACKS && model->generation < 6)
        node_note(node, "a %s has no %s", model->name, node_name(node));
    else
        read_argument(node, parameter, argument, model);
}

static void read_line(struct node node, void *target)
{
    struct draft *draft = target;
    struct circuit *circuit = &draft->design->circuit;
    struct message *message = &circuit->messages[circuit->message_count - 1];
    struct message_line *line = &message->lines[draft->listed++];

    line->kind = LINE_TEXT;
    circuit_text_label(node, design_charset(draft->design, message->second_set), line->text,
                       circuit->model->generation == 6 ? MESSAGE_LINE_LENGTH : OLD_LINE_LENGTH);
}

static bool has_message(const struct circuit *circuit, int32_t number, bool second_set)
{
    for (size_t i = 0; i < circuit->message_count; i++) {
        if (circuit->messages[i].number == number && circuit->messages[i].second_set == second_set)
            return true;
    }
    return false;
}

/* A block that has not named its text takes the first that is free in both character sets. */
static int32_t choose_text_number(struct draft *draft)
{
    const struct circuit *circuit = &draft->design->circuit;
    const struct function *function = draft->block->function;
    size_t slot = (size_t)(function_parameter(function, PARAMETER_TEXT) - function->parameters);
    int32_t *number = &draft->block->arguments[slot].value;

    while (!draft->has_text_number &&
           (has_message(circuit, *number, false) || has_message(circuit, *number, true)))
        ++*number;
    draft->has_text_number = true;
    return *number;
}

static void read_message(struct node node, struct draft *draft, bool second_set)
{
    struct circuit *circuit = &draft->design->circuit;
    int32_t number = choose_text_number(draft);
    int32_t count = circuit->model->generation == 6 ? CIRCUIT_MAX_MESSAGES : OLD_MESSAGES;

    if (number >= count) {
        node_note(node, "a %s has only the texts 0 to %d", circuit->model->name, count - 1);
    } else if (has_message(circuit, number, second_set)) {
        node_note(node, "another block has given the lines of text %d", number);
    } else if (circuit->message_count == CIRCUIT_MAX_MESSAGES) {
        node_note(node, "both character sets together hold only %d texts", CIRCUIT_MAX_MESSAGES);
    } else {
        circuit->messages[circuit->message_count++] =
            (struct message){.number = (uint8_t)number, .second_set = second_set};
        draft->listed = 0;
        node_read_list(node, 1, MESSAGE_LINES, read_line, draft);
    }
}

static void read_lines(struct node node, void *target)
{
    read_message(node, target, false);
}

static void read_second_lines(struct node node, void *target)
{
    const struct model *model = ((struct draft *)target)->design->circuit.model;

    if (model->generation < 6)
        node_note(node, "a %s has no second character set", model->name);
    else
        read_message(node, target, true);
}

static const struct function *find_function(struct node group)
{
    for (unsigned i = 0; i < (unsigned)config_setting_length(group.setting); i++) {
        struct node node = {config_setting_get_elem(group.setting, i), group.mistakes};

        if (strcasecmp(node_name(node), "function") == 0)
            return node_function(node);
    }
    node_note(group, "%s must be a group with the key \"function\"", node_name(group));
    return NULL;
}

void circuit_text_block(struct node node, struct design *design, struct block *block)
{
    const struct function *function = find_function(node);
    struct group_key
        keys[COMMON_KEYS + FUNCTION_MAX_INPUTS + FUNCTION_MAX_PARAMETERS + MESSAGE_KEYS + 1] = {
            {.name = "function", .read = read_nothing},
            {.name = "name", .read = read_name},
            {.name = "retentive", .read = read_retentive},
            {.name = "protected", .read = read_protected},
            {.name = "base", .read = read_base},
            {.name = "inputs", .read = read_inputs},
        };
    struct group_key *next = keys + COMMON_KEYS;

    if (!function)
        return;
    for (size_t i = 0; i < function_input_count(function); i++)
        *next++ = (struct group_key){key_for(function->inputs[i]), read_named_input, false};
    for (size_t i = 0; i < function->parameter_count; i++)
        *next++ = (struct group_key){key_for(parameter_name_text(function->parameters[i].name)),
                                     read_parameter, false};
    if (function_id(function) == FUNCTION_MESSAGE_TEXT) {
        *next++ = (struct group_key){"lines", read_lines, false};
        *next = (struct group_key){"second_lines", read_second_lines, false};
    }
    block_init(block, function);
    node_read_group(node, keys, &(struct draft){.design = design, .block = block});
}
