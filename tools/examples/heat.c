/* A vertex program of one's own: heat that spreads from a node. In each step, a node keeps half of
 * its heat and shares the other half among its edges.
 *
 *     cc heat.c $(pkg-config --cflags --libs pith) -o heat
 *     ./heat DIRECTORY ID STEPS      prints the ten hottest nodes
 */
#include <stdio.h>
#include <stdlib.h>

#include "pith.h"

struct heat {
    pith_bytes source_id;
    unsigned long steps;
    uint64_t source;
    double *degrees; /* by index */
};

static bool start(void *context, pith_vertex *vertex, pith_word edges)
{
    const struct heat *heat = context;
    heat->degrees[vertex->index] = edges.real;
    vertex->value.real = vertex->index == heat->source;
    return vertex->value.real > 0;
}

static pith_word share(void *context, const pith_vertex *vertex)
{
    const struct heat *heat = context;
    double degree = heat->degrees[vertex->index];
    return (pith_word){degree > 0 ? vertex->value.real / 2 / degree : 0};
}

static bool warm(void *context, pith_vertex *vertex, pith_word gathered)
{
    const struct heat *heat = context;
    if (heat->degrees[vertex->index] > 0) {
        vertex->value.real = vertex->value.real / 2 + gathered.real;
    }
    return vertex->value.real > 0;
}

static pith_status spread(pith_graph *graph, void *context)
{
    struct heat *heat = context;
    pith_step count = {PITH_BOTH, PITH_GATHER_COUNT, .applies_to_all = true, .apply = start, heat};
    pith_step step = {PITH_BOTH,        PITH_GATHER_SUM, .applies_to_all = true,
                      .scatter = share, .apply = warm,   heat};
    void *degrees = NULL;
    pith_status status = pith_graph_find(graph, heat->source_id, &heat->source);
    if (status == NULL) {
        status = pith_graph_array(graph, pith_graph_index_bound(graph), sizeof(double), &degrees);
    }
    heat->degrees = degrees;
    for (unsigned long done = 0; status == NULL && done <= heat->steps; done++) {
        status = pith_graph_step(graph, done == 0 ? &count : &step, NULL);
    }
    return status;
}

static pith_status print_hottest(pith_db *db, struct heat *heat)
{
    pith_program program = {.run = spread, .context = heat};
    pith_request request = {
        .op = PITH_ANALYZE,
        .analyze = {PITH_PROGRAM, .program = &program, .has_top = true, .top = 10},
    };
    pith_query *query = NULL;
    const pith_rows *rows;
    pith_status status = pith_query_start(db, &request, &query);
    while (status == NULL && (status = pith_query_next(query, &rows)) == NULL && rows != NULL) {
        for (size_t i = 0; i < rows->count; i++) {
            const pith_node_value *row = &rows->values[i];
            printf("%.*s %g\n", (int)row->id.size, row->id.data, row->value.scalar.real);
        }
    }
    pith_query_close(query);
    return status;
}

int main(int argc, char **argv)
{
    if (argc != 4) {
        (void)fputs("Usage: heat DIRECTORY ID STEPS\n", stderr);
        return 2;
    }
    struct heat heat = {pith_string(argv[2]), .steps = strtoul(argv[3], NULL, 10)};
    pith_db *db = NULL;
    pith_status status = pith_db_open(argv[1], NULL, &db);
    if (status == NULL) {
        status = print_hottest(db, &heat);
    }
    pith_db_close(db);
    if (status != NULL) {
        (void)fprintf(stderr, "%s\n", pith_status_message(status));
        pith_status_free(status);
        return 1;
    }
    return 0;
}
