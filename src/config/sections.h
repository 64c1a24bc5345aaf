/* The parts of logod's configuration, for settings.c to put together. */
#pragma once

#include "config/node.h"
#include "config/settings.h"

#include <sys/types.h>

/* The devices that the file has named so far. Two names can lead to one. */
struct named_devices {
    size_t count;
    struct named_device {
        const char *name;
        unsigned line;
        bool exists;
        dev_t filesystem;
        ino_t inode;
    } list[PLC_MAX_UNIT * LINK_KINDS];
};

/* A map while it is being read. */
struct map_draft {
    struct plc_settings *plc;
    unsigned links; /* the LINK_BIT()s of its PLC; 0 if those are in doubt */
    bool blocks_in_doubt;
    size_t *point_count; /* of all the maps in the file */
};

void modbus_section_init(struct modbus_settings *modbus);
void modbus_section_read(struct node node, struct modbus_settings *modbus);
void modbus_section_free(struct modbus_settings *modbus);

/* Replaces the default endpoint with those of a "listen" key. */
void listen_list_read(struct node node, union endpoint **endpoints, size_t *count);

/* After the modbus group, whose ports it must keep off. */
void web_section_read(struct node node, struct settings *settings);
void web_section_free(struct web_settings *web);

void users_section_read(struct node node, struct web_settings *web);
void users_section_free(struct web_settings *web);

/* After the PLCs, whose names become topics. */
void mqtt_section_read(struct node node, struct settings *settings);
void mqtt_section_free(struct mqtt_settings *mqtt);

void plc_section_init(struct plc_settings *plc, uint8_t unit);
void plc_section_read_all(struct node node, struct settings *settings);
void plc_section_free(struct plc_settings *plc);

/* The PERMISSION_BIT()s of a "writable" key. */
unsigned writable_list_read(struct node node);

/* After stale_after_ms, which bounds the pace. */
void link_section_read(struct node node, struct plc_settings *plc, enum link_kind kind,
                       struct named_devices *known);

void state_section_read(struct node node, struct settings *settings);

/* The path is left to state_section_place_files(). */
void history_section_read(struct node node, struct history_settings *history);

/* After program_checksum. `file` is the configuration's path. */
void program_section_read(struct node node, const char *file, struct plc_settings *plc);

/* For settings without a mistake: names each PLC's files in the state directory. */
void state_section_place_files(struct settings *settings);

void blocks_section_read(struct node node, struct plc_settings *plc);

void map_section_read(struct node node, struct map_draft *draft);

/* Checks the entries against each other, and finishes the map. */
void map_section_finish(struct map *map, struct mistakes *mistakes);

/* For a finished map: warns of entries that are allowed, and will not do what was meant. */
void map_warn(const struct plc_settings *plc, struct mistakes *mistakes);
