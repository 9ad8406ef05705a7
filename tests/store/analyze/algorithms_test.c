/* Each algorithm against its definition, in every world. */
#include "store/shard/arcs.h"
#include "tests/support/seed.h"
#include "tests/support/world.h"

static struct random dice;

/* A request with random types, and the walk that it makes of PITH_OUT. */
struct trial {
    struct world *world;
    pith_analyze request;
    pith_walk walk;
};

static struct trial any_trial(struct world *world, pith_algorithm algorithm)
{
    pith_walk walk = world_any_walk(world);
    bool undirected = world_below(world, 4) == 0;
    walk.direction = undirected ? PITH_BOTH : PITH_OUT;
    return (struct trial){
        world, {algorithm, .types = walk.types, walk.type_count, undirected}, walk};
}

static void give_direction(struct trial *trial)
{
    trial->request.direction = (pith_direction)world_below(trial->world, 3);
    trial->walk.direction = trial->request.undirected ? PITH_BOTH : trial->request.direction;
}

static struct arcs simple_arcs(const struct trial *trial)
{
    pith_walk both = {trial->walk.types, trial->walk.type_count, PITH_BOTH};
    return world_arcs(trial->world, both, true);
}

static double degree_in(struct arcs arcs, size_t node)
{
    return (double)(arcs.starts[node + 1] - arcs.starts[node]);
}

static void expect(const struct trial *trial, const double *values, double tolerance)
{
    check_values(trial->world, world_analyze(trial->world, trial->request), values, tolerance);
}

/* Each is another run, so the large worlds are spared. */
static void expect_figure(const struct trial *trial, const char *name, double value)
{
    if (trial->world->bound < 100 &&
        !CHECK(fabs(world_figure(trial->world, trial->request, name) - value) < 1e-9)) {
        (void)fprintf(stderr, "# the figure %s is not %g\n", name, value);
    }
}

static void check_distances(struct trial trial)
{
    struct world *world = trial.world;
    size_t source = world_any_node(world);
    trial.request.source = world->ids[source];
    give_direction(&trial);
    struct arcs arcs = world_arcs(world, trial.walk, false);
    const double *distances = trial.request.algorithm == PITH_BFS
                                  ? world_hops(world, arcs, source)
                                  : world_distances(world, arcs, source, UINT64_MAX);
    double reached = 0;
    for (size_t node = 0; node < world->bound; node++) {
        reached += isfinite(distances[node]) != 0;
    }
    expect(&trial, distances, 0);
    expect_figure(&trial, "reached", reached);
}

static void check_degrees(struct trial trial)
{
    give_direction(&trial);
    struct arcs arcs = world_arcs(trial.world, trial.walk, false);
    double *degrees = WORLD_ARRAY(trial.world, double, trial.world->bound);
    for (size_t node = 0; node < trial.world->bound; node++) {
        degrees[node] = degree_in(arcs, node);
    }
    expect(&trial, degrees, 0);
}

static double *next_ranks(struct world *world, struct arcs arcs, const double *ranks,
                          const double *jumps, double damping)
{
    double *next = WORLD_ARRAY(world, double, world->bound);
    double jumping = 0;
    for (size_t node = 0; node < world->bound; node++) {
        jumping += ranks[node] * (degree_in(arcs, node) > 0 ? 1 - damping : 1);
        for (const struct arc *arc = first_arc(arcs, node); arc < first_arc(arcs, node + 1);
             arc++) {
            next[arc->to] += damping * ranks[node] / degree_in(arcs, node);
        }
    }
    for (size_t node = 0; node < world->bound; node++) {
        next[node] += jumping * jumps[node];
    }
    return next;
}

static void check_ranks(struct trial trial)
{
    struct world *world = trial.world;
    pith_analyze *request = &trial.request;
    size_t source = world_any_node(world);
    double *jumps = WORLD_ARRAY(world, double, world->bound);
    for (size_t node = 0; node < world->bound; node++) {
        jumps[node] = request->algorithm == PITH_RWR
                          ? node == source
                          : world->exists[node] / fmax((double)world->node_count, 1);
    }
    request->source = request->algorithm == PITH_RWR ? world->ids[source] : (pith_bytes){0};
    request->has_iterations = world_below(world, 3) > 0 || world->bound > 100;
    request->iterations = world_below(world, 6);
    request->has_damping = world_below(world, 2) == 0;
    request->damping = request->has_damping ? (double)world_below(world, 4) / 4 : 0.85;
    struct arcs arcs = world_arcs(world, trial.walk, false);
    const double *ranks = jumps;
    for (uint64_t i = 0; i < (request->has_iterations ? request->iterations : 200); i++) {
        ranks = next_ranks(world, arcs, ranks, jumps, request->damping);
    }
    expect(&trial, ranks, request->has_iterations ? 1e-12 : 1e-8);
    if (request->has_iterations) {
        expect_figure(&trial, "iterations", (double)request->iterations);
    }
}

