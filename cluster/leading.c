/* 1. The state machine is called with the lock held. What it sends is only listed then, and leaves
 *    when the lock is let go, since an answer may come at once.
 * 2. While the lease cannot be trusted, the machine is told that there is no session. It cannot
 *    take up the same epoch again, so the server then names itself anew, if nobody else has been.
 */
#include "cluster/leading.h"

#include <inttypes.h>

#include "cluster/congestion.h"
#include "cluster/steward.h"
#include "runtime/log.h"

#define LOOK_AGAIN_NS (50 * MS_NS)

struct errand {
    struct message message;
    struct cluster *cluster;
    enum order_kind kind;
    uint64_t ticket;
    struct errand *next;
};

struct leading {
    struct cluster *cluster;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct primary *primary;
    struct outlook *outlook; /* that the machine has */
    uint64_t session;        /* likewise */
    uint64_t spent_epoch;    /* it stood down from this one */
    struct errand *unsent;
    VECTOR(uint64_t) lost_tickets; /* of orders that there was no memory for */

    bool has_proposal;
    struct cluster_map proposal; /* with no shards if there was no memory for it */

    bool is_concluded;
    enum group_fate fate;
    uint64_t limit_term;
    uint64_t direct_limit; /* as of the last committed group, in that term */
    uint64_t next_direct_limit;
};

/* ---- The ports ---- */

static void hear(struct peer_call *call);

static void unlock(struct leading *leading)
{
    while (leading->lost_tickets.count > 0) {
        primary_hear(leading->primary, leading->lost_tickets.items[--leading->lost_tickets.count],
                     NULL);
    }
    struct errand *errand = leading->unsent;
    leading->unsent = NULL;
    pthread_cond_broadcast(&leading->changed);
    pthread_mutex_unlock(&leading->lock);
    while (errand != NULL) {
        struct errand *next = errand->next;
        message_send(leading->cluster, errand->kind == ORDER_FETCH ? MESSAGE_FETCH : MESSAGE_ORDER,
                     &errand->message, hear);
        errand = next;
    }
}

static void hear(struct peer_call *call)
{
    struct errand *errand = CONTAINER_OF(call, struct errand, message.call);
    struct leading *leading = errand->cluster->leading;
    pith_bytes answer = buffer_bytes(&call->answer);
    if (call->status != STATUS_OK &&
        (errand->kind != ORDER_SYNC || status_code(call->status) != STATUS_UNAVAILABLE)) {
        log_write(LOG_WARNING, "member %016" PRIx64 " failed to %s: %s", errand->message.member,
                  errand->kind == ORDER_PREPARE ? "log a group of writes"
                  : errand->kind == ORDER_SYNC  ? "report"
                                                : "copy or drop a shard",
                  status_message(call->status));
    }
    if (errand->kind == ORDER_PREPARE && call->status == STATUS_OK) {
        congestion_note(errand->cluster, errand->message.member, answer.size > 0);
    }
    pthread_mutex_lock(&leading->lock);
    primary_hear(leading->primary, errand->ticket, call->status == STATUS_OK ? &answer : NULL);
    unlock(leading);
    message_free(&errand->message);
    memory_free(errand);
}

static void send_order(void *context, uint64_t member, const struct order *order, uint64_t ticket)
{
    struct leading *leading = context;
    struct errand *errand = memory_alloc(sizeof(*errand));
    pith_status status = status_no_memory();
    if (errand != NULL) {
        *errand = (struct errand){
            {.member = member}, leading->cluster, order->kind, ticket, leading->unsent};
        errand->message.call.pace.deadline_ns =
            order->kind != ORDER_FETCH
                ? clock_now_ns() + cluster_order_patience_ns(leading->cluster)
                : 0;
        struct wire wire = wire_writer(&errand->message.body);
        wire_order(&wire, order, leading->cluster->shard_count);
        status = wire_finish(&wire);
    }
    if (status == STATUS_OK) {
        leading->unsent = errand;
        return;
    }
    assert(VECTOR_FITS(&leading->lost_tickets, 1));
    leading->lost_tickets.items[leading->lost_tickets.count++] = ticket;
    memory_free(errand != NULL ? errand->message.body.items : NULL);
    memory_free(errand);
    status_free(status);
}

static void propose(void *context, const struct cluster_map *map)
{
    struct leading *leading = context;
    pith_status status = map_copy(map, &leading->proposal);
    if (status != STATUS_OK) {
        map_free(&leading->proposal);
    }
    status_free(status);
    leading->has_proposal = true;
    steward_wake(leading->cluster);
}

static void conclude(void *context, enum group_fate fate)
{
    struct leading *leading = context;
    leading->is_concluded = true;
    leading->fate = fate;
    if (fate == GROUP_COMMITTED) {
        leading->direct_limit = leading->next_direct_limit;
    }
}

/* ---- etcd ---- */

static bool has_lease(const struct leading *leading)
{
    struct cluster *cluster = leading->cluster;
    return leading->outlook != NULL && !atomic_load(&cluster->is_stopping) &&
           !atomic_load(&cluster->is_overdue) &&
           registry_has_lease(cluster->registry, leading->outlook->session);
}

