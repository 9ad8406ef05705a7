/* The keys of a GraphML file: what each one's values are called, and how to read them. */
#ifndef PITH_STORE_INGEST_GRAPHML_KEYS_H
#define PITH_STORE_INGEST_GRAPHML_KEYS_H

#include "store/ingest/typed_row.h"
#include "store/ingest/xml_stream.h"

/* Several keys may have one name: NetworkX declares one for each type that it has. */
struct graphml_key {
    pith_bytes name;
    pith_type type;
    bool is_for[2];              /* nodes, and edges */
    enum field_meaning roles[2]; /* likewise; 0 for a property */
    bool can_have_role;
    bool is_drawing;     /* yEd's */
    pith_bytes fallback; /* the default; NULL without one */
};

/* Starts zeroed. */
struct graphml_keys {
    bool is_from_pith; /* so \xNN stands for a byte. Set it before the first key. */
    struct interner ids;
    VECTOR(struct graphml_key) keys; /* by the number of the id */
    VECTOR(size_t) with_fallback;
    struct arena arena;
    size_t held_bytes;
};

/* Errors of these three: INVALID_ARGUMENT. The default is that of the last key. */
MUST_CHECK pith_status graphml_keys_declare(struct graphml_keys *keys, const struct xml_tag *tag);
MUST_CHECK pith_status graphml_keys_set_default(struct graphml_keys *keys, pith_bytes text);
/* Gives out the roles, after the last key. */
MUST_CHECK pith_status graphml_keys_settle(struct graphml_keys *keys, const pith_reading *reading);

/* NULL if there is none. */
const struct graphml_key *graphml_keys_find(const struct graphml_keys *keys, const char *id);
/* True if igraph wrote its vertices' names, and they are not taken as the ids. */
bool graphml_keys_have_names(const struct graphml_keys *keys);

/* Copies a text of the file, and undoes pith's escapes if it has them. */
MUST_CHECK pith_status graphml_keys_copy(const struct graphml_keys *keys, pith_bytes text,
                                         struct arena *arena, pith_bytes *copy);

/* The value points into `arena`. A blank is *present only as text.
 * Errors: INVALID_ARGUMENT if it is not of the key's type. */
MUST_CHECK pith_status graphml_keys_parse(const struct graphml_keys *keys,
                                          const struct graphml_key *key, pith_bytes text,
                                          struct arena *arena, pith_value *value, bool *present);

void graphml_keys_free(struct graphml_keys *keys);

#endif
