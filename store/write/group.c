#include "store/write/group.h"

enum {
    /* Sending changes early is always allowed, and bounds what deleting a hub holds here. */
    MOST_UNSENT_CHANGES = 1 << 16,
    /* The memory that it takes to remove one edge of a deleted node, until the next flush. */
    LOOSE_END_BYTES = 280,
};

#define NO_WRITE SIZE_MAX

struct planner {
    struct group *group;
    const struct numbering *numbering;
    struct interner ids;       /* those that are not their own numbers */
    struct node_lookup *found; /* by id */
    size_t unsent_count;
    bool has_unsent_delete;
    uint64_t loose_ends_left;
    VECTOR(struct applied) replies; /* whose loose ends are not yet tied off */
};

/* ---- Numbers ---- */

static size_t node_count_of(const struct write *write)
{
    pith_op op = write->request->op;
    return write->is_settled || op_is_on_text(op) ? 0 : op_is_on_edge(op) ? 2 : 1;
}

static pith_status look_up_ids(struct planner *planner)
{
    struct group *group = planner->group;
    for (size_t i = 0; i < group->write_count; i++) {
        for (size_t k = 0; k < node_count_of(&group->writes[i]); k++) {
            uint64_t number;
            if (!numbering_is_direct(planner->numbering, group->writes[i].names[k], &number)) {
                TRY(interner_add(&planner->ids, group->writes[i].names[k], &number));
            }
        }
    }
    size_t count = planner->ids.strings.count;
    struct node_key *keys = arena_array(group->caller.rows, count, sizeof(*keys));
    planner->found = arena_array(group->caller.rows, count, sizeof(*planner->found));
    if (keys == NULL || planner->found == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < count; i++) {
        keys[i] = (struct node_key){planner->ids.strings.items[i], NO_NODE};
    }
    return query_look_up(&group->caller, keys, count, planner->found);
}

/* A node, with its id if its shard will have to store it. */
struct end {
    uint64_t number;
    pith_bytes id;
};

/* The number is NO_NODE for an unknown id, unless `may_create`. */
static struct end end_of(struct planner *planner, pith_bytes id, bool may_create)
{
    uint64_t index;
    if (numbering_is_direct(planner->numbering, id, &index)) {
        return (struct end){.number = index};
    }
    bool was_looked_up = interner_find(&planner->ids, id, &index);
    assert(was_looked_up);
    uint64_t *number = &planner->found[index].number;
    if (*number == NO_NODE && may_create) {
        uint32_t shard = numbering_shard_of_id(planner->numbering, id);
        *number = numbering_number(planner->numbering, shard,
                                   planner->group->catalog->next_locals[shard]++);
    }
    return (struct end){*number, id};
}

/* ---- Sending ---- */

static pith_status add_change(struct planner *planner, uint32_t shard, struct change change)
{
    struct shard_part *part = &planner->group->parts[shard];
    planner->unsent_count++;
    return VECTOR_PUSH(&part->changes, change);
}

static pith_status change_node(struct planner *planner, struct end node, struct change change)
{
    change.local = numbering_local(planner->numbering, node.number);
    change.name = node.id;
    return add_change(planner, numbering_shard(planner->numbering, node.number), change);
}

static void refuse_delete(struct write *write)
{
    write->is_settled = true;
    write->status =
        status_new(STATUS_RESOURCE_EXHAUSTED,
                   "the edges of '%.*s' are too many to delete at once within the memory budget; "
                   "delete it alone, delete some of its edges first, or raise the budget",
                   BYTES_SHOWN(write->names[0]));
}

static pith_status take_reply(struct planner *planner, const struct shard_call *call)
{
    struct group *group = planner->group;
    struct shard_part *part = &group->parts[call->shard];
    for (size_t i = 0; i < part->changes.count; i++) {
        const struct change *change = &part->changes.items[i];
        if (change->write != NO_WRITE) {
            group->writes[change->write].outcome += change->outcome;
        }
        if (change->is_too_large) {
            refuse_delete(&group->writes[change->write]);
        }
    }
    part->changes.count = 0;
    planner->loose_ends_left -= word_min(planner->loose_ends_left, call->applied->loose_end_count);
    part->has_effects |= call->applied->has_effects;
    group->added_nodes += call->applied->added_nodes;
    group->added_edges += call->applied->added_edges;
    return call->applied->loose_end_count > 0 ? VECTOR_PUSH(&planner->replies, *call->applied)
                                              : STATUS_OK;
}

static pith_status send_changes(struct planner *planner)
{
    struct query *caller = &planner->group->caller;
    size_t most = word_min(planner->unsent_count, planner->numbering->shard_count);
    struct shard_call *calls = arena_array(caller->scratch, most, sizeof(*calls));
    struct applied *replies = arena_array(caller->scratch, most, sizeof(*replies));
    if (calls == NULL || replies == NULL) {
        return status_no_memory();
    }
    size_t count = 0;
    for (uint32_t shard = 0; shard < planner->numbering->shard_count; shard++) {
        struct shard_part *part = &planner->group->parts[shard];
        if (part->changes.count > 0) {
            part->was_sent = true;
            replies[count] = (struct applied){0};
            calls[count] = (struct shard_call){.op = SHARD_APPLY,
                                               .shard = shard,
                                               .key_count = part->changes.count,
                                               .limit = planner->loose_ends_left,
                                               .results = part->changes.items,
                                               .applied = &replies[count]};
            count++;
        }
    }
    planner->unsent_count = 0;
    planner->has_unsent_delete = false;
    TRY(query_call(caller, calls, count));
    for (size_t i = 0; i < count; i++) {
        TRY(take_reply(planner, &calls[i]));
    }
    return STATUS_OK;
}

