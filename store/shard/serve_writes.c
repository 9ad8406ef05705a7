/* Turns changes into effects. Each effect goes to the log store, where the group's later changes
 * see it and readers do not, and to the record that the log will get if the group commits. */
#include "store/shard/serving.h"

enum {
    CHANGES_IN_A_SLICE = 64
};

struct application {
    struct serving *serving;
    struct shard_log *log;
    struct applied *applied;
    size_t loose_end_capacity;
    struct reading reading; /* its memory lasts for one change */
};

static struct shard_log *active_log(const struct serving *serving)
{
    const struct version *version = serving->call->context->version;
    return &version->logs[version->log_count - 1]->shards[serving->call->shard];
}

static pith_status take_effect(struct application *application, const struct effect *effect)
{
    uint64_t sequence = application->serving->stack.sequence;
    application->applied->has_effects = true;
    TRY(wal_add(&application->log->wal, sequence, effect));
    return log_store_apply(&application->log->store, sequence, effect);
}

static pith_status find(struct application *application, const struct change *change,
                        struct place *place)
{
    return stack_find(&application->serving->stack, change->local, place);
}

/* An effect on a node that exists, whose id the change need not have had. */
static pith_status affect_existing(struct application *application, const struct place *place,
                                   struct effect effect)
{
    effect.local = place->local;
    if (place->local >= numbering_first_coded(application->serving->numbering)) {
        TRY(place_id(place, application->reading.scratch, &effect.name));
    }
    return take_effect(application, &effect);
}

/* ---- Nodes ---- */

static pith_status check_exists(struct application *application, const struct change *change,
                                bool *exists)
{
    const struct log_node *node = log_store_find(&application->log->store, change->local);
    struct place place;
    place.exists = true;
    if (node == NULL || !node->known_to_exist) {
        TRY(find(application, change, &place));
    }
    *exists = place.exists;
    return STATUS_OK;
}

static pith_status write_node(struct application *application, const struct change *change,
                              pith_bytes record, bool existed)
{
    application->applied->added_nodes += !existed;
    return take_effect(application, &(struct effect){.kind = EFFECT_NODE,
                                                     .local = change->local,
                                                     .name = change->name,
                                                     .data = record});
}

static pith_status put_node(struct application *application, struct change *change)
{
    bool exists;
    TRY(check_exists(application, change, &exists));
    return write_node(application, change, change->data, exists);
}

static pith_status merge_records(const struct record *old, const struct change *change,
                                 struct arena *arena, struct record *merged)
{
    struct record given;
    TRY(record_decode(change->data, (struct projection){0}, arena, &given));
    size_t most = old->property_count + given.property_count;
    pith_property *properties = arena_array(arena, most, sizeof(*properties));
    if (properties == NULL) {
        return status_no_memory();
    }
    *merged = (struct record){old->labels, old->label_count, properties, 0};
    for (size_t i = 0; i < most; i++) {
        bool is_old = i < old->property_count;
        pith_property property =
            is_old ? old->properties[i] : given.properties[i - old->property_count];
        const pith_value *namesake = record_find(is_old ? &given : old, property.name);
        if (is_old && namesake != NULL) {
            property.value = *namesake;
        }
        if ((is_old || namesake == NULL) &&
            !bytes_among(property.name, change->unset.names, change->unset.count)) {
            properties[merged->property_count++] = property;
        }
    }
    return STATUS_OK;
}

static pith_status update_node(struct application *application, struct change *change)
{
    struct reading *reading = &application->reading;
    struct place place;
    TRY(find(application, change, &place));
    change->outcome = place.exists;
    if (!place.exists) {
        return STATUS_OK;
    }
    struct record old;
    struct record merged;
    TRY(place_record(&application->serving->stack, &place, (struct projection){0}, reading, &old));
    TRY(reading_flush(reading));
    TRY(merge_records(&old, change, reading->scratch, &merged));
    byte_buffer encoded = {0};
    pith_status status = record_encode(&merged, &encoded);
    if (status == STATUS_OK) {
        status = write_node(application, change, (pith_bytes){encoded.items, encoded.count}, true);
    }
    VECTOR_FREE(&encoded);
    return status;
}

struct unlinking {
    struct application *application;
    uint64_t number;
};

