/* A line of NetworkX's write_edgelist: two ids and a Python dictionary, as in a b {'weight': 4}. */
#ifndef PITH_STORE_INGEST_NETWORKX_ROW_H
#define PITH_STORE_INGEST_NETWORKX_ROW_H

#include "runtime/status.h"
#include "runtime/vector.h"
#include "store/pith.h"

/* True if the text's first line is such a row, and no JSON object. */
bool networkx_row_opens(pith_bytes text);

/* Replaces `json` with the row as an object with "src" and "dst". What is no Python literal is
 * passed on for the JSON parser to refuse. Errors: INVALID_ARGUMENT if the line has another form.
 */
MUST_CHECK pith_status networkx_row_to_json(pith_bytes line, byte_buffer *json);

#endif
