#include "cluster/etcd/client.h"

#include <assert.h>
#include <etcd.pb-c.h>

#include "cluster/etcd/endpoints.h"
#include "rpc/codec.h"
#include "runtime/clock.h"
#include "runtime/memory.h"

/* ---- Keys ---- */

static Etcd__Range range_of(struct etcd_span span)
{
    Etcd__Range range = ETCD__RANGE__INIT;
    range.key = bytes_to_wire(span.key);
    range.end = bytes_to_wire(span.end);
    return range;
}

static pith_status take_reading(const Etcd__Header *header, const Etcd__RangeReply *reply,
                                struct arena *arena, struct etcd_reading *reading)
{
    struct etcd_entry *entries = arena_array(arena, reply->n_entries, sizeof(*entries));
    if (entries == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < reply->n_entries; i++) {
        const Etcd__Entry *entry = reply->entries[i];
        entries[i] = (struct etcd_entry){.key = bytes_from_wire(entry->key),
                                         .value = bytes_from_wire(entry->value),
                                         .lease = (uint64_t)entry->lease,
                                         .create_revision = entry->create_revision,
                                         .mod_revision = entry->mod_revision};
    }
    *reading =
        (struct etcd_reading){header->revision, header->raft_term, entries, reply->n_entries};
    return STATUS_OK;
}

pith_status etcd_read(struct etcd *etcd, struct etcd_span span, uint64_t patience_ns,
                      struct arena *arena, struct etcd_reading *reading)
{
    Etcd__Range range = range_of(span);
    struct etcd_call call = {.path = ETCD_RANGE_PATH,
                             .message = &range.base,
                             .reply_type = &etcd__range_reply__descriptor,
                             .is_linearizable = true,
                             .patience_ns = patience_ns};
    Etcd__RangeReply *reply;
    TRY(etcd_call(etcd, &call, arena, (void **)&reply));
    return take_reading(reply->header, reply, arena, reading);
}

static struct etcd_call txn_call(const Etcd__Txn *txn, uint64_t patience_ns)
{
    return (struct etcd_call){.path = "/etcdserverpb.KV/Txn",
                              .message = &txn->base,
                              .reply_type = &etcd__txn_reply__descriptor,
                              .is_linearizable = true,
                              .patience_ns = patience_ns};
}

static const Etcd__RangeReply *only_range(const Etcd__TxnReply *reply)
{
    return reply->n_steps == 1 ? reply->steps[0]->range : NULL;
}

/* A put shows in the comparison, and a deletion in the count. */
pith_status etcd_check_unchanged(struct etcd *etcd, struct etcd_span span, int64_t revision,
                                 size_t count, uint64_t patience_ns, int64_t *same_at)
{
    Etcd__Compare compare = ETCD__COMPARE__INIT;
    compare.key = bytes_to_wire(span.key);
    compare.end = bytes_to_wire(span.end);
    compare.field = ETCD__COMPARE__FIELD__MODIFIED;
    compare.relation = ETCD__COMPARE__RELATION__LESS;
    compare.operand_case = ETCD__COMPARE__OPERAND_MOD_REVISION;
    compare.mod_revision = revision < INT64_MAX ? revision + 1 : revision;
    Etcd__Range range = range_of(span);
    range.count_only = true;
    Etcd__Step step = ETCD__STEP__INIT;
    step.range = &range;
    Etcd__Txn txn = ETCD__TXN__INIT;
    txn.n_compares = txn.n_then = 1;
    txn.compares = (Etcd__Compare *[]){&compare};
    txn.then = (Etcd__Step *[]){&step};

    struct etcd_call call = txn_call(&txn, patience_ns);
    struct arena arena = {0};
    Etcd__TxnReply *reply;
    pith_status status = etcd_call(etcd, &call, &arena, (void **)&reply);
    if (status == STATUS_OK) {
        const Etcd__RangeReply *counted = only_range(reply);
        bool is_same = reply->held && counted != NULL && counted->count == (int64_t)count;
        *same_at = is_same ? reply->header->revision : 0;
    }
    arena_free(&arena);
    return status;
}

