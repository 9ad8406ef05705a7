/* Reads a file of nodes or edges, and hands its rows to a sink. The readers know file formats and
 * nothing of the database; the sink knows the database and nothing of formats.
 *
 * Cells reach the sink as text, because a column's type is known only when all of it was seen
 * (store/ingest/column_type.h).
 */
#ifndef PITH_STORE_INGEST_READER_H
#define PITH_STORE_INGEST_READER_H

#include "runtime/status.h"
#include "store/ingest/column_type.h"
#include "store/ingest/earlier_files.h"
#include "store/ingest/row_time.h"
#include "store/pith.h"

struct byte_source {
    /* Gives up to `capacity` bytes, or 0 at the end. */
    pith_status (*read)(void *context, char *buffer, size_t capacity, size_t *size);
    void *context;
};

/* A property's cell. Empty cells are left out, except a quoted "" (see column_type_parse). */
struct row_cell {
    uint32_t column; /* as `open_column` numbered it */
    pith_bytes text; /* at most PITH_MAX_VALUE_BYTES */
};

/* Ids, labels, types and names are valid UTF-8, not empty, and within their limits. No two
 * properties of a row have one name. A row and what it points to last only for the call that is
 * given it. */
struct node_row {
    uint64_t line;
    pith_bytes id;
    const pith_bytes *labels; /* distinct; the input's own name is among them */
    size_t label_count;
    const struct row_cell *cells;
    size_t cell_count;
    const pith_property *properties; /* from formats whose values have types */
    size_t property_count;
    bool is_mention; /* it only says that the node exists, as an edge to it would */
    pith_bytes text; /* the row as it was written; needed only if the sink has `reject` */
};

struct edge_row {
    uint64_t line;
    pith_bytes src;
    pith_bytes dst;
    pith_bytes type;
    bool is_undirected; /* the file says so. The sink refuses a type that is both. */
    struct row_time time;
    const struct row_cell *cells;
    size_t cell_count;
    const pith_property *properties;
    size_t property_count;
    pith_bytes text;
};

/* It is called on the thread that called reader_run, in the order of the file. An input of either
 * kind may give rows of both. */
struct row_sink {
    /* Announces a property column of the current file, before its first cell. `declared` is zeroed
     * if the header gives no type. *type is the sink's, and stays where it is; the reader shows it
     * each of the column's cells. Files with the same label or edge type share their columns, so
     * that the parts of one table agree on their types. */
    pith_status (*open_column)(void *context, pith_bytes name, const struct column_type *declared,
                               uint32_t *column, struct column_type **type);
    pith_status (*node)(void *context, const struct node_row *row);
    pith_status (*edge)(void *context, const struct edge_row *row);
    void *context;
    /* Optional: takes a bad row, after which reading goes on. A row that `node` or `edge` refuses
     * with INVALID_ARGUMENT still ends it. */
    pith_status (*reject)(void *context, uint64_t line, const char *reason, pith_bytes text);
    unsigned threads; /* that the reader may parse on; 0 is 1 */
    /* About the most that the reader should hold, but for one long row; 0 is no bound. */
    size_t memory_bytes;
    struct earlier_files *earlier; /* optional */
    size_t chunk_bytes;            /* of the text that a thread parses at a time; 0 but in tests */
};

enum {
    NOTE_BYTES = 2048
};

/* What is known once a whole file has been read. */
struct reader_result {
    char note[NOTE_BYTES]; /* one line that says how it was understood */
    struct time_rule time_rule;
};

/* What messages call the input. */
static inline const char *reader_path_of(const pith_input *input)
{
    return input->path != NULL ? input->path : "input";
}

/* Reads all of a PITH_INPUT_NODES or PITH_INPUT_EDGES input from `source`; of `input` it uses only
 * the kind, name, path and reading.
 * Errors: INVALID_ARGUMENT as "PATH:LINE: cause", which is also how the sink's are prefixed. Other
 * failures of the sink or the source pass through. */
MUST_CHECK pith_status reader_run(const pith_input *input, const struct byte_source *source,
                                  const struct row_sink *sink, struct reader_result *result);

#endif
