/* Nodes and edges as a Graphviz digraph, in any order, as they come.
 *
 * Labels, types and properties are all lines of a `label`. None becomes an attribute of its own,
 * since Graphviz would obey one called `image` or `URL`.
 */
#ifndef PITH_TOOLS_DOT_WRITER_H
#define PITH_TOOLS_DOT_WRITER_H

#include "tools/pith/output.h"

struct dot_writer {
    struct output *output; /* nothing goes to it before the first node or edge */
    struct output value;   /* the one that is being written, before it is escaped */
    bool has_begun;
    size_t run_bytes;       /* in the open quotes */
    uint64_t escaped_bytes; /* how many became \xNN (escape.h) */
};

struct dot_writer dot_writer_make(struct output *output);
void dot_writer_free(struct dot_writer *writer);

/* The caller flushes the output. */
MUST_CHECK pith_status dot_write_node(struct dot_writer *writer, const pith_node *node);
MUST_CHECK pith_status dot_write_edge(struct dot_writer *writer, const pith_edge *edge);
void dot_write_end(struct dot_writer *writer);

#endif
