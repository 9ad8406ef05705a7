/* Random path queries against sets of nodes and nested loops. */
#include "tests/support/seed.h"
#include "tests/support/world.h"

enum {
    VARIABLES = 3,
    MOST_TRIPLES = 3,
    MOST_QUERIES = 3,
    ANY_NUMBER = 1000,
};

static struct random dice;
static const char *const names[VARIABLES] = {"x", "y2", "é_"};

/* ---- Paths ---- */

struct expression {
    char mark; /* '/', '|', '^', '{' for a repeat, or 0 for a type */
    size_t type;
    size_t least;
    size_t most;
    struct expression *parts[2];
};

static void print_repeat(const struct expression *path, FILE *out)
{
    bool is_open = path->most == ANY_NUMBER;
    if ((is_open && path->least <= 1) || (path->least == 0 && path->most == 1)) {
        (void)fputc(!is_open ? '?' : path->least == 0 ? '*' : '+', out);
    } else if (path->least == path->most) {
        (void)fprintf(out, "{%zu}", path->least);
    } else {
        /* With no digits asked for, 0 prints as nothing. */
        (void)fprintf(out, "{%.0zu,%.0zu}", path->least, is_open ? 0 : path->most);
    }
}

/* Prints it too, in parentheses if it binds less tightly than `tightness`. */
static struct expression *any_path(struct world *world, unsigned depth, int tightness, FILE *out)
{
    struct expression *path = WORLD_ARRAY(world, struct expression, 1);
    path->mark = "\0//||^{{"[depth > 0 ? world_below(world, 8) : 0];
    int own = path->mark == '|' ? 0 : path->mark == '/' ? 1 : 2;
    bool is_wrapped = own < tightness || world_below(world, 10) == 0;
    (void)fputs(is_wrapped ? "(" : "", out);
    if (path->mark == 0) {
        path->type = world_below(world, 3 * WORLD_TYPES + 1) / 3;
        (void)fprintf(out, world_below(world, 5) == 0 ? "\"%s\"" : "%s",
                      path->type < WORLD_TYPES ? world_types[path->type].data : "unknown");
    } else if (path->mark == '^') {
        (void)fputc('^', out);
        path->parts[0] = any_path(world, depth - 1, own, out);
    } else if (path->mark == '{') {
        path->parts[0] = any_path(world, depth - 1, own, out);
        path->least = world_below(world, 3);
        path->most = world_below(world, 3) == 0 ? ANY_NUMBER : path->least + world_below(world, 3);
        print_repeat(path, out);
    } else {
        path->parts[0] = any_path(world, depth - 1, own, out);
        (void)fprintf(out, world_below(world, 5) == 0 ? " %c " : "%c", path->mark);
        path->parts[1] = any_path(world, depth - 1, own, out);
    }
    (void)fputs(is_wrapped ? ")" : "", out);
    return path;
}

struct trial {
    struct world *world;
    struct arcs arcs[WORLD_TYPES][2]; /* forwards and backwards */
    size_t variable_count;            /* few enough to try every node for each */
};

/* Returns whether the set grew. */
static bool unite(const struct world *world, bool *set, const bool *more)
{
    bool has_grown = false;
    for (size_t node = 0; node < world->bound; node++) {
        has_grown |= more[node] && !set[node];
        set[node] |= more[node];
    }
    return has_grown;
}

/* Where the path leads from a set of nodes. */
static bool *image(const struct trial *trial, const struct expression *path, bool is_back,
                   const bool *from)
{
    struct world *world = trial->world;
    if (path->mark == '^') {
        return image(trial, path->parts[0], !is_back, from);
    }
    if (path->mark == '/') {
        return image(trial, path->parts[!is_back], is_back,
                     image(trial, path->parts[is_back], is_back, from));
    }
    bool *to = WORLD_ARRAY(world, bool, world->bound);
    if (path->mark == '|') {
        unite(world, to, image(trial, path->parts[0], is_back, from));
        unite(world, to, image(trial, path->parts[1], is_back, from));
    } else if (path->mark == '{') {
        for (size_t i = 0; i <= path->most && (i < path->least || unite(world, to, from)); i++) {
            from = image(trial, path->parts[0], is_back, from);
        }
    }
    for (size_t node = 0; path->mark == 0 && path->type < WORLD_TYPES && node < world->bound;
         node++) {
        if (from[node]) {
            struct arcs arcs = trial->arcs[path->type][is_back];
            for (const struct arc *arc = first_arc(arcs, node); arc < first_arc(arcs, node + 1);
                 arc++) {
                to[arc->to] = true;
            }
        }
    }
    return to;
}

