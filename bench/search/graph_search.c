/* The Graph Search workload of the ZipG paper's Table 3. */
#include "bench/generate/social.h"
#include "bench/options.h"
#include "bench/search/people.h"
#include "bench/search/script.h"
#include "bench/search/search.h"
#include "bench/search/settings.h"

static const char help[] =
    "Usage: pith-bench graph-search DB [OPTIONS]\n"
    "\n"
    "Times searches of a database imported from `generate social`: first the mix, then each of\n"
    "its queries alone. DB is a directory or a grpc:// address. Nodes are chosen uniformly.\n"
    "\n"
    "  mix  the five below, in equal shares\n"
    "  gs1  a node's neighbours\n"
    "  gs2  its neighbours in one city, which is that of a random one of them\n"
    "  gs3  the nodes with a given city and job, which are those of a random node\n"
    "  gs4  its neighbours by one type of edge\n"
    "  gs5  all its edges of one type, with their timestamps\n"
    "\n"
    "  --only A,B       some of those six\n"
    "  --modes A,B      of single and batch (in-process, one caller), grpc and grpc-batch (all)\n"
    "  --operations N   in each run (20000)\n"
    "  --seed N         (1)\n"
    "  --batch N        operations in a batched call (256)\n"
    "  --threads N      callers over gRPC (8)\n"
    "  --cores N        actor threads for a directory (one for each core)\n"
    "  --list           print the requests as JSON Lines, and time nothing\n"
    "  --json\n"
    "\n"
    "Latencies are of whole calls. CPU time is this process's, so it includes the server that\n"
    "is started for a directory. The run fails unless every mode gives the same answers.\n"
    "\n"
    "Example: pith-bench graph-search social.db --only gs3\n";

enum query {
    MIX,
    NEIGHBORS,
    NEIGHBORS_IN_CITY,
    CITY_AND_JOB,
    NEIGHBORS_BY_TYPE,
    EDGES_BY_TYPE,
    QUERIES,
};

static const char *const query_names[QUERIES] = {"mix", "gs1", "gs2", "gs3", "gs4", "gs5"};

static pith_status draw_walk(struct people *people, pith_walk *walk)
{
    pith_bytes *type = arena_alloc(people->arena, sizeof(*type));
    if (type == NULL) {
        return status_no_memory();
    }
    *type = pith_string(social_type_name(social_draw_type(&people->random)));
    *walk = (pith_walk){type, 1, PITH_OUT};
    return STATUS_OK;
}

static pith_status draw_request(struct people *people, enum query query, pith_request *request)
{
    static const char *const city_and_job[] = {"city", "job"};
    pith_bytes id;
    TRY(people_id(people, random_below(&people->random, people->count), &id));
    *request = (pith_request){PITH_NEIGHBORS, .neighbors = {.id = id}};
    switch (query) {
    case NEIGHBORS_IN_CITY:
        /* A random city would hardly ever have a neighbour in it. */
        TRY(people_draw_friend(people, id, &id));
        request->neighbors.filter_count = 1;
        return people_like(people, id, city_and_job, 1, &request->neighbors.filters);
    case CITY_AND_JOB:
        *request = (pith_request){PITH_NODE_FIND, .node_find = {.filter_count = 2}};
        return people_like(people, id, city_and_job, 2, &request->node_find.filters);
    case NEIGHBORS_BY_TYPE:
        return draw_walk(people, &request->neighbors.walk);
    case EDGES_BY_TYPE:
        *request = (pith_request){PITH_EDGE_LIST, .edge_list = {.id = id}};
        return draw_walk(people, &request->edge_list.walk);
    default:
        return STATUS_OK;
    }
}

static pith_status run_script(const struct search_settings *settings, struct target *target,
                              enum query query, struct script *script)
{
    struct people people;
    TRY(script_start(script, query_names[query], settings->operations));
    TRY(people_start(&people, target, settings->seed, &script->arena));
    for (size_t i = 0; i < script->count; i++) {
        enum query drawn = (enum query)(NEIGHBORS + random_below(&people.random, QUERIES - 1));
        TRY(draw_request(&people, query == MIX ? drawn : query, &script->requests[i]));
    }
    return settings->list ? script_list(script)
                          : script_time(script, &settings->modes, target, settings->json);
}

static pith_status run_all(struct search_settings *settings)
{
    bool wanted[QUERIES];
    TRY(options_choose_only(settings->only, query_names, QUERIES, wanted));
    TRY(modes_choose(&settings->modes, false));
    struct target target;
    pith_status status = target_open(&target, settings->modes.database, PITH_OPEN_READ,
                                     (uint32_t)settings->modes.cores);
    for (size_t i = 0; i < QUERIES && status == STATUS_OK; i++) {
        struct script script = {0};
        status = wanted[i] ? run_script(settings, &target, (enum query)i, &script) : STATUS_OK;
        arena_free(&script.arena);
    }
    return status_first(status, target_close(&target));
}

static pith_status graph_search(int argc, char **argv)
{
    struct search_settings settings;
    TRY(search_settings_parse(help, false, argc, argv, &settings));
    return settings.helped ? STATUS_OK : run_all(&settings);
}

int graph_search_main(int argc, char **argv)
{
    return options_finish("pith-bench graph-search", graph_search(argc, argv));
}
