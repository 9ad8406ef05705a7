#include "tests/support/world.h"

#include "tests/support/stirrer.h"

enum {
    WRITES_AT_ONCE = 40
};

const pith_bytes world_types[WORLD_TYPES] = {{"a", 1}, {"b", 1}, {"u", 1}};

static pith_bytes sparse_id(size_t index, struct arena *arena)
{
    static const char *const formats[] = {"%zu", "-%zu", "n%zu", "%zu", "00%zu"};
    char *id = sample_array(arena, 32, 1);
    (void)sprintf(id, formats[index % COUNT_OF(formats)], index * 100003);
    return pith_string(id);
}

static int compare_ids(const void *a, const void *b)
{
    return bytes_compare(**(const pith_bytes *const *)a, **(const pith_bytes *const *)b);
}

size_t world_find(const struct world *world, pith_bytes id)
{
    const pith_bytes *key = &id;
    const pith_bytes **found =
        bsearch(&key, world->sorted_ids, world->bound, sizeof(key), compare_ids);
    ASSUME(found != NULL);
    return (size_t)(*found - world->ids);
}

static void name_nodes(struct world *world)
{
    world->ids = sample_array(&world->arena, world->bound, sizeof(*world->ids));
    world->sorted_ids = sample_array(&world->arena, world->bound, sizeof(*world->sorted_ids));
    world->exists = sample_array(&world->arena, world->bound, sizeof(*world->exists));
    world->ages = sample_array(&world->arena, world->bound, sizeof(*world->ages));
    for (size_t i = 0; i < world->bound; i++) {
        /* The last few are only for writes to make. */
        enum id_style style = i < world->shape.nodes ? world->shape.ids : IDS_WORDS;
        world->ids[i] = world->shape.ids == IDS_WRITTEN ? sparse_id(i, &world->arena)
                                                        : sample_id(style, i, &world->arena);
        world->sorted_ids[i] = &world->ids[i];
    }
    qsort(world->sorted_ids, world->bound, sizeof(*world->sorted_ids), compare_ids);
}

/* Weights are quarters, so that their sums are exact. */
static struct link any_link(const struct world *world, size_t bound)
{
    ASSUME(bound > 0);
    struct link link = {.weight = {pith_string("weight"), {.type = PITH_FLOAT}}};
    link.src =
        world_below(world, 4) == 0 ? sample_skewed(world->dice, bound) : world_below(world, bound);
    link.dst = world_below(world, 2) == 0 ? (link.src + bound + world_below(world, 7) - 3) % bound
                                          : sample_skewed(world->dice, bound);
    link.type = world_below(world, 5) / 2;
    link.timestamp = (int64_t)(world_below(world, 2) * world_below(world, 50));
    link.has_weight = world_below(world, 6) > 0;
    link.weight.value.scalar.real = (double)(world_below(world, 3) * world_below(world, 20)) / 4;
    return link;
}

static void add_link(struct world *world, struct link link)
{
    world->exists[link.src] = world->exists[link.dst] = true;
    ASSUME(VECTOR_MAKE_ROOM(&world->links, 1));
    world->links.items[world->links.count++] = link;
}

/* ---- Importing ---- */

static void import_edges(struct world *world, bool is_undirected, const struct path *nodes,
                         const struct path *edges)
{
    FILE *out = fopen(edges->text, "w");
    ASSUME(out != NULL);
    (void)fputs("src,dst,type,timestamp,weight:float\n", out);
    for (size_t i = 0; i < world->links.count; i++) {
        const struct link *link = &world->links.items[i];
        if (world_is_undirected(world, link->type) != is_undirected) {
            continue;
        }
        /* With no digits asked for, a timestamp of 0 prints as nothing. */
        (void)fprintf(out, "%s,%s,%s,%.0" PRId64 ",", world->ids[link->src].data,
                      world->ids[link->dst].data, world_types[link->type].data, link->timestamp);
        if (link->has_weight) {
            (void)fprintf(out, "%g", link->weight.value.scalar.real);
        }
        (void)fputc('\n', out);
    }
    ASSUME(fclose(out) == 0);
    pith_input inputs[] = {{PITH_INPUT_EDGES, .path = edges->text},
                           {PITH_INPUT_NODES, .path = nodes->text}};
    pith_import_options options = {inputs, is_undirected ? 1 : 2, is_undirected,
                                   .shards = is_undirected ? 0 : world->shape.shards};
    MUST(pith_db_import(world->db, &options, NULL));
}

