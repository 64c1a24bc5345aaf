#include "base/alarm.h"

#include <signal.h>
#include <stddef.h>
#include <sys/time.h>

static void on_alarm(int number)
{
    (void)number;
}

/* Without SA_RESTART, so that the signal ends the call. Every other thread blocks it. */
void alarm_start(usec_t interval)
{
    struct timeval each = {(time_t)(interval / SECONDS(1)), (suseconds_t)(interval % SECONDS(1))};
    sigset_t signals;

    sigaction(SIGALRM, &(struct sigaction){.sa_handler = on_alarm}, NULL);
    sigemptyset(&signals);
    sigaddset(&signals, SIGALRM);
    pthread_sigmask(SIG_UNBLOCK, &signals, NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){each, each}, NULL);
}

void alarm_stop(void)
{
    setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL);
}
