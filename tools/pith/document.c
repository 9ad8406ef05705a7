#include "tools/pith/document.h"

#include <inttypes.h>

#include "runtime/clock.h"
#include "runtime/log.h"
#include "tools/pith/dot_writer.h"
#include "tools/pith/graphml_writer.h"

enum {
    NODES_AT_ONCE = 1024,
    NS_PER_MS = 1000 * 1000,
};

struct document {
    struct output *output;
    struct dot_writer *dot; /* one of these two is set */
    struct graphml_writer *graphml;
    struct interner ids;
};

static pith_status note_id(struct document *document, pith_bytes id)
{
    uint64_t number;
    return interner_add(&document->ids, id, &number);
}

static pith_status add_edges(void *context, const pith_rows *rows)
{
    struct document *document = context;
    for (size_t i = 0; i < rows->count; i++) {
        const pith_edge *edge = &rows->edges[i];
        TRY(note_id(document, edge->src));
        TRY(note_id(document, edge->dst));
        TRY(document->dot != NULL ? dot_write_edge(document->dot, edge)
                                  : graphml_add_edge(document->graphml, edge));
    }
    return output_flush(document->output);
}

static pith_status add_nodes(void *context, const pith_rows *rows)
{
    struct document *document = context;
    for (size_t i = 0; i < rows->count; i++) {
        const pith_node *node = &rows->nodes[i];
        TRY(document->dot != NULL ? dot_write_node(document->dot, node)
                                  : graphml_add_node(document->graphml, node));
    }
    return output_flush(document->output);
}

/* What is left of a timeout, which may be 0 for none. */
static pith_status time_left(uint64_t started_ns, uint64_t timeout_ms, uint64_t *left_ms)
{
    uint64_t spent_ms = (clock_now_ns() - started_ns) / NS_PER_MS;
    if (timeout_ms > 0 && spent_ms >= timeout_ms) {
        return status_new(STATUS_DEADLINE_EXCEEDED, "the deadline has passed");
    }
    *left_ms = timeout_ms > 0 ? timeout_ms - spent_ms : 0;
    return STATUS_OK;
}

static pith_status read_nodes(struct database *database, const pith_request *get,
                              struct document *document)
{
    pith_status status = database_query(database, get, add_nodes, document);
    if (status_code(status) != STATUS_NOT_FOUND) {
        return status;
    }
    pith_status aborted = status_new(STATUS_ABORTED, "the subgraph changed while it was read: %s",
                                     status_message(status));
    status_free(status);
    return aborted;
}

static pith_status read_graph(struct database *database, const pith_request *request,
                              struct document *document)
{
    uint64_t started_ns = clock_now_ns();
    for (size_t i = 0; i < request->subgraph.id_count; i++) {
        TRY(note_id(document, request->subgraph.ids[i]));
    }
    TRY(database_query(database, request, add_edges, document));
    for (size_t first = 0; first < document->ids.strings.count; first += NODES_AT_ONCE) {
        size_t left = document->ids.strings.count - first;
        pith_request get = {PITH_NODE_GET,
                            .node_get = {document->ids.strings.items + first,
                                         left < NODES_AT_ONCE ? left : NODES_AT_ONCE}};
        TRY(time_left(started_ns, request->timeout_ms, &get.timeout_ms));
        TRY(read_nodes(database, &get, document));
    }
    return STATUS_OK;
}

static pith_status add_graph(struct database *database, const pith_request *request,
                             struct document document)
{
    pith_status status = read_graph(database, request, &document);
    interner_free(&document.ids);
    return status;
}

static pith_status print_dot(struct database *database, const pith_request *request,
                             struct output *output, uint64_t *escaped_bytes)
{
    struct dot_writer writer = dot_writer_make(output);
    pith_status status = add_graph(database, request, (struct document){output, .dot = &writer});
    if (status == STATUS_OK) {
        dot_write_end(&writer);
        status = output_flush(output);
    }
    *escaped_bytes = writer.escaped_bytes;
    dot_writer_free(&writer);
    return status;
}

static pith_status print_graphml(struct database *database, const pith_request *request,
                                 struct output *output, uint64_t *escaped_bytes)
{
    struct graphml_writer writer;
    pith_status status = graphml_open(&writer, NULL);
    if (status == STATUS_OK) {
        status = add_graph(database, request, (struct document){output, .graphml = &writer});
    }
    if (status == STATUS_OK) {
        status = graphml_finish(&writer, output);
    }
    *escaped_bytes = writer.escaped_bytes;
    graphml_close(&writer);
    return status;
}

pith_status document_print(struct database *database, const pith_request *request,
                           enum document_format format, struct output *output)
{
    uint64_t escaped_bytes;
    TRY(format == DOCUMENT_DOT ? print_dot(database, request, output, &escaped_bytes)
                               : print_graphml(database, request, output, &escaped_bytes));
    if (escaped_bytes > 0) {
        log_write(LOG_WARNING, "bytes that the format cannot hold were written as \\xNN: %" PRIu64,
                  escaped_bytes);
    }
    return STATUS_OK;
}
