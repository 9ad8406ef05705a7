#include "tools/pith/graphml_writer.h"

#include "store/base/bytes.h"
#include "tools/pith/escape.h"
#include "tools/pith/json_writer.h"

#define EXACT_IN_A_DOUBLE (INT64_C(1) << 53)

enum value_type {
    TYPE_TEXT = 1,
    TYPE_BOOL = 2,
    TYPE_REAL = 4,
    TYPE_INTEGER = 8,
    TYPE_LARGE_INTEGER = 16, /* a double would round it */
};

enum field {
    FIELD_LABELS,
    FIELD_TYPE,
    FIELD_TIMESTAMP,
    FIELD_UNDIRECTED,
    FIELD_COUNT,
};

/* The name is also the key's id. */
static const struct {
    const char *element;
    const char *name;
    enum value_type type;
} fields[FIELD_COUNT] = {
    [FIELD_LABELS] = {"node", "labels", TYPE_TEXT},
    [FIELD_TYPE] = {"edge", "type", TYPE_TEXT},
    [FIELD_TIMESTAMP] = {"edge", "timestamp", TYPE_LARGE_INTEGER},
    [FIELD_UNDIRECTED] = {"edge", "undirected", TYPE_BOOL},
};

pith_status graphml_open(struct graphml_writer *writer, const char *folder)
{
    *writer = (struct graphml_writer){
        .nodes.element = "node", .edges.element = "edge", .value = output_to_memory(SIZE_MAX)};
    pith_status status = spool_open(&writer->nodes.spool, folder);
    return status_first(status, spool_open(&writer->edges.spool, folder));
}

static void close_domain(struct graphml_domain *domain)
{
    spool_close(&domain->spool);
    interner_free(&domain->names);
    VECTOR_FREE(&domain->keys);
}

void graphml_close(struct graphml_writer *writer)
{
    output_free(&writer->value);
    close_domain(&writer->edges);
    close_domain(&writer->nodes);
}

/* ---- Text ---- */

/* For an attribute or for content. `separator` is one more character to escape, or 0. */
static void write_text(struct graphml_writer *writer, struct output *output, pith_bytes text,
                       char separator)
{
    static const char *const entities[] = {
        ['"'] = "&quot;", ['&'] = "&amp;", ['<'] = "&lt;", ['>'] = "&gt;"};
    while (text.size > 0) {
        pith_bytes taken;
        int32_t point = escape_take(&text, &taken);
        if (point == ESCAPE_NEEDED || point == separator) {
            escape_bytes(output, "\\", taken);
            writer->escaped_bytes++;
        } else if ((size_t)point < COUNT_OF(entities) && entities[point] != NULL) {
            output_text(output, entities[point]);
        } else if (escape_is_invisible(point)) {
            /* A parser would turn a bare line end or tab into something else. */
            output_text(output, "&#");
            output_signed(output, point);
            output_char(output, ';');
        } else {
            output_write(output, taken.data, taken.size);
        }
    }
}

/* ---- Nodes and edges ---- */

static enum value_type type_of(const pith_value *value)
{
    if (value->is_list || value->type == PITH_STRING || value->type == PITH_BYTES) {
        return TYPE_TEXT;
    }
    if (value->type == PITH_INT) {
        int64_t integer = value->scalar.integer;
        return integer >= -EXACT_IN_A_DOUBLE && integer <= EXACT_IN_A_DOUBLE ? TYPE_INTEGER
                                                                             : TYPE_LARGE_INTEGER;
    }
    return value->type == PITH_FLOAT ? TYPE_REAL : TYPE_BOOL;
}

static void write_key_id(struct output *output, const struct graphml_domain *domain,
                         uint64_t number)
{
    output_char(output, domain->element[0]);
    output_unsigned(output, number);
}

static void note_value(struct graphml_writer *writer, struct graphml_key *key,
                       const pith_value *value)
{
    enum value_type type = type_of(value);
    key->types |= type;
    key->integers += type == TYPE_INTEGER || type == TYPE_LARGE_INTEGER;
    key->reals_and_bools += type == TYPE_REAL || type == TYPE_BOOL;
    writer->lists += value->is_list;
    writer->bytes_values += !value->is_list && value->type == PITH_BYTES;
}

static pith_status add_property(struct graphml_writer *writer, struct graphml_domain *domain,
                                const pith_property *property)
{
    uint64_t number;
    TRY(interner_add(&domain->names, property->name, &number));
    if (number == domain->keys.count) {
        TRY(VECTOR_PUSH(&domain->keys, (struct graphml_key){0}));
    }
    note_value(writer, &domain->keys.items[number], &property->value);
    pith_bytes text;
    TRY(json_value_text(&property->value, &writer->value, &text));
    output_text(&domain->spool.output, "<data key=\"");
    write_key_id(&domain->spool.output, domain, number);
    output_text(&domain->spool.output, "\">");
    write_text(writer, &domain->spool.output, text, 0);
    output_text(&domain->spool.output, "</data>");
    return STATUS_OK;
}

static pith_status end_element(struct graphml_writer *writer, struct graphml_domain *domain,
                               const pith_property *properties, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        TRY(add_property(writer, domain, &properties[i]));
    }
    output_text(&domain->spool.output, "</");
    output_text(&domain->spool.output, domain->element);
    output_text(&domain->spool.output, ">\n");
    return domain->spool.output.failure == STATUS_OK ? STATUS_OK : spool_flush(&domain->spool);
}

