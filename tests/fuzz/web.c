/*
 * Requests to the web server, through libmicrohttpd, to a gateway with a simulated controller. The
 * first byte gives flags, and a form feed ends a request. One that starts with "/" is a path, a
 * tab, any headers, a tab and a body, and is sent as proper HTTP. Any other is sent as it is.
 */
#include "base/loop.h"
#include "fuzz.h"
#include "plant.h"
#include "rig/timeline.h"
#include "serve/web/holds.h"
#include "serve/web/login.h"
#include "serve/web/site.h"

#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#define MOST_REQUESTS 4
#define LONGEST_INPUT 40000
#define PATIENCE SECONDS(5)
#define TURN MSEC(50)
#define FORGETTING SECONDS(60) /* after which failed logins no longer count */

/* The password is a quotation mark, a backslash and "q", with the fewest rounds that there are. */
#define LOGIN "/api/login\t\t{\"name\": \"u\", \"password\": \"\\\"\\\\q\"}"
#define USERS                                                                                      \
    "users = ( { name = \"u\"; writable = [ \"run\", \"clock\", \"keys\", \"parameters\" ];"       \
    "password = \"$5$rounds=1000$f$I8.5lg5Tjz4fY9B7Tu2tt7S21yeYNdD3d.1ak4D5GC3\"; } );"

enum {
    IS_LOGGED_IN = PLANT_FLAG_SETS,
    SHOWS_ONLY_TO_USERS = 2 * IS_LOGGED_IN,
    HANGS_UP = 4 * IS_LOGGED_IN, /* before the answer to the last request */
};

static char cookie[128];
static char reply[1 << 16];

static void send_request(int fd, struct input request)
{
    if (request.size == 0 || request.bytes[0] != '/') {
        require(send(fd, request.bytes, request.size, 0) == (ssize_t)request.size);
        return;
    }

    char *path = strndup((const char *)request.bytes, request.size);
    char *body = path;
    strsep(&body, "\t");

    const char *headers = body ? strsep(&body, "\t") : "";
    dprintf(fd,
            "%s %s HTTP/1.1\r\n%s%sHost: localhost\r\nConnection: close\r\nCookie: %s\r\n"
            "Content-Type: application/json\r\nContent-Length: %zu\r\n\r\n%s",
            body ? "POST" : "GET", path, headers, *headers ? "\r\n" : "", cookie,
            body ? strlen(body) : 0, body ? body : "");
    free(path);
}

static void turn(void)
{
    for (int i = 0; i < 4; i++) {
        loop_turn(clock_now());
        timeline_run(MSEC(1));
    }
    login_stop();
    timeline_run(TURN);
}

/* Until the server hangs up. A stream, or half a request, lasts for as long as we wait. */
static void await_reply(int fd)
{
    size_t size = 0;
    ssize_t more = -1;

    for (usec_t limit = clock_now() + PATIENCE; more != 0 && clock_now() < limit;) {
        turn();
        more = read(fd, reply + size, sizeof reply - 1 - size);
        size += (size_t)MAX(more, 0);
    }
    reply[size] = '\0';
    require(size == 0 || strncmp(reply, "HTTP/1.", 7) == 0 || strncmp(reply, "ICY", 3) == 0);
}

static void ask(struct site *site, struct input request, bool hangs_up)
{
    const union endpoint peer = {.v4 = {AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}}};
    int fds[2];

    require(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, fds) == 0);
    site_admit(site, fds[0], &peer);
    send_request(fds[1], request);
    if (hangs_up)
        turn();
    else
        await_reply(fds[1]);
    close(fds[1]);
    turn();
}

static void log_in(struct site *site)
{
    ask(site, (struct input){(const uint8_t *)LOGIN, strlen(LOGIN)}, false);

    const char *header = strstr(reply, "Set-Cookie: ");
    require(header && sscanf(header, "Set-Cookie: %127[^;]", cookie) == 1);
}

