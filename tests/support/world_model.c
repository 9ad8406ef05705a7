/* A world's graph, by slow and plain loops (tests/support/world.h). */
#include "tests/support/world.h"

bool world_is_undirected(const struct world *world, size_t type)
{
    return type == WORLD_TYPES - 1 && world->shape.ids != IDS_WRITTEN;
}

pith_edge world_edge(const struct world *world, const struct link *link)
{
    return (pith_edge){world->ids[link->src], world_types[link->type],      world->ids[link->dst],
                       link->timestamp != 0,  .timestamp = link->timestamp, &link->weight,
                       link->has_weight};
}

size_t world_any_node(const struct world *world)
{
    size_t node = world_below(world, 4) == 0 ? sample_skewed(world->dice, world->bound)
                                             : world_below(world, world->bound);
    while (world->node_count > 0 && !world->exists[node]) {
        node = (node + 1) % world->bound;
    }
    return node;
}

pith_walk world_any_walk(struct world *world)
{
    pith_bytes *types = WORLD_ARRAY(world, pith_bytes, 3);
    pith_walk walk = {types, .direction = (pith_direction)world_below(world, 3)};
    walk.type_count = world_below(world, 2) == 0 ? 0 : 1 + world_below(world, 3);
    for (size_t i = 0; i < walk.type_count; i++) {
        types[i] = world_below(world, 10) == 0 ? pith_string("unknown")
                                               : world_types[world_below(world, WORLD_TYPES)];
    }
    return walk;
}

bool walk_has_type(const pith_walk *walk, size_t type)
{
    return walk->type_count == 0 || bytes_among(world_types[type], walk->types, walk->type_count);
}

/* ---- Arcs ---- */

struct loose_arc {
    size_t from;
    struct arc arc;
};

static int compare_arcs(const void *left, const void *right)
{
    const struct loose_arc *a = left;
    const struct loose_arc *b = right;
    if (a->from != b->from) {
        return a->from < b->from ? -1 : 1;
    }
    return (a->arc.to > b->arc.to) - (a->arc.to < b->arc.to);
}

static double weight_of(const struct link *link)
{
    const pith_value *value = &link->weight.value;
    if (!link->has_weight || value->is_list || value->type == PITH_STRING) {
        return INFINITY;
    }
    return value->type == PITH_INT ? (double)value->scalar.integer : value->scalar.real;
}

static size_t list_arcs(const struct world *world, pith_walk walk, struct loose_arc *loose)
{
    size_t count = 0;
    for (size_t i = 0; i < world->links.count; i++) {
        const struct link *link = &world->links.items[i];
        unsigned both = world_is_undirected(world, link->type) ? PITH_WAY_OUT | PITH_WAY_IN : 0;
        bool forwards = walk_has_type(&walk, link->type) && (both || walk.direction != PITH_IN);
        bool backwards = walk_has_type(&walk, link->type) && (both || walk.direction != PITH_OUT);
        if (forwards) {
            loose[count++] =
                (struct loose_arc){link->src, {link->dst, weight_of(link), both | PITH_WAY_OUT}};
        }
        if (backwards && !(forwards && link->src == link->dst)) {
            loose[count++] =
                (struct loose_arc){link->dst, {link->src, weight_of(link), both | PITH_WAY_IN}};
        }
    }
    return count;
}

struct arcs world_arcs(struct world *world, pith_walk walk, bool is_simple)
{
    struct loose_arc *loose = WORLD_ARRAY(world, struct loose_arc, 2 * world->links.count);
    size_t count = list_arcs(world, walk, loose);
    qsort(loose, count, sizeof(*loose), compare_arcs);
    struct arcs arcs = {WORLD_ARRAY(world, size_t, world->bound),
                        WORLD_ARRAY(world, struct arc, count)};
    for (size_t node = 0, i = 0, kept = 0; node < world->bound; arcs.starts[++node] = kept) {
        for (; i < count && loose[i].from == node; i++) {
            struct arc arc = loose[i].arc;
            if (is_simple && kept > arcs.starts[node] && arcs.items[kept - 1].to == arc.to) {
                arcs.items[kept - 1].ways |= arc.ways;
            } else if (!is_simple || arc.to != node) {
                arcs.items[kept++] = arc;
            }
        }
    }
    return arcs;
}

