#include "store/shard/log_store.h"

void log_store_free(struct log_store *log)
{
    arena_free(&log->arena);
    memory_free(log->slots);
    VECTOR_FREE(&log->nodes);
    VECTOR_FREE(&log->versioned);
    interner_free(&log->ids);
    VECTOR_FREE(&log->nodes_of_ids);
    memory_free(log->buckets);
    interner_free(&log->type_names);
    VECTOR_FREE(&log->types);
    log_texts_free(&log->texts);
}

size_t log_store_bytes(const struct log_store *log)
{
    /* Tables are counted at their mean size for an entry, so that the total does not jump. */
    enum {
        NODE_TABLE_BYTES = 64,
        ID_TABLE_BYTES = 56,
        EDGE_TABLE_BYTES = 8
    };
    return log->arena.used_bytes + log->nodes.count * NODE_TABLE_BYTES + log->ids.arena.used_bytes +
           log->ids.strings.count * ID_TABLE_BYTES + (size_t)log->edge_count * EDGE_TABLE_BYTES +
           log->texts.bytes;
}

/* `size` is a power of two. */
static size_t scatter(uint64_t key, size_t size)
{
    key *= 0x9e3779b97f4a7c15U;
    return (key ^ key >> 32) & (size - 1);
}

/* ---- Nodes ---- */

static struct log_slot *slot_of(struct log_slot *slots, size_t count, uint64_t local)
{
    size_t at = scatter(local, count);
    while (slots[at].node != NULL && slots[at].local != local) {
        at = (at + 1) & (count - 1);
    }
    return &slots[at];
}

struct log_node *log_store_find(const struct log_store *log, uint64_t local)
{
    return log->slot_count > 0 ? slot_of(log->slots, log->slot_count, local)->node : NULL;
}

const struct log_node *log_store_find_id(const struct log_store *log, pith_bytes id)
{
    uint64_t index;
    return interner_find(&log->ids, id, &index) ? log->nodes_of_ids.items[index] : NULL;
}

const struct log_version *log_node_version(const struct log_node *node, uint64_t sequence)
{
    const struct log_version *version = node->versions;
    while (version != NULL && version->sequence > sequence) {
        version = version->older;
    }
    return version;
}

static pith_status grow_slots(struct log_store *log)
{
    size_t count = word_max(2 * log->slot_count, 16);
    struct log_slot *slots = memory_zeroed(count, sizeof(*slots));
    if (slots == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < log->slot_count; i++) {
        if (log->slots[i].node != NULL) {
            *slot_of(slots, count, log->slots[i].local) = log->slots[i];
        }
    }
    memory_free(log->slots);
    log->slots = slots;
    log->slot_count = count;
    return STATUS_OK;
}

static pith_status add_id(struct log_store *log, pith_bytes id, struct log_node *node)
{
    uint64_t index;
    TRY(VECTOR_RESERVE(&log->nodes_of_ids, 1));
    TRY(interner_add(&log->ids, id, &index));
    node->namesake = index < log->nodes_of_ids.count ? log->nodes_of_ids.items[index] : NULL;
    log->nodes_of_ids.items[index] = node;
    log->nodes_of_ids.count = log->ids.strings.count;
    node->id = log->ids.strings.items[index];
    return STATUS_OK;
}

static pith_status add_node(struct log_store *log, const struct effect *effect,
                            struct log_node **node)
{
    if (log->nodes.count >= log->slot_count / 2) {
        TRY(grow_slots(log));
    }
    TRY(VECTOR_RESERVE(&log->nodes, 1));
    *node = arena_alloc(&log->arena, sizeof(**node));
    if (*node == NULL) {
        return status_no_memory();
    }
    **node = (struct log_node){.local = effect->local};
    *slot_of(log->slots, log->slot_count, effect->local) = (struct log_slot){effect->local, *node};
    log->nodes.items[log->nodes.count++] = *node;
    log->local_bound = word_max(log->local_bound, effect->local + 1);
    return STATUS_OK;
}

/* Finds or adds the effect's node, and notes it for log_store_undo. */
static pith_status change_node(struct log_store *log, const struct effect *effect,
                               struct log_node **node)
{
    *node = log_store_find(log, effect->local);
    if (*node == NULL) {
        TRY(add_node(log, effect, node));
    }
    if ((*node)->first_changed == 0) {
        TRY(effect->name.size > 0 ? add_id(log, effect->name, *node) : STATUS_OK);
        (*node)->first_changed = log->last_sequence;
    }
    if ((*node)->changed != log->last_sequence) {
        (*node)->changed = log->last_sequence;
        (*node)->changed_before = log->last_changed;
        log->last_changed = *node;
    }
    (*node)->known_to_exist = effect->kind != EFFECT_NODE_DELETE;
    return STATUS_OK;
}

