/* A path as Glushkov's automaton, whose states are its steps, and walking it together with the
 * graph.
 */
#ifndef PITH_STORE_TRAVERSE_AUTOMATON_H
#define PITH_STORE_TRAVERSE_AUTOMATON_H

#include "store/traverse/marks.h"
#include "store/traverse/match_syntax.h"

struct state_set {
    uint64_t words[PITH_MAX_PATH_STEPS / 64];
};

static inline bool state_set_has(const struct state_set *set, size_t state)
{
    return (set->words[state / 64] >> state % 64 & 1) != 0;
}

/* Where a path may begin and end. */
struct outline {
    struct state_set first;
    struct state_set last;
    bool may_be_empty;
};

struct automaton {
    struct outline outline;
    size_t state_count;
    struct automaton_state {
        pith_walk walk;
        struct state_set next;
    } states[];
};

/* In the arena. The reversed one leads from a path's end to its start. */
MUST_CHECK pith_status automaton_make(const struct path_syntax *path, bool is_reversed,
                                      struct arena *arena, struct automaton **automaton);

/* How many arcs the first steps would follow from each of up to NODES_AT_ONCE nodes. The empty path
 * counts as one. */
MUST_CHECK pith_status automaton_fan_out(const struct automaton *automaton, struct engine *engine,
                                         const uint64_t *numbers, size_t count, double *arcs);

/* Makes `reached` from the bits that paths carry from the sources. The caller frees it, even after
 * a failure. */
MUST_CHECK pith_status automaton_walk(const struct automaton *automaton,
                                      const struct marks *sources, struct marks *reached);

#endif
