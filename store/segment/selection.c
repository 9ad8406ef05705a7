#include "store/segment/selection.h"

#include <stdlib.h>

#include "store/base/bytes.h"

static bool column_answers(const struct column *column, const pith_filter *filter,
                           const struct operand *operand)
{
    return bytes_equal(column->name, filter->name) &&
           operand_suits(operand, filter->comparison, column->type);
}

static pith_status make_clause(struct table *table, const pith_filter *filter,
                               const struct operand *operand, struct arena *scratch,
                               struct clause *clause)
{
    size_t count = 0;
    for (size_t i = 0; i < table->column_count; i++) {
        count += column_answers(&table->columns[i], filter, operand);
    }
    *clause = (struct clause){.tests = arena_array(scratch, count, sizeof(*clause->tests))};
    if (clause->tests == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < table->column_count; i++) {
        struct column *column = &table->columns[i];
        if (column_answers(column, filter, operand)) {
            TRY(column_load(column));
            clause->tests[clause->test_count++] =
                column_test_make(column, filter->comparison, operand);
        }
    }
    return STATUS_OK;
}

pith_status selection_make(struct table *table, const struct tester *tester,
                           struct reading *reading, struct selection *selection)
{
    const struct conditions *conditions = &tester->conditions;
    size_t count = conditions->label_count + conditions->filter_count;
    struct clause *clauses = arena_array(reading->scratch, count, sizeof(*clauses));
    struct operand *labels =
        arena_array(reading->scratch, conditions->label_count, sizeof(*labels));
    if (clauses == NULL || labels == NULL) {
        return status_no_memory();
    }
    *selection = (struct selection){clauses, .reading = reading};
    for (size_t i = 0; i < conditions->label_count; i++) {
        labels[i] = operand_parse(conditions->labels[i]);
        TRY(make_clause(table, &(pith_filter){.comparison = PITH_EQUAL}, &labels[i],
                        reading->scratch, &clauses[selection->clause_count++]));
        TRY(pace_check(reading->pace));
    }
    for (size_t i = 0; i < conditions->filter_count; i++) {
        TRY(make_clause(table, &conditions->filters[i], &tester->operands[i], reading->scratch,
                        &clauses[selection->clause_count++]));
        TRY(pace_check(reading->pace));
    }
    return STATUS_OK;
}

pith_status selection_probe(const struct selection *selection, const uint64_t *rows, size_t count,
                            bool *passed)
{
    assert(count <= ROW_BATCH);
    /* The rows that have passed every clause so far, and where each came from. */
    uint64_t left[ROW_BATCH];
    size_t places[ROW_BATCH];
    for (size_t i = 0; i < count; i++) {
        left[i] = rows[i];
        places[i] = i;
        passed[i] = false;
    }
    for (size_t index = 0; index < selection->clause_count && count > 0; index++) {
        const struct clause *clause = &selection->clauses[index];
        bool holds[ROW_BATCH] = {0};
        for (size_t i = 0; i < clause->test_count; i++) {
            TRY(column_test_probe(&clause->tests[i], left, count, selection->reading, holds));
        }
        size_t kept = 0;
        for (size_t i = 0; i < count; i++) {
            left[kept] = left[i];
            places[kept] = places[i];
            kept += holds[i];
        }
        count = kept;
        TRY(index + 1 < selection->clause_count ? pace_check(selection->reading->pace) : STATUS_OK);
    }
    for (size_t i = 0; i < count; i++) {
        passed[places[i]] = true;
    }
    return pace_check(selection->reading->pace);
}

/* Stands between the index and the caller's visitor. */
struct narrowing {
    struct selection rest;
    const struct row_visitor *visitor;
};

static pith_status narrow(void *context, uint64_t *rows, size_t count, bool *enough)
{
    const struct narrowing *narrowing = context;
    bool passed[ROW_BATCH];
    TRY(selection_probe(&narrowing->rest, rows, count, passed));
    return narrowing->visitor->visit(narrowing->visitor->context, rows,
                                     rows_keep(rows, passed, count), enough);
}

static pith_status visit_every_row(uint64_t row_count, const struct row_visitor *visitor)
{
    bool enough = false;
    for (uint64_t first = 0; first < row_count && !enough; first += ROW_BATCH) {
        uint64_t rows[ROW_BATCH];
        size_t count = word_min(ROW_BATCH, row_count - first);
        for (size_t i = 0; i < count; i++) {
            rows[i] = first + i;
        }
        TRY(visitor->visit(visitor->context, rows, count, &enough));
    }
    return STATUS_OK;
}

static int by_estimate(const void *left, const void *right)
{
    const struct clause *a = left;
    const struct clause *b = right;
    return (a->estimate > b->estimate) - (a->estimate < b->estimate);
}

static void combine(const struct clause *a, const struct clause *b)
{
    for (size_t i = 0; i < a->test_count; i++) {
        for (size_t k = 0; k < b->test_count; k++) {
            column_test_combine(&a->tests[i], &b->tests[k]);
        }
    }
}

static pith_status plan(struct selection *selection)
{
    if (selection->is_planned) {
        return STATUS_OK;
    }
    selection->is_planned = true;
    for (size_t index = 0; index < selection->clause_count; index++) {
        struct clause *clause = &selection->clauses[index];
        clause->estimate = 0;
        for (size_t later = index + 1; later < selection->clause_count; later++) {
            combine(clause, &selection->clauses[later]);
        }
        for (size_t i = 0; i < clause->test_count; i++) {
            TRY(column_test_plan(&clause->tests[i], selection->reading));
            clause->estimate += clause->tests[i].estimate;
        }
        TRY(pace_check(selection->reading->pace));
    }
    qsort(selection->clauses, selection->clause_count, sizeof(struct clause), by_estimate);
    return STATUS_OK;
}

pith_status selection_estimate(struct selection *selection, uint64_t row_count, uint64_t *estimate)
{
    TRY(plan(selection));
    *estimate = selection->clause_count > 0 ? selection->clauses[0].estimate : row_count;
    return STATUS_OK;
}

pith_status selection_search(struct selection *selection, uint64_t row_count,
                             const struct row_visitor *visitor)
{
    struct narrowing narrowing = {*selection, visitor};
    struct row_visitor narrowed = {narrow, &narrowing};
    if (selection->clause_count == 0) {
        return visit_every_row(row_count, &narrowed);
    }
    TRY(plan(selection));
    narrowing.rest.clauses++;
    narrowing.rest.clause_count--;
    const struct clause *driver = &selection->clauses[0];
    bool enough = false;
    for (size_t i = 0; i < driver->test_count; i++) {
        TRY(column_test_search(&driver->tests[i], selection->reading, &narrowed, &enough));
    }
    return STATUS_OK;
}
