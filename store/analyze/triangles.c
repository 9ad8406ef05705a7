/* Triangles, and the clustering coefficient.
 *
 * A node's upper neighbours are those of greater degree; it has at most about the square root of
 * twice the edges. A triangle is found once, at its lowest corner, as an upper neighbour's upper
 * neighbour. That needs the neighbours' lists, which may not all fit. So, as in GraphChi, one step
 * fills a window with the lists of some pivots, and the next streams every node past them.
 */
#include "store/analyze/algorithms.h"

enum {
    ARCS_BETWEEN_YIELDS = 8192
};

/* An entry of a list is a slot, and below it a bit that says whether the edge counts twice. */
struct counting {
    bool counts_ways; /* edges in both directions between two neighbours count twice */
    uint64_t *degrees;
    uint64_t most_upper;
    _Atomic(uint64_t) *corners; /* by slot: the triangles, or the edges among the neighbours */

    uint64_t *window; /* lists, each after its length */
    uint64_t capacity;
    _Atomic(uint64_t) used;
    uint64_t base;    /* above the places of all the earlier windows */
    uint64_t *places; /* by slot: `base` plus where its list is; 0 until it has been a pivot */
};

static bool take_degree(void *context, pith_vertex *vertex, pith_word gathered)
{
    const struct counting *counting = context;
    counting->degrees[vertex->index] = (uint64_t)gathered.real;
    vertex->totals.sums[0] += gathered.real;
    return false;
}

/* Returns how many there are, or 0 if the step has failed. */
static size_t list_upper(const struct counting *counting, pith_vertex *vertex, uint64_t *entries)
{
    uint64_t own = counting->degrees[vertex->index];
    size_t count = 0;
    for (size_t i = 0; i < vertex->neighbor_count; i++) {
        uint64_t slot = vertex->neighbors[i];
        bool is_twice = counting->counts_ways && vertex->ways[i] == (PITH_WAY_OUT | PITH_WAY_IN);
        entries[count] = slot << 1 | is_twice;
        count += counting->degrees[slot] > own ||
                 (counting->degrees[slot] == own && slot > vertex->index);
        if (i % ARCS_BETWEEN_YIELDS == ARCS_BETWEEN_YIELDS - 1 && !pith_vertex_yield(vertex)) {
            return 0;
        }
    }
    return count;
}

/* ---- Filling the window ---- */

static bool may_be_corner(void *context, const pith_vertex *vertex)
{
    const struct counting *counting = context;
    return counting->degrees[vertex->index] >= 2;
}

static bool may_be_pivot(void *context, const pith_vertex *vertex)
{
    struct counting *counting = context;
    return may_be_corner(context, vertex) && counting->places[vertex->index] == 0 &&
           atomic_load_explicit(&counting->used, memory_order_relaxed) <= counting->capacity;
}

static bool add_pivot(void *context, pith_vertex *vertex, pith_word gathered)
{
    (void)gathered;
    struct counting *counting = context;
    uint64_t *entries = pith_vertex_scratch(vertex, vertex->neighbor_count, sizeof(*entries));
    size_t count = entries != NULL ? list_upper(counting, vertex, entries) : 0;
    uint64_t at = atomic_fetch_add(&counting->used, count + 1);
    if (entries != NULL && at + count < counting->capacity) {
        counting->window[at] = count;
        memcpy(counting->window + at + 1, entries, count * sizeof(*entries));
        counting->places[vertex->index] = counting->base + at;
    }
    return false;
}

/* ---- Streaming past it ---- */

/* A node's upper neighbours, and a table that finds them. */
struct fan {
    const uint64_t *entries;
    uint64_t *corners; /* by place among the entries */
    uint32_t *table;   /* each place, plus one */
    unsigned shift;
    uint64_t mask;
};

static uint32_t *fan_cell(const struct fan *fan, uint64_t slot)
{
    uint64_t at = slot * UINT64_C(0x9e3779b97f4a7c15) >> fan->shift;
    while (fan->table[at] != 0 && fan->entries[fan->table[at] - 1] >> 1 != slot) {
        at = (at + 1) & fan->mask;
    }
    return &fan->table[at];
}

/* Returns what the triangles through this pivot add to the node's own count. Each corner is
 * credited with the edge that faces it. */
static uint64_t close_triangles(const struct fan *fan, size_t pivot, const uint64_t *list)
{
    uint64_t own = 0;
    for (uint64_t i = 1; i <= list[0]; i++) {
        uint32_t third = *fan_cell(fan, list[i] >> 1);
        if (third-- != 0) {
            own += 1 + (list[i] & 1);
            fan->corners[pivot] += 1 + (fan->entries[third] & 1);
            fan->corners[third] += 1 + (fan->entries[pivot] & 1);
        }
    }
    return own;
}

