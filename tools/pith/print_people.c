/* Every row is written as tab-separated cells, escaped. On a terminal a table then aligns them. */
#include "tools/pith/format.h"
#include "tools/pith/print.h"
#include "tools/pith/table.h"

struct printer {
    struct output *output;
    struct table table;
    bool has_table;
    /* For a text on a terminal: */
    byte_buffer unshown; /* between pieces, the start of a character that one has cut */
    bool is_mid_line;
    uint64_t shown_end; /* for matching lines: where in the text the last one stopped */
};

static const struct table_shape shapes[] = {
    [PITH_ROWS_NODES] = {"id\tlabels\tproperties", "<<"},
    [PITH_ROWS_EDGES] = {"src\ttype\tdst\ttimestamp\tproperties", "<<<>"},
    [PITH_ROWS_NEIGHBORS] = {"id\thops", "<>"},
    [PITH_ROWS_TEXTS] = {"name\tlength", "<>"},
    [PITH_ROWS_STATS] = {NULL, "<>>"},
    [PITH_ROWS_CHANGED] = {"changed", ">"},
    [PITH_ROWS_SHARDS] = {PRINT_SHARD_HEADER "\tdisk\trequests\treads",
                          PRINT_SHARD_ALIGNMENT ">>>"},
    [PITH_ROWS_MATCHES] = {"offset\tlength", ">>"},
    [PITH_ROWS_PLAN] = {"offset\tlength\tmethod\tsteps\ttokens\tplaces\tcommonest", ">><>>>"},
};

static void write_scalar(struct output *line, pith_type type, pith_scalar scalar)
{
    if (type == PITH_INT) {
        output_signed(line, scalar.integer);
    } else if (type == PITH_FLOAT) {
        struct formatted number = format_double(scalar.real);
        output_text(line, number.text);
    } else if (type == PITH_BOOL) {
        output_text(line, scalar.boolean ? "true" : "false");
    } else {
        output_escaped(line, scalar.bytes);
    }
}

static void write_value(struct output *line, const pith_value *value)
{
    const pith_scalar *items = value->is_list ? value->list.items : &value->scalar;
    size_t count = value->is_list ? value->list.count : 1;
    for (size_t i = 0; i < count; i++) {
        output_text(line, i > 0 ? ";" : "");
        write_scalar(line, value->type, items[i]);
    }
}

static void write_properties(struct output *line, const pith_property *properties, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        output_char(line, '\t');
        output_escaped(line, properties[i].name);
        output_char(line, '=');
        write_value(line, &properties[i].value);
    }
}

static void write_cell(struct output *line, pith_bytes text)
{
    output_escaped(line, text);
    output_char(line, '\t');
}

static void write_node(struct output *line, const pith_node *node)
{
    write_cell(line, node->id);
    for (size_t i = 0; i < node->label_count; i++) {
        output_text(line, i > 0 ? ";" : "");
        output_escaped(line, node->labels[i]);
    }
    write_properties(line, node->properties, node->property_count);
}

static void write_edge(struct output *line, const pith_edge *edge)
{
    write_cell(line, edge->src);
    write_cell(line, edge->type);
    write_cell(line, edge->dst);
    if (edge->has_timestamp) {
        output_signed(line, edge->timestamp);
    }
    write_properties(line, edge->properties, edge->property_count);
}

static void write_figure(struct output *line, pith_bytes name, uint64_t number)
{
    write_cell(line, name);
    output_unsigned(line, number);
}

/* Starts a new line. */
static void write_size(struct output *line, const char *prefix, pith_bytes name,
                       uint64_t size_bytes, bool with_unit)
{
    output_char(line, '\n');
    output_text(line, prefix);
    write_figure(line, name, size_bytes);
    if (with_unit) {
        struct formatted size = format_size(size_bytes);
        output_char(line, '\t');
        output_text(line, size.text);
    }
}

