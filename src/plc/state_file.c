#include "plc/state_file.h"

#include "base/log.h"
#include "base/worker.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define LATER SECONDS(600)

/* It has copies of all that it needs, and may outlast its file. */
struct save_job {
    struct worker_job worker;
    struct state_file *file; /* NULL once that has let go */
    char *path;
    bool deletes;
    struct backup backup;
    bool has_failed;
    struct error error;
};

static void work(struct worker_job *worker)
{
    struct save_job *job = (struct save_job *)worker;

    if (!job->deletes) {
        job->has_failed = !backup_save(job->path, &job->backup, BACKUP_STATE, &job->error);
    } else if (unlink(job->path) != 0 && errno != ENOENT) {
        job->has_failed = true;
        error_format(&job->error, "cannot delete %s: %s", job->path, strerror(errno));
    }
}

static void save_by(struct state_file *file, usec_t due)
{
    file->is_unsaved = true;
    timer_set_by(&file->timer, due);
}

static void note_result(struct state_file *file, const struct save_job *job)
{
    bool is_due_again = file->is_unsaved && file->timer.due == NEVER;

    file->job = NULL;
    if (job->has_failed) {
        free(file->failure);
        file->failure = xstrdup(job->error.text);
        save_by(file, clock_now() + LATER);
    } else {
        if (file->failure && !job->deletes)
            log_info("%s is up to date again", file->path);
        free(file->failure);
        file->failure = NULL;
        file->is_on_disk = !job->deletes;
    }
    if (is_due_again)
        save_by(file, 0);
}

static void on_done(struct worker_job *worker)
{
    struct save_job *job = (struct save_job *)worker;

    if (job->has_failed && !(job->file && job->file->failure))
        log_warning("%s; a restart will lose what logod has learnt of the program; check "
                    "state_directory",
                    job->error.text);
    if (job->file)
        note_result(job->file, job);
    free(job->path);
    free(job);
}

static void let_go_of_job(struct state_file *file)
{
    if (file->job)
        file->job->file = NULL;
    file->job = NULL;
}

static void save(struct state_file *file)
{
    struct save_job *job = xcalloc(1, sizeof *job);

    job->worker = (struct worker_job){.work = work, .done = on_done};
    job->file = file;
    job->path = xstrdup(file->path);
    job->deletes = !file->backup;
    if (file->backup)
        job->backup = *file->backup;
    let_go_of_job(file);
    file->job = job;
    file->is_unsaved = false;
    worker_submit(&job->worker);
}

/* One job for each file at a time, so that a disk that hangs does not make them pile up. */
static void on_timer(void *context)
{
    struct state_file *file = context;

    if (!file->job)
        save(file);
}

static void set_aside(const char *path, const struct error *error)
{
    char aside[PATH_MAX + sizeof ".damaged"];

    snprintf(aside, sizeof aside, "%s.damaged", path);
    if (rename(path, aside) == 0)
        log_warning("%s; it is set aside as %s", error->text, aside);
    else
        log_warning("%s; it is ignored, and cannot be set aside: %s", error->text, strerror(errno));
}

static void load(struct state_file *file)
{
    struct backup backup;
    struct error error;
    struct stat status;

    /* The PLC that this one replaces may have just saved it. */
    worker_drain();
    if (lstat(file->path, &status) != 0)
        return;
    if (!S_ISREG(status.st_mode)) {
        error_format(&error, "%s is not a regular file", file->path);
    } else if (backup_load(file->path, &backup, &error)) {
        file->backup = xcalloc(1, sizeof backup);
        *file->backup = backup;
        file->is_on_disk = true;
        return;
    }
    set_aside(file->path, &error);
}

static void leave_path(struct state_file *file)
{
    if (!file->path)
        return;
    timer_set(&file->timer, NEVER);
    let_go_of_job(file);
    free(file->path);
    free(file->failure);
    *file = (struct state_file){.backup = file->backup};
}

void state_file_move(struct state_file *file, const char *path)
{
    if (path && file->path && strcmp(path, file->path) == 0) {
        if (file->failure)
            save_by(file, 0);
        return;
    }
    leave_path(file);
    if (!path)
        return;
    file->path = xstrdup(path);
    timer_init(&file->timer, on_timer, file);
    if (file->backup)
        save_by(file, 0);
    else
        load(file);
}

void state_file_close(struct state_file *file)
{
    if (file->is_unsaved)
        save(file);
    leave_path(file);
    free(file->backup);
    file->backup = NULL;
}

void state_file_set(struct state_file *file, const struct backup *backup, enum save_urgency urgency)
{
    if (!backup && !file->backup)
        return;
    if (!backup) {
        free(file->backup);
        file->backup = NULL;
    } else {
        file->backup = file->backup ? file->backup : xcalloc(1, sizeof *backup);
        *file->backup = *backup;
    }
    if (file->path)
        save_by(file, urgency == SAVE_NOW ? 0 : clock_now() + LATER);
}

bool state_file_was_deleted(const struct state_file *file)
{
    return file->is_on_disk && access(file->path, F_OK) != 0 && errno == ENOENT;
}
