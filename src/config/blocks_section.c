/* The "blocks" list of a PLC. */
#include "config/sections.h"

#include "logo/program.h"

/* An entry as it is written. */
struct entry {
    struct watched_block block;
    unsigned size;
};

static void read_block(struct node node, void *target)
{
    struct entry *entry = target;
    const char *text = node_string(node);
    struct point_range points;
    struct error error;

    if (!text)
        return;
    if (!point_range_parse(text, &points, &error) || points.first.kind != POINT_B ||
        points.count != 1)
        node_note(node, "\"%.40s\" is no block; write one of B1 to B%d", text, PROGRAM_MAX_BLOCKS);
    else
        entry->block.index = (uint8_t)points.first.index;
}

static void read_function(struct node node, void *target)
{
    struct entry *entry = target;
    const char *text = node_string(node);

    entry->block.function = text ? function_by_name(text) : NULL;
    if (text && !entry->block.function)
        node_note(node, "unknown function \"%.40s\"; did you mean \"%s\"?", text,
                  function_nearest(text));
}

static void read_size(struct node node, void *target)
{
    struct entry *entry = target;

    node_unsigned(node, 1, LIVE_RECORD_MAX, &entry->size);
}

static bool settle_size(struct node node, struct entry *entry)
{
    const struct function *function = entry->block.function;

    if (entry->size == 0 && !function)
        return node_mistake(node, "this entry of blocks needs the key \"function\" or \"size\"");
    if (entry->size == 0 && function->live.size == 0)
        return node_mistake(
            node,
            "the size of the live record of \"%s\" is unknown; give it in bytes with the key \"size\"",
            function->name);
    entry->block.size = entry->size ? (uint8_t)entry->size : function->live.size;
    return true;
}

static void add_entry(struct node node, struct watched_block *block, struct plc_settings *plc)
{
    struct watch_list *list = &plc->watch_list;

    if (plc_settings_watched(plc, (struct point){.index = block->index})) {
        node_note(node, "duplicate block: B%d is already watched", block->index + 1);
    } else if (list->records_size + block->size > LIVE_RECORD_MAX) {
        node_note(node, "with B%d the records take more than the %d bytes that a frame can hold",
                  block->index + 1, LIVE_RECORD_MAX);
    } else {
        block->at = list->records_size;
        plc->blocks[list->count] = *block;
        list->ids[list->count++] = (uint8_t)(block->index + 1 + BLOCK_ID_BASE);
        list->records_size += block->size;
    }
}

static void read_entry(struct node node, void *target)
{
    static const struct group_key keys[] = {
        {.name = "block", .read = read_block, .required = true},
        {.name = "function", .read = read_function},
        {.name = "size", .read = read_size},
        {0},
    };
    struct entry entry = {0};

    if (node_read_group(node, keys, &entry) && settle_size(node, &entry))
        add_entry(node, &entry.block, target);
}

void blocks_section_read(struct node node, struct plc_settings *plc)
{
    plc->blocks = xcalloc(MIN(node_length(node), PROGRAM_MAX_BLOCKS), sizeof *plc->blocks);
    node_read_list(node, 0, PROGRAM_MAX_BLOCKS, read_entry, plc);
}
