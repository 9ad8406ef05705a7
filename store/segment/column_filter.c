#include "store/segment/column_filter.h"

#include "store/segment/column_patterns.h"

enum {
    PROBE_BYTES = 16 << 10
};

static struct interval zone(const struct zones *zones, enum ordering order)
{
    return (struct interval){zones->starts[order], zones->starts[order + 1]};
}

/* ---- Coded columns ---- */

/* The first code whose value has this order or a later one. */
static uint64_t first_number_code(const struct column *column, const struct operand *operand,
                                  enum ordering order)
{
    uint64_t low = 0;
    uint64_t high = column->distinct_count;
    while (low < high) {
        uint64_t middle = low + (high - low) / 2;
        uint64_t key = column->least_key + elias_fano_get(&column->keys, middle);
        if (operand_order(operand, column->type, scalar_of_key(column->type, key)) < order) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

struct column_test column_test_make(const struct column *column, pith_comparison comparison,
                                    const struct operand *operand)
{
    struct column_test test = {column, comparison, operand,
                               .allowed_codes = {0, column->distinct_count}};
    if (column->chunk_count > 0 || comparison_searches(comparison)) {
        return test;
    }
    uint64_t *starts = test.codes.starts;
    starts[ORDER_NONE] = starts[ORDER_NONE + 1] = column->distinct_count;
    if (type_is_text(column->type)) {
        bool found = dictionary_find(&column->strings, operand->bytes, &starts[ORDER_EQUAL]);
        starts[ORDER_GREATER] = starts[ORDER_EQUAL] + found;
        return test;
    }
    for (enum ordering order = ORDER_EQUAL; order <= ORDER_NONE; order++) {
        starts[order] = first_number_code(column, operand, order);
    }
    return test;
}

/* From the first code that passes to the last. */
static struct interval passing_span(const struct column_test *test)
{
    struct interval span = {UINT64_MAX, 0};
    for (enum ordering order = ORDER_LESS; order <= ORDER_NONE; order++) {
        if (comparison_holds(test->comparison, order)) {
            span = (struct interval){word_min(span.start, zone(&test->codes, order).start),
                                     zone(&test->codes, order).end};
        }
    }
    return span;
}

static struct interval overlap(struct interval a, struct interval b)
{
    return (struct interval){word_max(a.start, b.start), word_min(a.end, b.end)};
}

void column_test_combine(struct column_test *a, struct column_test *b)
{
    const struct column *column = a->column;
    if (column == b->column && !column->is_list && column->chunk_count == 0 &&
        !comparison_searches(a->comparison) && !comparison_searches(b->comparison)) {
        a->allowed_codes = overlap(a->allowed_codes, passing_span(b));
        b->allowed_codes = overlap(b->allowed_codes, passing_span(a));
    }
}

static bool code_passes(const struct column_test *test, uint64_t code)
{
    enum ordering order = ORDER_LESS;
    while (order < ORDER_NONE && code >= test->codes.starts[order + 1]) {
        order++;
    }
    return comparison_holds(test->comparison, order);
}

/* The postings of the values that have this order, if it passes. */
static struct interval passing_postings(const struct column_test *test, enum ordering order)
{
    struct interval codes = overlap(zone(&test->codes, order), test->allowed_codes);
    return comparison_holds(test->comparison, order) ? column_postings(test->column, codes)
                                                     : (struct interval){0, 0};
}

/* ---- Probing ---- */

/* Values whose first bytes are on their way out of the suffix array. */
struct probes {
    struct {
        pith_bytes head; /* for a comparison, one byte more than the operand is enough */
        bool *passed;
    } items[ROW_BATCH];
    size_t count;
    struct arena heads;
};

static pith_status settle_probes(const struct column_test *test, struct probes *probes,
                                 struct reading *reading)
{
    TRY(reading_flush(reading));
    for (size_t i = 0; i < probes->count; i++) {
        bool passed;
        TRY(operand_test(test->operand, test->comparison, PITH_BYTES,
                         (pith_scalar){probes->items[i].head}, reading->pace, &passed));
        *probes->items[i].passed |= passed;
    }
    probes->count = 0;
    arena_reset(&probes->heads);
    return STATUS_OK;
}

static pith_status probe_indexed(const struct column_test *test, uint64_t value,
                                 struct probes *probes, struct reading *reading, bool *passed)
{
    struct text_span span;
    TRY(column_span(test->column, value, &span));
    bool is_equality = test->comparison == PITH_EQUAL || test->comparison == PITH_NOT_EQUAL;
    if (is_equality && span.length != test->operand->bytes.size) {
        *passed |= test->comparison == PITH_NOT_EQUAL;
        return STATUS_OK;
    }
    if (test->comparison <= PITH_STARTS_WITH) {
        span.length = word_min(span.length, test->operand->bytes.size + 1);
    }
    span.out = arena_alloc(&probes->heads, span.length);
    if (span.out == NULL) {
        return status_no_memory();
    }
    probes->items[probes->count].head = (pith_bytes){span.out, span.length};
    probes->items[probes->count++].passed = passed;
    TRY(reading_queue(reading, span));
    bool full = probes->count == ROW_BATCH || probes->heads.used_bytes > PROBE_BYTES;
    return full ? settle_probes(test, probes, reading) : STATUS_OK;
}

static pith_status probe_row(const struct column_test *test, uint64_t row, struct probes *probes,
                             struct reading *reading, bool *passed)
{
    const struct column *column = test->column;
    struct interval values;
    if (!column_values_of_row(column, row, &values)) {
        return STATUS_OK;
    }
    for (uint64_t value = values.start; value < values.end && !*passed; value++) {
        if (column->chunk_count > 0) {
            TRY(probe_indexed(test, value, probes, reading, passed));
        } else if (comparison_searches(test->comparison)) {
            TRY(pattern_test_code(test, packed_get(&column->codes, value), reading, passed));
        } else {
            *passed = code_passes(test, packed_get(&column->codes, value));
        }
    }
    return STATUS_OK;
}

pith_status column_test_probe(const struct column_test *test, const uint64_t *rows, size_t count,
                              struct reading *reading, bool *passed)
{
    struct probes probes;
    probes.count = 0;
    probes.heads = (struct arena){0};
    pith_status status = STATUS_OK;
    for (size_t i = 0; i < count && status == STATUS_OK; i++) {
        status = probe_row(test, rows[i], &probes, reading, &passed[i]);
    }
    /* Even after a failure, nothing may stay queued into memory that is about to go. */
    status = status_first(status, settle_probes(test, &probes, reading));
    arena_free(&probes.heads);
    return status;
}

static pith_status search_by_probing(const struct column_test *test, struct reading *reading,
                                     const struct row_visitor *visitor, bool *enough)
{
    const struct int_set *present = &test->column->rows;
    for (uint64_t first = 0; first < present->count && !*enough; first += ROW_BATCH) {
        uint64_t rows[ROW_BATCH];
        bool passed[ROW_BATCH] = {0};
        size_t count = word_min(ROW_BATCH, present->count - first);
        for (size_t i = 0; i < count; i++) {
            rows[i] = int_set_select(present, first + i);
        }
        TRY(column_test_probe(test, rows, count, reading, passed));
        TRY(visitor->visit(visitor->context, rows, rows_keep(rows, passed, count), enough));
    }
    return STATUS_OK;
}

/* ---- Searching the suffix arrays ----
 *
 * The suffixes that start with a NUL include one for each value. Those that start with
 * "\0operand\0" are the equal values, and any that go on with a NUL of their own, which are
 * greater. Unless the operand holds a NUL, those before them are less and those after them greater.
 */

static bool zone_is_searched(const struct column_test *test, enum ordering order)
{
    return comparison_holds(test->comparison, order) ||
           (order == ORDER_EQUAL && comparison_holds(test->comparison, ORDER_GREATER));
}

static pith_status find_zones(struct text_index *index, pith_bytes pattern, bool only_equal,
                              const struct pace *pace, struct zones *zones)
{
    struct csa_range equal;
    TRY(text_index_find(index, pattern, !only_equal, pace, &equal));
    struct csa_range all = equal;
    if (!only_equal) {
        TRY(text_index_find(index, (pith_bytes){pattern.data, 1}, false, pace, &all));
    }
    uint64_t end = all.first + all.count;
    *zones = (struct zones){{all.first, equal.first, equal.first + equal.count, end, end}};
    return pace_check(pace);
}

static pith_status plan_indexed(struct column_test *test, struct reading *reading)
{
    struct arena *scratch = reading->scratch;
    const struct column *column = test->column;
    pith_bytes operand = test->operand->bytes;
    bool only_equal = test->comparison == PITH_EQUAL;
    test->estimate = column->value_count;
    if (test->comparison == PITH_NOT_EQUAL ||
        (!only_equal && operand.size > 0 && memchr(operand.data, '\0', operand.size) != NULL)) {
        return STATUS_OK;
    }
    char *pattern = arena_alloc(scratch, operand.size + 2);
    struct zones *ranks = arena_array(scratch, column->chunk_count, sizeof(*ranks));
    if (pattern == NULL || ranks == NULL) {
        return status_no_memory();
    }
    pattern[0] = pattern[operand.size + 1] = '\0';
    if (operand.size > 0) {
        memcpy(pattern + 1, operand.data, operand.size);
    }
    uint64_t hits = 0;
    for (size_t i = 0; i < column->chunk_count; i++) {
        TRY(find_zones(&column->chunks[i].index, (pith_bytes){pattern, operand.size + 2},
                       only_equal, reading->pace, &ranks[i]));
        for (enum ordering order = ORDER_LESS; order < ORDER_NONE; order++) {
            hits += zone_is_searched(test, order) ? interval_size(zone(&ranks[i], order)) : 0;
        }
    }
    if (hits < column->value_count) {
        test->estimate = hits;
        test->ranks = ranks;
    }
    return STATUS_OK;
}

/* Whether a value starts at this offset of the chunk and passes, given the zone of its suffix. */
static bool hit_passes(const struct column_test *test, const struct column_chunk *chunk,
                       uint64_t offset, enum ordering order, uint64_t *value)
{
    const struct column *column = test->column;
    *value = elias_fano_rank(&column->offsets, chunk->start + offset);
    if (offset + 1 >= chunk->index.length || *value >= column->value_count) {
        return false;
    }
    struct interval text = elias_fano_interval(&column->offsets, *value);
    if (order == ORDER_EQUAL && interval_size(text) != test->operand->bytes.size + 1) {
        order = ORDER_GREATER;
    }
    return text.start == chunk->start + offset && comparison_holds(test->comparison, order);
}

static pith_status search_zone(const struct column_test *test, size_t chunk_index,
                               enum ordering order, const struct pace *pace,
                               const struct row_visitor *visitor, bool *enough)
{
    struct column_chunk *chunk = &test->column->chunks[chunk_index];
    struct interval ranks = zone(&test->ranks[chunk_index], order);
    for (uint64_t first = ranks.start; first < ranks.end && !*enough; first += ROW_BATCH) {
        uint32_t offsets[ROW_BATCH];
        uint64_t rows[ROW_BATCH];
        struct csa_range range = {first, word_min(ROW_BATCH, ranks.end - first)};
        TRY(text_index_locate(&chunk->index, range, pace, offsets));
        size_t count = 0;
        for (size_t i = 0; i < range.count; i++) {
            uint64_t value;
            if (hit_passes(test, chunk, offsets[i], order, &value)) {
                rows[count++] = column_row_of_value(test->column, value);
            }
        }
        TRY(visitor->visit(visitor->context, rows, count, enough));
    }
    return STATUS_OK;
}

/* ---- Either kind ---- */

pith_status column_test_plan(struct column_test *test, struct reading *reading)
{
    if (comparison_searches(test->comparison)) {
        return pattern_plan(test, reading);
    }
    if (test->column->chunk_count > 0) {
        return plan_indexed(test, reading);
    }
    test->estimate = 0;
    for (enum ordering order = ORDER_LESS; order <= ORDER_NONE; order++) {
        test->estimate += interval_size(passing_postings(test, order));
    }
    return STATUS_OK;
}

pith_status column_test_search(const struct column_test *test, struct reading *reading,
                               const struct row_visitor *visitor, bool *enough)
{
    const struct column *column = test->column;
    if (column->chunk_count > 0 && test->ranks == NULL && test->places == NULL) {
        return search_by_probing(test, reading, visitor, enough);
    }
    if (comparison_searches(test->comparison)) {
        return pattern_search(test, reading, visitor, enough);
    }
    for (enum ordering order = ORDER_LESS; order <= ORDER_NONE; order++) {
        if (column->chunk_count == 0) {
            TRY(column_visit_postings(column, passing_postings(test, order), visitor, enough));
        }
        for (size_t i = 0; i < column->chunk_count && zone_is_searched(test, order); i++) {
            TRY(search_zone(test, i, order, reading->pace, visitor, enough));
        }
    }
    return STATUS_OK;
}
