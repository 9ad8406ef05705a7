/* Nodes and edges as JSON Lines, which hold everything. They are the rows of --json, but that a
 * value whose type those would lose is {"type":...,"value":...}, and undirected edges say so. */
#include <math.h>

#include "tools/pith/export_job.h"
#include "tools/pith/json_writer.h"
#include "tools/pith/value.h"

static bool shows_its_type(const pith_value *value)
{
    size_t count = value_count(value);
    const pith_scalar *items = value_items(value);
    for (size_t i = 0; i < count && value->type == PITH_FLOAT; i++) {
        if (!isfinite(items[i].real)) {
            return false;
        }
    }
    return count > 0 && value->type != PITH_BYTES && !value_is_raw_string(value);
}

static void write_typed(struct output *output, const pith_value *value)
{
    output_text(output, "{\"type\":\"");
    output_text(output, value_type_name(value->type));
    output_text(output, value->is_list ? "[]\",\"value\":[" : "\",\"value\":");
    size_t count = value_count(value);
    const pith_scalar *items = value_items(value);
    for (size_t i = 0; i < count; i++) {
        output_text(output, i > 0 ? "," : "");
        if (value->type == PITH_FLOAT && isinf(items[i].real)) {
            output_text(output, items[i].real > 0 ? "\"inf\"" : "\"-inf\"");
        } else {
            json_write_value(output, &(pith_value){value->type, .scalar = items[i]});
        }
    }
    output_text(output, value->is_list ? "]}" : "}");
}

static pith_status end_row(struct export_file *file, const pith_property *properties, size_t count)
{
    struct output *output = &file->output;
    output_text(output, ",\"props\":{");
    for (size_t i = 0; i < count; i++) {
        output_text(output, i > 0 ? "," : "");
        json_write_string(output, properties[i].name);
        output_char(output, ':');
        if (shows_its_type(&properties[i].value)) {
            json_write_value(output, &properties[i].value);
        } else {
            write_typed(output, &properties[i].value);
        }
    }
    output_text(output, "}}\n");
    return export_file_check(file);
}

static pith_status write_node(void *context, const pith_node *node)
{
    struct export_file *file = context;
    json_write_text(&file->output, "{\"id\":", node->id);
    output_text(&file->output, ",\"labels\":[");
    for (size_t i = 0; i < node->label_count; i++) {
        json_write_text(&file->output, i > 0 ? "," : "", node->labels[i]);
    }
    output_char(&file->output, ']');
    return end_row(file, node->properties, node->property_count);
}

static pith_status write_edge(void *context, const pith_edge *edge)
{
    struct export_file *file = context;
    struct output *output = &file->output;
    json_write_text(output, "{\"src\":", edge->src);
    json_write_text(output, ",\"type\":", edge->type);
    json_write_text(output, ",\"dst\":", edge->dst);
    output_text(output, ",\"timestamp\":");
    if (edge->has_timestamp) {
        output_signed(output, edge->timestamp);
    } else {
        output_text(output, "null");
    }
    output_text(output, edge->is_undirected ? ",\"undirected\":true" : "");
    return end_row(file, edge->properties, edge->property_count);
}

static pith_status write_graph(struct export_job *job)
{
    struct export_file file;
    TRY(export_file_open(&job->folder, export_jsonl.nodes_file, &file));
    TRY(export_file_close(&file, export_nodes(job, write_node, &file)));
    TRY(export_file_open(&job->folder, export_jsonl.edges_file, &file));
    return export_file_close(&file, export_edges(job, write_edge, &file));
}

const struct export_format export_jsonl = {"nodes.jsonl", "edges.jsonl", write_graph};
