#include "store/ingest/table_batch.h"

#include "store/base/bytes.h"
#include "store/ingest/spelling.h"
#include "store/ingest/table_row.h"

enum {
    MOST_SOUGHT_TITLES = 32 /* each is compared with every cell of the row */
};

/* ---- The header again, as where part files were joined ---- */

static bool row_holds(const struct record *record, pith_bytes title)
{
    for (size_t i = 0; i < record->fields.count; i++) {
        if (bytes_equal(title, spelling_trim(record->fields.items[i].text))) {
            return true;
        }
    }
    return false;
}

static bool holds_titles(const struct table_plan *plan, const struct record *record,
                         bool *is_in_order)
{
    const struct table_layout *layout = &plan->layout;
    size_t count = layout->title_count;
    if (count == 0 || record->fields.count < count) {
        return false;
    }
    *is_in_order = true;
    for (size_t i = 0; i < record->fields.count; i++) {
        pith_bytes text = spelling_trim(record->fields.items[i].text);
        if (i < count ? (table_title_mark(text) & plan->title_marks) == 0 : text.size > 0) {
            return false;
        }
        *is_in_order &= i >= count || bytes_equal(text, layout->titles[i]);
    }
    for (size_t i = 0; i < count && i < MOST_SOUGHT_TITLES && !*is_in_order; i++) {
        if (!row_holds(record, layout->titles[i])) {
            return false;
        }
    }
    return true;
}

/* For a row that does not hold the titles as they were written. */
static pith_status check_other_case(const struct table_plan *plan, const struct record *record)
{
    size_t count = plan->layout.title_count;
    if (count < 2 || record->fields.count < count ||
        plan->input->reading.format == PITH_FORMAT_CSV) {
        return STATUS_OK;
    }
    for (size_t i = 0; i < count; i++) {
        if (!spelling_same(spelling_trim(record->fields.items[i].text), plan->layout.titles[i])) {
            return STATUS_OK;
        }
    }
    return status_new(STATUS_INVALID_ARGUMENT,
                      "this may be data, or the header again in another letter case; remove it, or "
                      "give --format csv to keep it as data");
}

/* Each part of a file that starts with Excel's sep= line may have one. */
static bool repeats_separator_line(const struct table_layout *layout, const struct record *record)
{
    return layout->banner.separator != '\0' && layout->titles != NULL &&
           record->fields.count == 2 && spelling_is(record->fields.items[0].text, "sep=") &&
           record->fields.items[1].text.size == 0;
}

/* ---- Batches ---- */

static pith_status read_row(struct table_batch *batch, const struct table_plan *plan,
                            struct batch_row *row, bool *is_header)
{
    if (repeats_separator_line(&plan->layout, &batch->record)) {
        *is_header = true;
        return STATUS_OK;
    }
    bool is_in_order;
    if (!holds_titles(plan, &batch->record, &is_in_order)) {
        TRY(check_other_case(plan, &batch->record));
        return table_row_read(batch, plan, row);
    }
    if (!is_in_order) {
        /* The rows below it would be misread, so it cannot be skipped. */
        row->ends_file = true;
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the header comes again with its columns in another order; import each "
                          "part as a file of its own");
    }
    if (plan->layout.title_count > 1) {
        *is_header = true;
        return STATUS_OK;
    }
    return plan->input->reading.format == PITH_FORMAT_CSV
               ? table_row_read(batch, plan, row)
               : status_new(STATUS_INVALID_ARGUMENT,
                            "this may be a node, or the header again; remove it, or give --format "
                            "csv to keep it as a node");
}

static void forget_rows(struct table_batch *batch)
{
    for (size_t i = 0; batch->has_faults && i < batch->rows.count; i++) {
        status_free(batch->rows.items[i].fault);
    }
    status_free(batch->failure);
    batch->failure = STATUS_OK;
    batch->has_faults = false;
    batch->rows.count = batch->cells.count = batch->signs.count = batch->labels.count = 0;
    batch->repeated_headers = 0;
    arena_reset(&batch->record.unescaped);
}

static pith_status parse(struct table_batch *batch, const struct table_plan *plan,
                         const char *limit)
{
    const struct batch_row blank = {
        .type = plan->name,
        .is_undirected = plan->layout.banner.is_undirected,
        .is_all_quoted = true,
        .ends_file = !plan->skips_bad_rows,
    };
    struct record *record = &batch->record;
    for (const char *before = NULL; batch->end.at < limit && batch->end.at != before;) {
        before = batch->end.at;
        TRY(VECTOR_RESERVE(&batch->rows, 1));
        pith_status fault = record_split_line(record, &plan->layout.dialect, &batch->end);
        if (fault == STATUS_OK && record->fields.count == 0) {
            continue;
        }
        struct batch_row *row = &batch->rows.items[batch->rows.count];
        *row = blank;
        row->text = record->text;
        row->line = (uint32_t)record->line;
        bool is_header = false;
        row->fault = fault != STATUS_OK ? fault : read_row(batch, plan, row, &is_header);
        if (row->fault != STATUS_OK && status_code(row->fault) != STATUS_INVALID_ARGUMENT) {
            return row->fault;
        }
        batch->repeated_headers += is_header;
        batch->rows.count += !is_header;
        batch->has_faults |= row->fault != STATUS_OK;
        if (row->fault != STATUS_OK && row->ends_file) {
            break;
        }
    }
    return STATUS_OK;
}

void table_batch_parse(struct table_batch *batch, const struct table_plan *plan,
                       const struct cursor *text, const char *limit)
{
    forget_rows(batch);
    batch->start = text->at;
    batch->end = (struct cursor){text->at, text->end, .is_last = text->is_last};
    batch->failure = parse(batch, plan, limit);
}

void table_batch_free(struct table_batch *batch)
{
    forget_rows(batch);
    VECTOR_FREE(&batch->rows);
    VECTOR_FREE(&batch->cells);
    VECTOR_FREE(&batch->signs);
    VECTOR_FREE(&batch->labels);
    record_free(&batch->record);
}
