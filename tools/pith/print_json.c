/* Every row is one JSON object, on a line of its own or as an element of an array. */
#include <math.h>

#include "tools/pith/format.h"
#include "tools/pith/json_writer.h"
#include "tools/pith/print.h"

struct printer {
    struct output *output;
    bool as_lines;
    bool with_distances;
    bool has_rows;
    /* The pieces of a text are one row, whose form depends on all of them. */
    struct output data;
};

static void write_properties(struct output *output, const pith_property *properties, size_t count)
{
    output_text(output, ",\"props\":{");
    for (size_t i = 0; i < count; i++) {
        if (i > 0) {
            output_char(output, ',');
        }
        json_write_string(output, properties[i].name);
        output_char(output, ':');
        json_write_value(output, &properties[i].value);
    }
    output_char(output, '}');
}

static inline void write_bytes_field(struct output *output, const char *before, pith_bytes bytes)
{
    output_text(output, before);
    json_write_bytes(output, bytes);
}

static void write_node(struct output *output, const pith_node *node)
{
    write_bytes_field(output, "\"id\":", node->id);
    output_text(output, ",\"labels\":[");
    for (size_t i = 0; i < node->label_count; i++) {
        write_bytes_field(output, i > 0 ? "," : "", node->labels[i]);
    }
    output_char(output, ']');
    write_properties(output, node->properties, node->property_count);
}

static void write_edge(struct output *output, const pith_edge *edge)
{
    write_bytes_field(output, "\"src\":", edge->src);
    write_bytes_field(output, ",\"type\":", edge->type);
    write_bytes_field(output, ",\"dst\":", edge->dst);
    output_text(output, ",\"timestamp\":");
    if (edge->has_timestamp) {
        output_signed(output, edge->timestamp);
    } else {
        output_text(output, "null");
    }
    write_properties(output, edge->properties, edge->property_count);
}

void print_json_budget(struct output *output, const pith_stats *stats)
{
    json_write_field(output, "\"memory_budget_bytes\":", stats->memory_budget_bytes);
    json_write_components(output, ",\"memory\":", stats->memory, stats->memory_count);
}

static void write_stats(struct output *output, const pith_stats *stats)
{
    json_write_field(output, "\"nodes\":", stats->nodes);
    json_write_field(output, ",\"edges\":", stats->edges);
    json_write_field(output, ",\"texts\":", stats->texts);
    json_write_field(output, ",\"shards\":", stats->shards);
    json_write_field(output, ",\"disk_bytes\":", stats->disk_bytes);
    json_write_field(output, ",\"resident_bytes\":", stats->resident_bytes);
    json_write_components(output, ",\"components\":", stats->components, stats->component_count);
    output_char(output, ',');
    print_json_budget(output, stats);
}

void print_json_shard(struct output *output, const pith_shard_info *info)
{
    json_write_field(output, "\"shard\":", info->shard);
    json_write_field(output, ",\"sample_rate\":", info->sample_rate);
    json_write_field(output, ",\"queue_length\":", info->queue_length);
    json_write_field(output, ",\"resident_bytes\":", info->resident_bytes);
    json_write_field(output, ",\"disk_bytes\":", info->disk_bytes);
    json_write_field(output, ",\"core\":", info->core);
    write_bytes_field(output, ",\"rung\":", pith_string(pith_rung_name(info->rung)));
    write_bytes_field(output, ",\"setting\":", pith_string(pith_rung_name(info->setting)));
    output_text(output, ",\"is_changing\":");
    output_text(output, info->is_changing ? "true" : "false");
    json_write_real(output, ",\"average_queue_length\":", info->average_queue_length);
    json_write_field(output, ",\"requests\":", info->requests);
    json_write_field(output, ",\"page_reads\":", info->page_reads);
    json_write_field(output, ",\"rung_changes\":", info->rung_changes);
}

static void write_span(struct output *output, uint64_t offset, uint64_t length)
{
    json_write_field(output, "\"offset\":", offset);
    json_write_field(output, ",\"length\":", length);
}

static void write_plan_step(struct output *output, const pith_plan_step *step)
{
    write_span(output, step->offset, step->length);
    write_bytes_field(output, ",\"method\":", pith_string(print_method_name(step)));
    json_write_field(output, ",\"index_steps\":", step->index_steps);
    json_write_field(output, ",\"token_count\":", step->token_count);
    json_write_field(output, ",\"places\":", step->places);
    write_bytes_field(output, ",\"tokens\":", step->tokens);
}

static void write_binding(struct output *output, const pith_binding *binding)
{
    for (size_t i = 0; i < binding->count; i++) {
        output_text(output, i > 0 ? "," : "");
        json_write_string(output, binding->names[i]);
        write_bytes_field(output, ":", binding->ids[i]);
    }
}

static void write_node_value(struct output *output, const pith_node_value *node)
{
    write_bytes_field(output, "\"id\":", node->id);
    output_text(output, ",\"value\":");
    if (node->has_value) {
        json_write_value(output, &node->value);
    } else {
        output_text(output, "null");
    }
}

