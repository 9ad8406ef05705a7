/* An input is a path query. It is refused as an argument, or each of its paths gives two automata
 * that are mirror images in size, and that lead only to states that they have. */
#include <assert.h>

#include "store/traverse/automaton.h"

static void check_states(const struct automaton *automaton, const struct state_set *set)
{
    for (size_t state = automaton->state_count; state < PITH_MAX_PATH_STEPS; state++) {
        assert(!state_set_has(set, state));
    }
}

static const struct automaton *build(const struct path_syntax *path, bool is_reversed,
                                     struct arena *arena)
{
    struct automaton *automaton;
    pith_status status = automaton_make(path, is_reversed, arena, &automaton);
    assert(status == STATUS_OK && automaton->state_count <= PITH_MAX_PATH_STEPS);
    check_states(automaton, &automaton->outline.first);
    check_states(automaton, &automaton->outline.last);
    for (size_t state = 0; state < automaton->state_count; state++) {
        check_states(automaton, &automaton->states[state].next);
        assert(automaton->states[state].walk.type_count > 0);
    }
    return automaton;
}

static void check_triple(const struct conjunction *conjunction, const struct triple *triple,
                         struct arena *arena)
{
    for (size_t side = 0; side < 2; side++) {
        const struct match_end *end = &triple->ends[side];
        assert(!end->is_variable || end->variable < conjunction->variable_count);
    }
    const struct automaton *forwards = build(triple->path, false, arena);
    const struct automaton *backwards = build(triple->path, true, arena);
    assert(forwards->state_count == backwards->state_count);
    assert(forwards->outline.may_be_empty == backwards->outline.may_be_empty);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena arena = {0};
    struct conjunction *conjunction;
    pith_status status = match_parse((pith_bytes){(const char *)data, size}, &arena, &conjunction);
    for (size_t i = 0; status == STATUS_OK && i < conjunction->triple_count; i++) {
        check_triple(conjunction, &conjunction->triples[i], &arena);
    }
    assert(status == STATUS_OK || status_code(status) == STATUS_INVALID_ARGUMENT);
    status_free(status);
    arena_free(&arena);
    return 0;
}