/* ---- Queries ---- */

/* An end is a variable, or VARIABLES plus a node. */
struct triple {
    size_t ends[2];
    const struct expression *path;
    const bool **images; /* by node, once they are needed */
};

struct conjunction {
    struct triple triples[MOST_TRIPLES];
    size_t count;
    unsigned variables;
};

static size_t any_end(const struct trial *trial, bool may_vary, FILE *out)
{
    struct world *world = trial->world;
    if (may_vary && world_below(world, 4) > 0) {
        size_t variable = world_below(world, trial->variable_count);
        (void)fprintf(out, " ?%s ", names[variable]);
        return variable;
    }
    size_t node = world_any_node(world);
    (void)fprintf(out, world_below(world, 4) == 0 ? " \"%s\" " : " %s ", world->ids[node].data);
    return VARIABLES + node;
}

static pith_bytes any_query(const struct trial *trial, struct conjunction *query)
{
    struct world *world = trial->world;
    char *text = WORLD_ARRAY(world, char, 1000);
    FILE *out = fmemopen(text, 1000, "w");
    ASSUME(out != NULL);
    query->count = 1 + world_below(world, MOST_TRIPLES);
    for (size_t i = 0; i < query->count; i++) {
        struct triple *triple = &query->triples[i];
        (void)fputs(i > 0 ? "." : "", out);
        triple->images = WORLD_ARRAY(world, const bool *, world->bound);
        triple->ends[0] = any_end(trial, true, out);
        triple->path = any_path(world, (unsigned)world_below(world, 4), 0, out);
        triple->ends[1] =
            any_end(trial, trial->variable_count > 1 || triple->ends[0] >= VARIABLES, out);
        for (size_t side = 0; side < 2; side++) {
            query->variables |= triple->ends[side] < VARIABLES ? 1U << triple->ends[side] : 0;
        }
    }
    ASSUME(fclose(out) == 0);
    return pith_string(text);
}

static bool holds(const struct trial *trial, const struct triple *triple, const size_t *binding)
{
    size_t nodes[2];
    for (size_t side = 0; side < 2; side++) {
        size_t end = triple->ends[side];
        nodes[side] = end < VARIABLES ? binding[end] : end - VARIABLES;
    }
    bool is_back = triple->ends[1] >= VARIABLES;
    if (triple->images[nodes[is_back]] == NULL) {
        bool *from = WORLD_ARRAY(trial->world, bool, trial->world->bound);
        from[nodes[is_back]] = true;
        triple->images[nodes[is_back]] = image(trial, triple->path, is_back, from);
    }
    return triple->images[nodes[is_back]][nodes[!is_back]];
}

/* A row is a number whose digits are the selected variables' nodes. */
struct answer {
    unsigned selected;
    bool *has;
    size_t count;
};

static size_t row_of(const struct world *world, const struct answer *answer, const size_t *binding)
{
    size_t row = 0;
    for (size_t i = 0; i < VARIABLES; i++) {
        row = (answer->selected >> i & 1) != 0 ? row * world->bound + binding[i] : row;
    }
    return row;
}

static void try_bindings(const struct trial *trial, const struct conjunction *query,
                         size_t *binding, size_t variable, struct answer *answer)
{
    if (variable < VARIABLES && (query->variables >> variable & 1) == 0) {
        try_bindings(trial, query, binding, variable + 1, answer);
    } else if (variable < VARIABLES) {
        for (binding[variable] = 0; binding[variable] < trial->world->bound; binding[variable]++) {
            if (trial->world->exists[binding[variable]]) {
                try_bindings(trial, query, binding, variable + 1, answer);
            }
        }
    } else {
        bool is_new = !answer->has[row_of(trial->world, answer, binding)];
        for (size_t i = 0; i < query->count && is_new; i++) {
            is_new = holds(trial, &query->triples[i], binding);
        }
        answer->has[row_of(trial->world, answer, binding)] |= is_new;
        answer->count += is_new;
    }
}

