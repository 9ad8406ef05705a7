/* Runs the lines of a shell on one database. A directory is opened for writing, and so locked, from
 * the first line that changes it. */
#ifndef PITH_TOOLS_SHELL_SESSION_H
#define PITH_TOOLS_SHELL_SESSION_H

#include "tools/pith/attachment.h"
#include "tools/pith/output.h"

struct shell_session {
    const struct invocation *invocation; /* of the shell itself */
    struct output *output;
    struct attachment attachment;
};

enum shell_line_kind {
    SHELL_LINE_OTHER, /* empty, help, or words that fit no command */
    SHELL_LINE_REQUEST,
    SHELL_LINE_QUIT,
};

/* The caller sets the first two fields. A directory without a database is only warned of, since a
 * write may create one. */
MUST_CHECK pith_status shell_session_open(struct shell_session *session);
void shell_session_close(struct shell_session *session);

/* Prints and flushes the answer. The line has no line end. */
MUST_CHECK pith_status shell_session_run(struct shell_session *session, pith_bytes line,
                                         enum shell_line_kind *kind);

/* Whether running the line could change the data. It runs nothing. */
bool shell_line_may_write(pith_bytes line);

/* Writes a failure, if it is one, to standard error, and frees it. */
void shell_report(pith_status status);

#endif
