/* A server's connections, kept in order of idleness. */
#include "base/pool.h"

void pool_init(struct pool *pool, size_t limit, struct pool_rules rules)
{
    *pool = (struct pool){.limit = limit, .rules = rules};
    TAILQ_INIT(&pool->members);
}

void pool_add(struct pool *pool, struct pool_member *member, void *connection)
{
    member->connection = connection;
    TAILQ_INSERT_TAIL(&pool->members, member, entry);
    pool->count++;
}

void pool_remove(struct pool *pool, struct pool_member *member)
{
    if (!member->connection)
        return;
    member->connection = NULL;
    TAILQ_REMOVE(&pool->members, member, entry);
    pool->count--;
}

void pool_note_activity(struct pool *pool, struct pool_member *member)
{
    if (!member->connection)
        return;
    TAILQ_REMOVE(&pool->members, member, entry);
    TAILQ_INSERT_TAIL(&pool->members, member, entry);
}

bool pool_has_room(const struct pool *pool, size_t more)
{
    return pool->count + more <= pool->limit;
}

bool pool_make_room(struct pool *pool, size_t more)
{
    for (struct pool_member *member = TAILQ_FIRST(&pool->members), *next;
         member && !pool_has_room(pool, more); member = next) {
        next = TAILQ_NEXT(member, entry);
        if (!pool->rules.is_idle || pool->rules.is_idle(member->connection))
            pool->rules.close(member->connection);
    }
    return pool_has_room(pool, more);
}

void pool_visit(struct pool *pool, void (*visit)(void *connection))
{
    struct pool_member *member = TAILQ_FIRST(&pool->members);

    /* Counted, because a visit may move its connection to the end of the list. */
    for (size_t left = pool->count; left > 0 && member; left--) {
        void *connection = member->connection;

        member = TAILQ_NEXT(member, entry);
        visit(connection);
    }
}

void pool_close_all(struct pool *pool)
{
    pool_visit(pool, pool->rules.close);
}