/* The one row is turned on its side: a line for each figure. */
static void write_stats(struct output *lines, const pith_stats *stats, bool on_terminal)
{
    static const char *const names[] = {"nodes", "edges", "texts", "shards"};
    const uint64_t counts[] = {stats->nodes, stats->edges, stats->texts, stats->shards};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        output_text(lines, i > 0 ? "\n" : "");
        write_figure(lines, pith_string(names[i]), counts[i]);
    }
    write_size(lines, "", pith_string("resident_bytes"), stats->resident_bytes, on_terminal);
    write_size(lines, "", pith_string("disk_bytes"), stats->disk_bytes, on_terminal);
    for (size_t i = 0; i < stats->component_count; i++) {
        write_size(lines, on_terminal ? "  " : "components.", stats->components[i].name,
                   stats->components[i].bytes, on_terminal);
    }
    write_size(lines, "", pith_string("memory_budget_bytes"), stats->memory_budget_bytes,
               on_terminal);
    for (size_t i = 0; i < stats->memory_count; i++) {
        write_size(lines, on_terminal ? "  " : "memory.", stats->memory[i].name,
                   stats->memory[i].bytes, on_terminal);
    }
}

static void append_text(struct output *line, const char *text)
{
    output_char(line, '\t');
    output_text(line, text);
}

static void append_number(struct output *line, uint64_t number)
{
    output_char(line, '\t');
    output_unsigned(line, number);
}

static void append_size(struct output *line, uint64_t size_bytes, bool with_unit)
{
    if (with_unit) {
        struct formatted size = format_size(size_bytes);
        append_text(line, size.text);
    } else {
        append_number(line, size_bytes);
    }
}

void print_shard_cells(struct output *line, const pith_shard_info *info, bool on_terminal)
{
    output_unsigned(line, info->shard);
    append_number(line, info->sample_rate);
    append_text(line, pith_rung_name(info->rung));
    output_text(line, info->is_changing ? "*" : "");
    append_text(line, pith_rung_name(info->setting));
    append_number(line, info->queue_length);
    struct formatted average = format_rounded(info->average_queue_length, 1);
    append_text(line, average.text);
    append_size(line, info->resident_bytes, on_terminal);
}

static void write_shard(struct output *line, const pith_shard_info *info, bool on_terminal)
{
    print_shard_cells(line, info, on_terminal);
    append_size(line, info->disk_bytes, on_terminal);
    append_number(line, info->requests);
    append_number(line, info->page_reads);
}

static void write_plan_step(struct output *line, const pith_plan_step *step)
{
    output_unsigned(line, step->offset);
    append_number(line, step->length);
    append_text(line, print_method_name(step));
    append_number(line, step->index_steps);
    if (step->method == PITH_METHOD_INDEX) {
        append_number(line, step->token_count);
        append_number(line, step->places);
        output_char(line, '\t');
        output_escaped(line, step->tokens);
    }
}

static void write_row(struct output *line, const pith_rows *rows, size_t index, bool on_terminal)
{
    switch (rows->kind) {
    default:
        break;
    case PITH_ROWS_NODES:
        write_node(line, &rows->nodes[index]);
        break;
    case PITH_ROWS_IDS:
        output_escaped(line, rows->ids[index]);
        break;
    case PITH_ROWS_EDGES:
        write_edge(line, &rows->edges[index]);
        break;
    case PITH_ROWS_NEIGHBORS:
        write_figure(line, rows->neighbors[index].id, rows->neighbors[index].hops);
        break;
    case PITH_ROWS_COUNT:
    case PITH_ROWS_CHANGED:
        output_unsigned(line, rows->counts[index]);
        break;
    case PITH_ROWS_OFFSETS:
        output_unsigned(line, rows->offsets[index]);
        break;
    case PITH_ROWS_MATCHES:
        output_unsigned(line, rows->matches[index].offset);
        append_number(line, rows->matches[index].length);
        break;
    case PITH_ROWS_PLAN:
        write_plan_step(line, &rows->plan_steps[index]);
        break;
    case PITH_ROWS_DATA:
        output_write(line, rows->data[index].data, rows->data[index].size);
        return;
    case PITH_ROWS_TEXTS:
        write_figure(line, rows->texts[index].name, rows->texts[index].length);
        break;
    case PITH_ROWS_SHARDS:
        write_shard(line, &rows->shards[index], on_terminal);
        break;
    case PITH_ROWS_STATS:
        write_stats(line, &rows->stats[index], on_terminal);
        break;
    }
    output_char(line, '\n');
}

static pith_status print_plain_page(void *context, const pith_rows *rows)
{
    struct printer *printer = context;
    for (size_t i = 0; i < rows->count; i++) {
        write_row(printer->output, rows, i, false);
    }
    return output_flush(printer->output);
}

