/* From a command's words to its request, which points into the invocation. */
#ifndef PITH_TOOLS_TRANSLATE_H
#define PITH_TOOLS_TRANSLATE_H

#include "tools/pith/invocation.h"

/* Reads the options that requests share, then calls the command's own function. */
MUST_CHECK pith_status translate(struct invocation *invocation, pith_request *request);

/* Reads --type and --direction. */
MUST_CHECK pith_status translate_walk(struct invocation *invocation, pith_walk *walk);

/* For the table of commands. */
pith_status translate_stats(struct invocation *invocation, pith_request *request);
pith_status translate_compact(struct invocation *invocation, pith_request *request);
pith_status translate_verify(struct invocation *invocation, pith_request *request);
pith_status translate_node_get(struct invocation *invocation, pith_request *request);
pith_status translate_node_find(struct invocation *invocation, pith_request *request);
pith_status translate_edge_list(struct invocation *invocation, pith_request *request);
pith_status translate_edge_count(struct invocation *invocation, pith_request *request);
pith_status translate_edge_find(struct invocation *invocation, pith_request *request);
pith_status translate_neighbors(struct invocation *invocation, pith_request *request);
pith_status translate_text_extract(struct invocation *invocation, pith_request *request);
pith_status translate_text_count(struct invocation *invocation, pith_request *request);
pith_status translate_text_search(struct invocation *invocation, pith_request *request);
pith_status translate_text_range(struct invocation *invocation, pith_request *request);
pith_status translate_text_wildcard(struct invocation *invocation, pith_request *request);
pith_status translate_text_grep(struct invocation *invocation, pith_request *request);
pith_status translate_text_list(struct invocation *invocation, pith_request *request);
pith_status translate_shard_list(struct invocation *invocation, pith_request *request);
pith_status translate_shard_set_rate(struct invocation *invocation, pith_request *request);

/* In translate_graphs.c. */
pith_status translate_path(struct invocation *invocation, pith_request *request);
pith_status translate_subgraph(struct invocation *invocation, pith_request *request);
pith_status translate_cross_edges(struct invocation *invocation, pith_request *request);
pith_status translate_match(struct invocation *invocation, pith_request *request);
pith_status translate_analyze(struct invocation *invocation, pith_request *request);

/* In translate_writes.c. */
pith_status translate_node_put(struct invocation *invocation, pith_request *request);
pith_status translate_node_update(struct invocation *invocation, pith_request *request);
pith_status translate_node_delete(struct invocation *invocation, pith_request *request);
pith_status translate_edge_add(struct invocation *invocation, pith_request *request);
pith_status translate_edge_put(struct invocation *invocation, pith_request *request);
pith_status translate_edge_delete(struct invocation *invocation, pith_request *request);
pith_status translate_text_append(struct invocation *invocation, pith_request *request);
pith_status translate_text_delete(struct invocation *invocation, pith_request *request);

#endif
