/* A Kronecker graph with the parameters of Graph500: an edge picks one quarter of the adjacency
 * matrix, then a quarter of that, and so on. Nodes are renumbered and edges shuffled, so that the
 * file has no locality to flatter a store with. */
#include "bench/generate/draw.h"
#include "bench/generate/generate.h"
#include "store/base/sort.h"

enum {
    EDGES_PER_NODE = 16
};

/* The source is in the high half. */
static uint64_t draw_edge(struct random *random, uint64_t scale, const uint64_t *numbers)
{
    static const double chances[] = {0.57, 0.19, 0.19}; /* the last quarter has the rest */
    uint64_t src = 0;
    uint64_t dst = 0;
    for (uint64_t level = 0; level < scale; level++) {
        double left = random_fraction(random);
        uint64_t quarter = 0;
        for (size_t i = 0; i < COUNT_OF(chances); i++) {
            left -= chances[i];
            quarter += left >= 0;
        }
        src = src << 1 | quarter >> 1;
        dst = dst << 1 | (quarter & 1);
    }
    return numbers[src] << 32 | numbers[dst];
}

static pith_status write_graph(struct recipe *recipe, const uint64_t *numbers, uint64_t *edges,
                               size_t draws, struct output *output)
{
    size_t count = 0;
    for (size_t i = 0; i < draws; i++) {
        edges[count] = draw_edge(&recipe->random, recipe->size, numbers);
        count += edges[count] >> 32 != (edges[count] & UINT32_MAX);
    }
    TRY(sort_distinct(edges, &count));
    draw_shuffle(&recipe->random, edges, count);
    for (size_t i = 0; i < count; i++) {
        TRY(output_number(output, edges[i] >> 32, '\t'));
        TRY(output_number(output, edges[i] & UINT32_MAX, '\n'));
    }
    return STATUS_OK;
}

pith_status generate_kron(struct recipe *recipe, struct output *output)
{
    size_t nodes = (size_t)1 << recipe->size;
    uint64_t *edges = memory_array(EDGES_PER_NODE * nodes, sizeof(*edges));
    uint64_t *numbers = edges != NULL ? draw_permutation(&recipe->random, nodes) : NULL;
    pith_status status = numbers != NULL
                             ? write_graph(recipe, numbers, edges, EDGES_PER_NODE * nodes, output)
                             : status_no_memory();
    memory_free(numbers);
    memory_free(edges);
    return status;
}
