/* Who gives way in a full pool. Connections are letters, and the capital ones are busy. */
#include "base/pool.h"
#include "unit.h"

#include <ctype.h>

static struct pool pool;
static struct pool_member members[8];
static char letters[sizeof members / sizeof *members];
static char closed[sizeof letters];

static bool is_idle(const void *connection)
{
    return islower(*(const char *)connection);
}

static void close_letter(void *connection)
{
    const char *letter = connection;

    closed[strlen(closed)] = *letter;
    pool_remove(&pool, &members[letter - letters]);
}

static void fill(const char *text)
{
    pool_init(&pool, strlen(text), (struct pool_rules){is_idle, close_letter});
    for (size_t i = 0; (letters[i] = text[i]); i++)
        pool_add(&pool, &members[i], &letters[i]);
}

TEST(the_longest_idle_connection_gives_way_and_no_other)
{
    fill("Abcd");
    ck_assert(pool_make_room(&pool, 0));
    pool_note_activity(&pool, &members[1]);
    ck_assert(pool_make_room(&pool, 1));
    ck_assert_str_eq(closed, "c");
}

TEST(busy_connections_stay_even_beyond_a_lowered_limit)
{
    fill("aBcD");
    pool.limit = 1;
    ck_assert(!pool_make_room(&pool, 0));
    ck_assert_str_eq(closed, "ac");
    pool_close_all(&pool);
    ck_assert_str_eq(closed, "acBD");
    ck_assert_uint_eq(pool.count, 0);
}

TEST(a_connection_that_has_given_way_does_not_come_back)
{
    fill("AB");
    pool.rules.is_idle = NULL;
    ck_assert(pool_make_room(&pool, 1));
    pool_note_activity(&pool, &members[0]);
    pool_remove(&pool, &members[0]);
    ck_assert_uint_eq(pool.count, 1);
    pool_close_all(&pool);
    ck_assert_str_eq(closed, "AB");
}
