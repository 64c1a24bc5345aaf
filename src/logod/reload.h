/*
 * Puts settings in force, whole or not at all. First comes all that can fail: reading the file and
 * binding sockets. Then the links that are leaving wind down, and then everything changes at once.
 */
#pragma once

#include "config/settings.h"
#include "serve/front_end.h"

/* Takes over the first settings. Closing frees those in force, so nothing may use them any more. */
void reload_open(struct daemon *owner, struct settings *first);
void reload_close(void);

/* Puts the first settings in force. The front ends must be open. */
bool reload_start(struct error *error);

/* As daemon.reload() and daemon.cancel_reload(). The request is NULL if nobody awaits the end. */
void reload_ask(struct reload_request *request);
void reload_cancel(struct reload_request *request);

/* Gives up a reload under way and refuses later ones. The gateway must be prepared anew at once. */
void reload_stop(void);

/* Whether the last reload was refused, so that the file may differ from what is in force. */
bool reload_has_failed(void);
