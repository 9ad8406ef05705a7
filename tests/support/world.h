/* A random graph, both in a database and as plain arrays, for tests of traversals and analyses. It
 * has hubs, loops, parallel edges, lone nodes, and weights that are zero, missing or no number. */
#ifndef PITH_TESTS_SUPPORT_WORLD_H
#define PITH_TESTS_SUPPORT_WORLD_H

#include <math.h>

#include "store/query/database.h"
#include "tests/support/sample.h"
#include "tests/support/scratch.h"
#include "tests/support/tap.h"

enum {
    WORLD_TYPES = 3
};

/* "a", "b" and "u". The last is undirected, unless the world is made by writes alone. */
extern const pith_bytes world_types[WORLD_TYPES];

/* A style for a world that is made by writes alone: very sparse integers, and strings. */
#define IDS_WRITTEN ID_STYLE_COUNT

struct world_shape {
    enum id_style ids;
    size_t nodes;
    size_t edges;
    size_t writes; /* random ones, afterwards */
    uint32_t shards;
    uint32_t cores;
    struct tuning tuning;
    uint64_t memory_bytes;
};

struct link {
    size_t src;
    size_t dst;
    size_t type;
    int64_t timestamp; /* 0 is none */
    bool has_weight;
    pith_property weight;
};

/* A node is an index below `bound`. It has the property "age" unless its age is 0. */
struct world {
    struct world_shape shape;
    struct random *dice;
    struct path folder;
    pith_db *db;
    size_t bound;
    size_t node_count;
    pith_bytes *ids;
    const pith_bytes **sorted_ids;
    bool *exists;
    int64_t *ages;
    VECTOR(struct link) links;
    struct arena arena;
    struct arena scratch; /* for a test to reset */
};

/* The world must not move. */
void world_make(struct world *world, struct random *dice, struct world_shape shape);
void world_reopen(struct world *world, pith_open_mode mode);
void world_free(struct world *world);

/* Calls `check` for worlds of every style, size and tuning. */
void each_world(struct random *dice, void (*check)(struct world *world));

/* Zeroed, in the scratch. */
#define WORLD_ARRAY(world, type, count) \
    ((type *)sample_array(&(world)->scratch, (count) + 1, sizeof(type)))

static inline size_t world_below(const struct world *world, size_t bound)
{
    return random_below(world->dice, bound);
}

/* ---- The naive model ---- */

/* The id must be one of the world's. */
size_t world_find(const struct world *world, pith_bytes id);
pith_edge world_edge(const struct world *world, const struct link *link);
bool world_is_undirected(const struct world *world, size_t type);

/* A node that exists, if any does. */
size_t world_any_node(const struct world *world);
/* Its types may repeat, or be unknown. They are in the scratch. */
pith_walk world_any_walk(struct world *world);
bool walk_has_type(const pith_walk *walk, size_t type);

struct arc {
    size_t to;
    double weight; /* INFINITY if a weighted walk does not follow it */
    unsigned ways;
};

/* A node's end where the next node's begin. */
struct arcs {
    size_t *starts;
    struct arc *items;
};

static inline const struct arc *first_arc(struct arcs arcs, size_t node)
{
    return arcs.items + arcs.starts[node];
}

/* The results of these are in the scratch. A simple graph has no loops, and no arc twice. */
struct arcs world_arcs(struct world *world, pith_walk walk, bool is_simple);
/* By node; INFINITY where there is no path. */
double *world_hops(struct world *world, struct arcs arcs, size_t source);
double *world_distances(struct world *world, struct arcs arcs, size_t source, uint64_t max_hops);

/* What an analysis gives, by node: NAN for no value, and for an id its node. */
double *world_analyze(struct world *world, pith_analyze analyze);
/* One figure of its summary. */
double world_figure(struct world *world, pith_analyze analyze, const char *name);
/* Checks them for every node that exists. Infinity is expected as no value. */
void check_values(const struct world *world, const double *got, const double *expected,
                  double tolerance);

#endif
