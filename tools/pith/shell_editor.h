/* Reads lines from a terminal with libedit. It draws on standard error. */
#ifndef PITH_TOOLS_SHELL_EDITOR_H
#define PITH_TOOLS_SHELL_EDITOR_H

#include "runtime/vector.h"
#include "store/pith.h"
#include "tools/pith/shell_history.h"

struct shell_editor {
    EditLine *editor;
    struct shell_history history;
    byte_buffer line;
    bool is_dropped; /* by Ctrl-C */
};

/* Fills a zeroed editor, which must stay where it is and be closed even after a failure. Makes the
 * locale's characters UTF-8. */
MUST_CHECK pith_status shell_editor_open(struct shell_editor *editor);
void shell_editor_close(struct shell_editor *editor);

/* The line lasts until the next call. It is empty after Ctrl-C, and its data is NULL at the end. */
MUST_CHECK pith_status shell_editor_read(struct shell_editor *editor, pith_bytes *line);

#endif