static Etcd__Compare compare_of(const struct etcd_condition *condition)
{
    Etcd__Compare compare = ETCD__COMPARE__INIT;
    compare.key = bytes_to_wire(condition->key);
    if (condition->test == ETCD_CREATED_AT) {
        compare.field = ETCD__COMPARE__FIELD__CREATED;
        compare.operand_case = ETCD__COMPARE__OPERAND_CREATE_REVISION;
        compare.create_revision = condition->revision;
    } else {
        compare.field = ETCD__COMPARE__FIELD__MODIFIED;
        compare.operand_case = ETCD__COMPARE__OPERAND_MOD_REVISION;
        compare.mod_revision = condition->revision;
    }
    return compare;
}

pith_status etcd_transact(struct etcd *etcd, const struct etcd_transaction *transaction,
                          uint64_t patience_ns, struct arena *arena, struct etcd_outcome *outcome)
{
    assert(transaction->condition_count <= ETCD_MAX_CONDITIONS);
    Etcd__Compare compares[ETCD_MAX_CONDITIONS];
    Etcd__Compare *listed[ETCD_MAX_CONDITIONS];
    for (size_t i = 0; i < transaction->condition_count; i++) {
        compares[i] = compare_of(&transaction->conditions[i]);
        listed[i] = &compares[i];
    }
    Etcd__Put put = ETCD__PUT__INIT;
    put.key = bytes_to_wire(transaction->put.key);
    put.value = bytes_to_wire(transaction->put.value);
    put.lease = (int64_t)transaction->put.lease;
    Etcd__Range range = range_of((struct etcd_span){.key = transaction->put.key});
    Etcd__Step then = ETCD__STEP__INIT;
    then.put = &put;
    Etcd__Step otherwise = ETCD__STEP__INIT;
    otherwise.range = &range;
    Etcd__Txn txn = ETCD__TXN__INIT;
    txn.n_compares = transaction->condition_count;
    txn.compares = listed;
    txn.n_then = txn.n_otherwise = 1;
    txn.then = (Etcd__Step *[]){&then};
    txn.otherwise = (Etcd__Step *[]){&otherwise};

    struct etcd_call call = txn_call(&txn, patience_ns);
    Etcd__TxnReply *reply;
    TRY(etcd_call(etcd, &call, arena, (void **)&reply));
    *outcome = (struct etcd_outcome){.has_won = reply->held,
                                     .was_repeated = call.attempts > 1,
                                     .found.revision = reply->header->revision};
    if (reply->held) {
        return STATUS_OK;
    }
    if (only_range(reply) == NULL) {
        return status_new(STATUS_UNAVAILABLE, "etcd left a read out of a transaction's reply");
    }
    return take_reading(reply->header, only_range(reply), arena, &outcome->found);
}

/* ---- Leases ---- */

static pith_status lease_call(struct etcd *etcd, const char *path, const ProtobufCMessage *message,
                              uint64_t patience_ns, struct etcd_lease *lease)
{
    struct etcd_call call = {.path = path,
                             .message = message,
                             .reply_type = &etcd__lease_reply__descriptor,
                             .patience_ns = patience_ns};
    struct arena arena = {0};
    Etcd__LeaseReply *reply;
    pith_status status = etcd_call(etcd, &call, &arena, (void **)&reply);
    if (status == STATUS_OK) {
        int64_t ttl_s = reply->ttl_s < INT32_MAX ? reply->ttl_s : INT32_MAX;
        *lease = (struct etcd_lease){.id = (uint64_t)reply->id,
                                     .granted_ns = ttl_s > 0 ? (uint64_t)ttl_s * 1000000000 : 0,
                                     .term = reply->header->raft_term};
    }
    arena_free(&arena);
    return status;
}

pith_status etcd_grant(struct etcd *etcd, unsigned ttl_s, uint64_t patience_ns,
                       struct etcd_lease *lease)
{
    Etcd__Grant grant = ETCD__GRANT__INIT;
    grant.ttl_s = ttl_s;
    TRY(lease_call(etcd, "/etcdserverpb.Lease/LeaseGrant", &grant.base, patience_ns, lease));
    return lease->id != 0 && lease->granted_ns > 0
               ? STATUS_OK
               : status_new(STATUS_UNAVAILABLE, "etcd granted no lease");
}

