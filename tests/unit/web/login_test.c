/* What a login depends on and what takes minutes or hours: its limits and its session's end. */
#include "rig/timeline.h"
#include "serve/web/attempts.h"
#include "serve/web/host_header.h"
#include "serve/web/sessions.h"
#include "unit.h"

#include <stdio.h>

static struct attempts attempts;

static union endpoint peer_at(const char *text)
{
    union endpoint peer;
    struct error error;

    ck_assert(endpoint_parse(text, &peer, &error));
    return peer;
}

static usec_t try_from(const char *text, usec_t now)
{
    union endpoint peer = peer_at(text);

    return attempts_take(&attempts, &peer, now);
}

TEST(an_address_gets_five_attempts_and_then_five_a_minute)
{
    for (int i = 0; i < 5; i++)
        ck_assert_int_eq(try_from("192.0.2.1:1", SECONDS(1)), 0);
    ck_assert_int_eq(try_from("192.0.2.1:2", SECONDS(2)), SECONDS(11));
    ck_assert_int_eq(try_from("192.0.2.2:1", SECONDS(2)), 0);

    int allowed = 0;
    for (usec_t now = SECONDS(2); now <= SECONDS(3601); now += MSEC(500))
        allowed += try_from("192.0.2.1:1", now) == 0;
    ck_assert_int_eq(allowed, 300);
}

TEST(a_login_of_ones_own_buys_no_guesses_at_another)
{
    union endpoint peer = peer_at("192.0.2.1:1");
    int guesses = 0;

    for (int i = 0; i < 100; i++) {
        if (attempts_take(&attempts, &peer, SECONDS(1)) == 0)
            attempts_give_back(&attempts, &peer, SECONDS(1));
        guesses += attempts_take(&attempts, &peer, SECONDS(1)) == 0;
    }
    ck_assert_int_eq(guesses, 5);
}

TEST(changing_addresses_gains_little)
{
    char text[64];
    int in_one_network = 0;
    int in_all = 0;

    for (int i = 0; i < 10000; i++) {
        snprintf(text, sizeof text, "[2001:db8::%x]:1", i);
        in_one_network += try_from(text, SECONDS(1)) == 0;
    }
    ck_assert_int_eq(in_one_network, 5);
    for (int i = 0; i < 10000; i++) {
        snprintf(text, sizeof text, "[2001:db8:%x::1]:1", i % 1000);
        in_all += try_from(text, SECONDS(100)) == 0;
    }
    ck_assert_int_eq(in_all, 5L * (ATTEMPT_ADDRESSES + 1));
}

static char anna[] = "anna";
static char ben[] = "ben";
static char hash[] = "hash";
static struct web_user users[] = {{anna, hash, 0}, {ben, hash, 0}};

static struct web_settings lasting(usec_t length)
{
    return (struct web_settings){.users = users, .user_count = 2, .session_length = length};
}

TEST(a_session_expires_however_much_it_is_used_and_a_reload_does_not_revive_it)
{
    struct web_settings web = lasting(SECONDS(60));
    struct session begun = *session_begin(&web, &users[0]);

    for (int second = 0; second < 60; second++) {
        ck_assert(session_by_token(begun.token) && session_by_id(begun.id));
        timeline_skip(SECONDS(1));
    }
    ck_assert(!session_by_token(begun.token) && !session_by_id(begun.id));
    web = lasting(SECONDS(600));
    sessions_apply(&web);
    ck_assert(!session_by_token(begun.token));
}

TEST(a_shorter_length_holds_for_sessions_that_have_begun)
{
    struct web_settings web = lasting(SECONDS(600));
    session_id id = session_begin(&web, &users[0])->id;

    timeline_skip(SECONDS(60));
    web = lasting(SECONDS(60));
    sessions_apply(&web);
    ck_assert(!session_by_id(id));
}

TEST(one_users_logins_displace_only_their_own_oldest)
{
    struct web_settings web = lasting(SECONDS(60));
    session_id bens = session_begin(&web, &users[1])->id;
    session_id annas[33];

    for (size_t i = 0; i < LENGTH(annas); i++)
        annas[i] = session_begin(&web, &users[0])->id;
    ck_assert(session_by_id(bens) && !session_by_id(annas[0]) && session_by_id(annas[1]));
    ck_assert(!session_by_token("") && !session_by_id(0));
}

static const struct {
    const char *host;
    const char *origin;
    bool needs_tls;
    bool is_same;
} origins[] = {
    {"plant:8502", "http://plant:8502", false, true},
    {"Plant:443", "https://plant", false, true},
    {"[::1]:8502", "https://[::1]:8502", true, true},
    {"plant:8502", "http://plant:8502", true, false},
    {"plant:8502", "http://plant:850", false, false},
    {"plant:8502", "http://plant", false, false},
    {"plant:443", "http://plant", false, false},
    {"plant", "http://plant.example", false, false},
    {"plant.example", "http://plant", false, false},
    {"plant", "plant", false, false},
    {":80", "http://", false, false},
};

TEST_EACH(an_origin_is_ours_only_with_the_same_host_and_port, LENGTH(origins))
{
    ck_assert_int_eq(
        host_header_is_origin(origins[_i].host, origins[_i].origin, origins[_i].needs_tls),
        origins[_i].is_same);
}
