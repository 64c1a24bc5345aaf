/* Typed access to the tree that syntax_parse() makes. Keys and choices ignore letter case. */
#pragma once

#include "base/clock.h"
#include "config/mistakes.h"
#include "logo/charset.h"
#include "logo/program/function.h"

#include <libconfig.h>
#include <stdbool.h>
#include <stddef.h>

/* A value in the file. The functions that read one note a mistake when they give false or NULL. */
struct node {
    const config_setting_t *setting;
    struct mistakes *mistakes;
};

typedef void node_reader(struct node node, void *target);

/* A table of these describes a group, and ends with an empty one. */
struct group_key {
    const char *name;
    node_reader *read;
    bool required;
};

/* node_note() adds a mistake. node_mistake() does the same and is false, to be returned. */
#define node_mistake(node, ...) mistake_at((node).mistakes, node_line(node), __VA_ARGS__)
#define node_note(node, ...) mistakes_add((node).mistakes, node_line(node), __VA_ARGS__)

#define node_warn(node, ...) warn_at((node).mistakes, node_line(node), __VA_ARGS__)

unsigned node_line(struct node node);

/* The name of its key, or that of the list which it is in. */
const char *node_name(struct node node);

/* Reads a file's bytes, however an editor saved them, as one group. */
void node_read_file(const void *bytes, size_t size, const struct group_key keys[], void *target,
                    struct mistakes *mistakes);

/*
 * Reads the keys in the order of the table, so that each may rely on those above it. True if the
 * group gave rise to no mistake.
 */
bool node_read_group(struct node node, const struct group_key keys[], void *target);

/* Reads each element of a list. Any other value counts as a list of one. */
void node_read_list(struct node node, size_t least, size_t most, node_reader *read, void *target);
size_t node_length(struct node node);

bool node_is_whole_number(struct node node);
bool node_boolean(struct node node, bool *value);
bool node_unsigned(struct node node, unsigned least, unsigned most, unsigned *value);
bool node_milliseconds(struct node node, unsigned least, unsigned most, usec_t *time);
bool node_number(struct node node, double *value);
bool node_choice(struct node node, const char *const names[], size_t count, unsigned *index);
bool node_charset(struct node node, const struct charset **charset);
const struct function *node_function(struct node node);

/* These last as long as the tree. A label is printable, not blank, and limited in characters. */
const char *node_string(struct node node);
const char *node_label(struct node node, size_t longest);
