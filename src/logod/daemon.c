/* The order in which the parts start and stop. */
#include "logod/daemon.h"

#include "base/log.h"
#include "base/loop.h"
#include "base/worker.h"
#include "history/history.h"
#include "logod/front_ends.h"
#include "logod/notify.h"
#include "logod/reload.h"
#include "logod/status.h"
#include "plc/event_log.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#ifdef HAVE_SQLITE
#define STORE (&sqlite_store)
#else
#define STORE NULL
#endif

static void on_stop_signal(void *context)
{
    (void)context;
    loop_stop();
}

static void on_hangup(void *context)
{
    (void)context;
    reload_ask(NULL);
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

static bool open_loop(struct error *error)
{
    if (loop_open() && loop_catch_signal(SIGTERM, on_stop_signal, NULL) &&
        loop_catch_signal(SIGINT, on_stop_signal, NULL) &&
        loop_catch_signal(SIGHUP, on_hangup, NULL))
        return true;
    return error_set(error, "cannot set up the poll loop: %s", strerror(errno));
}

static void serve(const struct daemon *daemon)
{
    status_start(daemon);
    notify_ready();
    loop_run();

    log_info("stopping");
    status_stop();
    notify_stopping();
    reload_stop();
    history_wind_down();
    gateway_prepare(daemon->gateway, NULL, 0, on_stop_signal, NULL);
    loop_run(); /* which a second signal ends at once */
}

/* Nothing is served any more, so the reason may wait for its reader. A signal can end that wait. */
static int report_failed_start(const struct error *error)
{
    sigset_t none;

    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    log_set_waiting(true);
    log_error("%s", error->text);
    return EXIT_FAILURE;
}

int daemon_run(struct settings *settings, const char *file)
{
    struct gateway gateway = {0};
    struct traffic traffic = {0};
    struct broker_state broker = {0};
    struct daemon daemon = {
        .gateway = &gateway,
        .traffic = &traffic,
        .broker = &broker,
        .file = file,
        .started_at = clock_now(),
        .reload = reload_ask,
        .cancel_reload = reload_cancel,
    };
    struct error error;

    raise_descriptor_limit();
    daemon.inherited_count = notify_take_sockets(&daemon.first_inherited);
    log_info("%s is starting with %zu PLC%s", PACKAGE_STRING, settings->plc_count,
             settings->plc_count == 1 ? "" : "s");

    event_log_start();
    history_start(STORE);
    reload_open(&daemon, settings);
    bool started = open_loop(&error) && front_ends_open(&daemon, &error) && reload_start(&error);
    if (started)
        serve(&daemon);

    front_ends_close();
    gateway_switch(&gateway, NULL, 0);
    history_stop();
    worker_drain();
    event_log_stop();
    reload_close();
    loop_close();
    return started ? EXIT_SUCCESS : report_failed_start(&error);
}
