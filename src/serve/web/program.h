/* A PLC's program, as far as it has been read for some other purpose. */
#pragma once

#include "serve/web/document.h"

/* Unless one with the PLC's present checksum is known and makes sense, they say why not. */
piece_writer program_write_json;
piece_writer program_write_text;