static void expect_classes(const struct trial *trial, const double *names, const char *count_name,
                           const char *size_name)
{
    double *sizes = WORLD_ARRAY(trial->world, double, trial->world->bound);
    double count = 0;
    double largest = 0;
    for (size_t node = 0; node < trial->world->bound; node++) {
        if (trial->world->exists[node]) {
            count += ++sizes[(size_t)names[node]] == 1;
            largest = fmax(largest, sizes[(size_t)names[node]]);
        }
    }
    expect_figure(trial, count_name, count);
    expect_figure(trial, size_name, largest);
}

/* A component is what its namesake both reaches and is reached from. */
static void check_components(struct trial trial)
{
    struct world *world = trial.world;
    if (trial.request.algorithm == PITH_WCC) {
        trial.walk.direction = PITH_BOTH;
    }
    struct arcs forwards = world_arcs(world, trial.walk, true);
    struct arcs backwards = world_arcs(world, walk_reversed(trial.walk), true);
    const double *names = world_analyze(world, trial.request);
    bool *is_placed = WORLD_ARRAY(world, bool, world->bound);
    for (size_t name = 0; name < world->bound; name++) {
        if (!world->exists[name] || names[name] != (double)name) {
            continue;
        }
        is_placed[name] = true;
        if (degree_in(forwards, name) == 0 || degree_in(backwards, name) == 0) {
            continue;
        }
        struct arena mark = world->scratch;
        const double *there = world_hops(world, forwards, name);
        const double *back = world_hops(world, backwards, name);
        for (size_t node = 0; node < world->bound; node++) {
            if (isfinite(there[node] + back[node])) {
                is_placed[node] = CHECK(names[node] == (double)name);
            }
        }
        arena_rewind(&world->scratch, &mark);
    }
    CHECK(memcmp(is_placed, world->exists, world->bound) == 0);
    expect_classes(&trial, names, "components", "largest_component");
}

static bool id_precedes(pith_bytes a, pith_bytes b)
{
    char *ends[2];
    long long values[] = {strtoll(a.data, &ends[0], 10), strtoll(b.data, &ends[1], 10)};
    if ((*ends[0] == '\0') != (*ends[1] == '\0')) {
        return *ends[0] == '\0';
    }
    return *ends[0] == '\0' && values[0] != values[1] ? values[0] < values[1]
                                                      : strcmp(a.data, b.data) < 0;
}

static double votes_of(const struct trial *trial, const struct arc *arc)
{
    return trial->request.undirected || arc->ways == (PITH_WAY_OUT | PITH_WAY_IN) ? 2 : 1;
}

static double *next_labels(const struct trial *trial, struct arcs arcs, const double *labels)
{
    struct world *world = trial->world;
    double *next = WORLD_ARRAY(world, double, world->bound);
    double *votes = WORLD_ARRAY(world, double, world->bound);
    for (size_t node = 0; node < world->bound; node++) {
        size_t best = (size_t)labels[node];
        for (const struct arc *arc = first_arc(arcs, node); arc < first_arc(arcs, node + 1);
             arc++) {
            size_t label = (size_t)labels[arc->to];
            votes[label] += votes_of(trial, arc);
            if (votes[label] > votes[best] ||
                (votes[label] == votes[best] && id_precedes(world->ids[label], world->ids[best]))) {
                best = label;
            }
        }
        for (const struct arc *arc = first_arc(arcs, node); arc < first_arc(arcs, node + 1);
             arc++) {
            votes[(size_t)labels[arc->to]] = 0;
        }
        next[node] = (double)best;
    }
    return next;
}

static void check_communities(struct trial trial)
{
    struct world *world = trial.world;
    trial.request.has_iterations = world_below(world, 3) > 0;
    trial.request.iterations = trial.request.has_iterations ? world_below(world, 5) : 10;
    struct arcs arcs = simple_arcs(&trial);
    double *labels = WORLD_ARRAY(world, double, world->bound);
    for (size_t node = 0; node < world->bound; node++) {
        labels[node] = (double)node;
    }
    for (uint64_t i = 0; i < trial.request.iterations; i++) {
        labels = next_labels(&trial, arcs, labels);
    }
    expect(&trial, labels, 0);
    expect_classes(&trial, labels, "communities", "largest_community");
}

static void check_triangles(struct trial trial)
{
    struct world *world = trial.world;
    bool is_lcc = trial.request.algorithm == PITH_LCC;
    struct arcs arcs = simple_arcs(&trial);
    struct arcs among = is_lcc ? world_arcs(world, trial.walk, true) : arcs;
    double *values = WORLD_ARRAY(world, double, world->bound);
    size_t *neighbor_of = WORLD_ARRAY(world, size_t, world->bound);
    double sum = 0;
    for (size_t node = 0; node < world->bound; node++) {
        for (const struct arc *arc = first_arc(arcs, node); arc < first_arc(arcs, node + 1);
             arc++) {
            neighbor_of[arc->to] = node + 1;
        }
        for (const struct arc *arc = first_arc(arcs, node); arc < first_arc(arcs, node + 1);
             arc++) {
            for (const struct arc *next = first_arc(among, arc->to);
                 next < first_arc(among, arc->to + 1); next++) {
                values[node] += neighbor_of[next->to] == node + 1;
            }
        }
        double degree = degree_in(arcs, node);
        values[node] /= is_lcc ? fmax(degree * (degree - 1), 1) : 2;
        sum += values[node];
    }
    expect(&trial, values, 1e-12);
    expect_figure(&trial, is_lcc ? "mean" : "triangles",
                  sum / (is_lcc ? fmax((double)world->node_count, 1) : 3));
}