static bool is_named(const struct leading *leading)
{
    const struct outlook *outlook = leading->outlook;
    return outlook->map.primary == leading->cluster->member &&
           outlook->map.primary_session == outlook->session;
}

/* With the lock. It takes over the outlook. */
static void observe(struct leading *leading, struct outlook *outlook)
{
    struct outlook *before = leading->outlook;
    leading->outlook = outlook;
    bool is_trusted = has_lease(leading);
    if (!is_trusted && is_named(leading)) {
        leading->spent_epoch = outlook->map.epoch;
    }
    bool is_spent = is_named(leading) && outlook->map.settled_epoch == outlook->map.epoch &&
                    outlook->map.epoch == leading->spent_epoch;
    uint64_t session = is_trusted && !is_spent ? outlook->session : 0;
    primary_tick(leading->primary, clock_now_ns());
    if (outlook != before || session != leading->session) {
        leading->session = session;
        primary_observe(leading->primary, &outlook->map, &outlook->attendees, session);
    }
    outlook_release(before);
}

void leading_observe(struct cluster *cluster)
{
    struct leading *leading = cluster->leading;
    pthread_mutex_lock(&leading->lock);
    struct outlook *outlook = registry_outlook(cluster->registry);
    if (outlook == NULL || !outlook->has_map || atomic_load(&cluster->id) == 0) {
        outlook_release(outlook);
        outlook = outlook_hold(leading->outlook);
    }
    if (outlook != NULL) {
        observe(leading, outlook);
    }
    unlock(leading);
}

/* With the lock. */
static bool names_itself_anew(struct leading *leading, struct cluster_map *map)
{
    if (leading->session != 0 || !has_lease(leading) || !is_named(leading)) {
        return false;
    }
    pith_status status = map_copy(&leading->outlook->map, map);
    bool is_made = status == STATUS_OK;
    map->epoch++;
    status_free(status);
    return is_made;
}

void leading_propose(struct cluster *cluster)
{
    struct leading *leading = cluster->leading;
    pthread_mutex_lock(&leading->lock);
    bool is_the_machines = leading->has_proposal;
    struct cluster_map map = leading->proposal;
    leading->proposal = (struct cluster_map){0};
    leading->has_proposal = false;
    bool is_due = is_the_machines ? map.shards != NULL : names_itself_anew(leading, &map);
    pthread_mutex_unlock(&leading->lock);
    if (is_due) {
        status_free(registry_replace_map(cluster->registry, &map, false));
        leading_observe(cluster);
    }
    map_free(&map);
    if (is_the_machines) {
        pthread_mutex_lock(&leading->lock);
        primary_end_proposal(leading->primary);
        unlock(leading);
    }
}

/* ---- Moments ---- */

/* With the lock. The lease is looked at last, in case the process was paused. */
static bool is_serving(struct leading *leading, struct moment *moment)
{
    if (!primary_moment(leading->primary, moment) || !has_lease(leading)) {
        return false;
    }
    /* A term begins with every committed group in this server's own shard 0. */
    uint64_t term = primary_era(leading->primary).term;
    if (leading->limit_term != term) {
        leading->limit_term = term;
        leading->direct_limit = atomic_load(&leading->cluster->db->direct_limit);
    }
    return true;
}

pith_status leading_give_moment(struct cluster *cluster, const struct peer_request *request,
                                byte_buffer *answer)
{
    (void)request;
    struct leading *leading = cluster->leading;
    struct wire wire = wire_writer(answer);
    struct moment moment;
    pthread_mutex_lock(&leading->lock);
    if (is_serving(leading, &moment)) {
        wire_moment(&wire, &moment, cluster->shard_count);
        WIRE_WORD(&wire, leading->direct_limit);
    } else {
        wire_fail(&wire, status_new(STATUS_UNAVAILABLE, "the primary has not yet taken over"));
    }
    pthread_mutex_unlock(&leading->lock);
    return wire_finish(&wire);
}

/* ---- Groups ---- */

uint64_t leading_term(struct cluster *cluster)
{
    struct leading *leading = cluster->leading;
    struct moment moment;
    pthread_mutex_lock(&leading->lock);
    uint64_t term = is_serving(leading, &moment) ? leading->limit_term : 0;
    pthread_mutex_unlock(&leading->lock);
    return term;
}

/* With the lock. */
static pith_status begin(struct leading *leading, struct arena *arena, struct order *order)
{
    struct moment moment;
    enum primary_turn turn = TURN_LATER;
    while (is_serving(leading, &moment) &&
           (turn = primary_begin(leading->primary, order)) == TURN_LATER) {
        (void)wait_at_most(&leading->changed, &leading->lock, LOOK_AGAIN_NS);
    }
    if (turn != TURN_TAKEN) {
        return status_new(STATUS_ABORTED, "the primary is changing");
    }
    size_t size = order->gap_count * sizeof(struct gap);
    order->gaps = size > 0 ? (const struct gap *)arena_copy(arena, order->gaps, size) : NULL;
    if (size > 0 && order->gaps == NULL) {
        primary_abandon(leading->primary, order->sequence);
        return status_no_memory();
    }
    return STATUS_OK;
}

