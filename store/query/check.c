/* What is wrong with a request whatever the database holds. */
#include "runtime/utf8.h"
#include "store/base/filter.h"
#include "store/query/query.h"

pith_status check_text(pith_bytes text, const char *what)
{
    if (!utf8_is_valid(text.data, text.size)) {
        return status_new(STATUS_INVALID_ARGUMENT, "the %s '%.*s' is not UTF-8", what,
                          BYTES_SHOWN(text));
    }
    return STATUS_OK;
}

pith_status check_texts(const pith_bytes *texts, size_t count, const char *what)
{
    for (size_t i = 0; i < count; i++) {
        TRY(check_text(texts[i], what));
    }
    return STATUS_OK;
}

pith_status check_filters(const pith_filter *filters, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        TRY(check_text(filters[i].name, "property name"));
        TRY(filter_validate(&filters[i]));
    }
    return STATUS_OK;
}

pith_status check_walk(pith_bytes start, const pith_walk *walk)
{
    if ((unsigned)walk->direction > PITH_BOTH) {
        return status_new(STATUS_INVALID_ARGUMENT, "the direction is not out, in or both");
    }
    TRY(check_text(start, "id"));
    return check_texts(walk->types, walk->type_count, "edge type");
}