static pith_status note_loose_ends(void *context, const struct stacked_group *stacked,
                                   struct interval edges)
{
    const struct unlinking *unlinking = context;
    struct application *application = unlinking->application;
    struct applied *applied = application->applied;
    struct arena *reply = application->serving->reading.scratch;
    const struct edge_group *group = &stacked->group;
    applied->added_edges -= stacked->side == PITH_OUT ? (int64_t)interval_size(edges) : 0;
    if ((group->kind->flags & EDGE_LOOP) != 0) {
        return STATUS_OK;
    }
    struct loose_end end = {
        .half = {stacked->side == PITH_OUT ? PITH_IN : PITH_OUT, *group->kind->type,
                 .neighbor = unlinking->number},
    };
    TRY(bytes_copy(reply, end.half.type.name, &end.half.type.name));
    applied->loose_ends =
        arena_extend(reply, applied->loose_ends, applied->loose_end_count,
                     &application->loose_end_capacity, interval_size(edges), sizeof(end));
    if (applied->loose_ends == NULL) {
        return status_no_memory();
    }
    struct edge_place cursor = edge_group_seek(group, edges.start);
    for (uint64_t i = edges.start; i < edges.end; i++) {
        int64_t timestamp;
        edge_group_next(group, &cursor, &end.node, &timestamp);
        applied->loose_ends[applied->loose_end_count++] = end;
        TRY(pace_check_at(application->reading.pace, i));
    }
    return STATUS_OK;
}

static pith_status add_up_edges(void *count, const struct stacked_group *stacked,
                                struct interval edges)
{
    (void)stacked;
    *(uint64_t *)count += interval_size(edges);
    return STATUS_OK;
}

static pith_status visit_both_sides(struct application *application, const struct place *place,
                                    struct edge_visitor visitor)
{
    for (pith_direction side = PITH_OUT; side <= PITH_IN; side++) {
        TRY(stack_edges(&application->serving->stack, place, side, &(struct edge_filter){0},
                        &application->reading, &visitor));
    }
    return STATUS_OK;
}

static pith_status delete_node(struct application *application, struct change *change)
{
    struct serving *serving = application->serving;
    struct place place;
    TRY(find(application, change, &place));
    change->outcome = place.exists;
    if (!place.exists) {
        return STATUS_OK;
    }
    uint64_t loose_ends = application->applied->loose_end_count;
    TRY(visit_both_sides(application, &place, (struct edge_visitor){add_up_edges, &loose_ends}));
    change->is_too_large = loose_ends > serving->call->limit;
    if (change->is_too_large) {
        return STATUS_OK;
    }
    struct unlinking unlinking = {application, serving_number(serving, change->local)};
    TRY(visit_both_sides(application, &place, (struct edge_visitor){note_loose_ends, &unlinking}));
    application->applied->added_nodes--;
    return affect_existing(application, &place, (struct effect){.kind = EFFECT_NODE_DELETE});
}

/* ---- Edges ---- */

static pith_status add_half(struct application *application, struct change *change)
{
    bool exists;
    TRY(check_exists(application, change, &exists));
    if (!exists) {
        TRY(write_node(application, change, (pith_bytes){0}, false));
    }
    application->applied->added_edges += change->half.side == PITH_OUT;
    return take_effect(
        application,
        &(struct effect){
            .kind = EFFECT_EDGE, .local = change->local, change->name, change->half, change->data});
}

struct tally {
    const struct log_store *active;
    uint64_t count;
    bool any_older;
};

static pith_status count_edges(void *context, const struct stacked_group *stacked,
                               struct interval edges)
{
    struct tally *tally = context;
    tally->count += interval_size(edges);
    tally->any_older |= stacked->layer->log != tally->active;
    return STATUS_OK;
}

static pith_status delete_halves(struct application *application, struct change *change)
{
    struct half half = change->half;
    struct place place;
    TRY(find(application, change, &place));
    struct edge_filter filter = {&half.type.name, 1, .has_to = true, .to = &half.neighbor,
                                 .to_count = 1};
    struct tally tally = {.active = &application->log->store};
    TRY(stack_edges(&application->serving->stack, &place, half.side, &filter, &application->reading,
                    &(struct edge_visitor){count_edges, &tally}));
    if (tally.count == 0) {
        return STATUS_OK;
    }
    change->outcome = half.side == PITH_OUT ? tally.count : 0;
    application->applied->added_edges -= (int64_t)change->outcome;
    half.timestamp = 0;
    /* Another replica may have compressed what is in this one's log. */
    half.flags =
        tally.any_older || application->serving->stack.view->is_replica ? EDGE_TOMBSTONE : 0;
    return affect_existing(application, &place,
                           (struct effect){.kind = EFFECT_EDGE_DELETE, .half = half});
}

