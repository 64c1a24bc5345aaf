/* Finds out, without opening a terminal, whether the kernel or another program claims it. */
#pragma once

#include "base/error.h"

/* False if it has an owner. The device is the name that the user gave, and the path is that name
 * without symlinks. The error leaves out both. */
bool owner_check(const char *device, const char *path, struct error *error);
