#include "store/traverse/hops.h"

#include "store/traverse/sweep.h"

enum {
    MOST_IN_A_GROUP = 64,
    /* After this many hops a group lets the next start, so that a deep search holds up nobody. */
    LONGEST_TURN_HOPS = 8,
    /* Below this many arcs, or this fraction of the graph, a hop is not worth sharing. */
    LEAST_SHARED_ARCS = 16 << 10,
    LEAST_SHARED_FRACTION = 64,
    MOST_ROUGHLY_COUNTED_LEVELS = 8,
};

/* A query, on its own stack. While it waits, whoever took it off the list owns it. */
struct seeker {
    const struct query *query;
    struct reach *reach;
    unsigned most_company;
    bool leads;
    bool is_done;
    pith_status status;
    struct event woken;
    struct seeker *next;
};

struct group {
    struct engine engine;
    struct seeker *leader; /* the first member */
    struct seeker *members[MOST_IN_A_GROUP];
    unsigned size;
    uint64_t live; /* the members that have not been answered */
    bool has_turn;
    bool gave_way;        /* it began alone, and now waits for a group */
    uint32_t hops;        /* so far */
    uint32_t leader_hops; /* those that the leader needed for itself */
    struct marks frontier;
    struct marks seen;
};

static const pith_neighbors *request_of(const struct seeker *seeker)
{
    return &seeker->query->request->neighbors;
}

static bool needs_nodes(const struct seeker *seeker)
{
    return !seeker->query->request->count || request_of(seeker)->filter_count > 0;
}

static void forget_levels(struct reach *reach)
{
    for (size_t i = 0; i < reach->levels.count; i++) {
        hit_set_free(&reach->levels.items[i]);
    }
    reach->levels.count = reach->count = 0;
    snapshot_release(&reach->snapshot);
}

static void context_move_on(struct call_context *context, const struct call_context *snapshot)
{
    context->version = snapshot->version;
    context->sequence = snapshot->sequence;
    context->numbering = snapshot->numbering;
    context->itinerary = snapshot->itinerary;
}

void reach_free(struct reach *reach)
{
    forget_levels(reach);
    purse_close(&reach->purse);
}

/* ---- The list of seekers. These need the lock. ---- */

static bool may_share(const struct seeker *a, const struct seeker *b)
{
    const pith_walk *one = &request_of(a)->walk;
    const pith_walk *other = &request_of(b)->walk;
    bool is_same = one->direction == other->direction && one->type_count == other->type_count;
    for (size_t i = 0; i < one->type_count && is_same; i++) {
        is_same = bytes_equal(one->types[i], other->types[i]);
    }
    return is_same;
}

/* The link to the first from `link` on that may share with the seeker, or to the end. */
static struct seeker **next_alike(struct seeker **link, const struct seeker *seeker)
{
    while (*link != NULL && (*link == seeker || !may_share(*link, seeker))) {
        link = &(*link)->next;
    }
    return link;
}

static struct seeker **link_to(pith_db *db, const struct seeker *seeker)
{
    struct seeker **link = &db->seekers;
    while (*link != seeker) {
        link = &(*link)->next;
    }
    return link;
}

/* It leads if there is nobody to wait for. */
static bool enlist(pith_db *db, struct seeker *seeker)
{
    seeker->leads = *next_alike(&db->seekers, seeker) == NULL;
    seeker->next = NULL;
    *link_to(db, NULL) = seeker;
    return seeker->leads;
}

static void dismiss(struct seeker *seeker, pith_status status)
{
    seeker->status = status;
    seeker->is_done = true;
    event_set(&seeker->woken);
}

/* ---- Turns ---- */

size_t reach_queue_length(pith_db *db)
{
    size_t length = 0;
    pthread_mutex_lock(&db->sharing);
    for (const struct seeker *seeker = db->seekers; seeker != NULL; seeker = seeker->next) {
        length++;
    }
    pthread_mutex_unlock(&db->sharing);
    return length;
}

static void gather_members(struct group *group)
{
    pith_db *db = group->engine.caller.db;
    pthread_mutex_lock(&db->sharing);
    for (struct seeker **link = &db->seekers; group->size < group->leader->most_company &&
                                              *(link = next_alike(link, group->leader)) != NULL;) {
        group->members[group->size++] = *link;
        *link = (*link)->next;
    }
    pthread_mutex_unlock(&db->sharing);
}

static void pass_turn(struct group *group)
{
    pith_db *db = group->engine.caller.db;
    if (!group->has_turn) {
        return;
    }
    group->has_turn = false;
    pthread_mutex_lock(&db->sharing);
    *link_to(db, group->leader) = group->leader->next;
    struct seeker *heir = *next_alike(&db->seekers, group->leader);
    if (heir != NULL) {
        heir->leads = true;
        event_set(&heir->woken);
    }
    pthread_mutex_unlock(&db->sharing);
}

/* Only the leader is left to wake itself. */
static void answer(struct group *group, unsigned member, pith_status status)
{
    group->live &= ~(UINT64_C(1) << member);
    if (member > 0) {
        dismiss(group->members[member], status);
    } else {
        group->leader->status = status;
        group->leader->is_done = true;
    }
}

