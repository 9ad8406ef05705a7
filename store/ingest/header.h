/* What each column of a table is for. */
#ifndef PITH_STORE_INGEST_HEADER_H
#define PITH_STORE_INGEST_HEADER_H

#include "store/ingest/column_type.h"
#include "store/ingest/record.h"

enum column_role {
    ROLE_PROPERTY,
    ROLE_UNNAMED, /* as a trailing separator leaves; its cells must be empty */
    ROLE_ID,
    ROLE_SRC,
    ROLE_DST,
    ROLE_TYPE,
    ROLE_TIMESTAMP,
};

struct header_column {
    enum column_role role;
    pith_bytes title; /* as it was written */
    pith_bytes name;  /* the title without its type */
    struct column_type declared;
};

/* Starts zeroed. There is one ROLE_ID for nodes; for edges one ROLE_SRC, one ROLE_DST, and at most
 * one ROLE_TYPE and ROLE_TIMESTAMP. The properties have distinct names. */
struct header {
    struct header_column *columns;
    size_t count;
    struct arena arena;
};

/* Errors: INVALID_ARGUMENT if the names are unusable, or are in another system's conventions. */
MUST_CHECK pith_status header_parse(struct header *header, pith_input_kind kind,
                                    const struct record *titles);

/* The columns of a vertex or edge list. Errors: INVALID_ARGUMENT if none has that many. */
MUST_CHECK pith_status header_for_list(struct header *header, pith_input_kind kind, size_t count);

/* True if the row holds titles that data is unlikely to: those of the id, or of both ends. */
bool header_is_evident(pith_input_kind kind, const struct record *row);

void header_free(struct header *header);

#endif
