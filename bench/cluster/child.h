/* Servers that run as children of this process, and never outlive it. Only the main thread. */
#ifndef PITH_BENCH_CLUSTER_CHILD_H
#define PITH_BENCH_CLUSTER_CHILD_H

#include <sys/types.h>

#include "bench/peer.h"

/* A port on the loopback address. While it is held, no other program is given it by chance. */
struct port {
    bool is_held;
    int descriptor;
    char address[24];
};

MUST_CHECK pith_status port_hold(struct port *port);
/* Also if it is zeroed. */
void port_release(struct port *port);

/* Zeroed, it is not running. */
struct child {
    pid_t id;
    char log[PATH_MAX];
};

/* Starts a command line with the `pith` that is beside this program. */
MUST_CHECK pith_status child_find_pith(struct peer *command);

/* Runs the command with its output in `log`. */
MUST_CHECK pith_status child_start(struct child *child, const struct peer *command);

/* Errors: ABORTED, with the last line of its log, if it has ended by itself. */
MUST_CHECK pith_status child_check(struct child *child);

/* Adds the CPU time that it has used, if it is running. */
MUST_CHECK pith_status child_add_cpu_ns(const struct child *child, uint64_t *cpu_ns);

/* With SIGKILL, if it is running. */
void child_kill(struct child *child);

/* From now on, a signal to stop only makes interruption_status fail, so that the program can clear
 * up. A second Ctrl-C ends it at once. */
MUST_CHECK pith_status interruption_catch(void);

/* Any thread. Errors: CANCELLED. */
MUST_CHECK pith_status interruption_status(void);

#endif
