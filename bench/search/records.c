/* The workloads of the Succinct thesis's Table 2.2, with the nodes of `social` as the records. */
#include "bench/generate/draw.h"
#include "bench/options.h"
#include "bench/search/people.h"
#include "bench/search/script.h"
#include "bench/search/search.h"
#include "bench/search/settings.h"

static const char help[] =
    "Usage: pith-bench records DB [OPTIONS]\n"
    "\n"
    "Times four workloads on the nodes of a database imported from `generate social`. DB is a\n"
    "directory or a grpc:// address.\n"
    "\n"
    "  A  gets of whole records\n"
    "  B  95% gets, 5% appends\n"
    "  C  searches for the ids of all the records with one value of a property\n"
    "  D  95% searches, 5% appends\n"
    "\n"
    "The record to get, or whose value to search for, is one of the original ones, drawn by a "
    "Zipf\n"
    "distribution with exponent 0.99. An append copies a random record to a new id.\n"
    "\n"
    "  --only A,B       some of the four\n"
    "  --by PROPERTY    to search: name, city, job, age or bio (name)\n"
    "  --modes A,B      of single and batch (in-process, one caller), grpc and grpc-batch (all)\n"
    "  --operations N   in each run (20000)\n"
    "  --seed N         (1)\n"
    "  --batch N        operations in a batched call (256)\n"
    "  --threads N      callers over gRPC (8)\n"
    "  --cores N        actor threads for a directory (one for each core)\n"
    "  --scratch DIR    where to copy the database for B and D (the current folder)\n"
    "  --list           print the requests as JSON Lines, and time nothing\n"
    "  --json\n"
    "\n"
    "Appends are durable. Each run that has them gets a new copy of the directory. Runs with one\n"
    "caller must leave the same records, and give the same answers if their batches are of one\n"
    "size. An address cannot be copied: B and D change its database, and need one mode named.\n"
    "\n"
    "Example: pith-bench records social.db --only C --by city\n";

enum {
    WORKLOADS = 4,
    APPEND_EVERY = 20,
};

static const double zipf_exponent = 0.99;

static const char *const workload_names[WORKLOADS] = {"A", "B", "C", "D"};

static const struct workload {
    bool searches;
    bool appends;
} workloads[WORKLOADS] = {{false, false}, {false, true}, {true, false}, {true, true}};

static pith_status draw_append(struct people *people, uint64_t new_id, pith_request *request)
{
    *request = (pith_request){.op = PITH_NODE_PUT};
    pith_bytes original;
    TRY(people_id(people, random_below(&people->random, people->count), &original));
    TRY(people_read(people, original, &request->node));
    return people_id(people, new_id, &request->node.id);
}

static pith_status make_get(struct people *people, uint64_t number, pith_request *request)
{
    pith_bytes *id = arena_alloc(people->arena, sizeof(*id));
    *request = (pith_request){PITH_NODE_GET, .node_get = {id, .id_count = 1}};
    return id != NULL ? people_id(people, number, id) : status_no_memory();
}

static pith_status make_search(struct people *people, uint64_t number, const char *property,
                               pith_request *request)
{
    *request = (pith_request){PITH_NODE_FIND, .node_find = {.filter_count = 1}};
    pith_bytes id;
    TRY(people_id(people, number, &id));
    return people_like(people, id, &property, 1, &request->node_find.filters);
}

static pith_status draw_requests(struct people *people, const uint64_t *ids_by_rank,
                                 struct workload workload, const char *property,
                                 struct script *script)
{
    uint64_t next_id = people->count;
    for (size_t i = 0; i < script->count; i++) {
        pith_request *request = &script->requests[i];
        if (workload.appends && i % APPEND_EVERY == 0) {
            TRY(draw_append(people, next_id++, request));
            continue;
        }
        uint64_t id = ids_by_rank[draw_zipf(&people->random, people->count, zipf_exponent)];
        TRY(workload.searches ? make_search(people, id, property, request)
                              : make_get(people, id, request));
    }
    return STATUS_OK;
}

static pith_status run_script(const struct search_settings *settings, struct target *target,
                              size_t which, struct script *script)
{
    struct people people;
    TRY(script_start(script, workload_names[which], settings->operations));
    TRY(people_start(&people, target, settings->seed, &script->arena));
    uint64_t *ids_by_rank = draw_permutation(&people.random, people.count);
    if (ids_by_rank == NULL) {
        return status_no_memory();
    }
    pith_status status =
        draw_requests(&people, ids_by_rank, workloads[which], settings->property, script);
    memory_free(ids_by_rank);
    TRY(status);
    return settings->list ? script_list(script)
                          : script_time(script, &settings->modes, target, settings->json);
}

static pith_status run_all(struct search_settings *settings)
{
    bool wanted[WORKLOADS];
    TRY(options_choose_only(settings->only, workload_names, WORKLOADS, wanted));
    bool appends = false;
    for (size_t i = 0; i < WORKLOADS; i++) {
        appends |= wanted[i] && workloads[i].appends;
    }
    TRY(modes_choose(&settings->modes, appends && !settings->list));
    struct target target;
    pith_status status = target_open(&target, settings->modes.database, PITH_OPEN_READ,
                                     (uint32_t)settings->modes.cores);
    for (size_t i = 0; i < WORKLOADS && status == STATUS_OK; i++) {
        struct script script = {0};
        status = wanted[i] ? run_script(settings, &target, i, &script) : STATUS_OK;
        arena_free(&script.arena);
    }
    return status_first(status, target_close(&target));
}

static pith_status records(int argc, char **argv)
{
    struct search_settings settings;
    TRY(search_settings_parse(help, true, argc, argv, &settings));
    return settings.helped ? STATUS_OK : run_all(&settings);
}

int records_main(int argc, char **argv)
{
    return options_finish("pith-bench records", records(argc, argv));
}
