/* Users' vertex programs: random steps against a naive one, and what the core refuses. */
#include "store/shard/arcs.h"
#include "tests/support/seed.h"
#include "tests/support/world.h"

static struct random dice;

/* ---- One random step ---- */

struct role {
    bool is_active;
    bool listens;
    pith_word message;
    unsigned applications;
    pith_word gathered;
    uint64_t list_hash;
};

/* The callbacks fill `roles`, which are checked after the step. */
struct experiment {
    struct world *world;
    pith_step step;
    struct role *roles; /* by node */
    size_t *nodes;      /* by index */
    pith_totals totals;
    uint64_t index_bound;
};

static struct role *role_of(void *context, const pith_vertex *vertex)
{
    const struct experiment *experiment = context;
    return &experiment->roles[experiment->nodes[vertex->index]];
}

static bool start(void *context, pith_vertex *vertex)
{
    vertex->value = role_of(context, vertex)->message;
    return role_of(context, vertex)->is_active;
}

static pith_word send_message(void *context, const pith_vertex *vertex)
{
    return role_of(context, vertex)->message;
}

static bool listens(void *context, const pith_vertex *vertex)
{
    return role_of(context, vertex)->listens;
}

static uint64_t hash_neighbor(size_t node, unsigned ways, pith_word message)
{
    return random_next(&(struct random){node * 4 + ways}) ^ message.bits;
}

static bool record(void *context, pith_vertex *vertex, pith_word gathered)
{
    const struct experiment *experiment = context;
    const pith_step *step = &experiment->step;
    struct role *role = role_of(context, vertex);
    role->applications++;
    role->gathered = gathered;
    for (size_t i = 0; step->gather == PITH_GATHER_NEIGHBORS && i < vertex->neighbor_count; i++) {
        uint64_t index = vertex->neighbors[i];
        CHECK(!step->is_simple || i == 0 || vertex->neighbors[i - 1] < index);
        role->list_hash +=
            hash_neighbor(experiment->nodes[index], step->is_simple ? vertex->ways[i] : 0,
                          step->scatter != NULL ? vertex->messages[index] : (pith_word){0});
    }
    vertex->totals.sums[1] += 1;
    vertex->totals.least = fmin(vertex->totals.least, (double)experiment->nodes[vertex->index]);
    return experiment->nodes[vertex->index] % 2 == 0;
}

static pith_status find_nodes(pith_graph *graph, struct experiment *experiment)
{
    const struct world *world = experiment->world;
    void *nodes;
    experiment->index_bound = pith_graph_index_bound(graph);
    CHECK_EQUAL(pith_graph_node_count(graph), world->node_count);
    TRY(pith_graph_array(graph, experiment->index_bound, sizeof(size_t), &nodes));
    experiment->nodes = nodes;
    for (size_t node = 0; node < world->bound; node++) {
        uint64_t index;
        if (world->exists[node]) {
            TRY(pith_graph_find(graph, world->ids[node], &index));
            experiment->nodes[index] = node;
        }
    }
    return STATUS_OK;
}

static pith_word blank_of(const pith_step *step)
{
    return (pith_word){step->gather == PITH_GATHER_MIN ? INFINITY : 0};
}

static struct role naive_gather(const struct experiment *experiment, struct arcs arcs, size_t node)
{
    const pith_step *step = &experiment->step;
    struct role role = {.gathered = blank_of(step)};
    for (const struct arc *arc = first_arc(arcs, node); arc < first_arc(arcs, node + 1); arc++) {
        const struct role *sender = &experiment->roles[arc->to];
        double weight = step->weight.size > 0 ? arc->weight : step->gather == PITH_GATHER_SUM;
        if (step->gather >= PITH_GATHER_COUNT) {
            bool has_sent = sender->is_active && step->scatter != NULL;
            role.gathered.real++;
            role.list_hash += hash_neighbor(arc->to, step->is_simple ? arc->ways : 0,
                                            has_sent ? sender->message : (pith_word){0});
        } else if (!sender->is_active || weight == INFINITY) {
            continue;
        } else if (step->gather == PITH_GATHER_SUM) {
            role.gathered.real += sender->message.real * weight;
        } else if (step->gather == PITH_GATHER_MIN) {
            role.gathered.real = fmin(role.gathered.real, sender->message.real + weight);
        } else {
            role.gathered.bits |= sender->message.bits;
        }
    }
    return role;
}

