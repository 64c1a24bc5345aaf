/* Writes by a user who has logged in. */
#pragma once

#include "serve/web/post.h"

/* Answers once the PLC has confirmed the write, or it has failed. */
post_handler operate_write;

/* Keeps a key down for another second. It never presses one. */
post_handler operate_hold;
