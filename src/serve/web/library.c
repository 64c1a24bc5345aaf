#include "serve/web/library.h"

#include <dlfcn.h>
#include <string.h>

#define SONAME "libmicrohttpd.so.12"
#define SYMBOL(name) {"MHD_" #name, &mhd.name},

struct mhd_functions mhd;

static const struct {
    const char *name;
    void *member;
} symbols[] = {MHD_FUNCTIONS(SYMBOL)};

bool mhd_load(struct error *error)
{
    static void *library;

    if (!library)
        library = dlopen(SONAME, RTLD_NOW);
    if (!library)
        return error_set(error, "\"web\" needs the library libmicrohttpd: %s", dlerror());
    for (size_t i = 0; i < LENGTH(symbols); i++) {
        void *function = dlsym(library, symbols[i].name);

        if (!function)
            return error_set(error, "\"web\" needs a newer libmicrohttpd: %s", dlerror());
        memcpy(symbols[i].member, (const void *)&function, sizeof function);
    }
    return true;
}
