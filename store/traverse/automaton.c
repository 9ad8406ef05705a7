#include "store/traverse/automaton.h"

#include "store/traverse/sweep.h"

/* ---- Building ---- */

static void unite(struct state_set *set, const struct state_set *more)
{
    for (size_t i = 0; i < COUNT_OF(set->words); i++) {
        set->words[i] |= more->words[i];
    }
}

static void connect(struct automaton *automaton, const struct outline *from,
                    const struct outline *to)
{
    for (size_t i = 0; i < COUNT_OF(from->last.words); i++) {
        for (uint64_t left = from->last.words[i]; left != 0; left &= left - 1) {
            unite(&automaton->states[64 * i + word_lowest(left)].next, &to->first);
        }
    }
}

static void append(struct automaton *automaton, struct outline *outline, const struct outline *next)
{
    connect(automaton, outline, next);
    if (outline->may_be_empty) {
        unite(&outline->first, &next->first);
    }
    if (!next->may_be_empty) {
        outline->last = (struct state_set){0};
    }
    unite(&outline->last, &next->last);
    outline->may_be_empty &= next->may_be_empty;
}

static void build(struct automaton *automaton, const struct path_syntax *path, bool is_reversed,
                  struct outline *outline);

/* a{2,4} is a/a/(a/a?)?, and a{2,} is a/a+. */
static void build_repeat(struct automaton *automaton, const struct path_syntax *path,
                         bool is_reversed, struct outline *outline)
{
    uint64_t copies = path->most != NO_BOUND ? path->most : word_max(path->least, 1);
    struct state_set last = {0};
    *outline = (struct outline){.may_be_empty = true};
    for (uint64_t copy = 1; copy <= copies; copy++) {
        struct outline next;
        build(automaton, path->parts[0], is_reversed, &next);
        if (path->most == NO_BOUND && copy == copies) {
            connect(automaton, &next, &next);
        }
        append(automaton, outline, &next);
        if (copy >= path->least) {
            unite(&last, &outline->last);
        }
    }
    outline->last = last;
    outline->may_be_empty |= path->least == 0;
}

static void build(struct automaton *automaton, const struct path_syntax *path, bool is_reversed,
                  struct outline *outline)
{
    if (path->kind == PATH_STEP) {
        size_t state = automaton->state_count++;
        pith_walk walk = {path->types, path->type_count, path->direction};
        automaton->states[state] =
            (struct automaton_state){.walk = is_reversed ? walk_reversed(walk) : walk};
        *outline = (struct outline){0};
        outline->first.words[state / 64] = UINT64_C(1) << state % 64;
        outline->last = outline->first;
    } else if (path->kind == PATH_INVERSE) {
        build(automaton, path->parts[0], !is_reversed, outline);
    } else if (path->kind == PATH_REPEAT) {
        build_repeat(automaton, path, is_reversed, outline);
    } else {
        struct outline next;
        build(automaton, path->parts[is_reversed], is_reversed, outline);
        build(automaton, path->parts[!is_reversed], is_reversed, &next);
        if (path->kind == PATH_SEQUENCE) {
            append(automaton, outline, &next);
            return;
        }
        unite(&outline->first, &next.first);
        unite(&outline->last, &next.last);
        outline->may_be_empty |= next.may_be_empty;
    }
}

pith_status automaton_make(const struct path_syntax *path, bool is_reversed, struct arena *arena,
                           struct automaton **automaton)
{
    struct automaton *made =
        arena_alloc(arena, sizeof(*made) + path->step_count * sizeof(struct automaton_state));
    if (made == NULL) {
        return status_no_memory();
    }
    made->state_count = 0;
    build(made, path, is_reversed, &made->outline);
    assert(made->state_count <= path->step_count);
    *automaton = made;
    return STATUS_OK;
}

/* ---- Walking ---- */

pith_status automaton_fan_out(const struct automaton *automaton, struct engine *engine,
                              const uint64_t *numbers, size_t count, double *arcs)
{
    for (size_t i = 0; i < count; i++) {
        arcs[i] = automaton->outline.may_be_empty;
    }
    for (size_t state = 0; state < automaton->state_count; state++) {
        if (!state_set_has(&automaton->outline.first, state)) {
            continue;
        }
        pith_word degrees[NODES_AT_ONCE];
        TRY(engine_count_arcs(engine, &automaton->states[state].walk, numbers, count, degrees));
        for (size_t i = 0; i < count; i++) {
            arcs[i] += degrees[i].real;
        }
    }
    return STATUS_OK;
}

struct station {
    struct marks waiting; /* to take the state's step */
    struct marks seen;    /* after it */
};

static pith_status send_to(const struct automaton *automaton, struct station *stations,
                           const struct state_set *states, const struct marks *marks)
{
    for (size_t state = 0; state < automaton->state_count && marks->count > 0; state++) {
        TRY(state_set_has(states, state) ? marks_merge(&stations[state].waiting, marks)
                                         : STATUS_OK);
    }
    return STATUS_OK;
}

static pith_status take_step(const struct automaton *automaton, struct station *stations,
                             size_t state, struct marks *reached)
{
    struct marks arrived = stations[state].waiting;
    stations[state].waiting = marks_make(arrived.engine, arrived.width);
    const struct automaton_state *step = &automaton->states[state];
    /* Where no step follows, all that matters of a node is whether it has been reached. */
    bool is_final = memcmp(&step->next, &(struct state_set){0}, sizeof(step->next)) == 0;
    bool is_last = state_set_has(&automaton->outline.last, state);
    pith_status status =
        sweep_on(&step->walk, &arrived, is_final && is_last ? reached : &stations[state].seen);
    if (status == STATUS_OK) {
        status = send_to(automaton, stations, &step->next, &arrived);
    }
    if (status == STATUS_OK && is_last && !is_final) {
        status = marks_merge(reached, &arrived);
    }
    marks_free(&arrived);
    return status;
}

static pith_status walk_stations(const struct automaton *automaton, struct station *stations,
                                 const struct marks *sources, struct marks *reached)
{
    TRY(automaton->outline.may_be_empty ? marks_merge(reached, sources) : STATUS_OK);
    TRY(send_to(automaton, stations, &automaton->outline.first, sources));
    for (bool has_moved = true; has_moved;) {
        has_moved = false;
        for (size_t state = 0; state < automaton->state_count; state++) {
            if (stations[state].waiting.count > 0) {
                TRY(take_step(automaton, stations, state, reached));
                has_moved = true;
            }
        }
    }
    return STATUS_OK;
}

pith_status automaton_walk(const struct automaton *automaton, const struct marks *sources,
                           struct marks *reached)
{
    struct engine *engine = sources->engine;
    struct station *stations;
    *reached = marks_make(engine, sources->width);
    TRY(PURSE_ARRAY(&engine->purse, &stations, automaton->state_count));
    for (size_t state = 0; state < automaton->state_count; state++) {
        stations[state] = (struct station){*reached, *reached};
    }
    pith_status status = walk_stations(automaton, stations, sources, reached);
    for (size_t state = 0; state < automaton->state_count; state++) {
        marks_free(&stations[state].waiting);
        marks_free(&stations[state].seen);
    }
    purse_free(&engine->purse, stations);
    return status;
}