/* It takes each row out of the answer, so that none may come twice. */
static void check_bindings(const struct world *world, const pith_rows *rows, struct answer *answer)
{
    for (const pith_binding *row = rows->bindings; row < rows->bindings + rows->count; row++) {
        size_t binding[VARIABLES] = {0};
        unsigned named = 0;
        for (size_t i = 0; i < row->count * VARIABLES; i++) {
            if (bytes_equal(row->names[i / VARIABLES], pith_string(names[i % VARIABLES]))) {
                binding[i % VARIABLES] = world_find(world, row->ids[i / VARIABLES]);
                named |= 1U << i % VARIABLES;
            }
        }
        CHECK(named == answer->selected && row->count == word_count(named));
        CHECK(answer->has[row_of(world, answer, binding)]);
        answer->has[row_of(world, answer, binding)] = false;
    }
}

static void check_answer(struct world *world, pith_request request, struct answer *answer)
{
    request.has_limit = world_below(world, 4) == 0;
    request.limit = world_below(world, answer->count + 2);
    request.count = world_below(world, 4) == 0 || answer->count > 20000;
    pith_query *query;
    const pith_rows *rows;
    size_t count = 0;
    MUST(pith_query_start(world->db, &request, &query));
    while (CHECK_OK(pith_query_next(query, &rows)) && rows != NULL) {
        count += request.count ? rows->counts[0] : rows->count;
        if (!request.count) {
            check_bindings(world, rows, answer);
        }
    }
    pith_query_close(query);
    CHECK_EQUAL(count, request.has_limit ? word_min(request.limit, answer->count) : answer->count);
}

static void check_union(const struct trial *trial)
{
    struct world *world = trial->world;
    struct conjunction queries[MOST_QUERIES] = {0};
    pith_bytes texts[MOST_QUERIES];
    pith_bytes select[VARIABLES];
    pith_request request = {PITH_MATCH, .match = {texts, 1, .select = select}};
    request.match.query_count += world_below(world, 2) * world_below(world, MOST_QUERIES);
    unsigned shared = ~0U;
    unsigned any = 0;
    for (size_t i = 0; i < request.match.query_count; i++) {
        texts[i] = any_query(trial, &queries[i]);
        shared &= queries[i].variables;
        any |= queries[i].variables;
    }
    if (shared == 0 && any != 0) {
        CHECK_FAILS(status_from_db(world->db, &request), PITH_INVALID_ARGUMENT, "in common");
        return;
    }
    struct answer answer = {.selected = shared & (unsigned)world_below(world, 1 << VARIABLES)};
    for (size_t i = VARIABLES; i-- > 0;) {
        if ((answer.selected >> i & 1) != 0) {
            select[request.match.select_count++] = pith_string(names[i]);
        }
    }
    answer.selected = answer.selected != 0 ? answer.selected : shared;
    answer.has = WORLD_ARRAY(
        world, bool, (size_t)pow((double)world->bound, (double)word_count(answer.selected)));
    for (size_t i = 0; i < request.match.query_count; i++) {
        try_bindings(trial, &queries[i], (size_t[VARIABLES]){0}, 0, &answer);
    }
    check_answer(world, request, &answer);
    for (size_t i = 0; i < request.match.query_count && tap_state.failed_checks > 0; i++) {
        (void)fprintf(stderr, "# %s (selecting %u)\n", texts[i].data, answer.selected);
    }
}

static void check_world(struct world *world)
{
    struct trial trial = {world,
                          .variable_count = world->bound < 50 ? 3 : 1 + (world->bound < 300)};
    if (world->node_count == 0) {
        pith_bytes text = pith_string("?x a* ?y");
        check_rows(world->db, &(pith_request){PITH_MATCH, .match = {&text, .query_count = 1}},
                   &(struct lines){0});
        return;
    }
    for (size_t type = 0; type < WORLD_TYPES; type++) {
        for (pith_direction way = PITH_OUT; way <= PITH_IN; way++) {
            trial.arcs[type][way] =
                world_arcs(world, (pith_walk){&world_types[type], 1, way}, false);
        }
    }
    for (int round = 0; round < 30 && tap_state.failed_checks == 0; round++) {
        struct arena mark = world->scratch;
        check_union(&trial);
        arena_rewind(&world->scratch, &mark);
    }
}

static void random_queries_in_every_world(void)
{
    each_world(&dice, check_world);
}

int main(void)
{
    dice = seeded_random();
    RUN(random_queries_in_every_world);
    return tap_finish();
}
