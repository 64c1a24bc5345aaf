/* "state_directory", the files in it, and a PLC's "program". */
#include "config/sections.h"

#include "base/text.h"
#include "config/paths.h"
#include "logo/program/backup.h"
#include "logo/program/checksum.h"
#include "logo/program/circuit.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* A file's name also needs room for its ending, and for that of a temporary copy. */
#define LONGEST_STEM (NAME_MAX - 32)

/* The directory may be one that systemd has yet to make, so a missing one is no mistake. */
void state_section_read(struct node node, struct settings *settings)
{
    char *path = settings->state_directory = path_read(node, settings->file);
    struct stat status;

    if (path && stat(path, &status) != 0)
        node_warn(node, "cannot use %.300s: %s; until it is there, a restart loses logod's state",
                  path, strerror(errno));
    else if (path && !S_ISDIR(status.st_mode))
        node_note(node, "%.300s is no directory", path);
}

static bool load_program(const char *path, struct backup *backup, struct error *error)
{
    struct stat status;
    struct error cause;

    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return error_set(error, "%s is not a regular file", path);
    if (!backup_load(path, backup, error))
        return false;
    return program_makes_sense(&backup->program, &cause) ||
           error_set(error, "%s: the program makes no sense: %s", path, cause.text);
}

void program_section_read(struct node node, const char *file, struct plc_settings *plc)
{
    struct error error;

    plc->program_path = path_read(node, file);
    if (!plc->program_path)
        return;
    plc->program = xcalloc(1, sizeof *plc->program);
    if (!load_program(plc->program_path, plc->program, &error)) {
        node_note(node, "%s", error.text);
        return;
    }

    uint16_t checksum = checksum_of(&plc->program->program);
    if (plc->has_program_checksum && checksum != plc->program_checksum)
        node_warn(node, "this program has checksum 0x%04X, but program_checksum is 0x%04X",
                  checksum, plc->program_checksum);
}

/* The directory that systemd has made for the service, or else that of the control socket. */
static char *default_directory(const struct settings *settings)
{
    const char *given = getenv("STATE_DIRECTORY");

    if (!given)
        return path_copy_directory(settings->control_socket);

    char *first = xstrdup(given);
    first[strcspn(first, ":")] = '\0';
    return first;
}

static char *path_in(const char *directory, const char *file)
{
    char path[PATH_MAX];

    if (strlen(directory) > LONGEST_DIRECTORY)
        return NULL;
    snprintf(path, sizeof path, "%s/%s", directory, file);
    return xstrdup(path);
}

static char *marker_path(const char *directory, const char *name)
{
    char file[NAME_MAX];

    snprintf(file, sizeof file, RESTORE_MARKER_PREFIX "%s", name);
    for (char *slash = file; (slash = strchr(slash, '/'));)
        *slash = '_';
    return path_in(directory, file);
}

/* A slash is escaped, so that no two names share a file. */
static char *backup_path(const char *directory, const char *prefix, const char *name)
{
    char file[NAME_MAX] = "";

    text_append(file, "%s", prefix);
    for (; *name && strlen(file) < LONGEST_STEM; name++) {
        if (*name == '/' || *name == '%')
            text_append(file, "%%%02X", (unsigned)*name);
        else
            text_append(file, "%c", *name);
    }
    text_append(file, ".backup");
    return path_in(directory, file);
}

static bool holds_restore_marker(const char *directory)
{
    DIR *stream = opendir(directory);
    bool holds = false;

    for (const struct dirent *entry; stream && !holds && (entry = readdir(stream));)
        holds = strncmp(entry->d_name, RESTORE_MARKER_PREFIX, strlen(RESTORE_MARKER_PREFIX)) == 0;
    if (stream)
        closedir(stream);
    return holds;
}

void state_section_place_files(struct settings *settings)
{
    char *usual = default_directory(settings);
    const char *directory = settings->state_directory ? settings->state_directory : usual;

    /* Naming another directory, or a missing one, must not lift a failed restore's lock. */
    bool keeps_markers = directory == usual || holds_restore_marker(usual) ||
                         (access(directory, W_OK) != 0 && !holds_restore_marker(directory));
    const char *for_markers = keeps_markers ? usual : directory;

    for (struct plc_settings *plc = settings->plcs; plc < settings->plcs + settings->plc_count;
         plc++) {
        char pinned[sizeof "pinned-FFFF-"];

        snprintf(pinned, sizeof pinned, "pinned-%04X-", plc->program_checksum);
        plc->restore_marker = marker_path(for_markers, plc->name);
        plc->remembered_path = backup_path(directory, "program-", plc->name);
        if (plc->has_program_checksum)
            plc->pinned_path = backup_path(directory, pinned, plc->name);
    }
    if (settings->history.keep_days > 0)
        settings->history.path = path_in(directory, "history.db");
    free(usual);
}