static pith_status add_version(struct log_store *log, struct log_node *node, enum node_state state,
                               pith_bytes record)
{
    struct log_version *version = arena_alloc(&log->arena, sizeof(*version));
    if (version == NULL) {
        return status_no_memory();
    }
    *version = (struct log_version){log->last_sequence, state, .older = node->versions};
    TRY(bytes_copy(&log->arena, record, &version->record));
    if (!node->is_versioned) {
        TRY(VECTOR_PUSH(&log->versioned, node));
        node->is_versioned = true;
    }
    node->versions = version;
    return STATUS_OK;
}

static pith_status put_node(struct log_store *log, struct log_node *node, pith_bytes record)
{
    bool was_deleted = node->versions != NULL && node->versions->state != NODE_PUT;
    return add_version(log, node, was_deleted ? NODE_RESET : NODE_PUT, record);
}

static pith_status delete_node(struct log_store *log, struct log_node *node)
{
    for (pith_direction side = PITH_OUT; side <= PITH_IN; side++) {
        for (struct log_edge *edge = node->edges[side];
             log_edge_may_count(node, edge, log->last_sequence); edge = edge->older) {
            edge->removed = word_min(edge->removed, log->last_sequence);
        }
    }
    node->cleared = log->last_sequence;
    node->cleared_serial = log->edge_count;
    return add_version(log, node, NODE_DELETED, (pith_bytes){0});
}

/* ---- Edges ---- */

static struct log_edge **bucket_of(struct log_edge **buckets, size_t count, uint64_t local,
                                   uint64_t neighbor)
{
    return &buckets[scatter(local * 0xff51afd7ed558ccdU + neighbor, count)];
}

static void link_edge(struct log_edge **buckets, size_t count, struct log_edge *edge)
{
    struct log_edge **bucket = bucket_of(buckets, count, edge->local, edge->neighbor);
    edge->same_bucket = *bucket;
    *bucket = edge;
}

struct log_edge *log_store_next_edge_to(const struct log_store *log, const struct log_edge *edge,
                                        uint64_t local, uint64_t neighbor)
{
    if (log->bucket_count == 0) {
        return NULL;
    }
    struct log_edge *next = edge != NULL
                                ? edge->same_bucket
                                : *bucket_of(log->buckets, log->bucket_count, local, neighbor);
    while (next != NULL && (next->local != local || next->neighbor != neighbor)) {
        next = next->same_bucket;
    }
    return next;
}

/* Moving the edges misses the cache for each one, so the table grows seldom and by a lot. */
static pith_status grow_buckets(struct log_store *log)
{
    size_t count = word_max(16 * log->bucket_count, 64);
    struct log_edge **buckets = memory_zeroed(count, sizeof(*buckets));
    if (buckets == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < log->bucket_count; i++) {
        for (struct log_edge *edge = log->buckets[i], *next; edge != NULL; edge = next) {
            next = edge->same_bucket;
            link_edge(buckets, count, edge);
        }
    }
    memory_free(log->buckets);
    log->buckets = buckets;
    log->bucket_count = count;
    return STATUS_OK;
}

static pith_status add_type(struct log_store *log, struct edge_type type, uint64_t *index)
{
    if (interner_find(&log->type_names, type.name, index)) {
        return STATUS_OK;
    }
    struct edge_type *kept = arena_alloc(&log->arena, sizeof(*kept));
    if (kept == NULL || log->types.count >= PITH_MAX_NAMES) {
        return status_no_memory();
    }
    TRY(VECTOR_RESERVE(&log->types, 1));
    TRY(interner_add(&log->type_names, type.name, index));
    *kept = (struct edge_type){log->type_names.strings.items[*index], type.is_undirected};
    log->types.items[log->types.count++] = kept;
    log->has_undirected |= type.is_undirected;
    return STATUS_OK;
}

