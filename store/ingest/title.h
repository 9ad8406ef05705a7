/* What the title of one column says, in plain CSV and in the conventions of neo4j-admin and
 * Gremlin.
 */
#ifndef PITH_STORE_INGEST_TITLE_H
#define PITH_STORE_INGEST_TITLE_H

#include "store/ingest/column_type.h"

enum column_role {
    ROLE_PROPERTY,
    ROLE_UNNAMED, /* as a trailing separator leaves; its cells must be empty */
    ROLE_IGNORED,
    ROLE_ESCAPED, /* it is empty, and says that lists and labels have backslash escapes */
    ROLE_LABELS,
    /* A table has at most one of each of the rest. */
    ROLE_ID,
    ROLE_SRC,
    ROLE_DST,
    ROLE_TYPE,
    ROLE_TIMESTAMP,
    ROLE_UNDIRECTED, /* true or false */
    ROLE_DIRECTION,  /* Gephi's Directed or Undirected */
    ROLE_COUNT,
};

/* Its texts point into the title. */
struct title {
    enum column_role role; /* that a keyword gives it, as in :ID or ~from */
    pith_bytes name;
    pith_bytes space; /* of :ID(Space) */
    struct column_type declared;
    bool is_date; /* declared as neo4j's date or datetime, which are kept as strings */
};

/* A suffix that is no type or keyword, as in dc:title, is part of the name. So is a type that only
 * the other systems have, as in dc:date, unless `is_foreign`. */
struct title title_parse(pith_bytes text, bool is_foreign);

#endif
