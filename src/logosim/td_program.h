/* A controller's program as its TD port shows and changes it. */
#pragma once

#include "link/td/telegram.h"
#include "logosim/controller/controller.h"

/* Gives the data of the reply to a program read. False if the opcode names no part of it. */
bool td_program_read(const struct program *program, uint8_t opcode, uint8_t data[TD_MAX_DATA],
                     size_t *size);

/* Takes the data of a "set parameter" query. False if it is refused; nothing has changed then. */
bool td_program_set_parameter(struct controller *controller, const uint8_t *data, size_t size);
