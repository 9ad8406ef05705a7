/* Turns one JSON object into a node or an edge: flattens it, finds the fields that have roles, and
 * makes properties of the rest. Rows need not share their fields, so each is judged alone. */
#ifndef PITH_STORE_INGEST_JSON_ROW_H
#define PITH_STORE_INGEST_JSON_ROW_H

#include "store/ingest/typed_row.h"

struct json_field {
    pith_bytes name; /* with dots, if it was nested */
    pith_bytes json;
    bool is_in_props;
    bool has_role;
};

/* Space for the work. Starts zeroed, and is reused. */
typedef VECTOR(struct json_field) json_fields;

/* `json` has passed json_text_check, and the row was started.
 * Errors: INVALID_ARGUMENT for a bad row. */
MUST_CHECK pith_status json_row_read(pith_bytes json, json_fields *fields, struct typed_row *row);

#endif
