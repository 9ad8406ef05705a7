#include "store/ingest/cluster_order.h"

#include "runtime/memory.h"
#include "store/bits/word.h"
#include "store/pith.h"

enum {
    STEPS_BETWEEN_CHECKS = 1 << 16,
    ROUNDS_IN_A_LAYER = 3,
};

/* One for each layer, from small clusters to large. More layers gain little. */
static const double penalties[] = {1.0 / 4, 1.0 / 64, 0};

/* Both directions of the edges, and an order of the nodes. */
struct ordering {
    uint32_t count;
    uint64_t *starts; /* among `neighbors`: each node's outward list, then its inward one */
    uint32_t *neighbors;
    uint32_t *nodes;  /* by place */
    uint32_t *places; /* by node */
    const struct checkpoint *checkpoint;
    uint64_t steps;
};

static pith_status spend(struct ordering *ordering, uint64_t steps)
{
    ordering->steps += steps;
    if (ordering->steps < STEPS_BETWEEN_CHECKS) {
        return STATUS_OK;
    }
    ordering->steps = 0;
    return ordering->checkpoint->check(ordering->checkpoint->context);
}

static uint64_t list_of(uint64_t node, pith_direction side)
{
    return 2 * node + side;
}

static uint64_t degree_of(const struct ordering *ordering, uint32_t node)
{
    const uint64_t *starts = &ordering->starts[list_of(node, PITH_OUT)];
    return starts[2] - starts[0];
}

static void put(struct ordering *ordering, uint32_t node, uint32_t place)
{
    ordering->nodes[place] = node;
    ordering->places[node] = place;
}

/* ---- The lists ---- */

/* A counting sort, which fills each list from its end. */
static pith_status make_lists(struct ordering *ordering, const struct id_graph *graph)
{
    uint64_t *starts = ordering->starts;
    uint64_t list_count = list_of(ordering->count, PITH_OUT);
    for (size_t i = 0; i < graph->link_count; i++) {
        const struct id_link *edge = &graph->links[i];
        for (pith_direction side = PITH_OUT; side <= PITH_IN; side++) {
            starts[list_of(edge->ends[side], side)]++;
        }
        TRY(spend(ordering, 1));
    }
    for (uint64_t list = 0; list < list_count; list++) {
        starts[list + 1] += starts[list];
    }
    ordering->neighbors = memory_array(starts[list_count], sizeof(*ordering->neighbors));
    if (ordering->neighbors == NULL) {
        return status_no_memory();
    }
    for (size_t i = graph->link_count; i-- > 0;) {
        const struct id_link *edge = &graph->links[i];
        for (pith_direction side = PITH_OUT; side <= PITH_IN; side++) {
            uint64_t at = --starts[list_of(edge->ends[side], side)];
            ordering->neighbors[at] = edge->ends[1 - side];
        }
        TRY(spend(ordering, 1));
    }
    return STATUS_OK;
}

/* ---- Lexicographic breadth-first search, by partition refinement ---- */

/* Consecutive places, whose nodes no list has yet told apart. */
struct cell {
    uint32_t start;
    uint32_t end;
    uint32_t moved; /* to its front, by the present list */
};

/* No cell is empty when it is made or split, so there are no more of them than nodes. */
struct partition {
    struct cell *cells;
    uint32_t cell_count;
    uint32_t *cell_of; /* by node */
    uint32_t *touched;
};

/* In every cell, the list's nodes from place `first` on go to the front, and become a cell. */
static void refine(struct ordering *ordering, struct partition *partition, uint64_t list,
                   uint32_t first)
{
    uint32_t touched_count = 0;
    for (uint64_t at = ordering->starts[list]; at < ordering->starts[list + 1]; at++) {
        uint32_t node = ordering->neighbors[at];
        uint32_t place = ordering->places[node];
        struct cell *cell = &partition->cells[partition->cell_of[node]];
        if (place < first || place < cell->start + cell->moved) {
            continue;
        }
        if (cell->moved == 0) {
            partition->touched[touched_count++] = partition->cell_of[node];
        }
        uint32_t front = cell->start + cell->moved++;
        put(ordering, ordering->nodes[front], place);
        put(ordering, node, front);
    }
    for (uint32_t i = 0; i < touched_count; i++) {
        struct cell *cell = &partition->cells[partition->touched[i]];
        struct cell front = {cell->start, cell->start + cell->moved, 0};
        cell->moved = 0;
        if (front.end < cell->end) {
            cell->start = front.end;
            for (uint32_t place = front.start; place < front.end; place++) {
                partition->cell_of[ordering->nodes[place]] = partition->cell_count;
            }
            partition->cells[partition->cell_count++] = front;
        }
    }
}

static pith_status search_cells(struct ordering *ordering, struct partition *partition)
{
    partition->cells[partition->cell_count++] = (struct cell){0, ordering->count, 0};
    for (uint32_t place = 0; place < ordering->count; place++) {
        uint32_t node = ordering->nodes[place];
        partition->cells[partition->cell_of[node]].start++;
        refine(ordering, partition, list_of(node, PITH_OUT), place + 1);
        refine(ordering, partition, list_of(node, PITH_IN), place + 1);
        TRY(spend(ordering, 1 + degree_of(ordering, node)));
    }
    return STATUS_OK;
}

static pith_status search(struct ordering *ordering)
{
    struct partition partition = {
        .cells = memory_array(ordering->count, sizeof(*partition.cells)),
        .cell_of = memory_zeroed(ordering->count, sizeof(*partition.cell_of)),
        .touched = memory_array(ordering->count, sizeof(*partition.touched)),
    };
    bool allocated =
        partition.cells != NULL && partition.cell_of != NULL && partition.touched != NULL;
    pith_status status = allocated ? search_cells(ordering, &partition) : status_no_memory();
    memory_free(partition.touched);
    memory_free(partition.cell_of);
    memory_free(partition.cells);
    return status;
}

