#include "bench/peer.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

pith_status peer_find(const char *name, const char *package, struct peer *peer)
{
    *peer = (struct peer){.arguments = {peer->path}, .argument_count = 1};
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

void peer_on_path(const char *program, struct peer *peer)
{
    *peer = (struct peer){.arguments = {peer->path}, .argument_count = 1};
    (void)snprintf(peer->path, sizeof(peer->path), "%s", program);
}

void peer_add(struct peer *peer, const char *option, const char *text)
{
    assert(peer->argument_count + 2 < PEER_MOST_ARGUMENTS);
    if (text == NULL) {
        return;
    }
    if (option != NULL) {
        peer->arguments[peer->argument_count++] = option;
    }
    peer->arguments[peer->argument_count++] = text;
}

void peer_add_number(struct peer *peer, const char *option, uint64_t number)
{
    char *digits = peer->digits[peer->argument_count];
    (void)snprintf(digits, sizeof(peer->digits[0]), "%" PRIu64, number);
    peer_add(peer, option, digits);
}

static pith_status spawn(const struct peer *peer, int output, pid_t *child)
{
    posix_spawn_file_actions_t actions;
    int error = posix_spawn_file_actions_init(&actions);
    if (error == 0) {
        error = posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
        if (error == 0 && peer->input != NULL) {
            error = posix_spawn_file_actions_adddup2(&actions, fileno(peer->input), STDIN_FILENO);
        }
        if (error == 0) {
            error = posix_spawnp(child, peer->path, &actions, NULL, (char *const *)peer->arguments,
                                 peer->environment != NULL ? peer->environment : environ);
        }
        posix_spawn_file_actions_destroy(&actions);
    }
    return error == 0 ? STATUS_OK : status_errno(error, "cannot run %s", peer->path);
}

/* Closes `input`. */
static pith_status read_output(int input, pith_status (*consume)(void *context, FILE *output),
                               void *context)
{
    FILE *stream = fdopen(input, "r");
    if (stream == NULL) {
        close(input);
        return status_no_memory();
    }
    pith_status status = consume(context, stream);
    if (ferror(stream)) {
        status = status_first(status, status_errno(errno, "cannot read from the peer"));
    }
    (void)fclose(stream);
    return status;
}

pith_status peer_run(const struct peer *peer, pith_status (*consume)(void *context, FILE *output),
                     void *context)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0) {
        return status_errno(errno, "cannot make a pipe");
    }
    pid_t child = 0;
    pith_status status = spawn(peer, ends[1], &child);
    close(ends[1]);
    if (status != STATUS_OK) {
        close(ends[0]);
        return status;
    }
    status = read_output(ends[0], consume, context);
    int outcome;
    if (waitpid(child, &outcome, 0) != child ||
        (outcome != 0 && !(peer->may_find_nothing && WEXITSTATUS(outcome) == 1))) {
        status = status_first(status, status_new(STATUS_ABORTED, "%s failed", peer->path));
    }
    return status;
}
