#include "bench/text/peer.h"

#include <errno.h>
#include <inttypes.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "bench/peer.h"

static const char program_name[] = "pith-bench-sdsl";

static pith_status run_program(char **arguments, FILE *input, FILE *output)
{
    posix_spawn_file_actions_t actions;
    int error = posix_spawn_file_actions_init(&actions);
    if (error != 0) {
        return status_errno(error, "cannot start %s", program_name);
    }
    /* pith's index is on huge pages, so the peer's heap gets them too. */
    char *environment[] = {"GLIBC_TUNABLES=glibc.malloc.hugetlb=1", NULL};
    pid_t child = 0;
    error = posix_spawn_file_actions_adddup2(&actions, fileno(input), STDIN_FILENO);
    if (error == 0) {
        error = posix_spawn_file_actions_adddup2(&actions, fileno(output), STDOUT_FILENO);
    }
    if (error == 0) {
        error = posix_spawn(&child, arguments[0], &actions, NULL, arguments, environment);
    }
    (void)posix_spawn_file_actions_destroy(&actions);
    if (error != 0) {
        return status_errno(error, "cannot start %s", program_name);
    }
    int ending = 0;
    if (waitpid(child, &ending, 0) != child) {
        return status_errno(errno, "cannot wait for %s", program_name);
    }
    return ending == 0 ? STATUS_OK : status_new(STATUS_INTERNAL, "%s failed", program_name);
}

static pith_status exchange(char **arguments, const char *text, size_t length, FILE *input,
                            FILE *output, struct text_result *result)
{
    if (input == NULL || output == NULL || fwrite(text, 1, length, input) != length ||
        fflush(input) != 0 || fseek(input, 0, SEEK_SET) != 0) {
        return status_errno(errno, "cannot write a temporary file for %s", program_name);
    }
    TRY(run_program(arguments, input, output));
    if (fseek(output, 0, SEEK_SET) != 0 || fread(result, sizeof(*result), 1, output) != 1) {
        return status_new(STATUS_INTERNAL, "%s gave no result", program_name);
    }
    return STATUS_OK;
}

static void discard(FILE *temporary)
{
    if (temporary != NULL) {
        (void)fclose(temporary);
    }
}

pith_status text_measure_peer(const char *kind, const char *text, size_t length, uint64_t seed,
                              struct text_result *result)
{
    struct peer peer;
    TRY(peer_find("sdsl", "libsdsl-dev (with g++)", &peer));
    if (memchr(text, 0, length) != NULL) {
        return status_new(STATUS_UNIMPLEMENTED, "sdsl-lite cannot index a text with a zero byte");
    }
    char seed_text[24];
    (void)snprintf(seed_text, sizeof(seed_text), "%" PRIu64, seed);
    FILE *input = tmpfile();
    FILE *output = tmpfile();
    pith_status status = exchange((char *[]){peer.path, (char *)kind, seed_text, NULL}, text,
                                  length, input, output, result);
    discard(output);
    discard(input);
    return status;
}
