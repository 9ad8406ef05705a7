/* The property values that JSON values stand for. Each function takes a value that has passed
 * json_text_check, and gives what points into it or into `arena`. */
#ifndef PITH_STORE_INGEST_JSON_VALUE_H
#define PITH_STORE_INGEST_JSON_VALUE_H

#include "store/ingest/column_type.h"
#include "store/ingest/json_text.h"

/* True for {"base64":"..."}, which is one value and not an object to flatten. */
bool json_value_is_bytes(pith_bytes json);

/* True for {"type":"float[]","value":[]} and the like, whose two parts it then gives. */
bool json_value_is_typed(pith_bytes json, struct column_type *type, pith_bytes *inner);

/* Finds the type from the value, which is not null. What no type holds is kept as a string of its
 * JSON, and sets *is_kept_as_json. Errors: INVALID_ARGUMENT for bad base64 or too long a list. */
MUST_CHECK pith_status json_value_infer(pith_bytes json, struct arena *arena, pith_value *value,
                                        bool *is_kept_as_json);

/* Errors: INVALID_ARGUMENT likewise, or if it is not of the declared type. */
MUST_CHECK pith_status json_value_convert(pith_bytes json, const struct column_type *type,
                                          struct arena *arena, pith_value *value);

#endif
