/* Follows the structure of the document, and sends each node or edge when it ends. At most one row
 * is open: a node that holds a graph is sent when that graph starts. What a property graph has no
 * place for is counted, so that the note can say so. */
#include "store/ingest/graphml_reader.h"

#include "store/base/bytes.h"
#include "store/ingest/graphml_row.h"
#include "store/ingest/spelling.h"
#include "store/ingest/typed_note.h"

#define PITH_MARK "Created by pith"

enum element {
    ELEMENT_DOCUMENT,
    ELEMENT_GRAPHML,
    ELEMENT_KEY,
    ELEMENT_DEFAULT,
    ELEMENT_GRAPH,
    ELEMENT_ROW,
    ELEMENT_DATA,
    ELEMENT_MARKUP,  /* inside a value */
    ELEMENT_CAPTION, /* the part of yEd's markup that is text */
    ELEMENT_SKIPPED,
};

enum omission {
    OMITTED_EDGE_IDS,
    OMITTED_GRAPH_VALUES,
    OMITTED_MARKUP,
    OMITTED_PORTS,
    OMITTED_ELEMENTS,
    OMITTED_ATTRIBUTES,
    OMISSION_COUNT,
};

struct level {
    enum element element;
    bool is_undirected; /* the default of the graph that it is in */
};

struct graphml_reader {
    struct graphml_keys keys;
    struct graphml_row row;
    uint64_t *line; /* the stream's */
    struct level levels[XML_MOST_DEPTH + 1];
    size_t depth;
    bool has_graph;
    bool is_row_open;
    bool is_row_bad;

    /* The value that is being read. */
    const struct graphml_key *key;
    byte_buffer text;
    bool has_markup;

    uint64_t nested_graphs;
    uint64_t omitted[OMISSION_COUNT];
};

/* ---- Rows ---- */

/* Consumes the outcome of a step of the current row. */
static pith_status judge(struct graphml_reader *reader, pith_status status)
{
    if (status == STATUS_OK) {
        return STATUS_OK;
    }
    reader->is_row_bad = true;
    return typed_row_reject(&reader->row.typed, status, *reader->line, pith_string(""));
}

static void count_attributes(struct graphml_reader *reader, const struct xml_tag *tag, bool is_edge)
{
    for (const char *const *pair = tag->attributes; *pair != NULL; pair += 2) {
        const char *name = *pair;
        if (strcmp(name, "id") == 0) {
            reader->omitted[OMITTED_EDGE_IDS] += is_edge;
        } else if (strcmp(name, "sourceport") == 0 || strcmp(name, "targetport") == 0) {
            reader->omitted[OMITTED_PORTS]++;
        } else if (strcmp(name, "source") != 0 && strcmp(name, "target") != 0 &&
                   strcmp(name, "directed") != 0) {
            reader->omitted[OMITTED_ATTRIBUTES]++;
        }
    }
}

static pith_status start_row(struct graphml_reader *reader, const struct xml_tag *tag)
{
    bool is_edge = strcmp(tag->name, "edge") == 0;
    bool is_undirected = reader->levels[reader->depth].is_undirected;
    count_attributes(reader, tag, is_edge);
    reader->is_row_open = true;
    reader->is_row_bad = false;
    return judge(reader,
                 is_edge ? graphml_row_start_edge(&reader->row, tag, *reader->line, is_undirected)
                         : graphml_row_start_node(&reader->row, tag, *reader->line));
}

static pith_status end_row(struct graphml_reader *reader)
{
    bool is_wanted = reader->is_row_open && !reader->is_row_bad;
    reader->is_row_open = false;
    if (!is_wanted) {
        return STATUS_OK;
    }
    *reader->line = reader->row.typed.line;
    TRY(judge(reader, graphml_row_end(&reader->row)));
    return reader->is_row_bad ? STATUS_OK : typed_row_send(&reader->row.typed, pith_string(""));
}

/* ---- Values ---- */

static pith_status start_default(struct graphml_reader *reader, const struct xml_tag *tag)
{
    (void)tag;
    reader->text.count = 0;
    reader->has_markup = false;
    return STATUS_OK;
}

static pith_status start_data(struct graphml_reader *reader, const struct xml_tag *tag)
{
    if (!reader->is_row_open) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "<data> follows a nested graph; move it above the <graph>");
    }
    const char *id = xml_tag_find(tag, "key");
    id = id != NULL ? id : "";
    reader->key = graphml_keys_find(&reader->keys, id);
    if (reader->key == NULL && !reader->is_row_bad) {
        TRY(judge(reader, status_new(STATUS_INVALID_ARGUMENT,
                                     "no <key> above the graph has the id \"%.*s\"",
                                     BYTES_SHOWN(pith_string(id)))));
    }
    return start_default(reader, tag);
}

static pith_bytes text_of(const struct graphml_reader *reader)
{
    return (pith_bytes){reader->text.count > 0 ? reader->text.items : "", reader->text.count};
}

