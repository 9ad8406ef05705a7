/* The option `unique`: of the edges with one source, type and destination, only the last is dealt,
 * with a tombstone if the database has any such. The ends of an undirected edge count in either
 * order. */
#ifndef PITH_STORE_INGEST_UNIQUE_EDGES_H
#define PITH_STORE_INGEST_UNIQUE_EDGES_H

#include "store/ingest/dealing.h"

struct sorter unique_edges_sorter(const struct sorting_room *room);

MUST_CHECK pith_status unique_edges_add(struct sorter *sorter, const struct staged_graph *graph,
                                        const struct dealt_edge *edge);

/* After the last. */
MUST_CHECK pith_status unique_edges_deal(struct sorter *sorter, struct dealing *dealing);

#endif