static void import(struct world *world)
{
    struct path folder = scratch_make();
    struct path nodes = path_join(&folder, "nodes.csv");
    struct path edges = path_join(&folder, "edges.csv");
    FILE *out = fopen(nodes.text, "w");
    ASSUME(out != NULL);
    (void)fputs("id,age:int\n", out);
    for (size_t i = 0; i < world->shape.nodes; i++) {
        world->exists[i] = true;
        world->ages[i] = 1 + (int64_t)world_below(world, 9);
        (void)fprintf(out, "%s,%" PRId64 "\n", world->ids[i].data, world->ages[i]);
    }
    ASSUME(fclose(out) == 0);
    for (size_t i = 0; i < world->shape.edges; i++) {
        add_link(world, any_link(world, world->shape.nodes));
    }
    /* So that the undirected type is always there. */
    add_link(world, (struct link){.type = WORLD_TYPES - 1});
    import_edges(world, false, &nodes, &edges);
    import_edges(world, true, &nodes, &edges);
    scratch_remove(&folder);
}

/* ---- Writing ---- */

/* Those that are like the key, or with no key those that touch the node. */
static void drop_links(struct world *world, const struct link *key, size_t node)
{
    size_t kept = 0;
    for (size_t i = 0; i < world->links.count; i++) {
        struct link link = world->links.items[i];
        bool goes = link.src == node || link.dst == node;
        if (key != NULL) {
            bool is_turned = link.src == key->dst && link.dst == key->src &&
                             world_is_undirected(world, link.type);
            goes = link.type == key->type &&
                   (is_turned || (link.src == key->src && link.dst == key->dst));
        }
        world->links.items[kept] = link;
        kept += !goes;
    }
    world->links.count = kept;
}

static pith_request write_node(struct world *world, bool is_deletion)
{
    size_t node = world_below(world, world->bound);
    pith_property *age = WORLD_ARRAY(world, pith_property, 1);
    world->exists[node] = !is_deletion;
    world->ages[node] = is_deletion ? 0 : 1 + (int64_t)world_below(world, 9);
    *age = (pith_property){pith_string("age"), {PITH_INT, .scalar.integer = world->ages[node]}};
    if (is_deletion) {
        drop_links(world, NULL, node);
        return (pith_request){PITH_NODE_DELETE, .node.id = world->ids[node]};
    }
    return (pith_request){PITH_NODE_PUT, .node = {world->ids[node], .properties = age, 1}};
}

static pith_request write_edge(struct world *world, pith_op op)
{
    static const pith_scalar one = {.real = 1};
    static const pith_value odd_weights[] = {
        {PITH_INT, .scalar.integer = 2},
        {PITH_STRING, .scalar.bytes = {"1", 1}},
        {PITH_FLOAT, .scalar.real = INFINITY},
        {PITH_FLOAT, true, .list = {&one, 1}},
    };
    struct link *link = WORLD_ARRAY(world, struct link, 1);
    *link = any_link(world, world->bound);
    if (world_below(world, 4) == 0) {
        link->weight.value = odd_weights[world_below(world, COUNT_OF(odd_weights))];
    }
    if (op != PITH_EDGE_ADD && world->links.count > 0) {
        struct link old = world->links.items[world_below(world, world->links.count)];
        link->src = old.src;
        link->dst = old.dst;
        link->type = old.type;
        drop_links(world, link, 0);
    }
    if (op != PITH_EDGE_DELETE) {
        add_link(world, *link);
    }
    return (pith_request){op, .edge = world_edge(world, link)};
}

static pith_request any_write(struct world *world)
{
    size_t draw = world_below(world, 20);
    if (draw < 3) {
        return write_node(world, draw == 0);
    }
    return write_edge(world, draw < 8    ? PITH_EDGE_DELETE
                             : draw < 11 ? PITH_EDGE_PUT
                                         : PITH_EDGE_ADD);
}

