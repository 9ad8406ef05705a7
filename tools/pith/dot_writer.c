#include "tools/pith/dot_writer.h"

#include "tools/pith/escape.h"
#include "tools/pith/json_writer.h"

enum {
    /* Graphviz cannot read 16 KiB between two quotes, and a byte may take five. */
    LONGEST_RUN_BYTES = 2048
};

struct dot_writer dot_writer_make(struct output *output)
{
    return (struct dot_writer){.output = output, .value = output_to_memory(SIZE_MAX)};
}

void dot_writer_free(struct dot_writer *writer)
{
    output_free(&writer->value);
}

static void write_escaped(struct dot_writer *writer, pith_bytes bytes)
{
    escape_bytes(writer->output, "\\\\", bytes);
    writer->escaped_bytes += bytes.size;
}

/* Inside quotes. Graphviz would expand \N and the like, and HTML's entities. */
static void write_text(struct dot_writer *writer, pith_bytes text)
{
    struct output *output = writer->output;
    while (text.size > 0) {
        if (writer->run_bytes >= LONGEST_RUN_BYTES) {
            output_text(output, "\" + \"");
            writer->run_bytes = 0;
        }
        pith_bytes taken;
        int32_t point = escape_take(&text, &taken);
        writer->run_bytes += taken.size;
        if (point == ESCAPE_NEEDED || escape_is_invisible(point)) {
            write_escaped(writer, taken);
        } else if (point == '&') {
            output_text(output, "&amp;");
        } else {
            output_text(output, point == '"' || point == '\\' ? "\\" : "");
            output_write(output, taken.data, taken.size);
        }
    }
}

static void open_quotes(struct dot_writer *writer, const char *before)
{
    output_text(writer->output, before);
    output_char(writer->output, '"');
    writer->run_bytes = 0;
}

static void write_name(struct dot_writer *writer, const char *before, pith_bytes id)
{
    open_quotes(writer, before);
    /* Graphviz keeps the names that begin with % for itself. */
    if (id.size > 0 && id.data[0] == '%') {
        write_escaped(writer, (pith_bytes){id.data, 1});
        id = (pith_bytes){id.data + 1, id.size - 1};
    }
    write_text(writer, id);
    output_char(writer->output, '"');
}

static pith_status write_properties(struct dot_writer *writer, const pith_property *properties,
                                    size_t count)
{
    for (size_t i = 0; i < count; i++) {
        pith_bytes text;
        TRY(json_value_text(&properties[i].value, &writer->value, &text));
        output_text(writer->output, "\\n");
        write_text(writer, properties[i].name);
        output_char(writer->output, '=');
        write_text(writer, text);
    }
    return STATUS_OK;
}

static void begin(struct dot_writer *writer)
{
    if (!writer->has_begun) {
        output_text(writer->output, "digraph {\n");
        writer->has_begun = true;
    }
}

pith_status dot_write_node(struct dot_writer *writer, const pith_node *node)
{
    begin(writer);
    write_name(writer, "  ", node->id);
    open_quotes(writer, " [label=");
    write_text(writer, node->id);
    for (size_t i = 0; i < node->label_count; i++) {
        output_text(writer->output, "\\n:");
        write_text(writer, node->labels[i]);
    }
    TRY(write_properties(writer, node->properties, node->property_count));
    output_text(writer->output, "\"];\n");
    return STATUS_OK;
}

pith_status dot_write_edge(struct dot_writer *writer, const pith_edge *edge)
{
    begin(writer);
    write_name(writer, "  ", edge->src);
    write_name(writer, " -> ", edge->dst);
    open_quotes(writer, " [label=");
    write_text(writer, edge->type);
    if (edge->has_timestamp) {
        output_text(writer->output, "\\n@");
        output_signed(writer->output, edge->timestamp);
    }
    TRY(write_properties(writer, edge->properties, edge->property_count));
    output_text(writer->output, edge->is_undirected ? "\", dir=none];\n" : "\"];\n");
    return STATUS_OK;
}

void dot_write_end(struct dot_writer *writer)
{
    begin(writer);
    output_text(writer->output, "}\n");
}
