/* The graph as one GraphML document, and a count of what that cannot hold. */
#include "tools/pith/export_job.h"
#include "tools/pith/graphml_writer.h"

static pith_status add_node(void *writer, const pith_node *node)
{
    return graphml_add_node(writer, node);
}

static pith_status add_edge(void *writer, const pith_edge *edge)
{
    return graphml_add_edge(writer, edge);
}

static pith_status write_document(struct export_job *job, struct graphml_writer *writer)
{
    TRY(graphml_open(writer, job->folder.staging.path));
    TRY(export_nodes(job, add_node, writer));
    TRY(export_edges(job, add_edge, writer));
    struct export_file file;
    TRY(export_file_open(&job->folder, export_graphml.nodes_file, &file));
    pith_status status = graphml_finish(writer, &file.output);
    return export_file_close(&file, status_first(export_file_check(&file), status));
}

static pith_status write_graph(struct export_job *job)
{
    struct graphml_writer writer;
    pith_status status = write_document(job, &writer);
    job->inexact[INEXACT_LISTS_AS_STRINGS] = writer.lists;
    job->inexact[INEXACT_BYTES_AS_STRINGS] = writer.bytes_values;
    job->inexact[INEXACT_WIDENED_VALUES] = writer.widened_values;
    job->inexact[INEXACT_ESCAPED_BYTES] = writer.escaped_bytes;
    graphml_close(&writer);
    return status;
}

const struct export_format export_graphml = {"graph.graphml", NULL, write_graph};
