/* The program that a simulated controller starts with, as logosim(1) lists it. */
#pragma once

#include "logo/program.h"

void sample_program(struct program *program, const struct model *model);