/* ---- Texts ---- */

static bool measure_text(const struct serving *serving, pith_bytes name, uint64_t *length)
{
    struct text_layout logged = serving_text_outline(serving, name);
    const struct manifest_text *stored =
        manifest_find_text(serving->call->context->version->manifest, name);
    *length = logged.is_logged || stored == NULL ? logged.length : stored->length;
    return logged.is_logged ? logged.exists : stored != NULL;
}

static pith_status append_text(struct application *application, struct change *change)
{
    if (!measure_text(application->serving, change->name, &change->outcome)) {
        TRY(take_effect(application,
                        &(struct effect){.kind = EFFECT_TEXT_CREATE, .name = change->name}));
    }
    if (change->data.size == 0) {
        return STATUS_OK;
    }
    return take_effect(application, &(struct effect){.kind = EFFECT_TEXT_APPEND,
                                                     .offset = change->outcome,
                                                     .name = change->name,
                                                     .data = change->data});
}

static pith_status delete_text(struct application *application, struct change *change)
{
    uint64_t length;
    change->outcome = measure_text(application->serving, change->name, &length);
    if (change->outcome == 0) {
        return STATUS_OK;
    }
    return take_effect(application,
                       &(struct effect){.kind = EFFECT_TEXT_DELETE, .name = change->name});
}

/* ---- Calls ---- */

pith_status serve_apply(struct serving *serving)
{
    static pith_status (*const appliers[])(struct application *, struct change *) = {
        [CHANGE_NODE_PUT] = put_node,         [CHANGE_NODE_UPDATE] = update_node,
        [CHANGE_NODE_DELETE] = delete_node,   [CHANGE_EDGE_ADD] = add_half,
        [CHANGE_EDGE_DELETE] = delete_halves, [CHANGE_TEXT_APPEND] = append_text,
        [CHANGE_TEXT_DELETE] = delete_text,
    };
    struct shard_call *call = serving->call;
    struct change *changes = call->results;
    struct arena arena = {0};
    struct application application = {serving, active_log(serving), call->applied,
                                      .reading = serving->reading};
    application.reading.rows = application.reading.scratch = &arena;
    const byte_buffer *record = &application.log->wal.record;
    size_t start = word_max(record->count, sizeof(struct wal_header));
    pith_status status = STATUS_OK;
    for (size_t i = 0; i < call->key_count && status == STATUS_OK; i++) {
        status = appliers[changes[i].kind](&application, &changes[i]);
        arena_reset(&arena);
        if (i % CHANGES_IN_A_SLICE == CHANGES_IN_A_SLICE - 1) {
            fiber_share(clock_now_ns());
        }
    }
    arena_free(&arena);
    if (status == STATUS_OK && serving->stack.view->is_replica && record->count > start) {
        pith_bytes effects = {record->items + start, record->count - start};
        status = bytes_copy(serving->reading.scratch, effects, &call->applied->effects);
    }
    return status;
}

static pith_status replay(struct log_store *store, uint64_t sequence, pith_bytes effects)
{
    for (size_t count = 1; effects.size > 0; count++) {
        struct effect effect;
        TRY(effect_decode(&effects, &effect));
        TRY(log_store_apply(store, sequence, &effect));
        if (count % CHANGES_IN_A_SLICE == 0) {
            fiber_share(clock_now_ns());
        }
    }
    return STATUS_OK;
}

pith_status serve_commit(struct serving *serving)
{
    struct commit *commit = serving->call->commit;
    struct shard_log *log = active_log(serving);
    uint64_t size_before = log->wal.size;
    TRY(replay(&log->store, serving->stack.sequence, commit->effects));
    TRY(wal_add_encoded(&log->wal, serving->stack.sequence, commit->effects));
    TRY(wal_add_encoded(&log->wal, serving->stack.sequence, commit->note));
    TRY(wal_write(&log->wal, commit->header));
    if (commit->sync) {
        TRY(wal_sync(&log->wal));
    }
    commit->written_bytes = log->wal.size - size_before;
    commit->memory_bytes = log_store_bytes(&log->store);
    commit->filled = log->store.texts.filled;
    log->store.texts.filled = (block_list){0};
    return STATUS_OK;
}

pith_status serve_undo(struct serving *serving)
{
    struct shard_log *log = active_log(serving);
    log_store_undo(&log->store, serving->stack.sequence);
    return wal_undo(&log->wal, serving->stack.sequence);
}

pith_status serve_sync(struct serving *serving)
{
    return wal_sync(&active_log(serving)->wal);
}
