#include "bench/graph/csr.h"

#include <string.h>

/* Leaves each offset at the end of its list, for `prepend` to bring back. */
static pith_status make_side(const struct edge_list *edges, const uint32_t *owners,
                             struct arena *arena, struct csr_side *side)
{
    side->offsets = arena_array(arena, edges->node_count + 1, sizeof(*side->offsets));
    side->neighbors = arena_array(arena, edges->count, sizeof(*side->neighbors));
    side->types = edges->types != NULL ? arena_array(arena, edges->count, sizeof(uint16_t)) : NULL;
    if (side->offsets == NULL || side->neighbors == NULL ||
        (edges->types != NULL && side->types == NULL)) {
        return status_no_memory();
    }
    memset(side->offsets, 0, (edges->node_count + 1) * sizeof(*side->offsets));
    for (size_t i = 0; i < edges->count; i++) {
        side->offsets[owners[i]]++;
    }
    for (size_t node = 0; node < edges->node_count; node++) {
        side->offsets[node + 1] += side->offsets[node];
    }
    return STATUS_OK;
}

static void prepend(struct csr_side *side, uint32_t owner, uint32_t neighbor, const uint16_t *types,
                    size_t edge)
{
    uint32_t at = --side->offsets[owner];
    side->neighbors[at] = neighbor;
    if (types != NULL && side->types != NULL) {
        side->types[at] = types[edge];
    }
}

/* The lists of `to` come out sorted, whatever the order in `from`. */
static void transpose(const struct csr_side *from, size_t node_count, struct csr_side *to)
{
    for (uint32_t node = (uint32_t)node_count; node-- > 0;) {
        for (uint32_t at = from->offsets[node]; at < from->offsets[node + 1]; at++) {
            prepend(to, from->neighbors[at], node, from->types, at);
        }
    }
}

pith_status csr_build(const struct edge_list *edges, struct arena *arena, struct csr *csr)
{
    *csr = (struct csr){edges->node_count, .id_hashes = edges->id_hashes};
    TRY(make_side(edges, edges->sources, arena, &csr->out));
    TRY(make_side(edges, edges->destinations, arena, &csr->in));
    for (size_t i = 0; i < edges->count; i++) {
        prepend(&csr->out, edges->sources[i], edges->destinations[i], edges->types, i);
    }
    transpose(&csr->out, csr->node_count, &csr->in);
    /* Each list ends where the next begins. */
    memmove(csr->out.offsets, csr->out.offsets + 1, csr->node_count * sizeof(*csr->out.offsets));
    transpose(&csr->in, csr->node_count, &csr->out);
    return STATUS_OK;
}

static pith_status run(void *csr, const struct task *task, struct outcome *outcome)
{
    struct arena scratch = {0};
    pith_status status = task_has_values(task) ? csr_analyze(csr, task, &scratch, outcome)
                                               : csr_search(csr, task, &scratch, outcome);
    arena_free(&scratch);
    return status;
}

struct graph_system csr_system(struct csr *csr)
{
    return (struct graph_system){run, csr, csr->node_count};
}
