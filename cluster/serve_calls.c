/* Another server's calls to this one's replicas. A message becomes one task on an actor. */
#include "cluster/boards.h"
#include "cluster/choice.h"
#include "cluster/following.h"
#include "cluster/loads.h"
#include "cluster/routing.h"
#include "store/memory/manager.h"
#include "store/query/allowance.h"
#include "store/shard/call_wire.h"

enum {
    /* About what a task touches of its stack, with its replies. */
    VISIT_BYTES = 48 << 10
};

struct visit {
    struct task task;
    struct cluster *cluster;
    struct peer_request *request;
    struct arena arena;
    struct arena rows;
    int64_t charged_bytes;

    size_t sent_count;
    struct call_receipt *receipts; /* by call that was sent */
    uint32_t *shards;              /* likewise */
    size_t count;
    struct shard_call *calls; /* those that were admitted */
    struct call_context *contexts;
    struct board **boards;

    pith_status status;
    byte_buffer answer;
};

static void admit(struct visit *visit, struct wire *wire, size_t index,
                  const struct call_context *shared)
{
    struct cluster *cluster = visit->cluster;
    struct shard_call *call = &visit->calls[visit->count];
    uint64_t head = 0;
    uint64_t generation = 0;
    *call = (struct shard_call){.hits.budget = shared->budget};
    WIRE_WORD(wire, head);
    WIRE_WORD(wire, generation);
    wire_call(wire, call);
    wire_require(wire, call->op < SHARD_APPLY && call->shard < cluster->shard_count);
    if (wire->status != STATUS_OK) {
        return;
    }
    struct version *version =
        following_admit(cluster, call->shard, shared->sequence, head, generation);
    visit->shards[index] = call->shard;
    visit->receipts[index].generation = version != NULL ? version->manifest->generation : 0;
    if (version != NULL) {
        if (call->op == SHARD_GATHER) {
            visit->boards[visit->count] =
                boards_hold(cluster->boards, (struct gathering *)call->gathering, clock_now_ns());
        }
        call->context = &visit->contexts[visit->count];
        visit->contexts[visit->count] = *shared;
        visit->contexts[visit->count++].version = version;
        loads_enter(cluster->loads, call->shard);
    }
}

static pith_status read_calls(struct visit *visit)
{
    struct cluster *cluster = visit->cluster;
    struct call_context shared = {.numbering.shard_count = cluster->shard_count,
                                  .pace = visit->request->pace,
                                  .budget = &cluster->db->budget};
    struct wire wire = wire_reader(visit->request->body, &visit->arena);
    wire.most_bytes = allowance_budget_bytes(cluster->db) / 2;
    WIRE_NUMBER(&wire, shared.sequence, INT64_MAX);
    WIRE_NUMBER(&wire, shared.numbering.direct_limit, MAX_DIRECT_LIMIT);
    WIRE_ARRAY(&wire, visit->receipts, visit->sent_count);
    wire_require(&wire, visit->sent_count <= PITH_MAX_SHARDS);
    (void)wire_pointee(&wire, &visit->shards, visit->sent_count * sizeof(*visit->shards));
    (void)wire_pointee(&wire, &visit->calls, visit->sent_count * sizeof(*visit->calls));
    (void)wire_pointee(&wire, &visit->contexts, visit->sent_count * sizeof(*visit->contexts));
    (void)wire_pointee(&wire, &visit->boards, visit->sent_count * sizeof(struct board *));
    for (size_t i = 0; i < visit->sent_count && wire.status == STATUS_OK; i++) {
        admit(visit, &wire, i, &shared);
    }
    return wire_finish(&wire);
}

/* A queue's length is given without the calls that are being answered. */
static pith_status write_replies(struct visit *visit)
{
    struct wire wire = wire_writer(&visit->answer);
    const struct shard_call *admitted = visit->calls;
    for (size_t i = 0; i < visit->sent_count; i++) {
        struct call_receipt *receipt = &visit->receipts[i];
        uint64_t length = receipt->generation != 0
                              ? choice_own_length(visit->cluster, admitted++) - 1
                              : loads_length(visit->cluster->loads, visit->shards[i]);
        receipt->queue_length = word_min(length, UINT32_MAX);
        wire_call_receipt(&wire, receipt);
    }
    for (size_t i = 0; i < visit->count; i++) {
        wire_reply(&wire, &visit->calls[i], NULL);
    }
    return wire_finish(&wire);
}

static void end_visit(struct visit *visit, pith_status status)
{
    for (size_t i = 0; i < visit->count; i++) {
        loads_leave(visit->cluster->loads, visit->calls[i].shard);
        snapshot_release(&visit->contexts[i]);
        board_release(visit->boards[i]);
        hit_set_free(&visit->calls[i].hits);
        status_free(visit->calls[i].status);
    }
    allowance_charge(visit->cluster->db, -visit->charged_bytes);
    struct visit ended = *visit;
    arena_free(&ended.rows);
    arena_free(&ended.arena);
    ended.request->answer(ended.request, status, ended.answer);
}

static struct shard *home_of(const struct visit *visit)
{
    return visit->cluster->db->shards[visit->calls[0].shard];
}

static void run_visit(struct task *task)
{
    struct visit *visit = CONTAINER_OF(task, struct visit, task);
    struct arena scratch = {0};
    for (size_t i = 0; i < visit->count; i++) {
        visit->contexts[i].home = home_of(visit);
    }
    visit->status = pace_check(&visit->request->pace);
    if (visit->status == STATUS_OK) {
        shard_exchange(visit->cluster->db->shards, visit->calls, visit->count, &visit->rows,
                       &scratch);
        visit->status = write_replies(visit);
    }
    arena_free(&scratch);
}

static void finish_visit(struct task *task, bool ran)
{
    struct visit *visit = CONTAINER_OF(task, struct visit, task);
    shard_count_requests(home_of(visit), -1);
    end_visit(visit, ran ? visit->status : status_no_memory());
}

/* If it is refused, the sender tries another replica, or this one a little later. */
static pith_status charge(struct visit *visit)
{
    pith_db *db = visit->cluster->db;
    uint64_t bytes = VISIT_BYTES + visit->arena.used_bytes;
    TRY(allowance_check(db, bytes));
    visit->charged_bytes = (int64_t)bytes;
    allowance_charge(db, visit->charged_bytes);
    return STATUS_OK;
}

static pith_status prepare_visit(struct visit *visit)
{
    struct outlook *outlook;
    TRY(cluster_outlook(visit->cluster, &outlook));
    outlook_release(outlook);
    TRY(read_calls(visit));
    return visit->count > 0 ? charge(visit) : write_replies(visit);
}

void serve_calls(struct cluster *cluster, struct peer_request *request)
{
    struct arena arena = {0};
    struct visit *visit = arena_alloc(&arena, sizeof(*visit));
    if (visit == NULL) {
        request->answer(request, status_no_memory(), (byte_buffer){0});
        return;
    }
    *visit = (struct visit){
        {.run = run_visit, .finish = finish_visit}, cluster, request, .arena = arena};
    pith_status status = prepare_visit(visit);
    if (status != STATUS_OK || visit->count == 0) {
        end_visit(visit, status);
        return;
    }
    shard_count_requests(home_of(visit), 1);
    manager_note_load(cluster->db->manager);
    task_submit(&home_of(visit)->queue, &visit->task);
}
