/* Builds the rows of formats that name and type each value, and have no columns: JSON Lines and
 * GraphML. It keeps reader.h's promises to the sink, and remembers each field for the note.
 *
 * A row is started, given its fields, and then either sent or rejected. What it is given must last
 * until then. A field that fails with INVALID_ARGUMENT makes a bad row. */
#ifndef PITH_STORE_INGEST_TYPED_ROW_H
#define PITH_STORE_INGEST_TYPED_ROW_H

#include "store/base/interner.h"
#include "store/ingest/reader.h"
#include "store/ingest/time_column.h"

/* What a field was in some row. Before these come the types of properties, two for each. */
enum field_meaning {
    FIELD_JSON_TEXT = 2 * (PITH_BOOL + 1),
    FIELD_NULL,
    FIELD_ID,
    FIELD_SRC,
    FIELD_DST,
    FIELD_TYPE,
    FIELD_TIMESTAMP,
    FIELD_LABELS,
    FIELD_DIRECTION,
    FIELD_MEANING_COUNT,
};

struct field_history {
    uint32_t meanings;     /* a bit for each, from the rows that were sent */
    uint64_t property_row; /* the last row that had it as a property, from 1 */
};

/* The fields of the nodes, or of the edges. */
struct field_table {
    struct interner names;
    VECTOR(struct field_history) histories;
    size_t property_names;
    uint64_t sent_rows;
};

struct field_use {
    uint64_t number;
    enum field_meaning meaning;
};

struct typed_row {
    const pith_input *input;
    const struct row_sink *sink;
    struct field_table nodes;
    struct field_table edges;
    struct time_column times;
    uint64_t started_rows;
    uint64_t undirected_rows;
    uint64_t rejected_rows;

    /* The rest is about the current row. */
    struct arena arena; /* for the reader too */
    bool is_edge;
    bool is_undirected;
    bool is_from_pith; /* then an id, a label or a type may be all blanks */
    uint64_t line;
    pith_bytes id;
    pith_bytes src;
    pith_bytes dst;
    pith_bytes type;
    struct row_time time;
    struct interner labels;
    VECTOR(pith_property) properties;
    VECTOR(struct field_use) uses;
};

void typed_row_open(struct typed_row *row, const pith_input *input, const struct row_sink *sink);
void typed_row_close(struct typed_row *row);

void typed_row_start(struct typed_row *row, bool is_edge, uint64_t line);

/* Gives the field `name` a role, from FIELD_ID on. FIELD_LABELS adds one label, and FIELD_DIRECTION
 * is only noted. A blank type or timestamp is none. The timestamp should be the last field, so that
 * a bad row does not change how the others are read. */
MUST_CHECK pith_status typed_row_set(struct typed_row *row, enum field_meaning role,
                                     pith_bytes name, pith_bytes text);

/* A NULL value is no property, but takes the name. */
MUST_CHECK pith_status typed_row_add(struct typed_row *row, pith_bytes name,
                                     const pith_value *value, bool is_json_text);
bool typed_row_has(const struct typed_row *row, pith_bytes name);

/* `text` is the row as it was written. A failure of either ends the file. */
MUST_CHECK pith_status typed_row_send(struct typed_row *row, pith_bytes text);
/* Consumes `fault`, and returns it unless it is about the row and the sink takes bad rows. */
MUST_CHECK pith_status typed_row_reject(struct typed_row *row, pith_status fault, uint64_t line,
                                        pith_bytes text);

/* After the last row. Errors: INVALID_ARGUMENT, perhaps with another *line, if the timestamps can
 * be read in two ways or no row had the field that --timestamp names. */
MUST_CHECK pith_status typed_row_finish(struct typed_row *row, struct time_rule *rule,
                                        uint64_t *line);

/* Such as "int[]". A static string. */
const char *typed_row_type_name(pith_type type, bool is_list);

#endif
