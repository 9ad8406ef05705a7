/* pith-bench-igraph: the tasks of `pith-bench graph` on igraph.
 *
 * igraph's own error handler stays in place, so any call of it that fails ends the program. */
#include <igraph.h>

#include "bench/graph/exchange.h"
#include "bench/options.h"
#include "runtime/clock.h"
#include "runtime/memory.h"

static const char help[] =
    "Usage: pith-bench-igraph [--tasks N] [--runs N]\n"
    "\n"
    "Times igraph for `pith-bench graph`, which runs this program. It reads a graph and N tasks\n"
    "from standard input and writes their outcomes, all in binary.\n";

struct session {
    struct arena arena;
    struct edge_list edges;
    igraph_t graph;
};

static void build_graph(struct session *session)
{
    const struct edge_list *edges = &session->edges;
    igraph_vector_int_t ends;
    igraph_vector_int_init(&ends, 2 * (igraph_integer_t)edges->count);
    for (size_t i = 0; i < edges->count; i++) {
        VECTOR(ends)[2 * i] = edges->sources[i];
        VECTOR(ends)[2 * i + 1] = edges->destinations[i];
    }
    igraph_create(&session->graph, &ends, (igraph_integer_t)edges->node_count, IGRAPH_DIRECTED);
    igraph_vector_int_destroy(&ends);
}

static void count_hops(const struct session *session, igraph_vs_t starts, struct tally *tally)
{
    igraph_vector_int_t sizes;
    igraph_vector_int_init(&sizes, 0);
    igraph_neighborhood_size(&session->graph, &sizes, starts, 3, IGRAPH_OUT, 1);
    for (igraph_integer_t i = 0; i < igraph_vector_int_size(&sizes); i++) {
        task_add_count(tally, (size_t)i, (uint64_t)VECTOR(sizes)[i]);
    }
    igraph_vector_int_destroy(&sizes);
}

static void list_friends(const struct session *session, igraph_vs_t starts, struct tally *tally)
{
    igraph_vector_int_list_t lists;
    igraph_vector_int_list_init(&lists, 0);
    igraph_neighborhood(&session->graph, &lists, starts, 2, IGRAPH_OUT, 1);
    for (igraph_integer_t i = 0; i < igraph_vector_int_list_size(&lists); i++) {
        const igraph_vector_int_t *list = igraph_vector_int_list_get_ptr(&lists, i);
        igraph_integer_t size = igraph_vector_int_size(list);
        for (igraph_integer_t j = 0; j < size; j++) {
            task_add_row(tally, (size_t)i, session->edges.id_hashes[VECTOR(*list)[j]]);
        }
    }
    igraph_vector_int_list_destroy(&lists);
}

/* One call for all the starts lets igraph reuse its arrays. */
static void search_around(const struct session *session, const struct task *task,
                          struct tally *tally)
{
    igraph_vector_int_t starts;
    igraph_vector_int_init(&starts, (igraph_integer_t)task->count);
    for (size_t i = 0; i < task->count; i++) {
        VECTOR(starts)[i] = task->questions[i].src;
    }
    if (task->kind == TASK_FRIENDS) {
        list_friends(session, igraph_vss_vector(&starts), tally);
    } else {
        count_hops(session, igraph_vss_vector(&starts), tally);
    }
    igraph_vector_int_destroy(&starts);
}

static void find_paths(const struct session *session, const struct task *task, struct tally *tally)
{
    /* It warns of every pair that has no path. */
    igraph_warning_handler_t *usual = igraph_set_warning_handler(igraph_warning_handler_ignore);
    igraph_vector_int_t path;
    igraph_vector_int_init(&path, 0);
    for (size_t i = 0; i < task->count; i++) {
        const struct question *question = &task->questions[i];
        igraph_get_shortest_path(&session->graph, &path, NULL, question->src, question->dst,
                                 IGRAPH_OUT);
        task_add_count(tally, i, (uint64_t)igraph_vector_int_size(&path));
    }
    igraph_vector_int_destroy(&path);
    igraph_set_warning_handler(usual);
}

static void rank(const struct session *session, struct outcome *outcome)
{
    igraph_vector_t ranks;
    igraph_vector_init(&ranks, 0);
    uint64_t start_ns = clock_now_ns();
    igraph_pagerank(&session->graph, IGRAPH_PAGERANK_ALGO_PRPACK, &ranks, NULL, igraph_vss_all(),
                    IGRAPH_DIRECTED, TASK_DAMPING, NULL, NULL);
    outcome->elapsed_ns = (double)(clock_now_ns() - start_ns);
    igraph_vector_copy_to(&ranks, outcome->values);
    igraph_vector_destroy(&ranks);
}

static void find_components(const struct session *session, struct outcome *outcome)
{
    igraph_vector_int_t labels;
    igraph_vector_int_init(&labels, 0);
    uint64_t start_ns = clock_now_ns();
    igraph_connected_components(&session->graph, &labels, NULL, NULL, IGRAPH_WEAK);
    outcome->elapsed_ns = (double)(clock_now_ns() - start_ns);
    for (size_t node = 0; node < session->edges.node_count; node++) {
        outcome->values[node] = (double)VECTOR(labels)[node];
    }
    igraph_vector_int_destroy(&labels);
}

static pith_status run(void *session, const struct task *task, struct outcome *outcome)
{
    uint64_t start_ns = clock_now_ns();
    switch (task->kind) {
    case TASK_HOP_COUNTS:
    case TASK_FRIENDS:
        search_around(session, task, &outcome->tally);
        break;
    case TASK_PATHS:
        find_paths(session, task, &outcome->tally);
        break;
    case TASK_PAGERANK:
        rank(session, outcome);
        return STATUS_OK;
    case TASK_COMPONENTS:
        find_components(session, outcome);
        return STATUS_OK;
    default:
        return status_new(STATUS_UNIMPLEMENTED, "igraph cannot do task %d", (int)task->kind);
    }
    outcome->elapsed_ns = (double)(clock_now_ns() - start_ns);
    return STATUS_OK;
}

static pith_status answer_next(struct session *session, size_t runs)
{
    struct task task;
    TRY(exchange_read_task(stdin, &session->arena, &task));
    struct graph_system system = {run, session, session->edges.node_count};
    struct outcome outcome = {0};
    pith_status status = task_run(&task, system, runs, &outcome);
    if (status == STATUS_OK) {
        status = exchange_write_outcome(stdout, &task, system.node_count, &outcome);
    }
    memory_free(outcome.values);
    return status;
}

static pith_status bench(int argc, char **argv)
{
    uint64_t tasks = 1;
    uint64_t runs = 1;
    const struct bench_option options[] = {
        {"--tasks", .number = &tasks, 1, UINT32_MAX},
        {"--runs", .number = &runs, 1, TASK_MOST_RUNS},
    };
    struct command_line line = {help, options, COUNT_OF(options), .most_words = 0};
    TRY(options_parse(&line, argc, argv));
    if (line.helped) {
        return STATUS_OK;
    }
    struct session session = {0};
    pith_status status = exchange_read_edges(stdin, &session.arena, &session.edges);
    if (status == STATUS_OK) {
        build_graph(&session);
        for (uint64_t i = 0; i < tasks && status == STATUS_OK; i++) {
            status = answer_next(&session, runs);
        }
        igraph_destroy(&session.graph);
    }
    arena_free(&session.arena);
    return status;
}

int main(int argc, char **argv)
{
    return options_finish("pith-bench-igraph", bench(argc, argv));
}
