/* A peer is another system, run by a program of its own so that pith-bench links none of them.
 * The program is pith-bench-NAME, beside pith-bench, or one of the system's. */
#ifndef PITH_BENCH_PEER_H
#define PITH_BENCH_PEER_H

#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "runtime/status.h"

enum {
    PEER_MOST_ARGUMENTS = 24
};

struct peer {
    char path[PATH_MAX];
    FILE *input;           /* optional */
    char **environment;    /* optional, in place of this program's */
    bool may_find_nothing; /* and exit with 1, as grep does */
    const char *arguments[PEER_MOST_ARGUMENTS];
    char digits[PEER_MOST_ARGUMENTS][24];
    size_t argument_count;
};

/* Errors: NOT_FOUND if it was not built, for want of `package`. */
MUST_CHECK pith_status peer_find(const char *name, const char *package, struct peer *peer);

/* If there is no such program, peer_run gives NOT_FOUND. */
void peer_on_path(const char *program, struct peer *peer);

/* These append to its command line. Texts must last until it has run. `option` may be NULL, and a
 * `text` of NULL adds nothing. */
void peer_add(struct peer *peer, const char *option, const char *text);
void peer_add_number(struct peer *peer, const char *option, uint64_t number);

/* Runs it, while `consume` reads what it prints. */
MUST_CHECK pith_status peer_run(const struct peer *peer,
                                pith_status (*consume)(void *context, FILE *output), void *context);

#endif
