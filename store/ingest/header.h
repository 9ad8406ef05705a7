/* What each column of a table is for. */
#ifndef PITH_STORE_INGEST_HEADER_H
#define PITH_STORE_INGEST_HEADER_H

#include <string.h>

#include "store/ingest/record.h"
#include "store/ingest/title.h"

#define NO_COLUMN SIZE_MAX

struct header_column {
    enum column_role role;
    pith_bytes title; /* as it was written */
    pith_bytes name;  /* the title without its type or keyword */
    pith_bytes space; /* of an id or an end; empty if it has none */
    struct column_type declared;
    bool is_date;
    bool is_property; /* as is every ROLE_PROPERTY, and the id of neo4j's name:ID */
    size_t namesake;  /* the nearest property before it with the same name, or NO_COLUMN */
};

/* Starts zeroed. Nodes have a ROLE_ID, and edges a ROLE_SRC and a ROLE_DST. Properties that share a
 * name declare different types. */
struct header {
    struct header_column *columns;
    size_t count;
    size_t place[ROLE_COUNT]; /* the first column with each role, or NO_COLUMN */
    const char *system;       /* "neo4j-admin" and so on, or NULL */
    struct arena arena;
};

/* Gives the columns their roles, by their titles and by the input's options.
 * Errors: INVALID_ARGUMENT if the titles are unusable, or leave a role in doubt. */
MUST_CHECK pith_status header_parse(struct header *header, const pith_input *input, char separator,
                                    const struct record *titles);

/* True if the row holds titles that data is unlikely to: those of the id, or of both ends. */
bool header_is_evident(const pith_input *input, const struct record *row);

static inline bool header_is_of(const struct header *header, const char *system)
{
    return header->system != NULL && strcmp(header->system, system) == 0;
}

void header_free(struct header *header);

#endif