static void write_summary(struct output *output, const pith_progress *summary)
{
    json_write_field(output, "\"nodes\":", summary->nodes);
    json_write_field(output, ",\"steps\":", summary->steps);
    for (size_t i = 0; i < summary->figure_count; i++) {
        const pith_figure *figure = &summary->figures[i];
        output_char(output, ',');
        json_write_string(output, figure->name);
        output_char(output, ':');
        struct formatted number = format_figure(figure->value);
        if (isfinite(figure->value)) {
            output_text(output, number.text);
        } else {
            json_write_string(output, pith_string(number.text));
        }
    }
}

static void write_fields(const struct printer *printer, const pith_rows *rows, size_t index)
{
    struct output *output = printer->output;
    switch (rows->kind) {
    case PITH_ROWS_NODES:
        write_node(output, &rows->nodes[index]);
        break;
    case PITH_ROWS_IDS:
        write_bytes_field(output, "\"id\":", rows->ids[index]);
        break;
    case PITH_ROWS_EDGES:
        write_edge(output, &rows->edges[index]);
        break;
    case PITH_ROWS_NEIGHBORS:
        write_bytes_field(output, "\"id\":", rows->neighbors[index].id);
        json_write_field(output, ",\"hops\":", rows->neighbors[index].hops);
        break;
    case PITH_ROWS_COUNT:
        json_write_field(output, "\"count\":", rows->counts[index]);
        break;
    case PITH_ROWS_CHANGED:
        json_write_field(output, "\"changed\":", rows->counts[index]);
        break;
    case PITH_ROWS_OFFSETS:
        json_write_field(output, "\"offset\":", rows->offsets[index]);
        break;
    case PITH_ROWS_MATCHES:
        write_span(output, rows->matches[index].offset, rows->matches[index].length);
        break;
    case PITH_ROWS_PLAN:
        write_plan_step(output, &rows->plan_steps[index]);
        break;
    case PITH_ROWS_DATA:
        write_bytes_field(output, "\"data\":", rows->data[index]);
        break;
    case PITH_ROWS_TEXTS:
        write_bytes_field(output, "\"name\":", rows->texts[index].name);
        json_write_field(output, ",\"length\":", rows->texts[index].length);
        break;
    case PITH_ROWS_SHARDS:
        print_json_shard(output, &rows->shards[index]);
        break;
    case PITH_ROWS_STATS:
        write_stats(output, &rows->stats[index]);
        break;
    case PITH_ROWS_PATH:
        write_bytes_field(output, "\"id\":", rows->path_nodes[index].id);
        if (printer->with_distances) {
            json_write_real(output, ",\"distance\":", rows->path_nodes[index].distance);
        }
        break;
    case PITH_ROWS_BINDINGS:
        write_binding(output, &rows->bindings[index]);
        break;
    case PITH_ROWS_VALUES:
        write_node_value(output, &rows->values[index]);
        break;
    case PITH_ROWS_BINS:
        output_text(output, "\"value\":");
        output_signed(output, rows->bins[index].value);
        json_write_field(output, ",\"count\":", rows->bins[index].count);
        break;
    case PITH_ROWS_PROGRESS:
        write_summary(output, &rows->progress[index]);
        break;
    }
}

static pith_status print_page(void *context, const pith_rows *rows)
{
    struct printer *printer = context;
    struct output *output = printer->output;
    for (size_t i = 0; i < rows->count; i++) {
        if (printer->has_rows && !printer->as_lines) {
            output_char(output, ',');
        }
        printer->has_rows = true;
        output_char(output, '{');
        write_fields(printer, rows, i);
        output_char(output, '}');
        if (printer->as_lines) {
            output_char(output, '\n');
        }
    }
    return output_flush(output);
}

static pith_status hold_pieces(void *context, const pith_rows *rows)
{
    struct printer *printer = context;
    for (size_t i = 0; i < rows->count; i++) {
        output_write(&printer->data, rows->data[i].data, rows->data[i].size);
    }
    return output_flush(&printer->data);
}

static pith_status print_json(struct database *database, const pith_request *request,
                              struct output *output, bool as_lines)
{
    struct printer printer = {
        .output = output, .as_lines = as_lines, .with_distances = print_has_distances(request)};
    if (pith_request_row_kind(request) != PITH_ROWS_DATA) {
        return database_query(database, request, print_page, &printer);
    }
    printer.data = output_to_memory(output->descriptor >= 0 ? SIZE_MAX : output->limit_bytes);
    pith_status status = database_query(database, request, hold_pieces, &printer);
    if (status == STATUS_OK) {
        pith_bytes whole = {printer.data.buffer.items, printer.data.buffer.count};
        pith_rows row = {.kind = PITH_ROWS_DATA, .count = 1, .data = &whole};
        status = print_page(&printer, &row);
    }
    output_free(&printer.data);
    return status;
}

pith_status print_json_lines(struct database *database, const pith_request *request,
                             struct output *output)
{
    return print_json(database, request, output, true);
}

pith_status print_json_elements(struct database *database, const pith_request *request,
                                struct output *output)
{
    return print_json(database, request, output, false);
}

pith_status print_json_rows(const pith_rows *rows, struct output *output)
{
    struct printer printer = {.output = output};
    return print_page(&printer, rows);
}
