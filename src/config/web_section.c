/* The "web" group. */
#include "config/sections.h"

#include "base/secret.h"
#include "config/paths.h"

#include <stdlib.h>
#include <string.h>

#define DEFAULT_LISTEN "127.0.0.1:8502"
#define MAX_HOSTS 64
#define LONGEST_HOST 253
#define HOST_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_."
#define DEFAULT_SESSION_MINUTES 480
#define MOST_SESSION_MINUTES (366 * 24 * 60)
#define SHORTEST_TOKEN 16
#define LONGEST_TOKEN 512
#define TOKEN_CHARACTERS HOST_CHARACTERS "~+/="

struct web_draft {
    struct web_settings *web;
    const char *file;
    unsigned users_line;
};

static struct web_settings *web_of(void *target)
{
    return ((struct web_draft *)target)->web;
}

static void read_listen(struct node node, void *target)
{
    struct web_settings *web = web_of(target);

    listen_list_read(node, &web->listen, &web->listen_count);
}

static void read_host(struct node node, void *target)
{
    struct web_settings *web = target;
    const char *text = node_label(node, LONGEST_HOST);

    if (!text)
        return;
    if (text[strspn(text, HOST_CHARACTERS)] || *text == '.') {
        node_note(node,
                  "\"%.80s\" is not a host name such as \"gateway.example\"; leave out http://, "
                  "the port and wildcards",
                  text);
        return;
    }

    char *name = xstrdup(text);
    if (name[strlen(name) - 1] == '.')
        name[strlen(name) - 1] = '\0';
    web->hosts[web->host_count++] = name;
}

static void read_hosts(struct node node, void *target)
{
    struct web_settings *web = web_of(target);

    web->hosts = (char **)xcalloc(node_length(node), sizeof *web->hosts);
    node_read_list(node, 0, MAX_HOSTS, read_host, web);
}

static void read_users(struct node node, void *target)
{
    struct web_draft *draft = target;

    draft->users_line = node_line(node);
    users_section_read(node, draft->web);
}

static void read_login(struct node node, void *target)
{
    static const char *const choices[] = {"write", "all"};
    struct web_settings *web = web_of(target);
    unsigned choice = 0;

    web->shows_only_to_users = node_choice(node, choices, LENGTH(choices), &choice) && choice == 1;
    if (web->shows_only_to_users && web->user_count == 0)
        node_note(node, "with login = \"all\" and no users, nobody could see the page");
}

static void read_session_minutes(struct node node, void *target)
{
    unsigned minutes = 0;

    if (node_unsigned(node, 1, MOST_SESSION_MINUTES, &minutes))
        web_of(target)->session_length = SECONDS(60) * minutes;
}

static void read_metrics_token(struct node node, void *target)
{
    struct web_draft *draft = target;
    const char *token = draft->web->metrics_token = path_read_secret_line(node, draft->file);

    if (!token)
        return;
    if (strlen(token) < SHORTEST_TOKEN || strlen(token) > LONGEST_TOKEN ||
        token[strspn(token, TOKEN_CHARACTERS)])
        node_note(node,
                  "a token has %d to %d letters and digits, with no spaces; \"openssl rand -hex "
                  "32\" prints a good one",
                  SHORTEST_TOKEN, LONGEST_TOKEN);
    else if (!draft->web->shows_only_to_users)
        node_warn(node, "/metrics is open without this token, unless login = \"all\"");
}

static void read_certificate(struct node node, void *target)
{
    struct web_draft *draft = target;

    draft->web->tls.certificate = path_read_pem(node, draft->file, PEM_CERTIFICATE);
}

static void read_key(struct node node, void *target)
{
    struct web_draft *draft = target;

    draft->web->tls.key = path_read_pem(node, draft->file, PEM_KEY);
}

static void read_tls(struct node node, void *target)
{
    static const struct group_key keys[] = {
        {.name = "certificate", .read = read_certificate, .required = true},
        {.name = "key", .read = read_key, .required = true},
        {0},
    };

    web_of(target)->tls.line = node_line(node);
    node_read_group(node, keys, target);
}

static const struct group_key web_keys[] = {
    {.name = "listen", .read = read_listen},
    {.name = "hosts", .read = read_hosts},
    {.name = "users", .read = read_users},
    {.name = "login", .read = read_login},
    {.name = "session_minutes", .read = read_session_minutes},
    {.name = "metrics_token_file", .read = read_metrics_token},
    {.name = "tls", .read = read_tls},
    {0},
};

static void check_apart(struct node node, const union endpoint *endpoint,
                        const struct modbus_settings *modbus)
{
    char text[ENDPOINT_TEXT_SIZE];

    for (size_t i = 0; i < modbus->listen_count; i++) {
        if (endpoints_overlap(endpoint, &modbus->listen[i]))
            node_note(node, "the web cannot listen on %s, as Modbus has that port",
                      endpoint_format(endpoint, text));
    }
}

static void warn_of_exposed_passwords(const struct web_draft *draft, struct mistakes *mistakes)
{
    const struct web_settings *web = draft->web;
    char text[ENDPOINT_TEXT_SIZE];

    for (size_t i = 0; i < web->listen_count && web->tls.line == 0; i++) {
        if (!endpoint_is_loopback(&web->listen[i]))
            warn_at(mistakes, draft->users_line,
                    "without tls, passwords sent to %s can be read on the network",
                    endpoint_format(&web->listen[i], text));
    }
    if (path_is_public(draft->file))
        warn_at(mistakes, draft->users_line,
                "everyone on this machine can read this file and its password hashes; give it "
                "logod's group and mode 640");
}

void web_section_read(struct node node, struct settings *settings)
{
    struct web_settings *web = &settings->web;
    struct web_draft draft = {.web = web, .file = settings->file};
    struct error error;

#ifndef HAVE_MICROHTTPD
    node_note(node, "this logod was built without libmicrohttpd, so it has no web page; remove "
                    "\"web\", or build it again with --with-microhttpd");
#endif
    web->listen = xcalloc(1, sizeof *web->listen);
    web->listen_count = endpoint_parse(DEFAULT_LISTEN, web->listen, &error);
    web->session_length = SECONDS(60) * DEFAULT_SESSION_MINUTES;
    node_read_group(node, web_keys, &draft);
    if (web->user_count > 0)
        warn_of_exposed_passwords(&draft, node.mistakes);
    for (size_t i = 0; i < web->listen_count; i++)
        check_apart(node, &web->listen[i], &settings->modbus);
}

void web_section_free(struct web_settings *web)
{
    for (size_t i = 0; i < web->host_count; i++)
        free(web->hosts[i]);
    free((void *)web->hosts);
    free(web->listen);
    users_section_free(web);
    secret_free(web->metrics_token);
    secret_free(web->tls.key);
    secret_free(web->tls.certificate); /* one file can hold both */
}
