/* Reads the peers' edges from the file that the database was imported from. */
#ifndef PITH_BENCH_GRAPH_EDGE_FILE_H
#define PITH_BENCH_GRAPH_EDGE_FILE_H

#include "bench/graph/roster.h"

/* The nodes are the roster's, so those without edges count too. Free it even after a failure.
 * Errors: INVALID_ARGUMENT for a malformed file, or a node that the database lacks. */
MUST_CHECK pith_status edge_file_read(const char *path, struct roster *roster,
                                      struct edge_list *edges);
void edge_file_free(struct edge_list *edges);

#endif