static bool count_at_node(void *context, pith_vertex *vertex, pith_word gathered)
{
    (void)gathered;
    struct counting *counting = context;
    size_t room = vertex->neighbor_count;
    size_t most_upper = word_min(room, counting->most_upper);
    uint64_t *entries = pith_vertex_scratch(
        vertex, room + most_upper + ((size_t)4 << word_width(most_upper)), sizeof(*entries));
    size_t count = entries != NULL ? list_upper(counting, vertex, entries) : 0;
    if (count < 2 || count > most_upper) {
        return false;
    }
    unsigned bits = word_width(count) + 3;
    struct fan fan = {entries, entries + room, (uint32_t *)(entries + room + count), 64 - bits,
                      word_mask(bits)};
    memset(fan.corners, 0, count * sizeof(*fan.corners) + (sizeof(*fan.table) << bits));
    for (size_t i = 0; i < count; i++) {
        *fan_cell(&fan, entries[i] >> 1) = (uint32_t)i + 1;
    }
    uint64_t own = 0;
    for (size_t i = 0, work = 0; i < count; i++) {
        uint64_t place = counting->places[entries[i] >> 1];
        if (place >= counting->base) {
            own += close_triangles(&fan, i, counting->window + (place - counting->base));
            work += counting->window[place - counting->base];
        }
        if (work > ARCS_BETWEEN_YIELDS && !pith_vertex_yield(vertex)) {
            return false;
        }
        work = work > ARCS_BETWEEN_YIELDS ? 0 : work;
    }
    for (size_t i = 0; i < count && own > 0; i++) {
        atomic_fetch_add_explicit(&counting->corners[entries[i] >> 1], fan.corners[i],
                                  memory_order_relaxed);
    }
    atomic_fetch_add_explicit(&counting->corners[vertex->index], own, memory_order_relaxed);
    (void)pith_vertex_yield(vertex);
    return false;
}

/* ---- Results ---- */

static bool take_triangles(void *context, pith_vertex *vertex)
{
    const struct counting *counting = context;
    vertex->value.real = (double)atomic_load(&counting->corners[vertex->index]);
    vertex->totals.sums[0] += vertex->value.real;
    return false;
}

static bool take_coefficient(void *context, pith_vertex *vertex)
{
    const struct counting *counting = context;
    double degree = (double)counting->degrees[vertex->index];
    double edges =
        (double)atomic_load(&counting->corners[vertex->index]) * (counting->counts_ways ? 1 : 2);
    vertex->value.real = degree >= 2 ? edges / (degree * (degree - 1)) : 0;
    vertex->totals.sums[0] += vertex->value.real;
    return false;
}

static pith_status prepare(pith_graph *graph, struct counting *counting)
{
    const pith_db *db = graph->query->db;
    uint64_t bound = pith_graph_index_bound(graph);
    pith_totals totals;
    TRY(GRAPH_ARRAY(graph, &counting->degrees, bound));
    TRY(GRAPH_ARRAY(graph, &counting->corners, bound));
    TRY(GRAPH_ARRAY(graph, &counting->places, bound));
    TRY(pith_graph_step(graph,
                        &(pith_step){PITH_BOTH, PITH_GATHER_COUNT, .is_simple = true,
                                     .apply = take_degree, counting},
                        &totals));
    counting->most_upper = (uint64_t)sqrt(totals.sums[0]) + 1;
    uint64_t all = (uint64_t)totals.sums[0] / 2 + graph->node_count;
    uint64_t affordable = budget_for_analyses(&db->budget) / 4 * 3 / sizeof(*counting->window);
    counting->capacity = word_max(word_min(all, word_min(affordable, db->tuning.window_arcs)),
                                  counting->most_upper + 1);
    return GRAPH_ARRAY(graph, &counting->window, counting->capacity);
}

pith_status analyze_triangles(pith_graph *graph)
{
    bool is_lcc = graph->request->algorithm == PITH_LCC;
    struct counting counting = {.counts_ways = is_lcc && !graph->request->undirected, .base = 1};
    TRY(prepare(graph, &counting));
    pith_step fill = {
        .direction = PITH_BOTH,
        .gather = PITH_GATHER_NEIGHBORS,
        .is_simple = true,
        .listens = may_be_pivot,
        .apply = add_pivot,
        .context = &counting,
    };
    pith_step stream = {
        .direction = PITH_BOTH,
        .gather = PITH_GATHER_NEIGHBORS,
        .is_simple = true,
        .listens = may_be_corner,
        .apply = count_at_node,
        .context = &counting,
    };
    do {
        atomic_store(&counting.used, 0);
        TRY(pith_graph_step(graph, &fill, NULL));
        TRY(pith_graph_step(graph, &stream, NULL));
        counting.base += counting.capacity;
    } while (atomic_load(&counting.used) > counting.capacity);
    pith_totals totals;
    TRY(pith_graph_visit(graph, is_lcc ? take_coefficient : take_triangles, &counting, &totals));
    return is_lcc ? pith_graph_report(graph, "mean",
                                      totals.sums[0] / fmax((double)graph->node_count, 1))
                  : pith_graph_report(graph, "triangles", totals.sums[0] / 3);
}
