/* A subgraph as a document: its edges, and the nodes that are named or are ends of those. */
#ifndef PITH_TOOLS_DOCUMENT_H
#define PITH_TOOLS_DOCUMENT_H

#include "tools/pith/database.h"
#include "tools/pith/output.h"

enum document_format {
    DOCUMENT_DOT,
    DOCUMENT_GRAPHML,
};

/* `request` is a PITH_SUBGRAPH. The nodes are read after the edges, so their ids are held.
 * Errors: ABORTED if one is deleted in between. After a failure the document has no end. */
MUST_CHECK pith_status document_print(struct database *database, const pith_request *request,
                                      enum document_format format, struct output *output);

#endif