static pith_status dismiss_impatient(void *context)
{
    struct group *group = context;
    uint64_t now_ns = clock_now_ns();
    for (uint64_t left = group->live & ~UINT64_C(1); left != 0; left &= left - 1) {
        pith_status status =
            pace_status_at(&group->members[word_lowest(left)]->query->context.pace, now_ns);
        if (status != STATUS_OK) {
            answer(group, word_lowest(left), status);
        }
    }
    pith_db *db = group->engine.caller.db;
    if (!group->has_turn) {
        return STATUS_OK;
    }
    pthread_mutex_lock(&db->sharing);
    for (struct seeker **link = &db->seekers; *(link = next_alike(link, group->leader)) != NULL;) {
        struct seeker *waiting = *link;
        pith_status status = pace_status_at(&waiting->query->context.pace, now_ns);
        if (status != STATUS_OK) {
            *link = waiting->next;
            dismiss(waiting, status);
        } else {
            link = &waiting->next;
        }
    }
    pthread_mutex_unlock(&db->sharing);
    return STATUS_OK;
}

/* For a query that is alone: before a large hop, it takes the turn or gives way. */
static pith_status consider_sharing(struct group *group)
{
    pith_db *db = group->engine.caller.db;
    uint64_t least = db->tuning.least_shared_arcs;
    if (least == 0) {
        least =
            word_max(LEAST_SHARED_ARCS, group->engine.caller.context.edges / LEAST_SHARED_FRACTION);
    }
    uint64_t arcs;
    TRY(sweep_estimate(&request_of(group->leader)->walk, &group->frontier, &arcs));
    if (arcs >= least) {
        pthread_mutex_lock(&db->sharing);
        group->has_turn = enlist(db, group->leader);
        pthread_mutex_unlock(&db->sharing);
        group->gave_way = !group->has_turn;
    }
    return STATUS_OK;
}

/* ---- Searching ---- */

/* Adds up each bit of up to NODES_AT_ONCE words, eight bits at a time. */
static void count_columns(const struct marked *marked, uint64_t counts[MOST_IN_A_GROUP])
{
    for (size_t first = 0; first < marked->count; first += UINT8_MAX) {
        uint64_t sums[8] = {0};
        for (size_t i = first; i < word_min(marked->count, first + UINT8_MAX); i++) {
#pragma GCC unroll 8
            for (unsigned bit = 0; bit < 8; bit++) {
                sums[bit] += marked->bits[i] >> bit & UINT64_C(0x0101010101010101);
            }
        }
        for (unsigned column = 0; column < MOST_IN_A_GROUP; column++) {
            counts[column] += sums[column % 8] >> column / 8 * 8 & UINT8_MAX;
        }
    }
}

static pith_status begin_level(const struct engine *engine, struct reach *reach)
{
    const struct node_space *space = &engine->space;
    TRY(PURSE_RESERVE(&reach->purse, &reach->levels, 1));
    reach->levels.items[reach->levels.count++] = (struct hit_set){
        .bound = engine->has_census ? space->slot_count + space->gap : UINT64_MAX,
        .budget = reach->purse.budget,
    };
    return STATUS_OK;
}

static struct hit_set *last_level(const struct group *group, unsigned member)
{
    struct reach *reach = group->members[member]->reach;
    return &reach->levels.items[reach->levels.count - 1];
}

static pith_status end_level(const struct group *group, unsigned member)
{
    struct hit_set *level = last_level(group, member);
    TRY(hit_set_finish_at(level, &group->engine.caller.context.pace));
    return group->hops > MOST_ROUGHLY_COUNTED_LEVELS ? hit_set_charge_fully(level) : STATUS_OK;
}

/* Gives each member its nodes of the frontier. A pause may send members away. */
static pith_status deal_frontier(struct group *group)
{
    uint64_t listing = 0;
    for (uint64_t left = group->live & group->frontier.all; left != 0; left &= left - 1) {
        if (needs_nodes(group->members[word_lowest(left)])) {
            TRY(begin_level(&group->engine, group->members[word_lowest(left)]->reach));
            listing |= left & -left;
        }
    }
    uint64_t counts[MOST_IN_A_GROUP] = {group->size == 1 ? group->frontier.count : 0};
    struct marked marked;
    marked_start(&marked);
    while ((group->size > 1 || listing != 0) && marks_read(&group->frontier, &marked)) {
        for (size_t i = 0; i < marked.count && listing != 0; i++) {
            for (uint64_t left = marked.bits[i] & listing & group->live; left != 0;
                 left &= left - 1) {
                TRY(hit_set_add(last_level(group, word_lowest(left)), marked.numbers[i]));
            }
        }
        if (group->size > 1) {
            count_columns(&marked, counts);
        }
        TRY(engine_pause(&group->engine));
    }
    for (uint64_t left = group->live; left != 0; left &= left - 1) {
        unsigned member = word_lowest(left);
        group->members[member]->reach->count += counts[member];
        TRY((listing >> member & 1) != 0 ? end_level(group, member) : STATUS_OK);
    }
    return STATUS_OK;
}