static void check_step(const struct experiment *experiment, struct arcs arriving)
{
    const pith_step *step = &experiment->step;
    pith_totals totals = {.least = INFINITY};
    for (size_t node = 0; node < experiment->world->bound; node++) {
        const struct role *role = &experiment->roles[node];
        struct role naive = naive_gather(experiment, arriving, node);
        bool is_applied = experiment->world->exists[node] &&
                          (step->listens == NULL || role->listens) &&
                          (step->applies_to_all || naive.gathered.bits != blank_of(step).bits);
        if (CHECK_EQUAL(role->applications, is_applied) && is_applied) {
            CHECK(role->gathered.bits == naive.gathered.bits ||
                  (step->gather == PITH_GATHER_SUM &&
                   fabs(role->gathered.real - naive.gathered.real) < 1e-9));
            CHECK(step->gather != PITH_GATHER_NEIGHBORS || role->list_hash == naive.list_hash);
            totals.sums[1]++;
            totals.least = fmin(totals.least, (double)node);
            totals.active_nodes += node % 2 == 0;
        }
    }
    CHECK(totals.sums[1] == experiment->totals.sums[1] && totals.least == experiment->totals.least);
    CHECK_EQUAL(experiment->totals.active_nodes, totals.active_nodes);
}

static void draw_step(struct experiment *experiment, pith_gather gather)
{
    const struct world *world = experiment->world;
    pith_step *step = &experiment->step;
    *step = (pith_step){(pith_direction)world_below(world, 3), gather, .apply = record, experiment};
    step->is_simple = world_below(world, 3) == 0;
    step->applies_to_all = world_below(world, 3) == 0;
    step->scatter = world_below(world, 2) == 0 ? send_message : NULL;
    step->listens = world_below(world, 2) == 0 ? listens : NULL;
    if (gather <= PITH_GATHER_MIN && !step->is_simple && world_below(world, 2) == 0) {
        step->weight = pith_string("weight");
    }
    size_t rarity = 1 + world_below(world, 3) * world_below(world, 5);
    for (size_t node = 0; node < world->bound; node++) {
        struct role *role = &experiment->roles[node];
        *role = (struct role){.is_active = world_below(world, rarity) == 0};
        role->listens = world_below(world, 3) > 0;
        role->message = gather == PITH_GATHER_OR
                            ? (pith_word){.bits = UINT64_C(1) << world_below(world, 64)}
                            : (pith_word){(double)world_below(world, 40)};
    }
}

struct series {
    struct experiment experiment;
    struct arcs arriving[3][2]; /* by the step's direction, and whether it is simple */
};

/* One run has many steps, so that each starts from what another has left behind. */
static pith_status run_series(pith_graph *graph, void *context)
{
    struct series *series = context;
    struct experiment *experiment = &series->experiment;
    const pith_step *step = &experiment->step;
    TRY(find_nodes(graph, experiment));
    for (int i = 0; i < (experiment->world->bound < 1000 ? 40 : 12); i++) {
        draw_step(experiment, (pith_gather)world_below(experiment->world, 5));
        TRY(pith_graph_visit(graph, start, experiment, NULL));
        TRY(pith_graph_step(graph, step, &experiment->totals));
        check_step(experiment, series->arriving[step->direction][step->is_simple]);
    }
    return STATUS_OK;
}

/* ---- To a fixed point ---- */

static bool add_bits(void *context, pith_vertex *vertex, pith_word gathered)
{
    bool has_grown = (gathered.bits & ~vertex->value.bits) != 0;
    vertex->value.bits |= gathered.bits;
    role_of(context, vertex)->gathered = vertex->value;
    return has_grown;
}

