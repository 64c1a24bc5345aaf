/* A PLC's program, as far as it has been read for some other purpose. */
#pragma once

#include "serve/web/document.h"

struct program_id {
    char text[17];
};

/* It changes with every byte of the known program, which a checksum does not. Empty for none. */
struct program_id program_id(const struct plc *plc);

/* Unless one with the PLC's present checksum is known and makes sense, they say why not. */
piece_writer program_write_json;
piece_writer program_write_text;
