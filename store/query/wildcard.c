/* A prefix, a gap and a suffix. If one of the two is much rarer, the text beside each of its
 * occurrences is read. If not, both are located, and the two lists are joined. */
#include "store/base/sort.h"
#include "store/query/occurrences.h"

enum {
    BYTES_WORTH_A_LOCATE = 64,
    MOST_READ_BYTES = 4096,
    READS_AT_ONCE = 128,
    MOST_HELD_TO_COUNT = 8192,
};

struct wildcard {
    struct query *query;
    const struct manifest_text *text;
    pith_bytes prefix;
    pith_bytes suffix;
    uint64_t gap;
    struct occurrences prefixes;
    struct occurrences suffixes;
    struct arena arena;
    VECTOR(uint64_t) near; /* in a join: the suffixes from `first_near` on may follow a prefix */
    size_t first_near;
    uint64_t steps;
};

static pith_status add_match(struct wildcard *wildcard, uint64_t prefix, uint64_t suffix)
{
    struct query *query = wildcard->query;
    TRY(++wildcard->steps % CALL_MAX_KEYS == 0 ? query_step(query) : STATUS_OK);
    return query_add_match(query,
                           (pith_match){prefix, .length = suffix + wildcard->suffix.size - prefix});
}

/* ---- Reading beside the rarer ---- */

static struct interval beside(const struct wildcard *wildcard, bool from_prefix, uint64_t offset)
{
    if (from_prefix) {
        uint64_t start = offset + wildcard->prefix.size;
        return (struct interval){
            start, word_min(start + wildcard->gap + wildcard->suffix.size, wildcard->text->length)};
    }
    return (struct interval){offset - word_min(offset, wildcard->gap + wildcard->prefix.size),
                             offset};
}

static pith_status look_beside(struct wildcard *wildcard, bool from_prefix, uint64_t offset,
                               pith_bytes bytes)
{
    struct text_bounds other = bounds_of_string(from_prefix ? wildcard->suffix : wildcard->prefix);
    uint64_t start = beside(wildcard, from_prefix, offset).start;
    struct bounds_scan scan = {0};
    for (uint64_t at;
         wildcard->query->wanted > 0 && text_bounds_next(&other, bytes, bytes.size, &scan, &at);) {
        TRY(from_prefix ? add_match(wildcard, offset, start + at)
                        : add_match(wildcard, start + at, offset));
    }
    return STATUS_OK;
}

/* Deals with the first few offsets, whose surroundings lie whole in one piece; or else with one. */
static pith_status read_beside(struct wildcard *wildcard, bool from_prefix, const uint64_t *offsets,
                               size_t *count)
{
    struct interval ranges[READS_AT_ONCE] = {beside(wildcard, from_prefix, offsets[0])};
    pith_bytes results[READS_AT_ONCE];
    const struct text_piece *piece = text_piece_at(wildcard->text, ranges[0].start);
    size_t whole = 0;
    while (whole < word_min(*count, READS_AT_ONCE) &&
           (ranges[whole] = beside(wildcard, from_prefix, offsets[whole])).end <=
               piece->offset + piece->length) {
        whole++;
    }
    arena_reset(&wildcard->arena);
    char bytes[MOST_READ_BYTES];
    if (whole > 0) {
        TRY(text_read_ranges(wildcard->query, wildcard->text, ranges, whole, &wildcard->arena,
                             results, count));
    } else {
        TRY(text_read(wildcard->query, wildcard->text, ranges[0], bytes));
        results[0] = (pith_bytes){bytes, interval_size(ranges[0])};
        *count = 1;
    }
    for (size_t i = 0; i < *count; i++) {
        TRY(look_beside(wildcard, from_prefix, offsets[i], results[i]));
    }
    return query_step(wildcard->query);
}

static pith_status search_from(struct wildcard *wildcard, bool from_prefix)
{
    uint64_t offsets[CALL_MAX_KEYS];
    for (size_t count = 1; count > 0 && wildcard->query->wanted > 0;) {
        TRY(occurrences_next(from_prefix ? &wildcard->prefixes : &wildcard->suffixes, offsets,
                             &count));
        for (size_t done = 0, some; done < count && wildcard->query->wanted > 0; done += some) {
            some = count - done;
            TRY(read_beside(wildcard, from_prefix, offsets + done, &some));
        }
    }
    return STATUS_OK;
}

/* ---- Joining ---- */

/* Leaves `near` with every suffix that starts in the range, or as many as are wanted, from
 * `first_near` on. */
static pith_status gather_near(struct wildcard *wildcard, struct interval starts)
{
    for (size_t count = 1; count > 0;) {
        size_t left = wildcard->near.count - wildcard->first_near;
        wildcard->first_near +=
            sorted_rank(VECTOR_AT(&wildcard->near, wildcard->first_near), left, starts.start);
        if (left > 0 && wildcard->near.items[wildcard->near.count - 1] >= starts.end) {
            break;
        }
        left = wildcard->near.count - wildcard->first_near;
        if (left >= wildcard->query->wanted) {
            break;
        }
        if (wildcard->first_near > left) {
            memmove(wildcard->near.items, wildcard->near.items + wildcard->first_near,
                    left * sizeof(uint64_t));
            wildcard->near.count = left;
            wildcard->first_near = 0;
        }
        size_t capacity = wildcard->near.capacity;
        TRY(VECTOR_RESERVE(&wildcard->near, CALL_MAX_KEYS));
        wildcard->query->buffer_bytes += (wildcard->near.capacity - capacity) * sizeof(uint64_t);
        TRY(occurrences_next(&wildcard->suffixes, wildcard->near.items + wildcard->near.count,
                             &count));
        wildcard->near.count += count;
        TRY(count > 0 ? query_step(wildcard->query) : STATUS_OK);
    }
    return STATUS_OK;
}