static double *unreached_but(struct world *world, size_t source)
{
    double *distances = WORLD_ARRAY(world, double, world->bound);
    for (size_t node = 0; node < world->bound; node++) {
        distances[node] = node == source ? 0 : INFINITY;
    }
    return distances;
}

double *world_hops(struct world *world, struct arcs arcs, size_t source)
{
    double *hops = unreached_but(world, source);
    size_t *queue = WORLD_ARRAY(world, size_t, world->bound);
    queue[0] = source;
    for (size_t next = 0, count = 1; next < count; next++) {
        for (const struct arc *arc = first_arc(arcs, queue[next]);
             arc < first_arc(arcs, queue[next] + 1); arc++) {
            if (hops[arc->to] == INFINITY) {
                hops[arc->to] = hops[queue[next]] + 1;
                queue[count++] = arc->to;
            }
        }
    }
    return hops;
}

double *world_distances(struct world *world, struct arcs arcs, size_t source, uint64_t max_hops)
{
    double *distances = unreached_but(world, source);
    double *before = WORLD_ARRAY(world, double, world->bound);
    for (bool has_changed = true; has_changed && max_hops > 0; max_hops--) {
        has_changed = false;
        memcpy(before, distances, world->bound * sizeof(*before));
        for (size_t node = 0; node < world->bound; node++) {
            for (const struct arc *arc = first_arc(arcs, node); arc < first_arc(arcs, node + 1);
                 arc++) {
                if (before[node] + arc->weight < distances[arc->to]) {
                    distances[arc->to] = before[node] + arc->weight;
                    has_changed = true;
                }
            }
        }
    }
    return distances;
}

/* ---- Analyses ---- */

static pith_batch *run_analysis(const struct world *world, pith_analyze analyze)
{
    pith_batch *batch;
    MUST(pith_batch_run(world->db, &(pith_request){PITH_ANALYZE, .analyze = analyze}, 1, &batch));
    MUST(status_copy(pith_batch_answer(batch, 0)->status));
    return batch;
}

double *world_analyze(struct world *world, pith_analyze analyze)
{
    double *values = WORLD_ARRAY(world, double, world->bound);
    bool *is_given = WORLD_ARRAY(world, bool, world->bound);
    pith_batch *batch = run_analysis(world, analyze);
    const pith_rows *rows = &pith_batch_answer(batch, 0)->rows;
    CHECK_EQUAL(rows->count, world->node_count);
    for (size_t i = 0; i < rows->count; i++) {
        const pith_value *value = &rows->values[i].value;
        size_t node = world_find(world, rows->values[i].id);
        CHECK(world->exists[node] && !is_given[node]);
        is_given[node] = true;
        values[node] = !rows->values[i].has_value   ? NAN
                       : value->type == PITH_STRING ? (double)world_find(world, value->scalar.bytes)
                       : value->type == PITH_INT    ? (double)value->scalar.integer
                                                    : value->scalar.real;
    }
    pith_batch_free(batch);
    return values;
}

double world_figure(struct world *world, pith_analyze analyze, const char *name)
{
    analyze.output = PITH_OUTPUT_SUMMARY;
    pith_batch *batch = run_analysis(world, analyze);
    const pith_rows *rows = &pith_batch_answer(batch, 0)->rows;
    REQUIRE(rows->count == 1 && rows->progress->is_done);
    CHECK_EQUAL(rows->progress->nodes, world->node_count);
    double value = NAN;
    for (size_t i = 0; i < rows->progress->figure_count; i++) {
        if (bytes_equal(rows->progress->figures[i].name, pith_string(name))) {
            value = rows->progress->figures[i].value;
        }
    }
    pith_batch_free(batch);
    return value;
}

void check_values(const struct world *world, const double *got, const double *expected,
                  double tolerance)
{
    for (size_t node = 0; node < world->bound; node++) {
        bool is_right = isfinite(expected[node]) ? fabs(got[node] - expected[node]) <= tolerance
                                                 : isnan(got[node]);
        if (world->exists[node] && !CHECK(is_right)) {
            (void)fprintf(stderr, "# node %s has %.17g, not %.17g\n", world->ids[node].data,
                          got[node], expected[node]);
            return;
        }
    }
}
