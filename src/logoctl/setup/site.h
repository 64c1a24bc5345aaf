/*
 * What setup knows. Each step fills in its part:
 *
 *     survey.c  ports -> pairing.c  controllers -> tags.c, naming.c  tags -> writer.c  text
 */
#pragma once

#include "link/probe/prober.h"
#include "logo/charset.h"
#include "logo/outcome.h"
#include "logo/program/circuit.h"

#define SITE_NAME_SIZE 96

/* Gains and offsets count in these, which hold a gain of 0.01 with three decimals exactly. */
#define SCALE_ONE 100000

/* Sentences for the user, which become comments. Zeroed, there are none. */
struct notes {
    char **texts;
    size_t count;
};

struct site_port {
    char *device;
    struct error problem; /* empty unless the port has failed, and then nothing below counts */
    struct finding finding;
    struct program *program; /* one that decodes, or NULL */
    enum outcome why_unread;
};

struct site_backup {
    char *path;
    struct program program; /* it decodes */
    bool is_used;
};

struct scale {
    int64_t gain;
    int64_t offset;
};

/* An entry of the map. */
struct tag {
    struct point point;
    char name[SITE_NAME_SIZE];
    char remark[SITE_NAME_SIZE];
    bool is_spare; /* the program does not use it, so it is written as a comment */
    int64_t value; /* of a setpoint, raw, as the program has it */

    /* For two registers. The address is 0 for a bit, which stays where the default map has it. */
    uint16_t address;
    struct scale scale;
    const char *units; /* or NULL */
};

struct controller {
    char name[SITE_NAME_SIZE];
    const struct model *model;
    const struct site_port *ports[LINK_KINDS]; /* both are NULL if there is only a backup */
    unsigned links;                            /* LINK_BIT()s of those on which logod may send */
    bool has_checksum;
    uint16_t checksum;
    struct notes notes;

    const char *origin; /* of the program: "TD", "PG" or "backup"; NULL if there is none */
    const struct site_backup *backup; /* that fits it, or NULL */
    struct program program;
    struct circuit circuit;

    struct tag *tags;
    size_t tag_count;
    uint8_t watched[LIVE_MOST_WATCHED]; /* the numbers of blocks, less one */
    size_t watched_count;
    bool is_pinned;
    struct notes omissions;
};

struct site {
    const struct charset *charset;
    const char *listen; /* NULL for the default */
    struct site_port *ports;
    size_t port_count;
    struct site_backup *backups;
    size_t backup_count;
    struct controller *controllers;
    size_t controller_count;
    struct notes notes;
};

/* With room for that many ports, and as many backups and controllers. */
void site_init(struct site *site, size_t most);
void site_free(struct site *site);

/* What is not printable becomes '?'. */
void notes_add(struct notes *notes, const char *format, ...) PRINTF_LIKE(2, 3);

static inline bool site_port_has_failed(const struct site_port *port)
{
    return *port->problem.text != '\0';
}
