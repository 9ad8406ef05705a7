/* The answer of a path query: which variables it has, and its rows, made distinct. */
#ifndef PITH_STORE_TRAVERSE_MATCH_ROWS_H
#define PITH_STORE_TRAVERSE_MATCH_ROWS_H

#include "store/traverse/engine.h"
#include "store/traverse/match_syntax.h"

/* Zeroed but for the query and the engine, it is new. Its memory is the engine's. */
struct match_rows {
    struct query *query;
    struct engine *engine;
    pith_bytes names[PITH_MAX_MATCH_TRIPLES];
    size_t width;

    bool come_distinct;     /* so there is no need to remember them */
    VECTOR(uint64_t) given; /* their cells */
    uint64_t given_count;
    uint64_t *table; /* each one's place, plus one */
    size_t capacity;
};

/* Errors: INVALID_ARGUMENT if any query lacks a selected variable. */
MUST_CHECK pith_status match_rows_select(struct match_rows *rows,
                                         struct conjunction *const *conjunctions);

/* Takes the `columns` of each of `count` rows of `stride` cells. */
MUST_CHECK pith_status match_rows_add(struct match_rows *rows, const uint64_t *cells, size_t count,
                                      size_t stride, const size_t *columns);

#endif
