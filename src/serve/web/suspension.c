/* Suspends and resumes connections, and keeps a list so that all can be resumed at the end. */
#include "serve/web/suspension.h"

void suspension_begin(struct suspension *suspension)
{
    if (suspension->is_suspended)
        return;
    suspension->is_suspended = true;
    LIST_INSERT_HEAD(&suspension->all->list, suspension, entry);
    MHD_suspend_connection(suspension->connection);
}

void suspension_end(struct suspension *suspension)
{
    if (!suspension->is_suspended)
        return;
    suspension->is_suspended = false;
    LIST_REMOVE(suspension, entry);
    MHD_resume_connection(suspension->connection);
    timer_set_by(suspension->all->timer, clock_now());
}

void suspensions_abandon(struct suspensions *all, const struct MHD_Connection *connection)
{
    for (struct suspension *each = LIST_FIRST(&all->list), *next; each; each = next) {
        next = LIST_NEXT(each, entry);
        if (connection && each->connection != connection)
            continue;
        each->is_abandoned = true;
        suspension_end(each);
    }
}
