#include "plc/restore_lock.h"

#include "base/log.h"
#include "plc/plc.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool exists(const char *path)
{
    return path && access(path, F_OK) == 0;
}

void restore_lock_take(struct plc *plc)
{
    const char *path = plc->settings->restore_marker;
    int fd = path ? open(path, O_WRONLY | O_CREAT | O_NOFOLLOW | O_CLOEXEC, S_IRUSR | S_IWUSR) : -1;

    plc->restore_lock = (struct restore_lock){.is_held = true, .has_file = fd >= 0};
    if (fd >= 0) {
        /* The power cut that ends the restore may take this machine too. */
        fsync(fd);
        close(fd);
    } else if (path) {
        log_warning(
            "%s: cannot create %s: %s; a restart of logod would forget an unfinished restore",
            plc->settings->name, path, strerror(errno));
    }
}

void restore_lock_lift(struct plc *plc)
{
    if (plc->restore_lock.has_file)
        unlink(plc->settings->restore_marker);
    plc->restore_lock = (struct restore_lock){0};
}

void restore_lock_reload(struct plc *plc, const struct plc_settings *old)
{
    const char *path = plc->settings->restore_marker;
    bool was_deleted = old && plc->restore_lock.has_file && !exists(old->restore_marker);
    bool is_restoring = plc->queue.active && plc->queue.command.kind == COMMAND_RESTORE;
    bool holds = (plc->restore_lock.is_held && !was_deleted) || is_restoring || exists(path);

    plc->restore_lock = (struct restore_lock){0};
    if (!holds)
        return;
    restore_lock_take(plc);
    if (old && old->restore_marker && path && strcmp(old->restore_marker, path) != 0)
        unlink(old->restore_marker);
    if (!is_restoring)
        restore_lock_explain(plc);
}

void restore_lock_explain(const struct plc *plc)
{
    bool has_file = plc->restore_lock.has_file;

    log_warning("%s: a restore did not verify, so the PLC may hold half a program and writes are "
                "refused; restore again, or load a program another way and then %s%s%s",
                plc->settings->name, has_file ? "delete " : "restart logod",
                has_file ? plc->settings->restore_marker : "", has_file ? " and reload" : "");
}
