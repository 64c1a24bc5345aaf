/* The connections of one server: how many there may be, and which gives way to a newcomer. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <sys/queue.h>

/* Embedded in a connection, so a pool never allocates. */
struct pool_member {
    TAILQ_ENTRY(pool_member) entry;
    void *connection; /* NULL while it is in no pool */
};

struct pool_rules {
    /* Whether the connection may be closed to make room. NULL means that any may. */
    bool (*is_idle)(const void *connection);

    /* Must take this connection out of the pool, and no other. */
    void (*close)(void *connection);
};

struct pool {
    TAILQ_HEAD(, pool_member) members; /* the longest idle first */
    size_t count;
    size_t limit; /* may be changed; pool_make_room() enforces it */
    struct pool_rules rules;
};

void pool_init(struct pool *pool, size_t limit, struct pool_rules rules);
void pool_add(struct pool *pool, struct pool_member *member, void *connection);

/* Both do nothing with a member that has been removed. */
void pool_remove(struct pool *pool, struct pool_member *member);
void pool_note_activity(struct pool *pool, struct pool_member *member);

bool pool_has_room(const struct pool *pool, size_t more);

/* Closes idle connections, the longest idle first, until so many more fit. False if they do not. */
bool pool_make_room(struct pool *pool, size_t more);

/* The visitor may close the connection that it is given. */
void pool_visit(struct pool *pool, void (*visit)(void *connection));
void pool_close_all(struct pool *pool);
