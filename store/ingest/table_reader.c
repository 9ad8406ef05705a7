/* The calling thread's part: it takes the batches in order, tallies their rows, and hands them to
 * the sink. Some misreadings show only in a whole column; those are refused after the last row,
 * which is soon enough because an import is all or nothing. */
#include "store/ingest/table_reader.h"

#include "store/base/number.h"
#include "store/ingest/table_crew.h"
#include "store/ingest/table_tally.h"

enum {
    PREFETCH_BYTES = 1024,      /* of rows, which another core has written */
    MOST_START_BYTES = 16 << 20 /* in which the first row must end */
};

struct table {
    const struct row_sink *sink;
    struct record_stream *stream;
    struct table_tally tally;
    struct table_crew *crew;
    struct node_row node; /* these two are reused, as zeroing one for each row is slow */
    struct edge_row edge;
    pith_bytes spaces[2];                /* of the two ends; a node's is the first */
    char ids[2][PITH_MAX_ID_BYTES + 1];  /* each starts with its space and a colon */
    _Alignas(64) struct table_plan plan; /* every thread reads it, so it has its own cache lines */
};

/* ---- Rows ---- */

static inline pith_bytes whole_id(struct table *table, size_t end, pith_bytes id)
{
    size_t space = table->spaces[end].size;
    if (space == 0) {
        return id;
    }
    memcpy(table->ids[end] + space + 1, id.data, id.size);
    return (pith_bytes){table->ids[end], space + 1 + id.size};
}

static pith_status give_bad_row(struct table *table, struct batch_row *row, uint64_t line)
{
    if (row->ends_file) {
        return status_copy(row->fault);
    }
    table->tally.bad_rows++;
    return table->sink->reject(table->sink->context, line, status_message(row->fault), row->text);
}

static void tally_row(struct table_tally *tally, const struct batch_row *row,
                      const struct cell_signs *signs, uint64_t line)
{
    for (size_t i = 0; i < row->cell_count; i++) {
        struct column_tally *column = &tally->columns[signs[i].column];
        if ((signs[i].signs & ~column->signs) != 0) {
            table_tally_add_signs(column, signs[i].signs, line);
        }
    }
    time_column_note(&tally->time, row->time_sign, line);
    tally->quotes_every_cell &= row->is_all_quoted;
    tally->padded_ids += row->padded_ids;
    tally->undirected_rows += row->is_undirected;
    tally->rows++;
}

static pith_status give_row(struct table *table, const struct batch_row *row,
                            const struct row_cell *cells, const pith_bytes *labels, uint64_t line)
{
    const struct table_plan *plan = &table->plan;
    if (plan->input->kind == PITH_INPUT_EDGES) {
        struct edge_row *edge = &table->edge;
        edge->line = line;
        edge->src = whole_id(table, 0, row->ends[0]);
        edge->dst = whole_id(table, 1, row->ends[1]);
        edge->type = row->type;
        edge->is_undirected = row->is_undirected;
        edge->time = row->time;
        edge->cells = cells;
        edge->cell_count = row->cell_count;
        edge->text = row->text;
        return table->sink->edge(table->sink->context, edge);
    }
    struct node_row *node = &table->node;
    node->line = line;
    node->id = whole_id(table, 0, row->ends[0]);
    node->labels = row->label_count > 0 ? labels : &plan->name;
    node->label_count = row->label_count > 0 ? row->label_count : plan->input->name != NULL;
    node->cells = cells;
    node->cell_count = row->cell_count;
    node->text = row->text;
    return table->sink->node(table->sink->context, node);
}

static pith_status give_batch(struct table *table, struct table_batch *batch)
{
    struct cursor *cursor = &table->stream->cursor;
    if (batch->failure != STATUS_OK) {
        return status_copy(batch->failure);
    }
    size_t cell = 0;
    size_t label = 0;
    for (size_t i = 0; i < batch->rows.count; i++) {
        struct batch_row *row = &batch->rows.items[i];
        __builtin_prefetch((const char *)row + PREFETCH_BYTES);
        __builtin_prefetch((const char *)row + PREFETCH_BYTES + 64);
        uint64_t line = table->stream->record.line = cursor->line + row->line;
        if (row->fault != STATUS_OK) {
            TRY(give_bad_row(table, row, line));
            continue;
        }
        tally_row(&table->tally, row, VECTOR_AT(&batch->signs, cell), line);
        TRY(give_row(table, row, VECTOR_AT(&batch->cells, cell),
                     row->label_count > 0 ? batch->labels.items + label : NULL, line));
        cell += row->cell_count;
        label += row->label_count;
    }
    table->tally.repeated_headers += batch->repeated_headers;
    cursor->at = batch->end.at;
    cursor->line += batch->end.line;
    cursor->comment_lines += batch->end.comment_lines;
    return STATUS_OK;
}

static pith_status give_rows(struct table *table)
{
    struct cursor *cursor = &table->stream->cursor;
    table->crew = table_crew_open(&table->plan, table->sink);
    if (table->crew == NULL) {
        return status_no_memory();
    }
    for (;;) {
        table_crew_begin(table->crew, cursor);
        for (bool is_whole = true; is_whole && cursor->at < cursor->end;) {
            TRY(give_batch(table, table_crew_take(table->crew, cursor->at, &is_whole)));
        }
        table_crew_rest(table->crew);
        if (cursor->is_last) {
            return STATUS_OK;
        }
        TRY(record_stream_refill(table->stream));
    }
}