static pith_status flood(pith_graph *graph, void *context)
{
    TRY(find_nodes(graph, context));
    TRY(pith_graph_visit(graph, start, context, NULL));
    return pith_graph_settle(graph, &(pith_step){PITH_OUT, PITH_GATHER_OR, .is_asynchronous = true,
                                                 .apply = add_bits, context});
}

static pith_status run(struct world *world, pith_program program, pith_walk walk)
{
    pith_analyze analyze = {PITH_PROGRAM, .types = walk.types, walk.type_count,
                            .program = &program};
    return status_from_db(world->db, &(pith_request){PITH_ANALYZE, true, .analyze = analyze});
}

static void check_flood(struct world *world, pith_walk walk)
{
    struct experiment experiment = {world, .roles = WORLD_ARRAY(world, struct role, world->bound)};
    uint64_t *expected = WORLD_ARRAY(world, uint64_t, world->bound);
    walk.direction = PITH_OUT;
    struct arcs arcs = world_arcs(world, walk, false);
    for (unsigned bit = 0; bit < 64; bit += 7) {
        size_t source = world_any_node(world);
        struct role *role = &experiment.roles[source];
        role->is_active = true;
        role->gathered.bits = role->message.bits |= UINT64_C(1) << bit;
        const double *hops = world_hops(world, arcs, source);
        for (size_t node = 0; node < world->bound; node++) {
            expected[node] |= (uint64_t)(hops[node] < INFINITY) << bit;
        }
    }
    CHECK_OK(run(world, (pith_program){flood, .context = &experiment}, walk));
    for (size_t node = 0; node < world->bound; node++) {
        CHECK_EQUAL(experiment.roles[node].gathered.bits, expected[node]);
    }
}

static void check_world(struct world *world)
{
    struct series series = {
        .experiment = {world, .roles = WORLD_ARRAY(world, struct role, world->bound)}};
    pith_walk walk = world_any_walk(world);
    walk.type_count = walk.type_count > 1 ? walk.type_count : 0;
    for (walk.direction = PITH_OUT; walk.direction <= PITH_BOTH; walk.direction++) {
        for (int is_simple = 0; is_simple < 2; is_simple++) {
            series.arriving[walk.direction][is_simple] =
                world_arcs(world, walk_reversed(walk), is_simple);
        }
    }
    CHECK_OK(run(world, (pith_program){run_series, .context = &series}, walk));
    CHECK(world->shape.ids != IDS_WRITTEN || series.experiment.index_bound == world->node_count);
    check_flood(world, walk);
}

static void random_steps_in_every_world(void)
{
    each_world(&dice, check_world);
}

/* ---- Refusals ---- */

static struct world small;

static pith_status run_small(pith_status (*program)(pith_graph *graph, void *context),
                             void *context, pith_result result)
{
    return run(&small, (pith_program){program, context, .result = result}, (pith_walk){0});
}

static pith_status take_one_step(pith_graph *graph, void *step)
{
    return pith_graph_step(graph, step, NULL);
}

static pith_status settle(pith_graph *graph, void *step)
{
    return pith_graph_settle(graph, step);
}

static void malformed_steps(void)
{
    pith_bytes weight = pith_string("weight");
    pith_step steps[] = {
        {.apply = NULL},
        {(pith_direction)3, .apply = record},
        {PITH_OUT, (pith_gather)5, .apply = record},
        {PITH_OUT, PITH_GATHER_SUM, .is_asynchronous = true, .apply = record},
        {PITH_OUT, PITH_GATHER_MIN, .applies_to_all = true, true, .apply = record},
        {PITH_OUT, PITH_GATHER_OR, .weight = weight, .apply = record},
        {PITH_OUT, PITH_GATHER_MIN, true, .weight = weight, .apply = record},
    };
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        CHECK_FAILS(run_small(take_one_step, &steps[i], 0), PITH_INVALID_ARGUMENT, "a step of");
        CHECK_FAILS(run_small(settle, &steps[i], 0), PITH_INVALID_ARGUMENT, "a step of");
    }
    CHECK_FAILS(run_small(NULL, NULL, 0), PITH_INVALID_ARGUMENT, "no run");
    CHECK_FAILS(run_small(settle, steps, (pith_result)3), PITH_INVALID_ARGUMENT, "unknown result");
}

