/* Values to and from a property of the nodes. */
#include <inttypes.h>

#include "store/analyze/graph.h"
#include "store/write/writer.h"

enum {
    WRITES_AT_ONCE = CALL_MAX_KEYS / 2
};

/* ---- Loading ---- */

static pith_status load_some(pith_graph *graph, pith_bytes property, const uint64_t *numbers,
                             size_t count, uint32_t shard, size_t *loaded)
{
    struct engine *engine = graph->engine;
    struct node_key *keys = arena_array(&engine->scratch, count, sizeof(*keys));
    pith_node *nodes = arena_array(&engine->scratch, count, sizeof(*nodes));
    if (keys == NULL || nodes == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < count; i++) {
        keys[i] = (struct node_key){.number = numbers[i]};
    }
    struct shard_call call = {
        .op = SHARD_NODE_READ,
        .shard = shard,
        .keys = keys,
        .key_count = count,
        .projection = {&property, 1},
        .results = nodes,
    };
    TRY(query_call(&engine->caller, &call, 1));
    for (size_t i = 0; i < call.result_count; i++) {
        const pith_value *value =
            nodes[i].property_count > 0 ? &nodes[i].properties[0].value : NULL;
        graph->values[space_slot(&graph->space, numbers[i])].real = value_as_real(value, NAN);
    }
    *loaded += call.result_count;
    arena_reset(&engine->rows);
    arena_reset(&engine->scratch);
    return engine_pause(engine);
}

pith_status pith_graph_load(pith_graph *graph, pith_bytes property)
{
    enum {
        READS_AT_ONCE = 256
    };
    struct node_batch batch;
    for (node_batch_start(&batch, 0); node_batch_read_all(graph, &batch);) {
        for (size_t loaded = 0; loaded < batch.count;) {
            TRY(load_some(graph, property, batch.numbers + loaded,
                          word_min(batch.count - loaded, READS_AT_ONCE), batch.shard, &loaded));
        }
    }
    return STATUS_OK;
}

/* ---- Storing ---- */

struct storing {
    struct submission submission;
    struct event done;
    pith_node_value rows[WRITES_AT_ONCE];
    pith_property properties[WRITES_AT_ONCE];
    pith_request requests[WRITES_AT_ONCE];
    pith_answer answers[WRITES_AT_ONCE];
    uint64_t outcomes[WRITES_AT_ONCE];
};

static void wake_analysis(struct submission *submission)
{
    event_set(&CONTAINER_OF(submission, struct storing, submission)->done);
}

/* A node that was deleted since the analysis began stays so. Each write fails on its own. */
static pith_status submit(pith_graph *graph, struct storing *storing, size_t count)
{
    storing->submission = (struct submission){
        .requests = storing->requests,
        .request_count = count,
        .write_count = count,
        .answers = storing->answers,
        .outcomes = storing->outcomes,
        .pace = graph->query->context.pace,
        .started_ns = clock_now_ns(),
        .done = wake_analysis,
    };
    writer_submit(graph->query->db, &storing->submission);
    event_wait(&storing->done);
    pith_status status = STATUS_OK;
    for (size_t i = 0; i < count; i++) {
        pith_status outcome = storing->answers[i].status;
        if (status_code(outcome) == STATUS_NOT_FOUND) {
            status_free(outcome);
            outcome = STATUS_OK;
        }
        atomic_fetch_add(&graph->nodes_done, outcome == STATUS_OK);
        status = status_first(status, outcome);
    }
    return status;
}

static pith_status store_some(pith_graph *graph, pith_result result, struct storing *storing,
                              const uint64_t *numbers, size_t count)
{
    struct engine *engine = graph->engine;
    const pith_bytes *name = &graph->request->write;
    TRY(graph_describe(graph, result, &engine->caller, numbers, count, storing->rows));
    for (size_t i = 0; i < count; i++) {
        const pith_node_value *row = &storing->rows[i];
        storing->properties[i] = (pith_property){*name, row->value};
        pith_node_update update = {
            .id = row->id,
            .properties = &storing->properties[i],
            .property_count = row->has_value,
            .unset = name,
            .unset_count = !row->has_value,
        };
        storing->requests[i] = (pith_request){PITH_NODE_UPDATE, .node_update = update};
    }
    TRY(submit(graph, storing, count));
    arena_reset(&engine->rows);
    arena_reset(&engine->scratch);
    return engine_pause(engine);
}

static pith_status store_all(pith_graph *graph, pith_result result, struct storing *storing)
{
    struct node_batch batch;
    for (node_batch_start(&batch, 0); node_batch_read_all(graph, &batch);) {
        for (size_t first = 0; first < batch.count; first += WRITES_AT_ONCE) {
            TRY(store_some(graph, result, storing, batch.numbers + first,
                           word_min(batch.count - first, WRITES_AT_ONCE)));
        }
    }
    return STATUS_OK;
}

pith_status graph_store(pith_graph *graph, pith_result result)
{
    struct storing *storing;
    graph->stage = "writing";
    TRY(PURSE_ARRAY(&graph->engine->purse, &storing, 1));
    pith_status status = store_all(graph, result, storing);
    purse_free(&graph->engine->purse, storing);
    return status_prefix(status, "after %" PRIu64 " of %" PRIu64 " nodes were written",
                         (uint64_t)atomic_load(&graph->nodes_done), graph->node_count);
}