static pith_status end_data(struct graphml_reader *reader)
{
    if (reader->is_row_bad) {
        return STATUS_OK;
    }
    if (reader->has_markup || reader->key->is_drawing) {
        reader->omitted[OMITTED_MARKUP]++;
        return STATUS_OK;
    }
    return judge(reader, graphml_row_add(&reader->row, reader->key, text_of(reader)));
}

static pith_status take_text(void *context, pith_bytes piece)
{
    struct graphml_reader *reader = context;
    enum element element = reader->levels[reader->depth].element;
    bool is_in_row = element == ELEMENT_DATA || element == ELEMENT_CAPTION;
    if (is_in_row ? reader->is_row_bad : element != ELEMENT_DEFAULT) {
        return STATUS_OK;
    }
    /* pith may take four bytes or more to write one. */
    size_t most_bytes = (size_t)PITH_MAX_VALUE_BYTES * (reader->keys.is_from_pith ? 6 : 1);
    if (reader->text.count + piece.size <= most_bytes) {
        return buffer_append(&reader->text, piece.data, piece.size);
    }
    pith_status status =
        status_new(STATUS_INVALID_ARGUMENT, "the value is longer than the limit of %d MiB",
                   PITH_MAX_VALUE_BYTES >> 20);
    return is_in_row ? judge(reader, status) : status;
}

/* ---- Structure ---- */

static pith_status start_key(struct graphml_reader *reader, const struct xml_tag *tag)
{
    return reader->has_graph ? status_new(STATUS_INVALID_ARGUMENT,
                                          "a <key> follows the graph; move it above the <graph>")
                             : graphml_keys_declare(&reader->keys, tag);
}

static pith_status read_edge_default(struct graphml_reader *reader, const struct xml_tag *tag)
{
    const char *word = xml_tag_find(tag, "edgedefault");
    if (word == NULL) {
        return STATUS_OK;
    }
    pith_bytes text = xml_trim(pith_string(word));
    reader->levels[reader->depth].is_undirected = spelling_is(text, "undirected");
    return spelling_is(text, "undirected") || spelling_is(text, "directed")
               ? STATUS_OK
               : status_new(STATUS_INVALID_ARGUMENT,
                            "edgedefault must be directed or undirected, not \"%.*s\"",
                            BYTES_SHOWN(text));
}

static pith_status start_graph(struct graphml_reader *reader, const struct xml_tag *tag)
{
    if (reader->has_graph) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the file holds a second graph; give each a file of its own");
    }
    reader->has_graph = true;
    TRY(graphml_keys_settle(&reader->keys, &reader->row.typed.input->reading));
    return read_edge_default(reader, tag);
}

static pith_status start_nested_graph(struct graphml_reader *reader, const struct xml_tag *tag)
{
    reader->nested_graphs++;
    TRY(read_edge_default(reader, tag));
    return end_row(reader);
}

static pith_status refuse_hyperedge(struct graphml_reader *reader, const struct xml_tag *tag)
{
    (void)tag;
    return judge(reader, status_new(STATUS_INVALID_ARGUMENT,
                                    "pith has no hyperedges; make it a node with an edge to each "
                                    "end, or leave it out with --skip-bad-rows"));
}

static pith_status refuse_tag(enum element parent, const char *name)
{
    if (parent == ELEMENT_DOCUMENT) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the file is XML that starts with <%.*s>, and pith reads only GraphML",
                          BYTES_SHOWN(pith_string(name)));
    }
    if (strcmp(name, "locator") == 0) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "a <locator> points to another file, which pith does not follow; put "
                          "the content in its place");
    }
    return status_new(STATUS_INVALID_ARGUMENT, "GraphML has no <%.*s> in this place",
                      BYTES_SHOWN(pith_string(name)));
}

static enum element enter_markup(struct graphml_reader *reader, enum element parent,
                                 const char *name)
{
    reader->has_markup = true;
    if (parent == ELEMENT_MARKUP && reader->is_row_open &&
        (strcmp(name, "NodeLabel") == 0 || strcmp(name, "EdgeLabel") == 0)) {
        reader->text.count = 0;
        return ELEMENT_CAPTION;
    }
    return ELEMENT_MARKUP;
}

/* What is passed over, or OMISSION_COUNT. */
static enum omission omission_of(enum element parent, const struct xml_tag *tag)
{
    if (parent != ELEMENT_DOCUMENT && (tag->is_foreign || strcmp(tag->name, "desc") == 0)) {
        return OMITTED_ELEMENTS;
    }
    if ((parent == ELEMENT_GRAPHML || parent == ELEMENT_GRAPH) && strcmp(tag->name, "data") == 0) {
        return OMITTED_GRAPH_VALUES;
    }
    return parent == ELEMENT_ROW && strcmp(tag->name, "port") == 0 ? OMITTED_PORTS : OMISSION_COUNT;
}