/* The method is a stream both ways. One with a single request looks like any other call. */
pith_status etcd_renew(struct etcd *etcd, uint64_t id, uint64_t patience_ns,
                       struct etcd_lease *lease)
{
    Etcd__Lease named = ETCD__LEASE__INIT;
    named.id = (int64_t)id;
    TRY(lease_call(etcd, "/etcdserverpb.Lease/LeaseKeepAlive", &named.base, patience_ns, lease));
    return lease->granted_ns > 0 ? STATUS_OK : status_new(STATUS_NOT_FOUND, "the lease has ended");
}

pith_status etcd_revoke(struct etcd *etcd, uint64_t id, uint64_t patience_ns)
{
    Etcd__Lease named = ETCD__LEASE__INIT;
    named.id = (int64_t)id;
    struct etcd_lease ignored;
    pith_status status =
        lease_call(etcd, "/etcdserverpb.Lease/LeaseRevoke", &named.base, patience_ns, &ignored);
    if (status_code(status) == STATUS_NOT_FOUND) {
        status_free(status);
        return STATUS_OK;
    }
    return status;
}

/* ---- Watches ---- */

struct etcd_watch {
    struct etcd *etcd;
    struct etcd_link *link;
    struct exchange exchange;
    struct arena arena;
    bool is_over;
};

static pith_status start_watch(struct etcd_watch *watch, struct etcd_span span,
                               int64_t after_revision, uint64_t duration_ns)
{
    Etcd__Watch__Create create = ETCD__WATCH__CREATE__INIT;
    create.key = bytes_to_wire(span.key);
    create.end = bytes_to_wire(span.end);
    create.start_revision = after_revision < INT64_MAX ? after_revision + 1 : after_revision;
    Etcd__Watch message = ETCD__WATCH__INIT;
    message.create = &create;
    struct channel_request request = {.path = "/etcdserverpb.Watch/Watch",
                                      .message = &message.base,
                                      .reply_type = &etcd__watch_reply__descriptor,
                                      .deadline_ns = clock_now_ns() + duration_ns,
                                      .more_follow = true};
    TRY(etcd_link_take(watch->etcd, &watch->link));
    pith_status status = exchange_start(watch->link->channel, &request, &watch->exchange);
    if (status != STATUS_OK) {
        etcd_link_return(watch->etcd, watch->link, false);
    }
    return status;
}

pith_status etcd_watch_open(struct etcd *etcd, struct etcd_span span, int64_t after_revision,
                            uint64_t duration_ns, struct etcd_watch **watch)
{
    struct etcd_watch *made = memory_zeroed(1, sizeof(*made));
    if (made == NULL) {
        return status_no_memory();
    }
    made->etcd = etcd;
    pith_status status = start_watch(made, span, after_revision, duration_ns);
    if (status != STATUS_OK) {
        memory_free(made);
        return status;
    }
    *watch = made;
    return STATUS_OK;
}

int64_t etcd_watch_next(struct etcd_watch *watch)
{
    while (!watch->is_over) {
        arena_reset(&watch->arena);
        Etcd__WatchReply *reply = NULL;
        pith_status status = exchange_receive(&watch->exchange, &watch->arena, (void **)&reply);
        watch->is_over =
            status != STATUS_OK || reply == NULL || reply->canceled || reply->compact_revision != 0;
        status_free(status);
        if (!watch->is_over && reply->n_events > 0) {
            const Etcd__Entry *last = reply->events[reply->n_events - 1]->entry;
            if (last != NULL && last->mod_revision > 0) {
                return last->mod_revision;
            }
        }
    }
    return 0;
}

void etcd_watch_cancel(struct etcd_watch *watch)
{
    exchange_cancel(&watch->exchange);
}

/* Whether the endpoint is at fault is left to the read that follows. */
void etcd_watch_close(struct etcd_watch *watch)
{
    status_free(exchange_finish(&watch->exchange, status_new(STATUS_CANCELLED, "closed")));
    etcd_link_return(watch->etcd, watch->link, false);
    arena_free(&watch->arena);
    memory_free(watch);
}
