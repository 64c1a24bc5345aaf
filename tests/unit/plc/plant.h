/* The real gateway with one simulated controller on its PG cable, used by Modbus address. */
#pragma once

#include "base/util.h"
#include "map/registers.h"
#include "plc/gateway.h"
#include "rig/logo.h"
#include "rig/timeline.h"
#include "unit.h"

#define RUN_COIL 9000
#define MEMORY_AT 100 /* holding registers for the 16 bytes of the program's name */
#define NAME_ADDRESS 0x0570

/* The arguments after the address are the registers that must be read there. */
#define assert_registers(table, address, ...)                                                      \
    do {                                                                                           \
        const uint16_t expected[] = {__VA_ARGS__};                                                 \
        ck_assert_int_eq(plant_read(table, address, LENGTH(expected)), 0);                         \
        for (size_t at = 0; at < LENGTH(expected); at++)                                           \
            ck_assert_uint_eq(plant.words[at], expected[at]);                                      \
    } while (0)

/* Gives the exception, or 0. */
#define WRITE(table, address, ...)                                                                 \
    plant_write((struct span){table, address, LENGTH(((uint16_t[]){__VA_ARGS__}))},                \
                (uint16_t[]){__VA_ARGS__})

/* A request that is not waited for. */
struct call {
    struct requester requester;
    struct span span;
    bool is_write;
    enum outcome outcome;
    usec_t ended_at;
};

extern struct plant {
    struct plc_settings settings; /* may be changed before the start */
    const char *circuit;          /* likewise; NULL for the sample */
    bool gaps_are_errors;
    struct gateway gateway;
    struct logo *logo;
    struct cable *cable;
    uint16_t words[SPAN_MAX_POINTS]; /* of the last read */
} plant;

/* Adds to the default map. The result may be changed until the next call. */
struct mapping *plant_map(enum table table, uint16_t address, const char *points);

/* The first returns before anything is sent, and the others once the link is up. */
void plant_create(const char *model);
void plant_start(const char *model);
void plant_start_in_stop(const char *model);

/* From now on these bytes arrive in the place of every frame. */
void plant_show(const char *frame);

/* Both wait for the end, and give the exception or 0. */
int plant_read(enum table table, uint16_t address, uint16_t count);
int plant_write(struct span span, const uint16_t *words);

/* words is NULL for a read. */
void call_begin(struct call *call, struct span span, const uint16_t *words);
int call_wait(struct call *call);
