/* Neighbours, paths, subgraphs and cross-edges, against the naive model. */
#include "tests/support/seed.h"
#include "tests/support/world.h"

static struct random dice;

static void check_whole_and_part(struct world *world, pith_request request, struct lines *expected)
{
    check_rows(world->db, &request, expected);
    request.count = world_below(world, 2) == 0;
    request.has_limit = !request.count || world_below(world, 2) == 0;
    request.limit = world_below(world, expected->rows.count + 3);
    check_rows(world->db, &request, expected);
    lines_free(expected);
}

static pith_code code_of_start(const struct world *world)
{
    return world->node_count > 0 ? PITH_OK : PITH_NOT_FOUND;
}

static void check_neighbors(struct world *world)
{
    static const pith_filter older = {{"age", 3}, PITH_GREATER, {"6", 1}};
    size_t start = world_any_node(world);
    pith_neighbors request = {world->ids[start], world_any_walk(world), .filters = &older};
    request.filter_count = world_below(world, 3) == 0;
    request.hops = world_below(world, 6) == 0 ? UINT32_MAX : (uint32_t)world_below(world, 6);
    const double *hops = world_hops(world, world_arcs(world, request.walk, false), start);
    struct lines expected = {.code = code_of_start(world)};
    for (size_t node = 0; node < world->bound; node++) {
        if (node != start && hops[node] <= fmax(request.hops, 1) &&
            (request.filter_count == 0 || world->ages[node] > 6)) {
            pith_neighbor row = {world->ids[node], (uint32_t)hops[node]};
            lines_add(&expected, &(pith_rows){PITH_ROWS_NEIGHBORS, 1, .neighbors = &row});
        }
    }
    check_whole_and_part(world, (pith_request){PITH_NEIGHBORS, .neighbors = request}, &expected);
}

/* ---- Paths ---- */

static double step_length(struct arcs arcs, size_t from, size_t to, bool is_weighted)
{
    double least = INFINITY;
    for (const struct arc *arc = first_arc(arcs, from); arc < first_arc(arcs, from + 1); arc++) {
        least = arc->to == to ? fmin(least, is_weighted ? arc->weight : 1) : least;
    }
    return least;
}

static void check_trail(struct world *world, const pith_path *request, struct arcs arcs,
                        const pith_rows *rows)
{
    const pith_path_node *nodes = rows->path_nodes;
    bool *is_visited = WORLD_ARRAY(world, bool, world->bound);
    CHECK(bytes_equal(nodes[0].id, request->src) && nodes[0].distance == 0);
    CHECK(bytes_equal(nodes[rows->count - 1].id, request->dst));
    CHECK(!request->has_max_hops || rows->count <= request->max_hops + 1);
    for (size_t i = 1; i < rows->count; i++) {
        size_t from = world_find(world, nodes[i - 1].id);
        size_t to = world_find(world, nodes[i].id);
        is_visited[from] = true;
        CHECK(!is_visited[to]);
        CHECK(nodes[i].distance - nodes[i - 1].distance ==
              step_length(arcs, from, to, request->weight.size > 0));
    }
}

static void check_path(struct world *world, bool is_weighted)
{
    size_t src = world_any_node(world);
    size_t dst = world_any_node(world);
    pith_path path = {world->ids[src], world->ids[dst], .walk = world_any_walk(world)};
    path.has_max_hops = world_below(world, 3) == 0;
    path.max_hops = world_below(world, 7);
    path.weight = pith_string(is_weighted ? "weight" : "");
    uint64_t most = path.has_max_hops ? path.max_hops : UINT64_MAX;
    struct arcs arcs = world_arcs(world, path.walk, false);
    double least =
        (is_weighted ? world_distances(world, arcs, src, most) : world_hops(world, arcs, src))[dst];
    bool is_found =
        world->node_count > 0 && isfinite(least) && (is_weighted || least <= (double)most);

    pith_request request = {PITH_PATH, .path = path};
    pith_batch *batch;
    MUST(pith_batch_run(world->db, &request, 1, &batch));
    const pith_answer *answer = pith_batch_answer(batch, 0);
    CHECK_EQUAL(pith_status_code(answer->status), code_of_start(world));
    if (CHECK_EQUAL(answer->rows.count > 0, is_found) && is_found) {
        CHECK(answer->rows.path_nodes[answer->rows.count - 1].distance == least);
        check_trail(world, &path, arcs, &answer->rows);
    }
    struct lines same = {.code = code_of_start(world)};
    lines_add(&same, &answer->rows);
    pith_batch_free(batch);
    /* Which of several shortest paths is found may depend on the layers. */
    if (world->shape.writes == 0) {
        check_whole_and_part(world, request, &same);
    }
    lines_free(&same);
}

/* ---- Sets of nodes ---- */

struct node_set {
    pith_bytes *ids;
    size_t count;
    bool *has;
};

static struct node_set any_set(struct world *world, size_t most)
{
    struct node_set set = {WORLD_ARRAY(world, pith_bytes, most), 1 + world_below(world, most),
                           WORLD_ARRAY(world, bool, world->bound)};
    for (size_t i = 0; i < set.count; i++) {
        size_t node = world_any_node(world);
        set.ids[i] = world->ids[node];
        set.has[node] = true;
    }
    return set;
}

