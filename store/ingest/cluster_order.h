/* An order of a graph's nodes in which lists of neighbours have small gaps and long runs.
 *
 * 1. Lexicographic breadth-first search (Rose, Tarjan and Lueker) puts nodes with the same
 *    neighbours side by side.
 * 2. Layered label propagation (Boldi, Rosa, Santini and Vigna) finds clusters of several sizes,
 *    and gathers each one's nodes without changing their order.
 *
 * The same input gives the same order. It takes a bounded number of passes over the edges.
 */
#ifndef PITH_STORE_INGEST_CLUSTER_ORDER_H
#define PITH_STORE_INGEST_CLUSTER_ORDER_H

#include <stddef.h>

#include "store/ingest/checkpoint.h"

#define MOST_CLUSTERED_NODES (UINT32_MAX - 1)

/* An edge that is no loop. Its ends are by direction. */
struct id_link {
    uint32_t ends[2];
};

struct id_graph {
    size_t node_count; /* at most MOST_CLUSTERED_NODES */
    const struct id_link *links;
    size_t link_count;
};

/* Allocates the nodes, in that order. The caller frees them. */
MUST_CHECK pith_status cluster_order(const struct id_graph *graph,
                                     const struct checkpoint *checkpoint, uint64_t **order);

#endif
