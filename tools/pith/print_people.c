/* Every row is written as tab-separated cells, escaped. On a terminal a table then aligns them. */
#include "store/base/record.h"
#include "tools/pith/format.h"
#include "tools/pith/print.h"
#include "tools/pith/table.h"

struct printer {
    struct output *output;
    struct table table;
    bool has_table;
    bool with_distances;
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
    [PITH_ROWS_PATH] = {"id\tdistance", "<>"},
    [PITH_ROWS_BINDINGS] = {NULL, "<<<<<<<<<<<<<<<<"}, /* its variables are its header */
    [PITH_ROWS_VALUES] = {"id\tvalue", "<<"},
    [PITH_ROWS_BINS] = {"value\tcount", ">>"},
    [PITH_ROWS_PROGRESS] = {NULL, "<>"},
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
    const pith_scalar *items = value_items(value);
    size_t count = value_count(value);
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

static void write_cells(struct output *line, const pith_bytes *cells, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        output_text(line, i > 0 ? "\t" : "");
        output_escaped(line, cells[i]);
    }
}

static void write_node_value(struct output *line, const pith_node_value *node)
{
    write_cell(line, node->id);
    if (node->has_value) {
        write_value(line, &node->value);
    } else {
        output_text(line, "null");
    }
}

/* On its side, like the statistics. */
static void write_summary(struct output *lines, const pith_progress *summary)
{
    write_figure(lines, pith_string("nodes"), summary->nodes);
    output_char(lines, '\n');
    write_figure(lines, pith_string("steps"), summary->steps);
    for (size_t i = 0; i < summary->figure_count; i++) {
        output_char(lines, '\n');
        write_cell(lines, summary->figures[i].name);
        struct formatted number = format_figure(summary->figures[i].value);
        output_text(lines, number.text);
    }
}

static void write_row(const struct printer *printer, struct output *line, const pith_rows *rows,
                      size_t index)
{
    bool on_terminal = printer->output->is_terminal;
    switch (rows->kind) {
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
    case PITH_ROWS_PATH:
        output_escaped(line, rows->path_nodes[index].id);
        if (printer->with_distances) {
            struct formatted distance = format_double(rows->path_nodes[index].distance);
            append_text(line, distance.text);
        }
        break;
    case PITH_ROWS_BINDINGS:
        write_cells(line, rows->bindings[index].ids, rows->bindings[index].count);
        output_text(line, rows->bindings[index].count == 0 ? "true" : "");
        break;
    case PITH_ROWS_VALUES:
        write_node_value(line, &rows->values[index]);
        break;
    case PITH_ROWS_BINS:
        output_signed(line, rows->bins[index].value);
        append_number(line, rows->bins[index].count);
        break;
    case PITH_ROWS_PROGRESS:
        write_summary(line, &rows->progress[index]);
        break;
    }
    output_char(line, '\n');
}

static pith_status print_plain_page(void *context, const pith_rows *rows)
{
    struct printer *printer = context;
    for (size_t i = 0; i < rows->count; i++) {
        write_row(printer, printer->output, rows, i);
    }
    return output_flush(printer->output);
}

static void start_table(struct printer *printer, const pith_rows *first)
{
    bool is_ids = first->kind == PITH_ROWS_PATH && !printer->with_distances;
    table_start(&printer->table, &shapes[is_ids ? PITH_ROWS_IDS : first->kind], printer->output);
    printer->has_table = true;
    if (first->kind == PITH_ROWS_BINDINGS && first->bindings->count > 0) {
        write_cells(&printer->table.lines, first->bindings->names, first->bindings->count);
        output_char(&printer->table.lines, '\n');
    }
}

static pith_status print_table_page(void *context, const pith_rows *rows)
{
    struct printer *printer = context;
    if (!printer->has_table) {
        start_table(printer, rows);
    }
    for (size_t i = 0; i < rows->count; i++) {
        write_row(printer, &printer->table.lines, rows, i);
    }
    return table_advance(&printer->table);
}

static pith_status print_rows(struct database *database, const pith_request *request,
                              struct output *output)
{
    struct printer printer = {.output = output, .with_distances = print_has_distances(request)};
    if (request->op == PITH_TEXT_GREP && pith_request_row_kind(request) == PITH_ROWS_MATCHES) {
        return print_matching_lines(database, *request, output);
    }
    if (!output->is_terminal) {
        return database_query(database, request, print_plain_page, &printer);
    }
    if (pith_request_row_kind(request) == PITH_ROWS_DATA) {
        return print_text(database, request, output);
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