static pith_status add_edge(struct log_store *log, struct log_node *node, const struct half *half,
                            pith_bytes record)
{
    uint64_t type;
    TRY(add_type(log, half->type, &type));
    if (log->edge_count >= 2 * log->bucket_count) {
        TRY(grow_buckets(log));
    }
    bool has_record = (half->flags & EDGE_HAS_PROPERTIES) != 0 && half->side == PITH_OUT;
    struct log_edge *edge =
        arena_alloc(&log->arena, sizeof(*edge) + (has_record ? sizeof(pith_bytes) : 0));
    if (edge == NULL || log->edge_count == UINT32_MAX) {
        return status_no_memory();
    }
    *edge = (struct log_edge){
        .older = node->edges[half->side],
        .added = log->last_sequence,
        .removed = NEVER,
        .local = node->local,
        .neighbor = half->neighbor,
        .timestamp = half->timestamp,
        .serial = log->edge_count++,
        .type = (uint16_t)type,
        .side = (uint8_t)half->side,
        .flags = (uint8_t)half->flags,
    };
    if (has_record) {
        TRY(bytes_copy(&log->arena, record, edge->record));
    }
    node->edges[half->side] = edge;
    link_edge(log->buckets, log->bucket_count, edge);
    log->last_neighbor = word_max(log->last_neighbor, half->neighbor);
    return STATUS_OK;
}

static pith_status delete_edges(struct log_store *log, struct log_node *node,
                                const struct half *half)
{
    struct log_edge *none = NULL;
    struct log_edge **link = log->bucket_count > 0 ? bucket_of(log->buckets, log->bucket_count,
                                                               node->local, half->neighbor)
                                                   : &none;
    bool needs_tombstone = (half->flags & EDGE_TOMBSTONE) != 0;
    for (struct log_edge *edge; (edge = *link) != NULL;) {
        bool is_alike = edge->local == node->local && edge->neighbor == half->neighbor &&
                        edge->side == half->side &&
                        bytes_equal(log->types.items[edge->type]->name, half->type.name);
        if (!is_alike || (edge->flags & EDGE_TOMBSTONE) != 0) {
            needs_tombstone &= !is_alike || !log_edge_is_seen(edge, log->last_sequence);
            link = &edge->same_bucket;
            continue;
        }
        edge->removed = word_min(edge->removed, log->last_sequence);
        node->unlinked = log->last_sequence;
        *link = edge->same_bucket;
        edge->same_bucket = edge;
    }
    return needs_tombstone ? add_edge(log, node, half, (pith_bytes){0}) : STATUS_OK;
}

/* ---- Groups of writes ---- */

pith_status log_store_apply(struct log_store *log, uint64_t sequence, const struct effect *effect)
{
    if (sequence != log->last_sequence) {
        log->last_sequence = sequence;
        log->last_changed = NULL;
    }
    if (effect->kind >= EFFECT_RECEIPTS) {
        return STATUS_OK;
    }
    if (effect->kind >= EFFECT_TEXT_CREATE) {
        return log_texts_apply(&log->texts, sequence, effect);
    }
    struct log_node *node;
    TRY(change_node(log, effect, &node));
    switch (effect->kind) {
    case EFFECT_NODE:
        return put_node(log, node, effect->data);
    case EFFECT_NODE_DELETE:
        return delete_node(log, node);
    case EFFECT_EDGE:
        return add_edge(log, node, &effect->half, effect->data);
    default:
        return delete_edges(log, node, &effect->half);
    }
}

static void undo_node(struct log_store *log, struct log_node *node, uint64_t sequence)
{
    while (node->versions != NULL && node->versions->sequence == sequence) {
        node->versions = node->versions->older;
    }
    for (pith_direction side = PITH_OUT; side <= PITH_IN; side++) {
        for (struct log_edge *edge = node->edges[side]; edge != NULL; edge = edge->older) {
            edge->added = edge->added == sequence ? NEVER : edge->added;
            edge->removed = edge->removed == sequence ? NEVER : edge->removed;
            if (edge->same_bucket == edge && edge->removed == NEVER) {
                link_edge(log->buckets, log->bucket_count, edge);
            }
        }
    }
    node->cleared = node->cleared_serial = 0;
    node->known_to_exist = false;
    node->changed = 0;
    uint64_t index;
    if (node->first_changed == sequence && interner_find(&log->ids, node->id, &index)) {
        log->nodes_of_ids.items[index] = node->namesake;
    }
    node->first_changed = node->first_changed == sequence ? 0 : node->first_changed;
}

void log_store_undo(struct log_store *log, uint64_t sequence)
{
    if (log->last_sequence != sequence) {
        return;
    }
    for (struct log_node *node = log->last_changed; node != NULL; node = node->changed_before) {
        undo_node(log, node, sequence);
    }
    log->last_changed = NULL;
    log_texts_undo(&log->texts, sequence);
}
