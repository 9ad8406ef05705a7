/* Traversals and analyses: the client against the C API, on one database. */
#include "tests/rpc/fixture.h"
#include "tests/support/seed.h"
#include "tests/support/tap.h"

enum {
    REQUESTS = 300
};

static struct fixture fixture;

/* The last of each is not in the database, or is malformed. */
static const pith_bytes ids[] = {{"a", 1}, {"a\0b", 3}, {"żółw", 7}, {"42", 2},  {"e", 1},
                                 {"f", 1}, {"g", 1},    {"h", 1},    {"none", 4}};
static const pith_bytes types[] = {{"knows", 5}, {"near", 4}, {"none", 4}};
static const pith_bytes weights[] = {{"", 0}, {"cost", 4}, {"none", 4}};
static const pith_bytes variables[] = {{"?y", 2}, {"x", 1}, {"none", 4}};
static const char *const queries[] = {"?x knows/near ?y", "a knows+ ?x . ?y near ?x", "a knows* a",
                                      "?x knows( ?y"};

#define PICK(random, list) (list)[random_below(random, COUNT_OF(list))]
#define PICK_RUN(random, list, count) pick_run(random, list, COUNT_OF(list), count)

static const pith_bytes *pick_run(struct random *random, const pith_bytes *list, size_t size,
                                  size_t *count)
{
    *count = random_below(random, 3);
    return list + random_below(random, size - *count + 1);
}

static bool one_in(struct random *random, uint64_t count)
{
    return random_below(random, count) == 0;
}

static void load(struct random *random, const char *type, bool undirected)
{
    byte_buffer edges = {0};
    print_to(&edges, "src,dst,cost\n");
    for (size_t i = 0; i < COUNT_OF(ids) - 1; i++) {
        pith_bytes ends[] = {ids[i], ids[random_below(random, COUNT_OF(ids) - 1)]};
        for (size_t end = 0; end < COUNT_OF(ends); end++) {
            MUST(buffer_append(&edges, ends[end].data, ends[end].size));
            print_to(&edges, ",");
        }
        print_to(&edges, "%.17g\n", (double)(1 + random_below(random, 1000000)) / 7);
    }
    pith_bytes contents = bytes_of(&edges);
    pith_input input = input_from_memory(PITH_INPUT_EDGES, type, &contents);
    pith_import_options options = {&input, 1, .undirected = undirected};
    MUST(pith_db_import(fixture.db, &options, NULL));
    VECTOR_FREE(&edges);
}

static pith_analyze random_analysis(struct random *random, pith_walk walk)
{
    pith_analyze analyze = {(pith_algorithm)(PITH_BFS + random_below(random, PITH_RADIUS)),
                            .types = walk.types, walk.type_count, .undirected = one_in(random, 2)};
    pith_algorithm algorithm = analyze.algorithm;
    bool measures = algorithm == PITH_BFS || algorithm == PITH_SSSP;
    analyze.output = one_in(random, 4) ? PITH_OUTPUT_HISTOGRAM : PITH_OUTPUT_VALUES;
    analyze.has_top = one_in(random, 4);
    analyze.top = random_below(random, 4);
    analyze.direction = measures || algorithm == PITH_DEGREE ? walk.direction : PITH_OUT;
    analyze.source = measures || algorithm == PITH_RWR ? PICK(random, ids) : pith_string("");
    analyze.weight = algorithm == PITH_SSSP ? PICK(random, weights) : pith_string("");
    if (algorithm == PITH_PAGERANK || algorithm == PITH_RWR) {
        analyze.has_damping = one_in(random, 2);
        analyze.damping = (double)random_below(random, 3) / 2;
        analyze.has_iterations = one_in(random, 2);
        analyze.iterations = random_below(random, 5);
        analyze.tolerance = one_in(random, 2) ? 0.01 : 0;
    }
    return analyze;
}

