/* The child process that holds the session of an interactive shell.
 *
 * Ctrl-C kills it, and the next line starts another. That cancels anything at once, as it does for
 * a command on its own: a directory is made to survive it, and a server drops the call. The parent
 * never opens a database, so it has no threads when it forks. */
#ifndef PITH_TOOLS_SHELL_WORKER_H
#define PITH_TOOLS_SHELL_WORKER_H

#include <sys/types.h>

#include "tools/pith/shell_session.h"

struct shell_worker {
    struct shell_session session; /* never opened: each child starts from a copy */
    pid_t process;                /* 0 while there is none */
    int socket;
};

/* Starts a child unless there is one, and waits for it to open the database. From the first call
 * on, SIGINT no longer ends this process. */
MUST_CHECK pith_status shell_worker_start(struct shell_worker *worker);

/* As shell_session_run, after shell_worker_start. Errors: CANCELLED after SIGINT. */
MUST_CHECK pith_status shell_worker_run(struct shell_worker *worker, pith_bytes line,
                                        enum shell_line_kind *kind);

/* Lets the child close the database, and waits for that. */
void shell_worker_stop(struct shell_worker *worker);

#endif
