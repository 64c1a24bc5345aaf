/*
 * Takes the place of glibc's getaddrinfo_a() under ThreadSanitizer, which crashes in any thread
 * that glibc starts for itself. As there, gai_error() orders nothing, and gai_cancel() takes a
 * lock.
 */
#include <netdb.h>
#include <pthread.h>
#include <stddef.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static void *resolve(void *context)
{
    struct gaicb *request = context;
    struct addrinfo *result = NULL;
    int status = getaddrinfo(request->ar_name, request->ar_service, request->ar_request, &result);

    /* ThreadSanitizer does not see what getaddrinfo() itself writes. */
    request->ar_result = result;
    pthread_mutex_lock(&lock);
    __atomic_store_n(&request->__return, status, __ATOMIC_RELAXED);
    pthread_mutex_unlock(&lock);
    return NULL;
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's names are reserved */

int getaddrinfo_a(int mode, struct gaicb *list[], int count, struct sigevent *event)
{
    pthread_t thread;

    (void)event;
    if (mode != GAI_NOWAIT || count != 1)
        return EAI_SYSTEM;
    list[0]->__return = EAI_INPROGRESS;
    if (pthread_create(&thread, NULL, resolve, list[0]) != 0)
        return EAI_AGAIN;
    pthread_detach(thread);
    return 0;
}

int gai_error(struct gaicb *request)
{
    return __atomic_load_n(&request->__return, __ATOMIC_RELAXED);
}

int gai_cancel(struct gaicb *request)
{
    pthread_mutex_lock(&lock);
    int status = gai_error(request);
    pthread_mutex_unlock(&lock);
    return status == EAI_INPROGRESS ? EAI_NOTCANCELED : EAI_ALLDONE;
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
