/* The control socket's place in the file system. */
#pragma once

#include "base/error.h"

#include <sys/stat.h>
#include <sys/un.h>

struct control_socket {
    struct sockaddr_un address;
    struct stat file;
};

/*
 * A non-blocking listening socket for our user and group only, or -1. It replaces the socket of a
 * dead daemon, and nothing else.
 */
int control_socket_listen(struct control_socket *control, const char *path, struct error *error);

/* Whether the path leads to this very socket. */
bool control_socket_is_at(const struct control_socket *control, const char *path);

/* Removes the file, if that is still ours. */
void control_socket_remove(const struct control_socket *control);

/* A non-blocking connection, or -1 with the reason in errno. */
int control_socket_connect(const char *path);
