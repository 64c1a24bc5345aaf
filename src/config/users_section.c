/* The "users" of the web group. */
#include "config/sections.h"

#include "base/password.h"
#include "base/secret.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define MOST_USERS 64

const struct web_user *web_find_user(const struct web_settings *web, const char *name)
{
    for (size_t i = 0; i < web->user_count; i++) {
        if (web->users[i].name && strcasecmp(web->users[i].name, name) == 0)
            return &web->users[i];
    }
    return NULL;
}

static struct web_user *newest_user(void *target)
{
    struct web_settings *web = target;

    return &web->users[web->user_count - 1];
}

static void read_name(struct node node, void *target)
{
    const char *name = node_label(node, SIZE_MAX);

    if (!name)
        return;
    if (strlen(name) > USER_LONGEST_NAME)
        node_note(node, "a user's name can have at most %d bytes", USER_LONGEST_NAME);
    else if (*name == ' ' || name[strlen(name) - 1] == ' ')
        node_note(node, "a user's name cannot begin or end with a space");
    else if (web_find_user(target, name))
        node_note(node, "there is already a user \"%s\"", name);
    else
        newest_user(target)->name = xstrdup(name);
}

/* The value is never quoted, as it may be the password itself. */
static void read_password(struct node node, void *target)
{
    const char *hash = node_string(node);
    struct error error;

    if (!hash)
        return;
    if (password_check_hash(hash, &error))
        newest_user(target)->hash = xstrdup(hash);
    else
        node_note(node, "%s; \"logoctl hash-password\" prints the value for password", error.text);
}

static void read_writable(struct node node, void *target)
{
    newest_user(target)->writable = writable_list_read(node);
}

static void read_user(struct node node, void *target)
{
    static const struct group_key keys[] = {
        {.name = "name", .read = read_name, .required = true},
        {.name = "password", .read = read_password, .required = true},
        {.name = "writable", .read = read_writable},
        {0},
    };
    struct web_settings *web = target;

    web->user_count++;
    node_read_group(node, keys, web);
}

void users_section_read(struct node node, struct web_settings *web)
{
    struct error error;

    if (node_length(node) > 0 && !password_is_supported(&error)) {
        node_note(node, "%s", error.text);
        return;
    }
    web->users = xcalloc(node_length(node), sizeof *web->users);
    node_read_list(node, 0, MOST_USERS, read_user, web);
}

void users_section_free(struct web_settings *web)
{
    for (size_t i = 0; i < web->user_count; i++) {
        free(web->users[i].name);
        secret_free(web->users[i].hash);
    }
    free(web->users);
}