static void converse(struct site *site, struct input input, unsigned flags)
{
    for (int i = 0; i < MOST_REQUESTS && input.size > 0; i++) {
        const uint8_t *end = memchr(input.bytes, '\f', input.size);
        struct input request = input_part(&input, end ? (size_t)(end - input.bytes) : input.size);

        input_byte(&input);
        *reply = '\0';
        ask(site, request, flags & HANGS_UP && input.size == 0);
        if (flags & SHOWS_ONLY_TO_USERS && !(flags & IS_LOGGED_IN))
            require(!strstr(reply, "Flow") && !strstr(reply, "\"links\""));
    }
}

static struct site *open_site(const struct daemon *daemon)
{
    struct error error;
    struct site *site = site_create(daemon, daemon->settings, &error);

    require(site != NULL);
    site_apply(site);
    holds_start();
    return site;
}

void fuzz_run(struct input input)
{
    unsigned flags = input_byte(&input);

    if (input.size > LONGEST_INPUT)
        return;

    const char *web = flags & SHOWS_ONLY_TO_USERS ? "web = { " USERS " login = \"all\"; };"
                                                  : "web = { " USERS " };";
    struct site *site = open_site(plant_start(flags, web));
    *cookie = '\0';
    if (flags & IS_LOGGED_IN)
        log_in(site);
    converse(site, input, flags);
    timeline_run(PATIENCE);
    require(!plant_has_key_down());
    plant_wind_down();
    site_destroy(site);
    holds_stop();
    sessions_apply(&(struct web_settings){0});
    plant_end(flags & IS_LOGGED_IN && memmem(input.bytes, input.size, "/points", 7));
    timeline_skip(FORGETTING);
}

/* As flags, "K" is logged in to a writable PLC with TD, "k" the same with a hang-up, and "Q" is a
 * stranger under login = "all". */
void fuzz_make_seeds(void)
{
    static const char *const texts[] = {
        "K/api/plcs/1/points\t\t{\"values\": {\"Batch\": 7.5, \"B1.T\": \"2s\", \"run\": true}}",
        "K/api/plcs/1/points\t\t{\"values\": {\"Batch\": \"7,5\"}, \"before_ms\": 1e15}",
        "K/api/plcs/1/points\t\t{\"values\": {\"run\": 0}, \"generation\": \"1\"}",
        "K/api/plcs/1/points\t\t{\"values\":{\"key.F1\":1}}\f"
        "/api/plcs/1/hold\t\t{\"key\":\"key.F1\"}\f/api/logout\t\t{}",
        "k/api/plcs/1/points\tOrigin: http://localhost\t"
        "{\"values\": {\"key.C1\": 1, \"key.F2\": 0}}",
        "K/api/plcs/1/controls\f/api/session\f/api/plcs/1/stream?wires=1\f/api/plcs/1/program?id=1",
        "K/api/plcs/1/display\f/api/plcs/1/why?point=Q1\f/api/plcs/1/counters\f/api/status",
        "@/api/plcs/1/events?since=1h&until=2026-03-29T14:05Z&kind=change,gap&point=I1&limit=5",
        "@/api/plcs/1/held?at=input.50,input.1200.3\f/api/plcs/1/points?limit=1\f/metrics",
        "@/api/map.csv?named=1\f/api/plcs/1/saved-trend?point=Flow&range=week\f/api/plcs/1/trends",
        "Q/metrics\tAuthorization: Bearer x\f/api/login\tSec-Fetch-Site: none\t{\"name\":\"u\","
        "\"password\":\"\"}\f/",
        "KPOST /api/login HTTP/1.1\r\nHost: [::1]:80\r\nContent-Type: application/json\r\n"
        "Transfer-Encoding: chunked\r\n\r\n2\r\n{}\r\n0\r\n\r\n"
        "HEAD /api/modbus HTTP/1.0\r\nHost: localhost\r\n\r\n",
    };

    fuzz_add_text_seeds(texts, LENGTH(texts));
}
