/* logosim's command line. */
#pragma once

#include "base/error.h"
#include "logo/model.h"

/* Each pointer is NULL unless it was given. */
struct options {
    const struct model *model;
    const char *pg;
    const char *td;
    const char *program;
    const char *scenario;
    const char *replay;
    uint32_t burst;
};

/* Exits after a wrong call, --help or --version. */
struct options options_parse(int argc, char *argv[]);

/* Whether a controller of this model is what they ask for. */
bool options_suit(const struct options *options, const struct model *model, struct error *error);