static pith_status print_table_page(void *context, const pith_rows *rows)
{
    struct printer *printer = context;
    if (!printer->has_table) {
        table_start(&printer->table, &shapes[rows->kind], printer->output);
        printer->has_table = true;
    }
    for (size_t i = 0; i < rows->count; i++) {
        write_row(&printer->table.lines, rows, i, true);
    }
    return table_advance(&printer->table);
}

/* Shows the first `size` of the unshown bytes, keeping their newlines and tabs. */
static void show_text(struct printer *printer, size_t size)
{
    if (size == 0) {
        return;
    }
    char *text = printer->unshown.items;
    size_t start = 0;
    for (size_t at = 0; at < size; at++) {
        if (text[at] == '\n' || text[at] == '\t') {
            output_escaped(printer->output, (pith_bytes){text + start, at - start});
            output_char(printer->output, text[at]);
            start = at + 1;
        }
    }
    output_escaped(printer->output, (pith_bytes){text + start, size - start});
    printer->is_mid_line = text[size - 1] != '\n';
    printer->unshown.count -= size;
    memmove(text, text + size, printer->unshown.count);
}

/* Raw, unless the output is a terminal. */
static pith_status show_piece(struct printer *printer, pith_bytes piece)
{
    if (!printer->output->is_terminal) {
        output_write(printer->output, piece.data, piece.size);
        return STATUS_OK;
    }
    byte_buffer *unshown = &printer->unshown;
    TRY(buffer_append(unshown, piece.data, piece.size));
    show_text(printer, output_whole_characters((pith_bytes){unshown->items, unshown->count}));
    return STATUS_OK;
}

static pith_status show_text_page(void *context, const pith_rows *rows)
{
    struct printer *printer = context;
    for (size_t i = 0; i < rows->count; i++) {
        TRY(show_piece(printer, rows->data[i]));
    }
    return output_flush(printer->output);
}

static void finish_text(struct printer *printer)
{
    show_text(printer, printer->unshown.count);
    if (printer->is_mid_line) {
        output_char(printer->output, '\n');
    }
    VECTOR_FREE(&printer->unshown);
}

/* Each match brings its line, or the part of a long one that is near it. Parts that overlap or
 * touch are joined, so no byte is shown twice. */
static pith_status show_lines_page(void *context, const pith_rows *rows)
{
    struct printer *printer = context;
    for (size_t i = 0; i < rows->count; i++) {
        const pith_match *match = &rows->matches[i];
        uint64_t shown_bytes = 0;
        if (match->line_offset <= printer->shown_end) {
            shown_bytes = printer->shown_end - match->line_offset;
        } else if (printer->shown_end > 0) {
            TRY(show_piece(printer, pith_string("\n")));
        }
        if (shown_bytes < match->line.size) {
            TRY(show_piece(printer, (pith_bytes){match->line.data + shown_bytes,
                                                 match->line.size - shown_bytes}));
            printer->shown_end = match->line_offset + match->line.size;
        }
    }
    return output_flush(printer->output);
}

static pith_status print_matching_lines(struct database *database, pith_request request,
                                        struct printer *printer)
{
    request.text_grep.with_lines = true;
    pith_status status = database_query(database, &request, show_lines_page, printer);
    if (printer->shown_end > 0) {
        status = status_first(status, show_piece(printer, pith_string("\n")));
    }
    finish_text(printer);
    return status;
}

static pith_status print_rows(struct database *database, const pith_request *request,
                              struct output *output)
{
    struct printer printer = {.output = output};
    if (request->op == PITH_TEXT_GREP && pith_request_row_kind(request) == PITH_ROWS_MATCHES) {
        return print_matching_lines(database, *request, &printer);
    }
    if (!output->is_terminal) {
        return database_query(database, request, print_plain_page, &printer);
    }
    if (pith_request_row_kind(request) == PITH_ROWS_DATA) {
        pith_status status = database_query(database, request, show_text_page, &printer);
        finish_text(&printer);
        return status;
    }
    pith_status status = database_query(database, request, print_table_page, &printer);
    return printer.has_table ? status_first(status, table_finish(&printer.table)) : status;
}

pith_status print_for_people(struct database *database, const pith_request *request,
                             struct output *output)
{
    TRY(print_rows(database, request, output));
    if (request->op == PITH_VERIFY) {
        output_text(output, "No damage was found.\n");
    }
    return STATUS_OK;
}