static pith_status mention_matrix_nodes(struct table *table)
{
    const struct banner *matrix = &table->plan.layout.banner;
    const size_t *place = table->plan.layout.header.place;
    bool has_sides = table->spaces[0].size > 0 || table->spaces[1].size > 0;
    for (size_t end = 0; end < (has_sides ? 2 : 1); end++) {
        uint64_t count = matrix->sizes[place[end == 0 ? ROLE_SRC : ROLE_DST] > 0];
        if (table->spaces[end].size + 1 + NUMBER_MAX_DIGITS > PITH_MAX_ID_BYTES) {
            return status_new(STATUS_INVALID_ARGUMENT, "the id space leaves no room for an id");
        }
        for (uint64_t index = 1; index <= count; index++) {
            char digits[NUMBER_MAX_DIGITS];
            struct node_row node = {
                .line = matrix->size_line,
                .id = whole_id(table, end, (pith_bytes){digits, number_format(index, digits)}),
                .is_mention = true,
            };
            TRY(table->sink->node(table->sink->context, &node));
        }
    }
    return STATUS_OK;
}

/* ---- The start ---- */

/* Widens the window until it holds a header and a row, which long comments or rows may need. */
static pith_status take_in_start(struct record_stream *stream)
{
    const struct dialect dialect = {',', .has_comments = true};
    while (!stream->cursor.is_last && stream->capacity < MOST_START_BYTES) {
        struct cursor cursor = stream->cursor;
        pith_status status = record_split(&stream->record, &dialect, &cursor);
        if (status == STATUS_OK) {
            status = record_split(&stream->record, &dialect, &cursor);
        }
        if (status_code(status) == STATUS_INVALID_ARGUMENT) {
            status_free(status); /* its quotes are those of another dialect */
            return STATUS_OK;
        }
        if (status != STATUS_OK || stream->record.fields.count > 0) {
            return status;
        }
        TRY(record_stream_refill(stream));
    }
    return STATUS_OK;
}

static void set_space(struct table *table, size_t end, pith_bytes space)
{
    table->spaces[end] = space;
    if (space.size > 0) {
        memcpy(table->ids[end], space.data, space.size);
        table->ids[end][space.size] = ':';
    }
}

static pith_status open_columns(struct table *table)
{
    struct table_plan *plan = &table->plan;
    const struct header *header = &plan->layout.header;
    table->tally.columns = memory_zeroed(header->count, sizeof(*table->tally.columns));
    plan->sink_columns = memory_array(header->count, sizeof(*plan->sink_columns));
    if (table->tally.columns == NULL || plan->sink_columns == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < header->count; i++) {
        const struct header_column *column = &header->columns[i];
        if (column->role == ROLE_ID || column->role == ROLE_SRC || column->role == ROLE_DST) {
            set_space(table, column->role == ROLE_DST, column->space);
        }
        if (column->is_property) {
            TRY(table->sink->open_column(table->sink->context, column->name, &column->declared,
                                         &plan->sink_columns[i], &table->tally.columns[i].type));
        }
    }
    for (size_t i = 0; i < plan->layout.title_count; i++) {
        plan->title_marks |= table_title_mark(plan->layout.titles[i]);
    }
    table->tally.quotes_every_cell = plan->layout.titles == NULL || plan->layout.header_is_quoted;
    return STATUS_OK;
}

static pith_status read_table(struct table *table, byte_buffer *note, struct reader_result *result)
{
    struct record_stream *stream = table->stream;
    struct table_plan *plan = &table->plan;
    TRY(take_in_start(stream));
    TRY(table_layout_detect(plan->input, table->sink->earlier, &stream->cursor, &plan->layout,
                            &stream->record.line));
    if (plan->layout.header.count == 0) {
        return buffer_append_text(note, "text with no rows");
    }
    TRY(open_columns(table));
    if (plan->layout.banner.is_matrix) {
        TRY(mention_matrix_nodes(table));
    }
    TRY(give_rows(table));
    table->tally.comment_lines = stream->cursor.comment_lines;
    TRY(table_tally_settle(&table->tally, plan, &result->time_rule, &stream->record.line));
    return table_tally_describe(&table->tally, plan, note);
}

pith_status table_reader_run(const pith_input *input, struct record_stream *stream,
                             const struct row_sink *sink, byte_buffer *note,
                             struct reader_result *result)
{
    struct table table = {
        .sink = sink,
        .stream = stream,
        .plan = {input, .name = pith_string(input->name != NULL ? input->name : "edge"),
                 .skips_bad_rows = sink->reject != NULL},
        .tally = {.time = {.order = input->reading.date_order}},
    };
    pith_status status = read_table(&table, note, result);
    table_crew_close(table.crew);
    table_layout_free(&table.plan.layout);
    memory_free(table.plan.sink_columns);
    memory_free(table.tally.columns);
    return status;
}
