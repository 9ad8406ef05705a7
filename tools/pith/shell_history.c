#include "tools/pith/shell_history.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "runtime/log.h"

enum {
    MAX_LINES = 1000
};

/* The file's lines, if it has any. NULL if memory is short. */
static History *load(const char *path)
{
    History *lines = history_init();
    if (lines != NULL) {
        HistEvent event;
        (void)history(lines, &event, H_SETSIZE, MAX_LINES);
        (void)history(lines, &event, H_SETUNIQUE, 1);
        (void)history(lines, &event, H_LOAD, path);
    }
    return lines;
}

/* As the XDG Base Directory Specification says, a relative path counts as none. */
static void find_path(char path[static PATH_MAX])
{
    const char *state = getenv("XDG_STATE_HOME");
    const char *home = getenv("HOME");
    int size = 0;
    if (state != NULL && state[0] == '/') {
        size = snprintf(path, PATH_MAX, "%s/pith/history", state);
    } else if (home != NULL && home[0] == '/') {
        size = snprintf(path, PATH_MAX, "%s/.local/state/pith/history", home);
    }
    if (size <= 0 || size >= PATH_MAX) {
        path[0] = '\0';
    }
}

/* A folder that cannot be made shows when the file is opened. */
static void make_folders(char *path)
{
    for (char *slash = strchr(path + 1, '/'); slash != NULL; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        (void)mkdir(path, S_IRWXU);
        *slash = '/';
    }
}

/* Adds to what the file holds now, since other shells may have too. */
static pith_status save_line(char *path, const char *line)
{
    make_folders(path);
    int descriptor = open(path, O_RDWR | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (descriptor < 0) {
        return status_errno(errno, "cannot open %s", path);
    }
    /* Without the lock, the worst is a lost line. */
    (void)flock(descriptor, LOCK_EX);
    pith_status status = STATUS_OK;
    History *lines = load(path);
    HistEvent event;
    if (lines == NULL || history(lines, &event, H_ENTER, line) < 0) {
        status = status_no_memory();
    } else if (history(lines, &event, H_SAVE, path) < 0) {
        status = status_errno(errno, "cannot write %s", path);
    }
    if (lines != NULL) {
        history_end(lines);
    }
    (void)close(descriptor);
    return status;
}

pith_status shell_history_open(struct shell_history *kept)
{
    find_path(kept->path);
    kept->lines = load(kept->path);
    return kept->lines != NULL ? STATUS_OK : status_no_memory();
}

void shell_history_close(struct shell_history *kept)
{
    if (kept->lines != NULL) {
        history_end(kept->lines);
    }
}

void shell_history_add(struct shell_history *kept, const char *line)
{
    if (line[0] == '\0' || line[0] == ' ') {
        return;
    }
    HistEvent event;
    (void)history(kept->lines, &event, H_ENTER, line);
    pith_status status = kept->path[0] != '\0' ? save_line(kept->path, line) : STATUS_OK;
    if (status != STATUS_OK) {
        log_write(LOG_WARNING, "the history is not kept: %s", status_message(status));
        status_free(status);
        kept->path[0] = '\0';
    }
}
