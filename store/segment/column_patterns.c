#include "store/segment/column_patterns.h"

#include "store/bits/hit_set.h"

/* ---- Coded columns ---- */

struct interval column_postings(const struct column *column, struct interval codes)
{
    if (interval_size(codes) == 0) {
        return (struct interval){0, 0};
    }
    if (column->postings.count == 0) {
        return (struct interval){0, column->value_count};
    }
    return (struct interval){elias_fano_rank(&column->postings, codes.start * column->value_count),
                             elias_fano_rank(&column->postings, codes.end * column->value_count)};
}

pith_status column_visit_postings(const struct column *column, struct interval postings,
                                  const struct row_visitor *visitor, bool *enough)
{
    struct elias_fano_cursor cursor = elias_fano_seek(&column->postings, postings.start);
    for (uint64_t at = postings.start; at < postings.end && !*enough;) {
        uint64_t rows[ROW_BATCH];
        size_t count = 0;
        for (; count < ROW_BATCH && at < postings.end; at++) {
            uint64_t value =
                column->postings.count == 0
                    ? at
                    : elias_fano_next(&column->postings, &cursor) % column->value_count;
            rows[count++] = column_row_of_value(column, value);
        }
        TRY(visitor->visit(visitor->context, rows, count, enough));
    }
    return STATUS_OK;
}

static bool is_marked(const struct column_test *test, uint64_t code)
{
    return code < test->column->distinct_count &&
           (test->passing_codes[code / 64] >> code % 64 & 1) != 0;
}

pith_status pattern_test_code(const struct column_test *test, uint64_t code,
                              struct reading *reading, bool *passed)
{
    if (test->passing_codes != NULL) {
        *passed = is_marked(test, code);
        return STATUS_OK;
    }
    struct arena mark = *reading->scratch;
    pith_scalar string;
    TRY(paged_file_blame(test->column->file, dictionary_get(&test->column->strings, code,
                                                            reading->scratch, &string.bytes)));
    TRY(operand_test(test->operand, test->comparison, PITH_BYTES, string, reading->pace, passed));
    arena_rewind(reading->scratch, &mark);
    return STATUS_OK;
}

/* The next run of marked codes, which is empty at the end. */
static struct interval next_run(const struct column_test *test, uint64_t code)
{
    while (code < test->column->distinct_count && !is_marked(test, code)) {
        code += test->passing_codes[code / 64] >> code % 64 == 0 ? 64 - code % 64 : 1;
    }
    struct interval run = {code, code};
    while (is_marked(test, run.end)) {
        run.end++;
    }
    return run;
}

/* Strings with a prefix lie together, from where the prefix itself would. */
static pith_status plan_coded(struct column_test *test, struct reading *reading)
{
    const struct column *column = test->column;
    size_t words = column->distinct_count / 64 + 1;
    uint64_t *marks = arena_array(reading->scratch, words, sizeof(*marks));
    if (marks == NULL) {
        return status_no_memory();
    }
    memset(marks, 0, words * sizeof(*marks));
    bool is_prefix = test->comparison == PITH_STARTS_WITH;
    uint64_t code = 0;
    if (is_prefix) {
        (void)dictionary_find(&column->strings, test->operand->bytes, &code);
    }
    for (bool passed = true; code < column->distinct_count && (passed || !is_prefix); code++) {
        TRY(pattern_test_code(test, code, reading, &passed));
        TRY(pace_check_at(reading->pace, code));
        marks[code / 64] |= (uint64_t)passed << code % 64;
    }
    test->passing_codes = marks;
    test->estimate = 0;
    uint64_t runs = 0;
    for (struct interval run = next_run(test, 0); run.start < run.end;
         run = next_run(test, run.end)) {
        test->estimate += interval_size(column_postings(column, run));
        TRY(pace_check_at(reading->pace, runs++));
    }
    return STATUS_OK;
}

/* ---- Indexed columns ---- */

static pith_status find_string(const struct column_test *test, struct text_index *index,
                               struct reading *reading, struct regex_plan *plan)
{
    pith_bytes string = test->operand->bytes;
    size_t lead = test->comparison == PITH_STARTS_WITH;
    struct arena mark = *reading->scratch;
    char *pattern = arena_alloc(reading->scratch, lead + string.size);
    if (pattern == NULL) {
        return status_no_memory();
    }
    pattern[0] = '\0';
    memcpy(pattern + lead, string.data, string.size);
    struct csa_range range;
    TRY(text_index_find(index, (pith_bytes){pattern, lead + string.size}, false, reading->pace,
                        &range));
    arena_rewind(reading->scratch, &mark);
    plan->is_usable = true;
    plan->place_count = range.count;
    return VECTOR_PUSH(&plan->ranges, range);
}

static pith_status keep_places(const struct regex_plan *plan, struct arena *scratch,
                               struct chunk_places *places)
{
    size_t size = plan->ranges.count * sizeof(struct csa_range);
    *places = (struct chunk_places){
        (const struct csa_range *)arena_copy(scratch, plan->ranges.items, size),
        plan->ranges.count};
    return places->ranges != NULL ? STATUS_OK : status_no_memory();
}

