#include "fake_resolver.h"

#include "rig.h"

#include <stdio.h>

struct fake_resolver resolver;

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's names are reserved */

int getaddrinfo_a(int mode, struct gaicb *list[], int count, struct sigevent *event)
{
    sigprocmask(SIG_BLOCK, NULL, &resolver.blocked);
    resolver.notification = event->sigev_notify;
    ck_assert_int_eq(mode, GAI_NOWAIT);
    if (!resolver.active)
        return REAL(getaddrinfo_a)(mode, list, count, event);
    resolver.request = list[0];
    resolver.status = EAI_INPROGRESS;
    return 0;
}

int gai_error(struct gaicb *request)
{
    return resolver.active ? resolver.status : REAL(gai_error)(request);
}

int gai_cancel(struct gaicb *request)
{
    if (!resolver.active)
        return REAL(gai_cancel)(request);
    return resolver.request ? EAI_NOTCANCELED : EAI_ALLDONE;
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */

void fake_resolver_answer(const uint16_t *ports, size_t count)
{
    const struct addrinfo hints = {.ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_STREAM};

    AWAIT(resolver.request);
    struct addrinfo **end = &resolver.request->ar_result;
    for (size_t i = 0; i < count; i++) {
        char service[sizeof "65535"];

        snprintf(service, sizeof service, "%u", ports[i]);
        ck_assert_int_eq(getaddrinfo("127.0.0.1", service, &hints, end), 0);
        end = &(*end)->ai_next;
    }
    resolver.status = count ? 0 : EAI_NONAME;
    resolver.request = NULL;
    rig_advance(MSEC(100));
}