static bool take_value(void *value, pith_vertex *vertex)
{
    vertex->value.real = *(const double *)value;
    return false;
}

static pith_status leave_value(pith_graph *graph, void *value)
{
    return pith_graph_visit(graph, take_value, value, NULL);
}

static void values_must_be_of_the_declared_kind(void)
{
    static const struct {
        double value;
        pith_result result;
        bool is_refused;
    } cases[] = {
        {0.5, PITH_RESULT_FLOAT, false}, {0.5, PITH_RESULT_INT, true},
        {-3, PITH_RESULT_INT, false},    {1e300, PITH_RESULT_INT, true},
        {NAN, PITH_RESULT_INT, false},   {9, PITH_RESULT_NODE, false},
        {10, PITH_RESULT_NODE, true},    {-1, PITH_RESULT_NODE, true},
        {1e9, PITH_RESULT_NODE, true},   {INFINITY, PITH_RESULT_NODE, false},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        CHECK_FAILS(run_small(leave_value, &(double){cases[i].value}, cases[i].result),
                    cases[i].is_refused ? PITH_INVALID_ARGUMENT : PITH_OK, "");
    }
}

static pith_status report_nine_figures(pith_graph *graph, void *reported)
{
    static const char *const names[] = {"a", "b", "c", "d", "e", "f", "g", "h", "a", "i"};
    for (size_t *i = reported; *i < COUNT_OF(names); ++*i) {
        TRY(pith_graph_report(graph, names[*i], 1));
    }
    return STATUS_OK;
}

static bool ask_for_too_much(void *size, pith_vertex *vertex)
{
    return pith_vertex_scratch(vertex, *(const size_t *)size, 16) != NULL;
}

static pith_status be_greedy(pith_graph *graph, void *size)
{
    return pith_graph_visit(graph, ask_for_too_much, size, NULL);
}

static pith_status want_a_huge_array(pith_graph *graph, void *size)
{
    void *array;
    return pith_graph_array(graph, *(const size_t *)size, 16, &array);
}

static void a_programs_failures_are_the_querys(void)
{
    size_t reported = 0;
    CHECK_FAILS(run_small(report_nine_figures, &reported, 0), PITH_INVALID_ARGUMENT, "at most 8");
    CHECK_EQUAL(reported, 9);
    size_t sizes[] = {(size_t)1 << 45, SIZE_MAX / 16, SIZE_MAX};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        CHECK_FAILS(run_small(be_greedy, &sizes[i], 0), PITH_RESOURCE_EXHAUSTED, "");
        CHECK_FAILS(run_small(want_a_huge_array, &sizes[i], 0), PITH_RESOURCE_EXHAUSTED, "");
    }
}

static pith_status load_ages(pith_graph *graph, void *context)
{
    (void)context;
    return pith_graph_load(graph, pith_string("age"));
}

static void a_property_is_loaded(void)
{
    struct world world;
    world_make(&world, &dice, (struct world_shape){IDS_MIXED, 700, 100, 200, 2, .cores = 2});
    double *ages = WORLD_ARRAY(&world, double, world.bound);
    for (size_t node = 0; node < world.bound; node++) {
        ages[node] = world.ages[node] > 0 ? (double)world.ages[node] : NAN;
    }
    pith_program program = {load_ages, .result = PITH_RESULT_INT};
    check_values(&world, world_analyze(&world, (pith_analyze){PITH_PROGRAM, .program = &program}),
                 ages, 0);
    world_free(&world);
}

int main(void)
{
    dice = seeded_random();
    RUN(random_steps_in_every_world);
    RUN(a_property_is_loaded);
    world_make(&small, &dice, (struct world_shape){IDS_DENSE, 10, 20, .cores = 1});
    RUN(malformed_steps);
    RUN(values_must_be_of_the_declared_kind);
    RUN(a_programs_failures_are_the_querys);
    world_free(&small);
    return tap_finish();
}