static void check_edges_between(struct world *world, pith_request request, const pith_walk *walk,
                                const bool *left, const bool *right)
{
    struct lines expected = {.code = code_of_start(world)};
    for (size_t i = 0; i < world->links.count; i++) {
        const struct link *link = &world->links.items[i];
        if (walk_has_type(walk, link->type) &&
            ((left[link->src] && right[link->dst]) || (right[link->src] && left[link->dst]))) {
            pith_edge edge = world_edge(world, link);
            lines_add(&expected, &(pith_rows){PITH_ROWS_EDGES, 1, .edges = &edge});
        }
    }
    check_whole_and_part(world, request, &expected);
}

static void check_subgraph(struct world *world)
{
    pith_walk walk = world_any_walk(world);
    walk.direction = PITH_BOTH;
    uint32_t hops = (uint32_t)world_below(world, 4);
    struct node_set set = any_set(world, hops == 0 ? world->bound : 3);
    struct arcs arcs = world_arcs(world, walk, false);
    for (size_t i = 0; i < set.count && hops > 0; i++) {
        const double *distances = world_hops(world, arcs, world_find(world, set.ids[i]));
        for (size_t node = 0; node < world->bound; node++) {
            set.has[node] |= distances[node] <= hops;
        }
    }
    pith_subgraph request = {set.ids, set.count, walk.types, walk.type_count, hops};
    check_edges_between(world, (pith_request){PITH_SUBGRAPH, .subgraph = request}, &walk, set.has,
                        set.has);
}

static void check_cross_edges(struct world *world)
{
    pith_walk walk = world_any_walk(world);
    struct node_set left = any_set(world, world->bound);
    struct node_set right = any_set(world, world_below(world, 2) == 0 ? world->bound : 8);
    pith_cross_edges request = {left.ids,    left.count, right.ids,
                                right.count, walk.types, walk.type_count};
    check_edges_between(world, (pith_request){PITH_CROSS_EDGES, .cross_edges = request}, &walk,
                        left.has, right.has);
}

static void check_world(struct world *world)
{
    for (int round = 0; round < (world->bound < 1000 ? 12 : 4); round++) {
        for (int i = 0; i < 2; i++) {
            check_neighbors(world);
            check_path(world, false);
            check_path(world, true);
        }
        check_subgraph(world);
        check_cross_edges(world);
        arena_reset(&world->scratch);
    }
}

static void random_requests_in_every_world(void)
{
    each_world(&dice, check_world);
}

/* ---- Cases ---- */

static void put_edge(pith_db *db, const char *src, const char *dst, double length)
{
    pith_property weight = {pith_string("w"), {PITH_FLOAT, .scalar.real = length}};
    pith_edge edge = {pith_string(src), .dst = pith_string(dst), .properties = &weight, 1};
    MUST(status_from_db(db, &(pith_request){PITH_EDGE_PUT, .edge = edge}));
}

static void bad_weights_are_refused_in_both_directions(void)
{
    static const double bad[] = {-1, NAN, -INFINITY};
    struct world world;
    world_make(&world, &dice, (struct world_shape){IDS_WRITTEN, .cores = 2});
    put_edge(world.db, "x", "y", 1);
    for (size_t i = 0; i < 2 * COUNT_OF(bad); i++) {
        put_edge(world.db, "y", "z", bad[i / 2]);
        if (i % 2 == 1) {
            check_op(world.db, PITH_COMPACT);
        }
        pith_bytes ends[] = {{"x", 1}, {"z", 1}};
        for (pith_direction way = PITH_OUT; way <= PITH_IN; way++) {
            pith_path path = {ends[way], ends[!way], {.direction = way}, .weight = {"w", 1}};
            pith_analyze sssp = {PITH_SSSP, .direction = way, .source = ends[way], path.weight};
            CHECK_FAILS(status_from_db(world.db, &(pith_request){PITH_PATH, .path = path}),
                        PITH_INVALID_ARGUMENT, "from 'y' to 'z'");
            CHECK_FAILS(status_from_db(world.db, &(pith_request){PITH_ANALYZE, .analyze = sssp}),
                        PITH_INVALID_ARGUMENT, "from 'y' to 'z'");
        }
    }
    world_free(&world);
}

static void unknown_ids_and_empty_sets(void)
{
    struct world world;
    world_make(&world, &dice, (struct world_shape){IDS_DENSE, 10, 30, .cores = 1});
    pith_bytes ids[] = {world.ids[0], pith_string("11")};
    const pith_request unknown[] = {
        {PITH_NEIGHBORS, .neighbors = {ids[1], .hops = 2}},
        {PITH_PATH, .path = {ids[0], .dst = ids[1]}},
        {PITH_PATH, .path = {ids[1], .dst = ids[1]}},
        {PITH_SUBGRAPH, .subgraph = {ids, .id_count = 2}},
        {PITH_CROSS_EDGES, .cross_edges = {ids, 1, ids, .right_count = 2}},
        {PITH_ANALYZE, .analyze = {PITH_BFS, .source = ids[1]}},
        {PITH_ANALYZE, .analyze = {PITH_RWR, .source = ids[1]}},
    };
    for (size_t i = 0; i < COUNT_OF(unknown); i++) {
        CHECK_FAILS(status_from_db(world.db, &unknown[i]), PITH_NOT_FOUND, "'11'");
    }
    struct lines none = {0};
    check_rows(world.db, &(pith_request){PITH_SUBGRAPH, .subgraph.hops = 2}, &none);
    check_rows(world.db, &(pith_request){PITH_CROSS_EDGES, .cross_edges = {ids, .left_count = 1}},
               &none);
    world_free(&world);
}

int main(void)
{
    dice = seeded_random();
    RUN(random_requests_in_every_world);
    RUN(bad_weights_are_refused_in_both_directions);
    RUN(unknown_ids_and_empty_sets);
    return tap_finish();
}