static void start_field(struct graphml_domain *domain, enum field field)
{
    domain->used_fields |= 1U << field;
    output_text(&domain->spool.output, "<data key=\"");
    output_text(&domain->spool.output, fields[field].name);
    output_text(&domain->spool.output, "\">");
}

pith_status graphml_add_node(struct graphml_writer *writer, const pith_node *node)
{
    struct output *spool = &writer->nodes.spool.output;
    output_text(spool, "    <node id=\"");
    write_text(writer, spool, node->id, 0);
    output_text(spool, "\">");
    if (node->label_count > 0) {
        start_field(&writer->nodes, FIELD_LABELS);
        for (size_t i = 0; i < node->label_count; i++) {
            output_text(spool, i > 0 ? ";" : "");
            write_text(writer, spool, node->labels[i], ';');
        }
        output_text(spool, "</data>");
    }
    return end_element(writer, &writer->nodes, node->properties, node->property_count);
}

pith_status graphml_add_edge(struct graphml_writer *writer, const pith_edge *edge)
{
    struct output *spool = &writer->edges.spool.output;
    output_text(spool, "    <edge source=\"");
    write_text(writer, spool, edge->src, 0);
    output_text(spool, "\" target=\"");
    write_text(writer, spool, edge->dst, 0);
    output_text(spool, "\">");
    start_field(&writer->edges, FIELD_TYPE);
    write_text(writer, spool, edge->type, 0);
    output_text(spool, "</data>");
    if (edge->has_timestamp) {
        start_field(&writer->edges, FIELD_TIMESTAMP);
        output_signed(spool, edge->timestamp);
        output_text(spool, "</data>");
    }
    if (edge->is_undirected) {
        start_field(&writer->edges, FIELD_UNDIRECTED);
        output_text(spool, "true</data>");
    }
    writer->has_directed_edges |= !edge->is_undirected;
    return end_element(writer, &writer->edges, edge->properties, edge->property_count);
}

/* ---- The document ---- */

static const char *type_name(unsigned types)
{
    if ((types & ~(unsigned)(TYPE_INTEGER | TYPE_LARGE_INTEGER)) == 0) {
        return "long";
    }
    if ((types & ~(unsigned)(TYPE_INTEGER | TYPE_REAL)) == 0) {
        return "double";
    }
    return types == TYPE_BOOL ? "boolean" : "string";
}

static uint64_t count_widened(const struct graphml_key *key)
{
    const char *type = type_name(key->types);
    return (strcmp(type, "long") != 0 ? key->integers : 0) +
           (strcmp(type, "string") == 0 ? key->reals_and_bools : 0);
}

/* From the end of a key's id to the start of its name. */
static void describe_key(struct output *output, const struct graphml_domain *domain, unsigned types)
{
    output_text(output, "\" for=\"");
    output_text(output, domain->element);
    output_text(output, "\" attr.type=\"");
    output_text(output, type_name(types));
    output_text(output, "\" attr.name=\"");
}

static bool is_field_name(const struct graphml_domain *domain, pith_bytes name)
{
    for (size_t i = 0; i < FIELD_COUNT; i++) {
        if (strcmp(fields[i].element, domain->element) == 0 &&
            bytes_equal(name, pith_string(fields[i].name))) {
            return true;
        }
    }
    return false;
}

static void write_keys(struct graphml_writer *writer, const struct graphml_domain *domain,
                       struct output *output)
{
    for (size_t i = 0; i < FIELD_COUNT; i++) {
        if ((domain->used_fields >> i & 1) != 0) {
            output_text(output, "  <key id=\"");
            output_text(output, fields[i].name);
            describe_key(output, domain, fields[i].type);
            output_text(output, fields[i].name);
            output_text(output, "\"/>\n");
        }
    }
    for (size_t i = 0; i < domain->keys.count; i++) {
        pith_bytes name = domain->names.strings.items[i];
        output_text(output, "  <key id=\"");
        write_key_id(output, domain, i);
        describe_key(output, domain, domain->keys.items[i].types);
        writer->widened_values += count_widened(&domain->keys.items[i]);
        if (is_field_name(domain, name)) {
            escape_bytes(output, "\\", (pith_bytes){name.data, 1});
            writer->escaped_bytes++;
            name = (pith_bytes){name.data + 1, name.size - 1};
        }
        write_text(writer, output, name, 0);
        output_text(output, "\"/>\n");
    }
}

pith_status graphml_finish(struct graphml_writer *writer, struct output *output)
{
    TRY(spool_flush(&writer->nodes.spool));
    TRY(spool_flush(&writer->edges.spool));
    /* Import undoes the escapes only in a file that has this comment. */
    output_text(output, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
                        "<!-- Created by pith -->\n"
                        "<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n");
    write_keys(writer, &writer->nodes, output);
    write_keys(writer, &writer->edges, output);
    bool is_undirected =
        !writer->has_directed_edges && (writer->edges.used_fields >> FIELD_UNDIRECTED & 1) != 0;
    output_text(output, "  <graph edgedefault=\"");
    output_text(output, is_undirected ? "undirected\">\n" : "directed\">\n");
    TRY(spool_copy(&writer->nodes.spool, output));
    TRY(spool_copy(&writer->edges.spool, output));
    output_text(output, "  </graph>\n</graphml>\n");
    return output_flush(output);
}