static void write_many(struct world *world, size_t count, bool only_adds)
{
    for (size_t some; count > 0; count -= some) {
        pith_request requests[WRITES_AT_ONCE];
        some = word_min(count, WRITES_AT_ONCE);
        for (size_t i = 0; i < some; i++) {
            requests[i] = only_adds ? write_edge(world, PITH_EDGE_ADD) : any_write(world);
        }
        pith_batch *batch;
        MUST(pith_batch_run(world->db, requests, some, &batch));
        for (size_t i = 0; i < some; i++) {
            MUST(status_copy(pith_batch_answer(batch, i)->status));
        }
        pith_batch_free(batch);
        arena_reset(&world->scratch);
    }
}

/* ---- Worlds ---- */

void world_reopen(struct world *world, pith_open_mode mode)
{
    const struct world_shape *shape = &world->shape;
    pith_open_options options = {mode, shape->cores, .relaxed = true,
                                 .memory_bytes = shape->memory_bytes};
    pith_db_close(world->db);
    MUST(database_open(world->folder.text, &options, shape->tuning, &world->db));
}

void world_make(struct world *world, struct random *dice, struct world_shape shape)
{
    *world = (struct world){shape, dice, scratch_make(), .bound = shape.nodes + 3};
    name_nodes(world);
    world_reopen(world, PITH_OPEN_CREATE);
    if (shape.ids == IDS_WRITTEN) {
        write_many(world, shape.edges, true);
    } else {
        import(world);
    }
    write_many(world, shape.writes, false);
    if (shape.tuning.page_bytes > 0) {
        world_reopen(world, PITH_OPEN_READ);
    }
    for (size_t i = 0; i < world->bound; i++) {
        world->node_count += world->exists[i];
    }
}

void world_free(struct world *world)
{
    pith_db_close(world->db);
    scratch_remove(&world->folder);
    VECTOR_FREE(&world->links);
    arena_free(&world->scratch);
    arena_free(&world->arena);
}

void each_world(struct random *dice, void (*check)(struct world *world))
{
    const struct tuning cramped = {6000, .round_arcs = 5, .window_arcs = 1, 1, 1};
    const struct tuning spread = {60000, .round_arcs = 200, .window_arcs = 3000, 1, 1};
    struct tuning paged = with_few_pages((struct tuning){.top_rung = PITH_RUNG_PAGED});
    struct tuning down = cramped;
    struct tuning up = cramped;
    down.steering = STEER_TOP_DOWN;
    up.steering = STEER_BOTTOM_UP;
    const struct world_shape shapes[] = {
        {IDS_WRITTEN, .cores = 2},
        {IDS_DENSE, 1, 4, 0, 1, .cores = 1},
        {IDS_WORDS, 3, 10, 200, 2, 2, .tuning = up},
        {IDS_DENSE, 40, 400, 0, 1, 1, .tuning = down},
        {IDS_WORDS, 45, 70, 0, 7, 3, .tuning = up},
        {IDS_MIXED, 45, 100, 400, 3, 2, .tuning = down},
        {IDS_GAPPY, 40, 120, 150, 2, .cores = 1},
        {IDS_DENSE, 200, 500, 400, 3, 3, .tuning = up},
        {IDS_GAPPY, 150, 250, 0, 40, 2, .tuning.steering = STEER_BOTTOM_UP},
        {IDS_MIXED, 150, 400, 300, 2, 1, .tuning = up},
        {IDS_WRITTEN, 40, 120, 200, 0, 2, .tuning = up},
        {IDS_WRITTEN, 250, 600, 200, .cores = 1},
        {IDS_DENSE, 3000, 12000, 0, 2, .cores = 2},
        {IDS_MIXED, 2500, 8000, 500, 3, 1, .tuning = spread},
        {IDS_WORDS, 400, 2400, 60, 2, 1, .tuning = paged},
    };
    for (size_t i = 0; i < COUNT_OF(shapes) && tap_state.failed_checks == 0; i++) {
        struct world world;
        world_make(&world, dice, shapes[i]);
        check(&world);
        world_free(&world);
        if (tap_state.failed_checks > 0) {
            (void)fprintf(stderr, "# in world %zu\n", i);
        }
    }
}
