/* Checks the Host and Origin headers against the names that logod goes by. */
#include "serve/web/host_header.h"

#include "base/text.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>

static bool is_port_or_nothing(const char *text)
{
    return !*text || (*text == ':' && !text[1 + strspn(text + 1, "0123456789")]);
}

static bool is_our_name(char *name, const struct web_settings *settings)
{
    size_t length = strlen(name);

    if (length > 0 && name[length - 1] == '.')
        name[length - 1] = '\0';
    for (size_t i = 0; i < settings->host_count; i++) {
        if (strcasecmp(name, settings->hosts[i]) == 0)
            return true;
    }
    return strcasecmp(name, "localhost") == 0;
}

bool host_header_is_ours(const char *header, const struct web_settings *settings)
{
    bool is_bracketed = *header == '[';
    const char *start = header + is_bracketed;
    size_t length = strcspn(start, is_bracketed ? "]" : ":");
    char name[HOST_SIZE];
    struct in6_addr address;

    if (length >= sizeof name || (is_bracketed && !start[length]) ||
        !is_port_or_nothing(start + length + is_bracketed))
        return false;
    snprintf(name, sizeof name, "%.*s", (int)length, start);
    if (is_bracketed)
        return inet_pton(AF_INET6, name, &address) == 1;
    return inet_pton(AF_INET, name, &address) == 1 || is_our_name(name, settings);
}

bool host_header_is_origin(const char *header, const char *origin, bool needs_tls)
{
    bool has_tls = text_take_prefix(&origin, "https://");

    if (!has_tls && (needs_tls || !text_take_prefix(&origin, "http://")))
        return false;
    if (!*origin || !text_take_prefix(&header, origin))
        return false;
    return !*header || strcmp(header, has_tls ? ":443" : ":80") == 0;
}
