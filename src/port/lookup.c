#include "port/lookup.h"

#include "base/net.h"
#include "base/timer.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

/* We poll, because glibc's notifying thread would unblock the signals that the loop waits for. */
#define POLL_INTERVAL MSEC(20)

struct lookup {
    char host[HOST_SIZE];
    char service[sizeof "65535"];
    struct addrinfo hints;
    struct gaicb request;
    int status; /* EAI_INPROGRESS while the resolver's thread may use the fields above */

    struct timer poll;
    lookup_handler *handler; /* NULL once the owner has let go */
    void *context;
};

static bool is_finished(struct lookup *lookup)
{
    if (lookup->status != EAI_INPROGRESS)
        return true;

    /* gai_error() takes no lock. gai_cancel() does, and so proves that the thread is done. */
    if (gai_error(&lookup->request) == EAI_INPROGRESS ||
        gai_cancel(&lookup->request) != EAI_ALLDONE)
        return false;
    lookup->status = gai_error(&lookup->request);
    return true;
}

static void on_poll(void *context)
{
    struct lookup *lookup = context;

    if (!is_finished(lookup))
        timer_set(&lookup->poll, clock_now() + POLL_INTERVAL);
    else if (lookup->handler)
        lookup->handler(lookup->context, lookup->status, lookup->request.ar_result);
    else
        lookup_destroy(lookup);
}

/* The thread inherits the mask, so no signal of ours can go to it. */
static int resolve_in_background(struct gaicb *request)
{
    struct sigevent silent = {.sigev_notify = SIGEV_NONE};
    sigset_t all;
    sigset_t before;

    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, &before);
    int status = getaddrinfo_a(GAI_NOWAIT, &request, 1, &silent);
    sigprocmask(SIG_SETMASK, &before, NULL);
    return status == 0 ? EAI_INPROGRESS : status;
}

struct lookup *lookup_start(const char *host, uint16_t port, lookup_handler *handler, void *context)
{
    static const struct addrinfo numeric = {
        .ai_flags = AI_NUMERICHOST | AI_NUMERICSERV,
        .ai_socktype = SOCK_STREAM,
    };
    struct lookup *lookup = xcalloc(1, sizeof *lookup);

    snprintf(lookup->host, sizeof lookup->host, "%s", host);
    snprintf(lookup->service, sizeof lookup->service, "%u", port);
    lookup->hints = (struct addrinfo){.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
    lookup->request.ar_name = lookup->host;
    lookup->request.ar_service = lookup->service;
    lookup->request.ar_request = &lookup->hints;
    lookup->handler = handler;
    lookup->context = context;

    if (getaddrinfo(host, lookup->service, &numeric, &lookup->request.ar_result) != 0)
        lookup->status = resolve_in_background(&lookup->request);
    timer_init(&lookup->poll, on_poll, lookup);
    timer_set(&lookup->poll, clock_now());
    return lookup;
}

void lookup_destroy(struct lookup *lookup)
{
    if (!lookup)
        return;

    /* A running lookup cannot be stopped. It goes on polling, and then frees itself. */
    lookup->handler = NULL;
    if (!is_finished(lookup))
        return;
    timer_set(&lookup->poll, NEVER);
    if (lookup->request.ar_result)
        freeaddrinfo(lookup->request.ar_result);
    free(lookup);
}
