/* The "blocks" list of a PLC. */
#include "config/sections.h"

#include "link/pg/wire.h"
#include "logo/program/program.h"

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

    entry->block.function = node_function(node);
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
        if (list->ids[list->count - 1] == PG_ERASE)
            node_warn(
                node,
                "B23 is watched by sending the byte that erases a 0BA6 if a line fault makes it "
                "a command, and over a slow link it stops all watching; unless this is a 0BA4 "
                "or 0BA5, renumber the block in the program");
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

/*
 * The length of a list of 32 is the byte that erases a 0BA6, so one block is then asked for twice.
 * This chooses the one with the smallest record that is safe to ask for.
 */
static void choose_filler(struct plc_settings *plc)
{
    struct watch_list *list = &plc->watch_list;

    for (size_t i = 0; i < list->count; i++) {
        uint8_t size = plc->blocks[i].size;

        if (list->ids[i] != PG_ERASE && list->records_size + size <= LIVE_RECORD_MAX &&
            (list->filler.size == 0 || size < list->filler.size)) {
            list->filler.id = list->ids[i];
            list->filler.size = size;
        }
    }
}

void blocks_section_read(struct node node, struct plc_settings *plc)
{
    plc->blocks = xcalloc(MIN(node_length(node), PROGRAM_MAX_BLOCKS), sizeof *plc->blocks);
    node_read_list(node, 0, PROGRAM_MAX_BLOCKS, read_entry, plc);
    choose_filler(plc);
    if (plc->watch_list.count > LIVE_MOST_WATCHED)
        node_warn(node,
                  "%u blocks are watched, and Soft Comfort never asks for more than %d; if the PLC "
                  "refuses the list, all live values get exception 04",
                  plc->watch_list.count, LIVE_MOST_WATCHED);
    if (plc->watch_list.count == PG_ERASE && plc->watch_list.filler.size == 0)
        node_warn(node,
                  "a 0BA6 will not be asked for these blocks: a list of 32 needs the byte that "
                  "erases it, and a frame has no room for a 33rd record; remove one block");
}
