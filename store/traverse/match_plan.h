/* The order in which a conjunction's triples are matched. A row has a column for each variable, and
 * then one for each end that is an id. Each move takes rows in which some columns are bound, and
 * gives rows in which one more is, or fewer rows. */
#ifndef PITH_STORE_TRAVERSE_MATCH_PLAN_H
#define PITH_STORE_TRAVERSE_MATCH_PLAN_H

#include "store/traverse/automaton.h"

enum {
    MOST_COLUMNS = 2 * PITH_MAX_MATCH_TRIPLES
};

enum move_kind {
    MOVE_SCAN,  /* binds `from` to each node at which the path can begin */
    MOVE_WALK,  /* binds `to` to each node that the path leads to */
    MOVE_CHECK, /* keeps the rows in which it leads to `to` */
};

struct move {
    enum move_kind kind;
    unsigned from;
    unsigned to;
    const struct automaton *forwards;
    const struct automaton *backwards;
    uint32_t kept; /* a bit for each column that is still needed afterwards */
};

struct match_plan {
    struct move moves[2 * PITH_MAX_MATCH_TRIPLES];
    size_t move_count;
    size_t column_count;
    uint64_t first_row[MOST_COLUMNS]; /* NO_NODE where it is not bound */
    bool selects_all;                 /* so that its rows are distinct as they come */
};

/* What the plans of one request share. Zeroed but for the engine, it is new. */
struct planner {
    struct engine *engine;
    struct hit_set *nodes; /* by shard, once any plan has a scan */
};

/* `selected` has a bit for each variable that is wanted. The automata are in the arena.
 * Errors: NOT_FOUND for an id. */
MUST_CHECK pith_status match_plan_make(struct planner *planner,
                                       const struct conjunction *conjunction, uint32_t selected,
                                       struct arena *arena, struct match_plan *plan);
void planner_close(struct planner *planner);

#endif
