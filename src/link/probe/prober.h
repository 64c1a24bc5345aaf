/* Finds out what is on a port. It asks questions only, and never talks over another master. */
#pragma once

#include "base/error.h"
#include "logo/model.h"
#include "logo/point.h"
#include "port/port.h"

struct finding {
    enum link_kind link;
    bool has_master;           /* such as a display */
    const struct model *model; /* NULL if only that master was heard */
    enum mode mode;
    bool has_checksum;
    uint16_t checksum;
    struct port_info port;
};

/* Needs the loop to be open, and takes up to about twenty seconds. tell() gets each step. */
bool prober_examine(const char *device, void (*tell)(const char *step), struct finding *finding,
                    struct error *error);
