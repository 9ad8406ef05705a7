/* Questions about a property's value that the formats of an export share. */
#ifndef PITH_TOOLS_VALUE_H
#define PITH_TOOLS_VALUE_H

#include "runtime/utf8.h"
#include "store/base/record.h"

/* True for a string that is not UTF-8, or a list that has one. */
static inline bool value_is_raw_string(const pith_value *value)
{
    size_t count = value_count(value);
    const pith_scalar *items = value_items(value);
    for (size_t i = 0; i < count && value->type == PITH_STRING; i++) {
        if (!utf8_is_valid(items[i].bytes.data, items[i].bytes.size)) {
            return true;
        }
    }
    return false;
}

static inline const char *value_type_name(pith_type type)
{
    static const char *const names[] = {[PITH_STRING] = "string",
                                        [PITH_BYTES] = "bytes",
                                        [PITH_INT] = "int",
                                        [PITH_FLOAT] = "float",
                                        [PITH_BOOL] = "bool"};
    return names[type];
}

#endif
