#include "bench/search/script.h"

#include <zlib.h>

#include "bench/tao/operation.h"

/* A call in progress. */
struct call {
    size_t first;
    struct tally *tally;
};

struct run {
    const struct script *script;
    const struct target *target;
    const struct access_mode *mode;
};

pith_status script_start(struct script *script, const char *name, size_t count)
{
    *script = (struct script){name, .count = count};
    script->requests = arena_array(&script->arena, count, sizeof(*script->requests));
    return script->requests != NULL ? STATUS_OK : status_no_memory();
}

/* A CRC, since any language that would check a digest has one at hand. */
static uint64_t digest_bytes(pith_bytes bytes)
{
    return crc32_z(0, (const unsigned char *)bytes.data, bytes.size);
}

static uint64_t digest_node(const pith_node *node)
{
    uint64_t digest = digest_bytes(node->id);
    for (size_t i = 0; i < node->property_count; i++) {
        pith_bytes name = node->properties[i].name;
        const pith_value *value = &node->properties[i].value;
        if (!value->is_list && value->type == PITH_STRING) {
            digest += tao_digest(digest_bytes(name), digest_bytes(value->scalar.bytes));
        } else if (!value->is_list && value->type == PITH_INT) {
            digest += tao_digest(digest_bytes(name), (uint64_t)value->scalar.integer);
        }
    }
    return digest;
}

static uint64_t digest_edge(const pith_edge *edge)
{
    return tao_digest(tao_digest(digest_bytes(edge->src), digest_bytes(edge->dst)),
                      tao_digest(digest_bytes(edge->type), (uint64_t)edge->timestamp));
}

static uint64_t digest_row(const pith_rows *rows, size_t index)
{
    switch (rows->kind) {
    case PITH_ROWS_NODES:
        return digest_node(&rows->nodes[index]);
    case PITH_ROWS_IDS:
        return digest_bytes(rows->ids[index]);
    case PITH_ROWS_NEIGHBORS:
        return digest_bytes(rows->neighbors[index].id);
    case PITH_ROWS_EDGES:
        return digest_edge(&rows->edges[index]);
    default: /* the answer to a put */
        return rows->counts[index];
    }
}

static void tally_rows(void *context, size_t index, const pith_rows *rows)
{
    const struct call *call = context;
    for (size_t i = 0; rows != NULL && i < rows->count; i++) {
        call->tally->digest += tao_digest(call->first + index, digest_row(rows, i));
        call->tally->rows++;
    }
}

static pith_status call(void *context, size_t first, size_t count, struct tally *tally)
{
    const struct run *run = context;
    return target_run(run->target, run->mode, run->script->requests + first, count,
                      (struct row_visitor){tally_rows, &(struct call){first, tally}});
}

static bool has_writes(const struct script *script)
{
    for (size_t i = 0; i < script->count; i++) {
        if (pith_op_is_write(script->requests[i].op)) {
            return true;
        }
    }
    return false;
}

static pith_status read_back(const struct run *run, uint64_t *digest)
{
    struct tally tally = {0};
    for (size_t i = 0; i < run->script->count; i++) {
        const pith_request *put = &run->script->requests[i];
        if (put->op == PITH_NODE_PUT) {
            pith_request get = {PITH_NODE_GET, .node_get = {&put->node.id, .id_count = 1}};
            TRY(target_run(run->target, run->mode, &get, 1,
                           (struct row_visitor){tally_rows, &(struct call){i, &tally}}));
        }
    }
    *digest = tally.digest;
    return STATUS_OK;
}

static pith_status measure_mode(const void *script, const struct target *target,
                                const struct access_mode *mode, struct trial shape,
                                struct measurement *measurement)
{
    struct run run = {script, target, mode};
    shape.operations = run.script->count;
    shape.call = call;
    shape.context = &run;
    shape.cold = has_writes(script);
    TRY(measure(&shape, measurement));
    return shape.threads == 1 ? read_back(&run, &measurement->state_digest) : STATUS_OK;
}

pith_status script_time(const struct script *script, const struct modes *modes,
                        struct target *target, bool json)
{
    struct report report = {script->name, json, .writes = has_writes(script)};
    if (!json) {
        printf("%s\n", script->name);
    }
    pith_status status =
        modes_run(modes, target, (struct timed_workload){measure_mode, script}, &report);
    return status_prefix(status, "%s", script->name);
}