pith_status leading_begin(struct cluster *cluster, struct arena *arena, struct order *order,
                          uint64_t *term)
{
    struct leading *leading = cluster->leading;
    pthread_mutex_lock(&leading->lock);
    pith_status status = begin(leading, arena, order);
    *term = leading->limit_term;
    unlock(leading);
    return status;
}

bool leading_hears_all_replicas(struct cluster *cluster)
{
    struct leading *leading = cluster->leading;
    pthread_mutex_lock(&leading->lock);
    bool hears = primary_hears_all_replicas(leading->primary);
    pthread_mutex_unlock(&leading->lock);
    return hears;
}

size_t leading_list_replicas(struct cluster *cluster, uint32_t shard,
                             uint64_t members[MAP_MAX_COPIES])
{
    struct leading *leading = cluster->leading;
    pthread_mutex_lock(&leading->lock);
    size_t count = primary_list_replicas(leading->primary, shard, members);
    pthread_mutex_unlock(&leading->lock);
    return count;
}

/* With the lock. */
static pith_status await_replicas(struct leading *leading, uint32_t shard)
{
    struct moment moment;
    while (is_serving(leading, &moment)) {
        uint64_t members[MAP_MAX_COPIES];
        size_t count = primary_list_replicas(leading->primary, shard, members);
        size_t least = leading->outlook->map.least_copies;
        if (count >= least) {
            return STATUS_OK;
        }
        if (!primary_expects_replica(leading->primary, shard)) {
            return status_new(STATUS_FAILED_PRECONDITION,
                              "shard %" PRIu32
                              " has %zu of the %zu live replicas that a write needs",
                              shard, count, least);
        }
        (void)wait_at_most(&leading->changed, &leading->lock, LOOK_AGAIN_NS);
    }
    return status_new(STATUS_ABORTED, "the primary is changing");
}

pith_status leading_check_replicas(struct cluster *cluster, uint32_t shard)
{
    struct leading *leading = cluster->leading;
    pthread_mutex_lock(&leading->lock);
    pith_status status = await_replicas(leading, shard);
    pthread_mutex_unlock(&leading->lock);
    return status;
}

void leading_suspect(struct cluster *cluster, uint64_t member)
{
    pthread_mutex_lock(&cluster->leading->lock);
    primary_suspect(cluster->leading->primary, member);
    unlock(cluster->leading);
}

void leading_abandon(struct cluster *cluster, uint64_t sequence)
{
    pthread_mutex_lock(&cluster->leading->lock);
    primary_abandon(cluster->leading->primary, sequence);
    unlock(cluster->leading);
}

pith_status leading_commit(struct cluster *cluster, const struct group_draft *draft,
                           uint64_t direct_limit)
{
    struct leading *leading = cluster->leading;
    pthread_mutex_lock(&leading->lock);
    uint64_t started_ns = clock_now_ns();
    leading->is_concluded = false;
    leading->next_direct_limit = direct_limit;
    pith_status refusal = primary_commit(leading->primary, draft);
    unlock(leading);
    if (refusal != STATUS_OK) {
        return status_recode(refusal, STATUS_UNAVAILABLE, STATUS_ABORTED);
    }
    pthread_mutex_lock(&leading->lock);
    while (!leading->is_concluded) {
        pthread_cond_wait(&leading->changed, &leading->lock);
    }
    enum group_fate fate = leading->fate;
    pthread_mutex_unlock(&leading->lock);
    atomic_fetch_add(&cluster->groups_sent, 1);
    atomic_fetch_add(&cluster->group_wait_ns, clock_now_ns() - started_ns);
    if (fate == GROUP_GIVEN_UP) {
        return status_new(STATUS_ABORTED, "too few replicas could log the writes");
    }
    return fate == GROUP_COMMITTED ? STATUS_OK
                                   : status_new(STATUS_UNKNOWN, "the primary has changed");
}

/* ---- Starting and stopping ---- */

pith_status leading_create(struct cluster *cluster, struct leading **leading)
{
    *leading = memory_alloc(sizeof(**leading));
    if (*leading == NULL) {
        return status_no_memory();
    }
    **leading =
        (struct leading){cluster, PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};
    TRY(VECTOR_RESERVE(&(*leading)->lost_tickets, 4 * MAP_MAX_MEMBERS));
    return primary_create(cluster->member, cluster->db->tuning.log_bytes / 2,
                          (struct primary_ports){send_order, propose, conclude, *leading},
                          &(*leading)->primary);
}

void leading_free(struct leading *leading)
{
    if (leading == NULL) {
        return;
    }
    primary_free(leading->primary);
    outlook_release(leading->outlook);
    map_free(&leading->proposal);
    VECTOR_FREE(&leading->lost_tickets);
    memory_free(leading);
}
