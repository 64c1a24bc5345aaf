/* Reads groups by their tables of keys, and checks the type and range of each value. */
#include "config/node.h"

#include "base/suggest.h"
#include "base/text.h"
#include "config/source.h"
#include "config/syntax.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

unsigned node_line(struct node node)
{
    return MAX(config_setting_source_line(node.setting), 1);
}

const char *node_name(struct node node)
{
    for (const config_setting_t *at = node.setting; at; at = config_setting_parent(at)) {
        if (config_setting_name(at))
            return config_setting_name(at);
    }
    return "the file";
}

static bool is_element(struct node node)
{
    return !config_setting_name(node.setting) && !config_setting_is_root(node.setting);
}

static bool wrong_type(struct node node, const char *expected)
{
    return node_mistake(node, "%s%s must be %s", is_element(node) ? "each entry of " : "",
                        node_name(node), expected);
}

static struct node child(struct node node, size_t index)
{
    return (struct node){config_setting_get_elem(node.setting, (unsigned)index), node.mistakes};
}

static size_t child_count(struct node node)
{
    return (size_t)config_setting_length(node.setting);
}

static bool check_key_is_known(struct node node, const struct group_key keys[])
{
    struct suggestion suggestion = {.word = node_name(node)};
    char known[400] = "";

    for (const struct group_key *key = keys; key->name; key++) {
        if (strcasecmp(suggestion.word, key->name) == 0)
            return true;
    }
    for (const struct group_key *key = keys; key->name; key++) {
        suggestion_offer(&suggestion, key->name);
        text_append(known, "%s%s", key > keys ? ", " : "; the keys here are ", key->name);
    }
    return node_mistake(node, "unknown key \"%.40s\"%s", suggestion.word,
                        suggestion.best ? hint_at(suggestion.best).text : known);
}

static bool check_keys_are_known(struct node group, const struct group_key keys[])
{
    bool known = true;

    for (size_t i = 0; i < child_count(group) && !mistakes_overflowed(group.mistakes); i++)
        known &= check_key_is_known(child(group, i), keys);
    return known;
}

static bool read_key(struct node group, const struct group_key *key, void *target)
{
    for (size_t i = 0; i < child_count(group); i++) {
        if (strcasecmp(node_name(child(group, i)), key->name) == 0) {
            key->read(child(group, i), target);
            return true;
        }
    }
    return false;
}

bool node_read_group(struct node node, const struct group_key keys[], void *target)
{
    size_t before = node.mistakes->count;

    if (!config_setting_is_group(node.setting))
        return wrong_type(node, "a group in braces: { ... }");

    /* A key that is missing beside an unknown one is most likely that one, misspelt. */
    bool all_known = check_keys_are_known(node, keys);
    for (const struct group_key *key = keys; key->name; key++) {
        if (!read_key(node, key, target) && key->required && all_known)
            node_note(node, "%s%s needs the key \"%s\"", is_element(node) ? "this entry of " : "",
                      node_name(node), key->name);
    }
    return node.mistakes->count == before;
}

void node_read_file(const void *bytes, size_t size, const struct group_key keys[], void *target,
                    struct mistakes *mistakes)
{
    char *text = source_from_bytes(bytes, size, mistakes);
    config_t config;

    config_init(&config);
    if (text && syntax_parse(text, &config, mistakes))
        node_read_group((struct node){config_root_setting(&config), mistakes}, keys, target);
    config_destroy(&config);
    free(text);
}

size_t node_length(struct node node)
{
    return config_setting_is_list(node.setting) ? child_count(node) : 1;
}

void node_read_list(struct node node, size_t least, size_t most, node_reader *read, void *target)
{
    size_t length = node_length(node);

    if (length < least || length > most) {
        node_note(node, "%s must have %zu to %zu entries, not %zu", node_name(node), least, most,
                  length);
        return;
    }
    for (size_t i = 0; i < length && !mistakes_overflowed(node.mistakes); i++)
        read(config_setting_is_list(node.setting) ? child(node, i) : node, target);
}

bool node_is_whole_number(struct node node)
{
    return config_setting_type(node.setting) == CONFIG_TYPE_INT64;
}

bool node_boolean(struct node node, bool *value)
{
    if (config_setting_type(node.setting) != CONFIG_TYPE_BOOL)
        return wrong_type(node, "true or false, without quotes");
    *value = config_setting_get_bool(node.setting);
    return true;
}

bool node_unsigned(struct node node, unsigned least, unsigned most, unsigned *value)
{
    if (!node_is_whole_number(node))
        return wrong_type(node, "a whole number, without quotes or a decimal point");

    long long number = config_setting_get_int64(node.setting);
    if (number < least || number > most)
        return node_mistake(node, "%s must be from %u to %u; %lld is too %s", node_name(node),
                            least, most, number, number < least ? "small" : "large");
    *value = (unsigned)number;
    return true;
}

bool node_milliseconds(struct node node, unsigned least, unsigned most, usec_t *time)
{
    unsigned milliseconds = 0;

    if (!node_unsigned(node, least, most, &milliseconds))
        return false;
    *time = MSEC(milliseconds);
    return true;
}

bool node_number(struct node node, double *value)
{
    if (node_is_whole_number(node))
        *value = (double)config_setting_get_int64(node.setting);
    else if (config_setting_type(node.setting) == CONFIG_TYPE_FLOAT)
        *value = config_setting_get_float(node.setting);
    else
        return wrong_type(node, "a number, without quotes");
    return true;
}

const char *node_string(struct node node)
{
    if (config_setting_type(node.setting) == CONFIG_TYPE_STRING)
        return config_setting_get_string(node.setting);
    wrong_type(node, "text in quotes");
    return NULL;
}

const char *node_label(struct node node, size_t longest)
{
    const char *text = node_string(node);

    if (!text)
        return NULL;
    if (text[strspn(text, " ")] == '\0')
        node_note(node, "%s must not be empty", node_name(node));
    else if (!text_is_printable(text))
        node_note(node, "%s holds a character that is not printable", node_name(node));
    else if (text_width(text) > longest)
        node_note(node, "%s is longer than the limit of %zu characters", node_name(node), longest);
    else
        return text;
    return NULL;
}

bool node_choice(struct node node, const char *const names[], size_t count, unsigned *index)
{
    const char *text = node_string(node);
    char choices[256] = "";

    if (!text)
        return false;

    int found = text_find(text, names, count);
    if (found >= 0) {
        *index = (unsigned)found;
        return true;
    }
    for (size_t i = 0; i < count; i++)
        text_append(choices, "%s%s", i > 0 ? ", " : "", names[i]);

    const char *nearest = suggest(text, names, count);
    return node_mistake(node, "%s cannot be \"%.40s\"%s The choices are %s", node_name(node), text,
                        nearest ? hint_at(nearest).text : ".", choices);
}

bool node_charset(struct node node, const struct charset **charset)
{
    const char *name = node_string(node);
    struct error error;

    return name && (charset_by_name(name, charset, &error) || node_mistake(node, "%s", error.text));
}

const struct function *node_function(struct node node)
{
    const char *name = node_string(node);
    const struct function *function = name ? function_by_name(name) : NULL;

    if (name && !function)
        node_note(node, "unknown function \"%.40s\"%s", name, function_hint(name).text);
    return function;
}