/* ---- Layered label propagation ---- */

struct labelling {
    uint32_t *labels; /* by node */
    uint32_t *sizes;  /* by label */
    uint32_t *votes;  /* by label; zero between uses */
    uint32_t *spare;
};

/* The label that most neighbours have, less `penalty` for each other node that has it. */
static uint32_t best_label(const struct ordering *ordering, struct labelling *labelling,
                           uint32_t node, double penalty)
{
    const uint32_t *neighbors = ordering->neighbors + ordering->starts[list_of(node, PITH_OUT)];
    uint64_t degree = word_min(degree_of(ordering, node), UINT32_MAX);
    uint32_t *votes = labelling->votes;
    uint32_t *candidates = labelling->spare;
    uint32_t candidate_count = 0;
    for (uint64_t i = 0; i < degree; i++) {
        uint32_t label = labelling->labels[neighbors[i]];
        if (votes[label]++ == 0) {
            candidates[candidate_count++] = label;
        }
    }
    uint32_t best = labelling->labels[node];
    double best_score = votes[best] - penalty * ((double)labelling->sizes[best] - 1 - votes[best]);
    for (uint32_t i = 0; i < candidate_count; i++) {
        uint32_t label = candidates[i];
        double score = votes[label] - penalty * ((double)labelling->sizes[label] - votes[label]);
        votes[label] = 0;
        if (score > best_score) {
            best = label;
            best_score = score;
        }
    }
    return best;
}

static pith_status propagate(struct ordering *ordering, struct labelling *labelling, double penalty)
{
    for (uint32_t node = 0; node < ordering->count; node++) {
        labelling->labels[node] = node;
        labelling->sizes[node] = 1;
    }
    for (int round = 0; round < ROUNDS_IN_A_LAYER; round++) {
        for (uint32_t node = 0; node < ordering->count; node++) {
            uint32_t label = best_label(ordering, labelling, node, penalty);
            labelling->sizes[labelling->labels[node]]--;
            labelling->sizes[label]++;
            labelling->labels[node] = label;
            TRY(spend(ordering, 1 + degree_of(ordering, node)));
        }
    }
    return STATUS_OK;
}

/* Each cluster moves to where its first node is. This uses up the sizes. */
static void gather(struct ordering *ordering, struct labelling *labelling)
{
    uint32_t *next_places = labelling->spare;
    uint32_t taken = 0;
    for (uint32_t place = 0; place < ordering->count; place++) {
        uint32_t node = ordering->nodes[place];
        uint32_t label = labelling->labels[node];
        if (labelling->sizes[label] > 0) {
            next_places[label] = taken;
            taken += labelling->sizes[label];
            labelling->sizes[label] = 0;
        }
        ordering->places[node] = next_places[label]++;
    }
    for (uint32_t node = 0; node < ordering->count; node++) {
        ordering->nodes[ordering->places[node]] = node;
    }
}

static pith_status gather_layers(struct ordering *ordering)
{
    struct labelling labelling = {
        .labels = memory_array(ordering->count, sizeof(uint32_t)),
        .sizes = memory_array(ordering->count, sizeof(uint32_t)),
        .votes = memory_zeroed(ordering->count, sizeof(uint32_t)),
        .spare = memory_array(ordering->count, sizeof(uint32_t)),
    };
    bool allocated = labelling.labels != NULL && labelling.sizes != NULL &&
                     labelling.votes != NULL && labelling.spare != NULL;
    pith_status status = allocated ? STATUS_OK : status_no_memory();
    for (size_t i = 0; i < COUNT_OF(penalties) && status == STATUS_OK; i++) {
        status = propagate(ordering, &labelling, penalties[i]);
        if (status == STATUS_OK) {
            gather(ordering, &labelling);
        }
    }
    memory_free(labelling.spare);
    memory_free(labelling.votes);
    memory_free(labelling.sizes);
    memory_free(labelling.labels);
    return status;
}

static pith_status find_order(struct ordering *ordering, const struct id_graph *graph,
                              uint64_t **order)
{
    for (uint32_t node = 0; node < ordering->count; node++) {
        put(ordering, node, node);
    }
    if (ordering->count > 0) {
        TRY(make_lists(ordering, graph));
        TRY(search(ordering));
        TRY(gather_layers(ordering));
    }
    *order = memory_array(ordering->count, sizeof(**order));
    if (*order == NULL) {
        return status_no_memory();
    }
    for (uint32_t place = 0; place < ordering->count; place++) {
        (*order)[place] = ordering->nodes[place];
    }
    return STATUS_OK;
}

pith_status cluster_order(const struct id_graph *graph, const struct checkpoint *checkpoint,
                          uint64_t **order)
{
    size_t count = graph->node_count;
    struct ordering ordering = {
        .count = (uint32_t)count,
        .starts = memory_zeroed(2 * count + 1, sizeof(*ordering.starts)),
        .nodes = memory_array(count, sizeof(*ordering.nodes)),
        .places = memory_array(count, sizeof(*ordering.places)),
        .checkpoint = checkpoint,
    };
    bool allocated = ordering.starts != NULL && ordering.nodes != NULL && ordering.places != NULL;
    pith_status status = allocated ? find_order(&ordering, graph, order) : status_no_memory();
    memory_free(ordering.places);
    memory_free(ordering.nodes);
    memory_free(ordering.neighbors);
    memory_free(ordering.starts);
    return status;
}
