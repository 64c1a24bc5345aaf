/* The stream of server-sent events that keeps the page of one PLC up to date. */
#pragma once

#include "serve/web/document.h"

void push_start(struct document *document, bool with_wires);
piece_writer push_write;
