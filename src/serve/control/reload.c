/* reload: asks the daemon for one, and passes on its warnings and the mistakes in the file. */
#include "serve/control/commands.h"

#include "base/log.h"
#include "serve/json/values.h"

#include <stdlib.h>

struct reload_job {
    struct caller *caller;
    struct reload_request request;
};

static void end_job(void *context)
{
    struct reload_job *job = context;

    job->caller->pool->daemon->cancel_reload(&job->request);
    free(job);
}

static void on_report(void *context, const char *message)
{
    const struct reload_job *job = context;

    caller_tell(job->caller, json_pack("{so}", "mistake", view_text(message)));
}

static void on_done(void *context, enum reload_result result)
{
    struct caller *caller = ((struct reload_job *)context)->caller;
    const struct daemon *daemon = caller->pool->daemon;

    if (result == RELOAD_DONE)
        caller_answer(caller, json_pack("{so si}", "file", view_text(daemon->file), "plcs",
                                        (int)daemon->gateway->count));
    else
        caller_fail(caller, result == RELOAD_BAD_FILE ? "configuration" : "failed",
                    "the reload failed, and the settings stay as they were");
}

void command_reload(struct caller *caller, struct plc *plc, const struct control_request *request)
{
    struct reload_job *job = xcalloc(1, sizeof *job);

    (void)plc;
    (void)request;
    log_info("%s asks for a reload", caller->name);
    job->caller = caller;
    job->request = (struct reload_request){.report = on_report, .done = on_done, .context = job};
    caller_begin_job(caller, job, end_job);
    caller->pool->daemon->reload(&job->request);
}