static void answer_finished(struct group *group)
{
    for (uint64_t left = group->live; left != 0; left &= left - 1) {
        unsigned member = word_lowest(left);
        const struct seeker *seeker = group->members[member];
        const pith_neighbors *request = request_of(seeker);
        bool has_enough =
            request->filter_count == 0 && seeker->reach->count >= seeker->query->wanted;
        if (group->hops >= request->hops || has_enough ||
            (group->frontier.all >> member & 1) == 0) {
            answer(group, member, STATUS_OK);
        }
    }
}

static pith_status place_members(struct group *group)
{
    group->frontier = marks_make(&group->engine, group->size);
    group->seen = group->frontier;
    for (unsigned member = 0; member < group->size; member++) {
        uint64_t number;
        pith_status status =
            engine_find(&group->engine, &request_of(group->members[member])->id, 1, &number);
        if (status_code(status) == STATUS_NOT_FOUND) {
            answer(group, member, status);
            continue;
        }
        TRY(status);
        TRY(marks_add(&group->frontier, number, UINT64_C(1) << member));
    }
    return marks_merge(&group->seen, &group->frontier);
}

/* A leader that has its answer goes on for the others, but not far. */
static bool has_led_enough(const struct group *group)
{
    return group->hops >= LONGEST_TURN_HOPS && group->hops / 2 >= group->leader_hops;
}

static pith_status search(struct group *group)
{
    group->live = word_mask(group->size);
    TRY(place_members(group));
    group->engine.tend = dismiss_impatient;
    group->engine.context = group;
    while (group->live != 0 && !has_led_enough(group)) {
        if (group->hops >= LONGEST_TURN_HOPS) {
            pass_turn(group);
        } else if (!group->has_turn && group->hops > 0) {
            TRY(consider_sharing(group));
        }
        if (group->gave_way) {
            break;
        }
        struct marks next;
        TRY(sweep(&request_of(group->leader)->walk, group->live, &group->frontier, &group->seen,
                  &next));
        marks_free(&group->frontier);
        group->frontier = next;
        group->hops++;
        group->leader_hops += !group->leader->is_done;
        TRY(deal_frontier(group));
        answer_finished(group);
    }
    return STATUS_OK;
}

/* What failed may have been the leader's patience, or the memory for so many. So the others try
 * again, in the second case in smaller groups, and then the leader too. They also do if nothing
 * failed, and the leader has led enough. */
static void disband(struct group *group, pith_status status)
{
    bool was_too_large = status_code(status) == STATUS_RESOURCE_EXHAUSTED && group->size > 1;
    for (uint64_t left = group->live; left != 0; left &= left - 1) {
        struct seeker *seeker = group->members[word_lowest(left)];
        if (was_too_large) {
            seeker->most_company = group->size / 2;
        }
        if (seeker != group->leader) {
            event_set(&seeker->woken);
        } else if (!was_too_large) {
            answer(group, 0, status_copy(status));
        }
    }
    status_free(status);
}

static pith_status share_snapshot(struct group *group, struct call_context *snapshot)
{
    gather_members(group);
    group->live = word_mask(group->size);
    TRY(database_take_snapshot(group->engine.caller.db, &(struct pace){0}, snapshot));
    context_move_on(&group->engine.caller.context, snapshot);
    for (unsigned i = 0; i < group->size; i++) {
        struct reach *reach = group->members[i]->reach;
        forget_levels(reach);
        reach->snapshot = snapshot_hold(snapshot);
    }
    return STATUS_OK;
}

/* Returns whether the seeker gave way, and is on the list. */
static bool run_group(struct seeker *seeker, bool is_leading)
{
    pith_db *db = seeker->query->db;
    struct group group = {.leader = seeker, .members = {seeker}, .size = 1, .has_turn = is_leading};
    engine_open(&group.engine, db, &seeker->query->context);
    struct call_context snapshot = {0};
    pith_status status = is_leading ? share_snapshot(&group, &snapshot) : STATUS_OK;
    if (status == STATUS_OK) {
        status = search(&group);
    }
    engine_close(&group.engine);
    pass_turn(&group);
    if (!group.gave_way) {
        disband(&group, status);
    }
    snapshot_release(&snapshot);
    return group.gave_way;
}

pith_status reach_find(struct query *query, struct reach *reach)
{
    pith_db *db = query->db;
    struct seeker seeker = {query, reach, .most_company = MOST_IN_A_GROUP};
    reach->purse = (struct purse){&db->budget, .use = USE_QUERIES};
    for (bool waits = run_group(&seeker, false);;) {
        if (waits) {
            event_wait(&seeker.woken);
        }
        if (seeker.is_done) {
            break;
        }
        if (!waits || !seeker.leads) {
            pthread_mutex_lock(&db->sharing);
            waits = !enlist(db, &seeker);
            pthread_mutex_unlock(&db->sharing);
            if (waits) {
                continue;
            }
        }
        waits = run_group(&seeker, true);
    }
    if (reach->snapshot.version != NULL) {
        context_move_on(&query->context, &reach->snapshot);
    }
    return seeker.status;
}