static pith_request random_request(struct random *random, pith_bytes *query)
{
    static const pith_op ops[] = {PITH_NEIGHBORS, PITH_PATH,    PITH_SUBGRAPH, PITH_CROSS_EDGES,
                                  PITH_MATCH,     PITH_ANALYZE, PITH_ANALYZE};
    pith_request request = {.op = PICK(random, ops)};
    request.count = one_in(random, 4);
    request.has_limit = one_in(random, 4);
    request.limit = random_below(random, 4);
    pith_walk walk = {.direction = (pith_direction)random_below(random, 3)};
    walk.types = PICK_RUN(random, types, &walk.type_count);
    uint32_t hops = (uint32_t)random_below(random, 4);
    size_t count;
    const pith_bytes *some = PICK_RUN(random, ids, &count);
    switch (request.op) {
    case PITH_NEIGHBORS:
        request.neighbors = (pith_neighbors){PICK(random, ids), walk, .hops = hops};
        break;
    case PITH_PATH:
        request.path =
            (pith_path){PICK(random, ids),    PICK(random, ids), walk, one_in(random, 2), hops,
                        PICK(random, weights)};
        break;
    case PITH_SUBGRAPH:
        request.subgraph = (pith_subgraph){some, count, walk.types, walk.type_count, hops};
        break;
    case PITH_CROSS_EDGES:
        request.cross_edges = (pith_cross_edges){some, count, ids, 5, walk.types, walk.type_count};
        break;
    case PITH_MATCH:
        *query = pith_string(PICK(random, queries));
        request.match = (pith_match_query){query, .query_count = 1};
        request.match.select = PICK_RUN(random, variables, &request.match.select_count);
        break;
    default:
        request.analyze = random_analysis(random, walk);
        break;
    }
    return request;
}

static void calls_and_batches_get_the_same_answers(void)
{
    struct random random = seeded_random();
    load(&random, "knows", false);
    load(&random, "near", true);
    static pith_request requests[REQUESTS];
    static pith_bytes texts[REQUESTS];
    size_t code_counts[PITH_UNAUTHENTICATED + 1] = {0};
    for (size_t i = 0; i < REQUESTS; i++) {
        requests[i] = random_request(&random, &texts[i]);
        code_counts[check_same_answer(&fixture, &requests[i])]++;
    }
    CHECK(code_counts[PITH_OK] > REQUESTS / 2);
    CHECK(code_counts[PITH_NOT_FOUND] > 0 && code_counts[PITH_INVALID_ARGUMENT] > 0);
    requests[0] = (pith_request){
        PITH_ANALYZE, .analyze = {PITH_PAGERANK, PITH_OUTPUT_SUMMARY, .with_progress = true}};
    check_same_batch(&fixture, requests, REQUESTS);
}

static pith_status stop_at_progress(void *context, const pith_rows *rows)
{
    (void)context;
    CHECK(rows->kind == PITH_ROWS_PROGRESS && !rows->progress->is_done &&
          rows->progress->steps > 0);
    return status_new(STATUS_ABORTED, "seen enough");
}

static void progress_comes_while_it_runs(void)
{
    pith_request endless = {PITH_ANALYZE,
                            .analyze = {PITH_PAGERANK, .with_progress = true,
                                        .has_iterations = true, .iterations = UINT64_MAX}};
    CHECK_FAILS(client_run(fixture.client, &endless, stop_at_progress, NULL), STATUS_ABORTED,
                "seen enough");
}

static void a_program_is_refused(void)
{
    pith_request request = {PITH_ANALYZE, .analyze.algorithm = PITH_PROGRAM};
    CHECK_FAILS(client_run(fixture.client, &request, ignore_rows, NULL), STATUS_INVALID_ARGUMENT,
                "not an algorithm that a server runs");
}

int main(void)
{
    fixture_open(&fixture);
    RUN(calls_and_batches_get_the_same_answers);
    RUN(progress_comes_while_it_runs);
    RUN(a_program_is_refused);
    fixture_close(&fixture);
    return tap_finish();
}
