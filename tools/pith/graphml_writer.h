/* Nodes and edges, given in any order, as a GraphML document.
 *
 * 1. GraphML declares every key and its type first, and those are known only at the end. So the
 *    nodes and edges wait in spools, and memory holds only the keys.
 * 2. A name has one key, since igraph keeps only one. If its values differ in type, the key has a
 *    type that holds them all.
 * 3. NetworkX refuses a graph that mixes directed and undirected edges. So the graph is undirected
 *    only if every edge is, and each undirected edge says so in its data.
 */
#ifndef PITH_TOOLS_GRAPHML_WRITER_H
#define PITH_TOOLS_GRAPHML_WRITER_H

#include "store/base/interner.h"
#include "tools/pith/spool.h"

/* The values that a property has had. */
struct graphml_key {
    unsigned types; /* as a set */
    uint64_t integers;
    uint64_t reals_and_bools;
};

/* The nodes, or the edges. */
struct graphml_domain {
    const char *element;
    struct spool spool;
    struct interner names; /* of its properties, by their keys' numbers */
    VECTOR(struct graphml_key) keys;
    unsigned used_fields; /* a set of the keys that are not properties */
};

struct graphml_writer {
    struct graphml_domain nodes;
    struct graphml_domain edges;
    struct output value; /* the one that is being written, before it is escaped */
    bool has_directed_edges;
    uint64_t escaped_bytes;  /* how many became \xNN (escape.h) */
    uint64_t lists;          /* that became strings */
    uint64_t bytes_values;   /* likewise */
    uint64_t widened_values; /* whose key has another type; known once the document is written */
};

/* `folder` is as for spool_open. It must be closed even after a failure. */
MUST_CHECK pith_status graphml_open(struct graphml_writer *writer, const char *folder);
void graphml_close(struct graphml_writer *writer);

/* Give each node once, every end of an edge among them. */
MUST_CHECK pith_status graphml_add_node(struct graphml_writer *writer, const pith_node *node);
MUST_CHECK pith_status graphml_add_edge(struct graphml_writer *writer, const pith_edge *edge);

/* Writes the whole document. */
MUST_CHECK pith_status graphml_finish(struct graphml_writer *writer, struct output *output);

#endif
