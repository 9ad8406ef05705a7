/* Extracting from a text, and searching it for a string or a range of strings. */
#include "store/query/occurrences.h"

enum {
    EXTRACT_STEP_BYTES = 128 << 10
};

static pith_status extract_from(struct query *query, const struct manifest_text *text)
{
    const pith_text_extract *extract = &query->request->text_extract;
    uint64_t start = word_min(extract->offset, text->length);
    struct interval range = {start, start + word_min(extract->length, text->length - start)};
    while (range.start < range.end) {
        TRY(range.start > start ? query_step(query) : STATUS_OK);
        pith_bytes *row = query_add_rows(query, 1);
        if (row == NULL) {
            return status_no_memory();
        }
        struct interval step = {range.start, word_min(range.end, range.start + EXTRACT_STEP_BYTES)};
        size_t answered;
        TRY(text_read_ranges(query, text, &step, 1, query->rows, row, &answered));
        range.start += row->size;
    }
    return STATUS_OK;
}

pith_status run_text_extract(struct query *query)
{
    return with_text(query, query->request->text_extract.name, extract_from);
}

static pith_status add_offsets(struct query *query, struct occurrences *occurrences)
{
    uint64_t offsets[CALL_MAX_KEYS];
    for (size_t count = 1; count > 0 && query->wanted > 0;) {
        TRY(occurrences_next(occurrences, offsets, &count));
        TRY(count > 0 ? query_step(query) : STATUS_OK);
        count = word_min(count, query->wanted);
        uint64_t *rows = query_add_rows(query, count);
        if (rows == NULL) {
            return status_no_memory();
        }
        memcpy(rows, offsets, count * sizeof(*rows));
    }
    return STATUS_OK;
}

static pith_status search_in(struct query *query, const struct manifest_text *text)
{
    const pith_request *request = query->request;
    struct text_bounds bounds =
        request->op == PITH_TEXT_SEARCH
            ? bounds_of_string(request->text_search.string)
            : (struct text_bounds){request->text_range.low, request->text_range.high, false};
    if (request->count) {
        uint64_t count;
        TRY(occurrences_count(query, text, bounds, &count));
        query_count_rows(query, count);
        return STATUS_OK;
    }
    struct occurrences occurrences = {query, text, bounds, .any_will_do = true};
    pith_status status = add_offsets(query, &occurrences);
    occurrences_close(&occurrences);
    return status;
}

pith_status run_text_search(struct query *query)
{
    const pith_text_search *search = &query->request->text_search;
    if (search->string.size == 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "the string to search for is empty");
    }
    return with_text(query, search->name, search_in);
}

pith_status run_text_range(struct query *query)
{
    const pith_text_range *range = &query->request->text_range;
    if (word_max(range->low.size, range->high.size) > PITH_MAX_PATTERN_BYTES) {
        return status_new(STATUS_INVALID_ARGUMENT, "a bound may have at most %d bytes",
                          PITH_MAX_PATTERN_BYTES);
    }
    return with_text(query, range->name, search_in);
}