/* Sends what there is, and queues the removal of the halves that deleted nodes leave behind. */
static pith_status send_and_tie_off(struct planner *planner)
{
    TRY(send_changes(planner));
    for (size_t i = 0; i < planner->replies.count; i++) {
        struct applied reply = planner->replies.items[i];
        for (size_t k = 0; k < reply.loose_end_count; k++) {
            struct change change = {CHANGE_EDGE_DELETE, .half = reply.loose_ends[k].half,
                                    .write = NO_WRITE};
            TRY(change_node(planner, (struct end){.number = reply.loose_ends[k].node}, change));
            if (planner->unsent_count >= MOST_UNSENT_CHANGES) {
                TRY(send_changes(planner));
            }
        }
    }
    planner->replies.count = 0;
    return STATUS_OK;
}

/* ---- From writes to changes ---- */

/* Adds a change for each half of the edges from one end to the other. */
static pith_status change_halves(struct planner *planner, struct end from, struct end to,
                                 struct change change)
{
    change.half.side = PITH_OUT;
    change.half.neighbor = to.number;
    TRY(change_node(planner, from, change));
    change.half.side = PITH_IN;
    change.half.neighbor = from.number;
    change.data = (pith_bytes){0};
    return change_node(planner, to, change);
}

static pith_status plan_edge(struct planner *planner, size_t index)
{
    struct write *write = &planner->group->writes[index];
    const pith_edge *edge = &write->request->edge;
    pith_op op = write->request->op;
    bool adds = op != PITH_EDGE_DELETE;
    /* Otherwise tying off an earlier delete could remove this edge, or it could count those. */
    if (planner->has_unsent_delete) {
        TRY(send_and_tie_off(planner));
    }
    struct end src = end_of(planner, write->names[PITH_OUT], adds);
    struct end dst = end_of(planner, write->names[PITH_IN], adds);
    struct change change = {
        .kind = CHANGE_EDGE_DELETE,
        .half.type = catalog_type(planner->group->catalog, write->type),
        .write = adds ? NO_WRITE : index,
    };
    if (op != PITH_EDGE_ADD && src.number != NO_NODE && dst.number != NO_NODE) {
        TRY(change_halves(planner, src, dst, change));
        if (change.half.type.is_undirected) {
            TRY(change_halves(planner, dst, src, change));
        }
    }
    if (!adds) {
        return STATUS_OK;
    }
    write->outcome = 1;
    change.kind = CHANGE_EDGE_ADD;
    change.data = write->data;
    change.half.timestamp = edge->has_timestamp ? edge->timestamp : 0;
    change.half.flags =
        edge_flags(edge->has_timestamp, src.number == dst.number, write->data.size > 0);
    return change_halves(planner, src, dst, change);
}

static pith_status plan_node(struct planner *planner, size_t index)
{
    struct write *write = &planner->group->writes[index];
    const pith_request *request = write->request;
    struct end node = end_of(planner, write->names[0], request->op == PITH_NODE_PUT);
    struct change change = {CHANGE_NODE_PUT, .data = write->data, .write = index};
    if (node.number == NO_NODE) {
        return STATUS_OK;
    }
    if (request->op == PITH_NODE_PUT) {
        write->outcome = 1;
    } else if (request->op == PITH_NODE_UPDATE) {
        change.kind = CHANGE_NODE_UPDATE;
        change.unset =
            (struct projection){request->node_update.unset, request->node_update.unset_count};
    } else {
        change.kind = CHANGE_NODE_DELETE;
        planner->has_unsent_delete = true;
    }
    return change_node(planner, node, change);
}

static pith_status plan_text(struct planner *planner, size_t index)
{
    const struct write *write = &planner->group->writes[index];
    struct change change = {
        .kind = write->request->op == PITH_TEXT_APPEND ? CHANGE_TEXT_APPEND : CHANGE_TEXT_DELETE,
        .name = write->names[0],
        .data = write->data,
        .write = index,
    };
    return add_change(planner, numbering_shard_of_text(planner->numbering, change.name), change);
}

static pith_status apply_all(struct planner *planner)
{
    struct group *group = planner->group;
    TRY(look_up_ids(planner));
    for (size_t i = 0; i < group->write_count; i++) {
        pith_op op = group->writes[i].request->op;
        if (!group->writes[i].is_settled) {
            TRY(op_is_on_edge(op)   ? plan_edge(planner, i)
                : op_is_on_text(op) ? plan_text(planner, i)
                                    : plan_node(planner, i));
        }
    }
    while (planner->unsent_count > 0) {
        TRY(send_and_tie_off(planner));
    }
    return STATUS_OK;
}

pith_status group_apply(struct group *group)
{
    struct planner planner = {group, .numbering = &group->caller.context.numbering};
    planner.loose_ends_left = group->caller.db->budget.limit_bytes / 2 / LOOSE_END_BYTES;
    pith_status status = apply_all(&planner);
    VECTOR_FREE(&planner.replies);
    interner_free(&planner.ids);
    for (size_t i = 0; i < group->write_count && status == STATUS_OK; i++) {
        struct write *write = &group->writes[i];
        if (!write->is_settled) {
            write->status = write_check_outcome(write);
            write->is_settled = write->found_nothing = write->status != STATUS_OK;
        }
    }
    return status;
}
