#include "bench/peer.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

pith_status peer_find(const char *name, const char *package, struct peer *peer)
{
    ssize_t size = readlink("/proc/self/exe", peer->path, sizeof(peer->path));
    if (size < 0 || (size_t)size + strlen(name) + 2 > sizeof(peer->path)) {
        return status_errno(size < 0 ? errno : ENAMETOOLONG, "cannot find this program's folder");
    }
    (void)snprintf(peer->path + size, sizeof(peer->path) - (size_t)size, "-%s", name);
    if (access(peer->path, X_OK) != 0) {
        return status_errno(errno, "%s is built only if %s is installed", peer->path, package);
    }
    return STATUS_OK;
}

static pith_status spawn(const char *const *arguments, int output, pid_t *child)
{
    posix_spawn_file_actions_t actions;
    int error = posix_spawn_file_actions_init(&actions);
    if (error == 0) {
        error = posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
        if (error == 0) {
            error =
                posix_spawn(child, arguments[0], &actions, NULL, (char *const *)arguments, environ);
        }
        posix_spawn_file_actions_destroy(&actions);
    }
    return error == 0 ? STATUS_OK : status_errno(error, "cannot run %s", arguments[0]);
}

/* Closes `input`. */
static pith_status read_measurements(int input, struct report *report)
{
    FILE *stream = fdopen(input, "r");
    if (stream == NULL) {
        close(input);
        return status_no_memory();
    }
    pith_status status = STATUS_OK;
    char line[1024];
    while (status == STATUS_OK && fgets(line, sizeof(line), stream) != NULL) {
        struct measurement measurement;
        status = report_parse(line, &measurement)
                     ? report_add(report, &measurement)
                     : status_new(STATUS_INTERNAL, "the peer printed no measurement: %s", line);
    }
    if (ferror(stream)) {
        status = status_first(status, status_errno(errno, "cannot read from the peer"));
    }
    (void)fclose(stream);
    return status;
}

pith_status peer_run(const char *const *arguments, struct report *report)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0) {
        return status_errno(errno, "cannot make a pipe");
    }
    pid_t child = 0;
    pith_status status = spawn(arguments, ends[1], &child);
    close(ends[1]);
    if (status != STATUS_OK) {
        close(ends[0]);
        return status;
    }
    status = read_measurements(ends[0], report);
    int outcome;
    if (waitpid(child, &outcome, 0) != child || outcome != 0) {
        status = status_first(status, status_new(STATUS_ABORTED, "%s failed", arguments[0]));
    }
    return status;
}
