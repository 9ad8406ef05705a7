/* What is wrong with a request whatever the database holds. */
#include "runtime/utf8.h"
#include "store/filter/filter.h"
#include "store/query/query.h"

pith_status check_text(pith_bytes text, const char *what)
{
    if (!utf8_is_valid(text.data, text.size)) {
        return status_new(STATUS_INVALID_ARGUMENT, "the %s '%.*s' is not UTF-8", what,
                          BYTES_SHOWN(text));
    }
    return STATUS_OK;
}

pith_status check_name(pith_bytes name, const char *what)
{
    static_assert(PITH_MAX_ID_BYTES == PITH_MAX_NAME_BYTES, "one check serves both");
    if (name.size == 0 || name.size > PITH_MAX_NAME_BYTES) {
        return status_new(STATUS_INVALID_ARGUMENT, "the %s must have 1 to %d bytes, and has %zu",
                          what, PITH_MAX_NAME_BYTES, name.size);
    }
    return check_text(name, what);
}

pith_status check_texts(const pith_bytes *texts, size_t count, const char *what)
{
    for (size_t i = 0; i < count; i++) {
        TRY(check_text(texts[i], what));
    }
    return STATUS_OK;
}

/* Every row or group is tested against each term, so their number bounds a step of work. */
static pith_status check_term_count(size_t count, const char *what)
{
    if (count > PITH_MAX_TERMS) {
        return status_new(STATUS_INVALID_ARGUMENT, "a request may have at most %d %ss",
                          PITH_MAX_TERMS, what);
    }
    return STATUS_OK;
}

pith_status check_terms(const pith_bytes *terms, size_t count, const char *what)
{
    TRY(check_term_count(count, what));
    return check_texts(terms, count, what);
}

pith_status check_filters(const pith_filter *filters, size_t count)
{
    TRY(check_term_count(count, "filter"));
    size_t pattern_count = 0;
    for (size_t i = 0; i < count; i++) {
        TRY(check_text(filters[i].name, "property name"));
        TRY(filter_validate(&filters[i]));
        pattern_count += filters[i].comparison == PITH_MATCHES;
        if (pattern_count > PITH_MAX_FILTER_PATTERNS) {
            return status_new(STATUS_INVALID_ARGUMENT,
                              "a request may have at most %d regular expressions",
                              PITH_MAX_FILTER_PATTERNS);
        }
    }
    return STATUS_OK;
}

pith_status check_walk(pith_bytes start, const pith_walk *walk)
{
    if ((unsigned)walk->direction > PITH_BOTH) {
        return status_new(STATUS_INVALID_ARGUMENT, "the direction is not out, in or both");
    }
    TRY(check_text(start, "id"));
    return check_terms(walk->types, walk->type_count, "edge type");
}
