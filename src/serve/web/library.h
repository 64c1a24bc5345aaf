/*
 * libmicrohttpd, loaded when it is first needed. It brings GnuTLS along, which would
 * double the memory of every daemon that has no use for it.
 */
#pragma once

#include "base/error.h"

#include <microhttpd.h>

#define MHD_FUNCTIONS(X)                                                                           \
    X(add_connection)                                                                              \
    X(add_response_header)                                                                         \
    X(create_response_from_buffer)                                                                 \
    X(create_response_from_callback)                                                               \
    X(destroy_response)                                                                            \
    X(get_connection_info)                                                                         \
    X(get_daemon_info)                                                                             \
    X(get_timeout)                                                                                 \
    X(lookup_connection_value)                                                                     \
    X(queue_response)                                                                              \
    X(run)                                                                                         \
    X(set_connection_option)                                                                       \
    X(set_response_options)                                                                        \
    X(start_daemon)                                                                                \
    X(stop_daemon)

#define MHD_MEMBER(name) __typeof__(MHD_##name) *(name);

/* mhd.run() is MHD_run(), and so on. */
extern struct mhd_functions {
    MHD_FUNCTIONS(MHD_MEMBER)
} mhd;

/* Once it has succeeded, it does nothing. */
bool mhd_load(struct error *error);
