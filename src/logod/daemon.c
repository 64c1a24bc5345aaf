#include "logod/daemon.h"

#include "base/log.h"
#include "base/loop.h"
#include "gateway/gateway.h"
#include "logod/notify.h"
#include "modbus/server.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

static void on_stop_signal(void *context)
{
    (void)context;
    loop_stop();
}

static void on_hangup(void *context)
{
    (void)context;
    log_warning("SIGHUP is ignored; restart logod to apply a changed configuration");
}

/* The usual soft limit of 1024 is there for select(), which nothing here uses. */
static void raise_descriptor_limit(void)
{
    struct rlimit limit;

    if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

static int serve(const struct settings *settings)
{
    struct gateway gateway = {0};
    struct error error;
    struct modbus_server *modbus = modbus_server_create(&gateway, &settings->modbus, &error);

    if (!modbus) {
        log_error("%s", error.text);
        return EXIT_FAILURE;
    }
    gateway_switch(&gateway, settings->plcs, settings->plc_count);
    notify_ready();

    loop_run();

    log_info("stopping");
    notify_stopping();
    gateway_prepare(&gateway, NULL, 0, on_stop_signal, NULL);
    loop_run();
    modbus_server_destroy(modbus);
    gateway_switch(&gateway, NULL, 0);
    return EXIT_SUCCESS;
}

int daemon_run(const struct settings *settings)
{
    if (!loop_open() || !loop_catch_signal(SIGTERM, on_stop_signal, NULL) ||
        !loop_catch_signal(SIGINT, on_stop_signal, NULL) ||
        !loop_catch_signal(SIGHUP, on_hangup, NULL)) {
        log_error("cannot set up the poll loop: %s", strerror(errno));
        return EXIT_FAILURE;
    }
    raise_descriptor_limit();
    log_info("%s is starting with %zu PLC%s", PACKAGE_STRING, settings->plc_count,
             settings->plc_count == 1 ? "" : "s");

    int status = serve(settings);
    loop_close();
    return status;
}