/* Locating a place costs about as much as reading a value. */
static pith_status plan_indexed(struct column_test *test, struct reading *reading)
{
    const struct column *column = test->column;
    struct chunk_places *places =
        arena_array(reading->scratch, column->chunk_count, sizeof(*places));
    if (places == NULL) {
        return status_no_memory();
    }
    test->estimate = column->value_count;
    uint64_t total = 0;
    bool is_usable = test->operand->bytes.size > 0;
    for (size_t i = 0; i < column->chunk_count && is_usable; i++) {
        struct text_index *index = &column->chunks[i].index;
        struct regex_plan plan = {0};
        struct plan_options options = {.most_places = column->value_count - total};
        pith_status status =
            test->comparison == PITH_MATCHES
                ? text_index_plan(index, test->operand->regex, '\0', options, reading->pace, &plan)
                : find_string(test, index, reading, &plan);
        status = status_first(status, keep_places(&plan, reading->scratch, &places[i]));
        VECTOR_FREE(&plan.ranges);
        TRY(status_first(status, pace_check(reading->pace)));
        total += plan.place_count;
        is_usable = plan.is_usable && total < column->value_count;
    }
    if (is_usable) {
        test->estimate = total;
        test->places = places;
    }
    return STATUS_OK;
}

pith_status pattern_plan(struct column_test *test, struct reading *reading)
{
    return test->column->chunk_count > 0 ? plan_indexed(test, reading) : plan_coded(test, reading);
}

/* Whether a place is in a value, or at the NUL before it, as the comparison needs. */
static bool place_counts(const struct column_test *test, const struct column_chunk *chunk,
                         uint64_t offset, uint64_t *value)
{
    const struct column *column = test->column;
    uint64_t place = chunk->start + offset;
    *value = elias_fano_rank(&column->offsets, place + 1) - 1;
    if (offset + 1 >= chunk->index.length || *value >= column->value_count) {
        return false;
    }
    struct interval text = elias_fano_interval(&column->offsets, *value);
    uint64_t size = test->operand->bytes.size;
    if (test->comparison == PITH_STARTS_WITH) {
        return place == text.start && place + 1 + size <= text.end;
    }
    return test->comparison == PITH_MATCHES || (place > text.start && place + size <= text.end);
}

static pith_status add_rows(const struct column_test *test, struct column_chunk *chunk,
                            struct csa_range ranks, const struct pace *pace, struct hit_set *rows)
{
    for (uint64_t done = 0; done < ranks.count; done += ROW_BATCH) {
        uint32_t offsets[ROW_BATCH];
        struct csa_range some = {ranks.first + done, word_min(ROW_BATCH, ranks.count - done)};
        TRY(text_index_locate(&chunk->index, some, pace, offsets));
        for (size_t i = 0; i < some.count; i++) {
            uint64_t value;
            if (place_counts(test, chunk, offsets[i], &value)) {
                TRY(paged_file_blame(test->column->file,
                                     hit_set_add(rows, column_row_of_value(test->column, value))));
            }
        }
        TRY(pace_check(pace));
    }
    return STATUS_OK;
}

/* A row may have many places, and a pattern's are only where it may match. */
static pith_status search_chunk(const struct column_test *test, size_t index,
                                struct reading *reading, struct hit_set *found,
                                const struct row_visitor *visitor, bool *enough)
{
    const struct chunk_places *places = &test->places[index];
    for (size_t i = 0; i < places->count; i++) {
        TRY(add_rows(test, &test->column->chunks[index], places->ranges[i], reading->pace, found));
    }
    TRY(hit_set_finish(found));
    uint64_t rows[ROW_BATCH];
    uint64_t cursor = 0;
    for (size_t count; !*enough && (count = hit_set_read(found, &cursor, rows, ROW_BATCH)) > 0;) {
        if (test->comparison == PITH_MATCHES) {
            bool passed[ROW_BATCH] = {0};
            TRY(column_test_probe(test, rows, count, reading, passed));
            count = rows_keep(rows, passed, count);
        }
        TRY(visitor->visit(visitor->context, rows, count, enough));
    }
    return STATUS_OK;
}

pith_status pattern_search(const struct column_test *test, struct reading *reading,
                           const struct row_visitor *visitor, bool *enough)
{
    const struct column *column = test->column;
    for (size_t i = 0; i < column->chunk_count && !*enough; i++) {
        struct hit_set found = {.bound = column->rows.first + column->rows.span + 1,
                                .budget = reading->budget};
        pith_status status = search_chunk(test, i, reading, &found, visitor, enough);
        hit_set_free(&found);
        TRY(status);
    }
    for (struct interval run = {0}; column->chunk_count == 0 && !*enough;) {
        run = next_run(test, run.end);
        if (run.start == run.end) {
            break;
        }
        TRY(column_visit_postings(column, column_postings(column, run), visitor, enough));
    }
    return STATUS_OK;
}