static pith_status join_prefix(struct wildcard *wildcard, uint64_t prefix)
{
    struct query *query = wildcard->query;
    struct interval starts = {prefix + wildcard->prefix.size,
                              prefix + wildcard->prefix.size + wildcard->gap + 1};
    TRY(gather_near(wildcard, starts));
    const uint64_t *near = VECTOR_AT(&wildcard->near, wildcard->first_near);
    size_t count = sorted_rank(near, wildcard->near.count - wildcard->first_near, starts.end);
    if (query->request->count) {
        query_count_rows(query, count);
        return STATUS_OK;
    }
    for (size_t i = 0; i < count && query->wanted > 0; i++) {
        TRY(add_match(wildcard, prefix, near[i]));
    }
    return STATUS_OK;
}

static pith_status join(struct wildcard *wildcard)
{
    uint64_t offsets[CALL_MAX_KEYS];
    TRY(VECTOR_RESERVE(&wildcard->near, CALL_MAX_KEYS));
    for (size_t count = 1; count > 0 && wildcard->query->wanted > 0;) {
        TRY(occurrences_next(&wildcard->prefixes, offsets, &count));
        for (size_t i = 0; i < count && wildcard->query->wanted > 0; i++) {
            TRY(join_prefix(wildcard, offsets[i]));
        }
        TRY(query_step(wildcard->query));
    }
    return STATUS_OK;
}

/* ---- Counting over a wide gap, without holding the suffixes in it ---- */

struct ranker {
    struct occurrences suffixes;
    uint64_t offsets[CALL_MAX_KEYS];
    size_t count;
    uint64_t passed; /* before those */
};

/* How many suffixes start before an offset, which is never less than the last. */
static pith_status rank_suffixes(struct ranker *ranker, uint64_t offset, uint64_t *rank)
{
    while (ranker->count > 0 && ranker->offsets[ranker->count - 1] < offset) {
        ranker->passed += ranker->count;
        TRY(query_step(ranker->suffixes.query));
        TRY(occurrences_next(&ranker->suffixes, ranker->offsets, &ranker->count));
    }
    *rank = ranker->passed + sorted_rank(ranker->offsets, ranker->count, offset);
    return STATUS_OK;
}

static pith_status count_between(struct wildcard *wildcard, struct ranker ends[2])
{
    uint64_t offsets[CALL_MAX_KEYS];
    for (size_t i = 0; i < 2; i++) {
        TRY(occurrences_next(&ends[i].suffixes, ends[i].offsets, &ends[i].count));
    }
    for (size_t count = 1; count > 0 && wildcard->query->wanted > 0;) {
        TRY(occurrences_next(&wildcard->prefixes, offsets, &count));
        for (size_t i = 0; i < count; i++) {
            uint64_t start = offsets[i] + wildcard->prefix.size;
            uint64_t before;
            uint64_t up_to;
            TRY(rank_suffixes(&ends[0], start, &before));
            TRY(rank_suffixes(&ends[1], start + wildcard->gap + 1, &up_to));
            query_count_rows(wildcard->query, up_to - before);
        }
        TRY(query_step(wildcard->query));
    }
    return STATUS_OK;
}

static pith_status count_widely(struct wildcard *wildcard)
{
    struct ranker *ends = memory_zeroed(2, sizeof(*ends));
    if (ends == NULL) {
        return status_no_memory();
    }
    ends[0].suffixes = ends[1].suffixes = wildcard->suffixes;
    pith_status status = count_between(wildcard, ends);
    occurrences_close(&ends[0].suffixes);
    occurrences_close(&ends[1].suffixes);
    memory_free(ends);
    return status;
}

/* ---- Choosing ---- */

static pith_status search(struct wildcard *wildcard)
{
    uint64_t prefixes;
    uint64_t suffixes;
    TRY(occurrences_count(wildcard->query, wildcard->text, wildcard->prefixes.bounds, &prefixes));
    TRY(occurrences_count(wildcard->query, wildcard->text, wildcard->suffixes.bounds, &suffixes));
    if (prefixes == 0 || suffixes == 0) {
        return STATUS_OK;
    }
    if (wildcard->query->request->count && word_min(wildcard->gap, suffixes) > MOST_HELD_TO_COUNT) {
        return count_widely(wildcard);
    }
    bool from_prefix = prefixes <= suffixes;
    uint64_t read_bytes =
        wildcard->gap + (from_prefix ? wildcard->suffix.size : wildcard->prefix.size);
    bool reads = read_bytes <= MOST_READ_BYTES &&
                 word_min(prefixes, suffixes) * (1 + read_bytes / BYTES_WORTH_A_LOCATE) <
                     word_max(prefixes, suffixes);
    return reads ? search_from(wildcard, from_prefix) : join(wildcard);
}

static pith_status search_in(struct query *query, const struct manifest_text *text)
{
    const pith_text_wildcard *request = &query->request->text_wildcard;
    struct wildcard wildcard = {
        query,
        text,
        request->prefix,
        request->suffix,
        word_min(request->gap, text->length),
        .prefixes = {query, text, .bounds = bounds_of_string(request->prefix)},
        .suffixes = {query, text, .bounds = bounds_of_string(request->suffix)},
    };
    pith_status status = search(&wildcard);
    occurrences_close(&wildcard.prefixes);
    occurrences_close(&wildcard.suffixes);
    arena_free(&wildcard.arena);
    VECTOR_FREE(&wildcard.near);
    return status;
}

pith_status run_text_wildcard(struct query *query)
{
    const pith_text_wildcard *request = &query->request->text_wildcard;
    if (request->prefix.size == 0 || request->suffix.size == 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "the prefix or the suffix is empty");
    }
    return with_text(query, request->name, search_in);
}
