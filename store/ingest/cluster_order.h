/* An order of a graph's nodes in which lists of neighbours have small gaps and long runs.
 *
 * 1. Lexicographic breadth-first search (Rose, Tarjan and Lueker) puts nodes with the same
 *    neighbours side by side.
 * 2. Layered label propagation (Boldi, Rosa, Santini and Vigna) finds clusters of several sizes,
 * and gathers each one's nodes without changing their order.
 *
 * The same input gives the same order. It takes a bounded number of passes over the edges.
 */
#ifndef PITH_STORE_INGEST_CLUSTER_ORDER_H
#define PITH_STORE_INGEST_CLUSTER_ORDER_H

#include "store/ingest/staged_graph.h"

#define MOST_CLUSTERED_NODES (UINT32_MAX - 1)

/* Called often during long work. A failure stops the work. */
struct checkpoint {
    pith_status (*check)(void *context);
    void *context;
};

/* Allocates the places in `graph->ids`, in that order, by the edges between them. There are at most
 * MOST_CLUSTERED_NODES. The caller frees them. */
MUST_CHECK pith_status cluster_order(const struct staged_graph *graph,
                                     const struct checkpoint *checkpoint, uint64_t **order);

#endif