static pith_status start_element(void *context, const struct xml_tag *tag)
{
    static const struct {
        const char *name;
        enum element parent;
        enum element element;
        pith_status (*start)(struct graphml_reader *reader, const struct xml_tag *tag);
    } grammar[] = {
        {"data", ELEMENT_ROW, ELEMENT_DATA, start_data},
        {"edge", ELEMENT_GRAPH, ELEMENT_ROW, start_row},
        {"node", ELEMENT_GRAPH, ELEMENT_ROW, start_row},
        {"graphml", ELEMENT_DOCUMENT, ELEMENT_GRAPHML, NULL},
        {"key", ELEMENT_GRAPHML, ELEMENT_KEY, start_key},
        {"default", ELEMENT_KEY, ELEMENT_DEFAULT, start_default},
        {"graph", ELEMENT_GRAPHML, ELEMENT_GRAPH, start_graph},
        {"graph", ELEMENT_ROW, ELEMENT_GRAPH, start_nested_graph},
        {"hyperedge", ELEMENT_GRAPH, ELEMENT_SKIPPED, refuse_hyperedge},
    };
    struct graphml_reader *reader = context;
    struct level parent = reader->levels[reader->depth];
    struct level *level = &reader->levels[++reader->depth];
    *level = (struct level){ELEMENT_SKIPPED, parent.is_undirected};
    switch (parent.element) {
    case ELEMENT_SKIPPED:
        return STATUS_OK;
    case ELEMENT_DEFAULT:
    case ELEMENT_DATA:
    case ELEMENT_MARKUP:
    case ELEMENT_CAPTION:
        level->element = enter_markup(reader, parent.element, tag->name);
        return STATUS_OK;
    default:
        break;
    }
    enum omission omission = omission_of(parent.element, tag);
    if (omission != OMISSION_COUNT) {
        reader->omitted[omission]++;
        return STATUS_OK;
    }
    for (size_t i = 0; i < COUNT_OF(grammar); i++) {
        if (grammar[i].parent == parent.element && strcmp(grammar[i].name, tag->name) == 0) {
            level->element = grammar[i].element;
            return grammar[i].start != NULL ? grammar[i].start(reader, tag) : STATUS_OK;
        }
    }
    return refuse_tag(parent.element, tag->name);
}

static pith_status end_element(void *context)
{
    struct graphml_reader *reader = context;
    switch (reader->levels[reader->depth--].element) {
    case ELEMENT_DEFAULT:
        reader->omitted[OMITTED_MARKUP] += reader->has_markup;
        return reader->has_markup ? STATUS_OK
                                  : graphml_keys_set_default(&reader->keys, text_of(reader));
    case ELEMENT_ROW:
        return end_row(reader);
    case ELEMENT_DATA:
        return end_data(reader);
    case ELEMENT_CAPTION:
        return graphml_row_add_caption(&reader->row, text_of(reader));
    default:
        return STATUS_OK;
    }
}

static void take_comment(void *context, const char *text)
{
    struct graphml_reader *reader = context;
    if (reader->keys.keys.count == 0 && !reader->has_graph &&
        bytes_equal(xml_trim(pith_string(text)), pith_string(PITH_MARK))) {
        reader->keys.is_from_pith = true;
    }
}

/* ---- The file ---- */

static pith_status describe(const struct graphml_reader *reader, byte_buffer *note)
{
    static const char *const omissions[OMISSION_COUNT] = {
        [OMITTED_EDGE_IDS] = "edge id",       [OMITTED_GRAPH_VALUES] = "graph value",
        [OMITTED_MARKUP] = "markup value",    [OMITTED_PORTS] = "port",
        [OMITTED_ELEMENTS] = "other element", [OMITTED_ATTRIBUTES] = "other attribute",
    };
    const struct typed_row *row = &reader->row.typed;
    TRY(buffer_append_text(note, reader->keys.is_from_pith ? "GraphML from pith" : "GraphML"));
    if (graphml_keys_have_names(&reader->keys)) {
        TRY(buffer_append_text(note,
                               " with igraph's ids (--nodes FILE --id name takes its names)"));
    }
    TRY(typed_note_count(note, row->rejected_rows, "bad row", " skipped"));
    TRY(typed_note_count(note, reader->nested_graphs, "nested graph", " flattened"));
    for (size_t i = 0; i < OMISSION_COUNT; i++) {
        TRY(typed_note_count(note, reader->omitted[i], omissions[i], " left out"));
    }
    TRY(buffer_append_text(note, ", "));
    TRY(typed_note_rows(note, row, false, "node"));
    TRY(buffer_append_text(note, "; "));
    return typed_note_rows(note, row, true, "edge");
}

static pith_status read_file(struct graphml_reader *reader, struct record_stream *stream,
                             byte_buffer *note, struct reader_result *result)
{
    struct xml_handler handler = {start_element, end_element, take_text, take_comment, reader};
    TRY(xml_stream_run(stream, &handler));
    TRY(typed_row_finish(&reader->row.typed, &result->time_rule, reader->line));
    return describe(reader, note);
}

pith_status graphml_reader_run(const pith_input *input, struct record_stream *stream,
                               const struct row_sink *sink, byte_buffer *note,
                               struct reader_result *result)
{
    struct graphml_reader reader = {.row.keys = &reader.keys, .line = &stream->record.line};
    typed_row_open(&reader.row.typed, input, sink);
    pith_status status = read_file(&reader, stream, note, result);
    VECTOR_FREE(&reader.text);
    graphml_row_close(&reader.row);
    graphml_keys_free(&reader.keys);
    return status;
}