static void check_cores(struct trial trial)
{
    struct world *world = trial.world;
    struct arcs arcs = simple_arcs(&trial);
    double *cores = WORLD_ARRAY(world, double, world->bound);
    bool *is_gone = WORLD_ARRAY(world, bool, world->bound);
    size_t level = 0;
    for (size_t left = world->bound; left > 0;) {
        size_t before = left;
        for (size_t node = 0; node < world->bound; node++) {
            size_t degree = 0;
            for (const struct arc *arc = first_arc(arcs, node); arc < first_arc(arcs, node + 1);
                 arc++) {
                degree += !is_gone[arc->to];
            }
            if (!is_gone[node] && degree <= level) {
                is_gone[node] = true;
                cores[node] = (double)level;
                left--;
            }
        }
        level += left == before;
    }
    expect(&trial, cores, 0);
    expect_figure(&trial, "greatest_core", (double)level);
}

/* The fourth greatest of 39 draws is below the median about once in 10^8 times. */
static void check_radii(struct trial trial)
{
    struct world *world = trial.world;
    struct arcs arcs = world_arcs(world, trial.walk, true);
    const double *radii = world_analyze(world, trial.request);
    for (size_t node = 0; node < world->bound; node++) {
        const double *hops = world_hops(world, arcs, node);
        size_t reached = 0;
        size_t within = 0;
        bool is_a_distance = false;
        for (size_t other = 0; other < world->bound; other++) {
            reached += isfinite(hops[other]) != 0;
            within += hops[other] <= radii[node];
            is_a_distance |= hops[other] == radii[node];
        }
        CHECK(is_a_distance && 2 * within >= reached);
    }
}

static void check_world(struct world *world)
{
    static void (*const checks[])(struct trial trial) = {
        [PITH_BFS] = check_distances,       [PITH_SSSP] = check_distances,
        [PITH_PAGERANK] = check_ranks,      [PITH_RWR] = check_ranks,
        [PITH_WCC] = check_components,      [PITH_SCC] = check_components,
        [PITH_CDLP] = check_communities,    [PITH_LCC] = check_triangles,
        [PITH_TRIANGLES] = check_triangles, [PITH_KCORE] = check_cores,
        [PITH_DEGREE] = check_degrees,      [PITH_RADIUS] = check_radii,
    };
    for (int round = 0; round < (world->bound < 100 ? 2 : 1); round++) {
        for (pith_algorithm which = PITH_BFS; which <= PITH_RADIUS; which++) {
            bool needs_source = which <= PITH_SSSP || which == PITH_RWR;
            bool is_slow = which == PITH_RADIUS && (round > 0 || world->bound > 100);
            if (is_slow || (needs_source && world->node_count == 0)) {
                continue;
            }
            long failed = tap_state.failed_checks;
            checks[which](any_trial(world, which));
            arena_reset(&world->scratch);
            if (tap_state.failed_checks > failed) {
                (void)fprintf(stderr, "# in %s\n", pith_algorithm_name(which));
            }
        }
    }
}

static void every_algorithm_in_every_world(void)
{
    each_world(&dice, check_world);
}

/* Every node of a ring has one node at each distance. */
static void the_radii_and_the_diameter_of_a_ring(void)
{
    enum {
        RING = 100
    };
    struct world world;
    world_make(&world, &dice, (struct world_shape){IDS_DENSE, RING, .cores = 1});
    for (size_t i = 0; i < RING; i++) {
        pith_edge edge = {world.ids[i], world_types[0], .dst = world.ids[(i + 1) % RING]};
        MUST(status_from_db(world.db, &(pith_request){PITH_EDGE_ADD, .edge = edge}));
    }
    pith_analyze request = {.algorithm = PITH_RADIUS};
    const double *radii = world_analyze(&world, request);
    size_t close = 0;
    for (size_t i = 0; i < RING; i++) {
        close += fabs(radii[i] - 89.5) <= 5;
    }
    CHECK(close > RING / 2);
    CHECK(fabs(world_figure(&world, request, "effective_diameter") - 90) <= 1);
    world_free(&world);
}

int main(void)
{
    dice = seeded_random();
    RUN(every_algorithm_in_every_world);
    RUN(the_radii_and_the_diameter_of_a_ring);
    return tap_finish();
}
