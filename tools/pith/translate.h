/* From a query's words to its request, which points into the invocation. */
#ifndef PITH_TOOLS_TRANSLATE_H
#define PITH_TOOLS_TRANSLATE_H

#include "tools/pith/invocation.h"

/* Reads the options that queries share, then calls the command's own function. */
MUST_CHECK pith_status translate(struct invocation *invocation, pith_request *request);

/* For the table of commands. */
pith_status translate_stats(struct invocation *invocation, pith_request *request);
pith_status translate_node_get(struct invocation *invocation, pith_request *request);
pith_status translate_node_find(struct invocation *invocation, pith_request *request);
pith_status translate_edge_list(struct invocation *invocation, pith_request *request);
pith_status translate_edge_count(struct invocation *invocation, pith_request *request);
pith_status translate_neighbors(struct invocation *invocation, pith_request *request);
pith_status translate_text_extract(struct invocation *invocation, pith_request *request);
pith_status translate_text_count(struct invocation *invocation, pith_request *request);
pith_status translate_text_search(struct invocation *invocation, pith_request *request);
pith_status translate_text_list(struct invocation *invocation, pith_request *request);

#endif
