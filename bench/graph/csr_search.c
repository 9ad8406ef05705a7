/* Breadth-first searches over plain arrays, one question after another. */
#include <string.h>

#include "bench/graph/csr.h"
#include "runtime/clock.h"

enum {
    ANY_TYPE = -1
};

/* The nodes are in the order in which they were added, so it is a search's queue too. */
struct node_set {
    uint64_t *bits;
    uint32_t *nodes;
    size_t count;
    size_t expanded; /* so many have had their edges followed by `grow` */
};

struct search {
    const struct csr *csr;
    struct node_set near;
    struct node_set far;
    size_t index; /* of the question */
    struct tally tally;
};

static pith_status make_set(size_t node_count, struct arena *arena, struct node_set *set)
{
    size_t words = node_count / 64 + 1;
    *set = (struct node_set){.bits = arena_array(arena, words, sizeof(*set->bits))};
    set->nodes = arena_array(arena, node_count, sizeof(*set->nodes));
    if (set->bits == NULL || set->nodes == NULL) {
        return status_no_memory();
    }
    memset(set->bits, 0, words * sizeof(*set->bits));
    memset(set->nodes, 0, node_count * sizeof(*set->nodes));
    return STATUS_OK;
}

static inline bool has(const struct node_set *set, uint32_t node)
{
    return set->bits[node / 64] >> node % 64 & 1;
}

static inline void add(struct node_set *set, uint32_t node)
{
    if (!has(set, node)) {
        set->bits[node / 64] |= (uint64_t)1 << node % 64;
        set->nodes[set->count++] = node;
    }
}

static void clear(struct node_set *set)
{
    for (size_t i = 0; i < set->count; i++) {
        set->bits[set->nodes[i] / 64] = 0;
    }
    set->count = 0;
    set->expanded = 0;
}

/* Adds the neighbours of some nodes. */
static void follow(const struct csr_side *side, int type, const uint32_t *from, size_t count,
                   struct node_set *to)
{
    const uint16_t *types = type != ANY_TYPE ? side->types : NULL;
    struct node_set set = *to; /* a copy can stay in registers */
    for (size_t i = 0; i < count; i++) {
        for (uint32_t at = side->offsets[from[i]], end = side->offsets[from[i] + 1]; at < end;
             at++) {
            if (types == NULL || types[at] == type) {
                add(&set, side->neighbors[at]);
            }
        }
    }
    to->count = set.count;
}

static void grow(const struct csr_side *side, int type, size_t hops, struct node_set *set)
{
    for (size_t hop = 0; hop < hops && set->expanded < set->count; hop++) {
        size_t first = set->expanded;
        set->expanded = set->count;
        follow(side, type, set->nodes + first, set->count - first, set);
    }
}

/* Grows a set by one hop, unless it meets the other. */
static bool meets(const struct csr_side *side, struct node_set *set, const struct node_set *other)
{
    for (size_t end = set->count; set->expanded < end; set->expanded++) {
        uint32_t node = set->nodes[set->expanded];
        for (uint32_t at = side->offsets[node]; at < side->offsets[node + 1]; at++) {
            if (has(other, side->neighbors[at])) {
                return true;
            }
            add(set, side->neighbors[at]);
        }
    }
    return false;
}

/* Searches from both ends, always on the side with the smaller frontier. */
static uint64_t count_path_nodes(struct search *search, const struct question *question)
{
    struct node_set *near = &search->near;
    struct node_set *far = &search->far;
    if (question->src == question->dst) {
        return 1;
    }
    add(near, question->src);
    add(far, question->dst);
    for (uint64_t nodes = 2; near->expanded < near->count && far->expanded < far->count; nodes++) {
        if (near->count - near->expanded <= far->count - far->expanded
                ? meets(&search->csr->out, near, far)
                : meets(&search->csr->in, far, near)) {
            return nodes;
        }
    }
    return 0;
}

static void give_rows(struct search *search, const struct node_set *set, size_t first)
{
    for (size_t i = first; i < set->count; i++) {
        task_add_row(&search->tally, search->index, search->csr->id_hashes[set->nodes[i]]);
    }
}

static void join(struct search *search, uint16_t type)
{
    const uint64_t *hashes = search->csr->id_hashes;
    for (size_t i = 0; i < search->near.count; i++) {
        uint32_t middle = search->near.nodes[i];
        follow(&search->csr->out, type, &middle, 1, &search->far);
        for (size_t j = 0; j < search->far.count; j++) {
            task_add_row(&search->tally, search->index,
                         task_mix(hashes[middle], hashes[search->far.nodes[j]]));
        }
        clear(&search->far);
    }
}

static void match(struct search *search, enum task_kind kind, const struct question *question)
{
    const struct csr *csr = search->csr;
    struct node_set *near = &search->near;
    follow(&csr->out, question->a, &question->src, 1, near);
    if (kind == TASK_SEQUENCE) {
        follow(&csr->out, question->b, near->nodes, near->count, &search->far);
        give_rows(search, &search->far, 0);
    } else if (kind == TASK_SIBLINGS) {
        grow(&csr->out, question->a, 1, near);
        follow(&csr->in, question->a, near->nodes, near->count, &search->far);
        give_rows(search, &search->far, 0);
    } else if (kind == TASK_CLOSURE) {
        grow(&csr->out, question->a, SIZE_MAX, near);
        give_rows(search, near, 0);
    } else {
        join(search, question->b);
    }
}

static void answer(struct search *search, enum task_kind kind, const struct question *question)
{
    if (kind == TASK_HOP_COUNTS) {
        add(&search->near, question->src);
        grow(&search->csr->out, ANY_TYPE, 3, &search->near);
        task_add_count(&search->tally, search->index, search->near.count - 1);
    } else if (kind == TASK_FRIENDS) {
        add(&search->near, question->src);
        grow(&search->csr->out, ANY_TYPE, 2, &search->near);
        give_rows(search, &search->near, 1);
    } else if (kind == TASK_PATHS) {
        task_add_count(&search->tally, search->index, count_path_nodes(search, question));
    } else {
        match(search, kind, question);
    }
    clear(&search->near);
    clear(&search->far);
}

pith_status csr_search(const struct csr *csr, const struct task *task, struct arena *scratch,
                       struct outcome *outcome)
{
    struct search search = {.csr = csr};
    TRY(make_set(csr->node_count, scratch, &search.near));
    TRY(make_set(csr->node_count, scratch, &search.far));
    uint64_t start_ns = clock_now_ns();
    for (; search.index < task->count; search.index++) {
        answer(&search, task->kind, &task->questions[search.index]);
    }
    outcome->elapsed_ns = (double)(clock_now_ns() - start_ns);
    outcome->tally = search.tally;
    return STATUS_OK;
}
