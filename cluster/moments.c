#include "cluster/moments.h"

#include <assert.h>

#include "cluster/following.h"
#include "cluster/keeper.h"
#include "cluster/leading.h"
#include "cluster/posting.h"
#include "store/replica/history.h"

#define CLAIM_INTERVAL_NS (HISTORY_GRACE_MS / 5 * MS_NS)
#define ASKING_NS ((PEER_SILENCE_MS + 1000) * MS_NS)

/* A query, on its own stack. */
struct asker {
    const struct pace *pace;
    struct event answered;
    pith_status status;
    byte_buffer answer;
    struct asker *next;
};

struct moments {
    pthread_mutex_t lock;
    struct asker *waiting; /* for the next request */
    struct asker *served;  /* by the one that is under way */
    bool is_asking;
    struct tour *oldest;
    struct tour *newest;

    /* Whoever set `is_asking` has these. */
    struct cluster *cluster;
    struct message message;

    uint64_t claim_due_ns; /* the keeper's */
};

pith_status moments_create(struct moments **moments)
{
    *moments = memory_alloc(sizeof(**moments));
    if (*moments == NULL) {
        return status_no_memory();
    }
    **moments = (struct moments){.lock = PTHREAD_MUTEX_INITIALIZER};
    return STATUS_OK;
}

/* ---- Asking the primary ---- */

static void hear_moment(struct peer_call *call);

static void ask_for_waiting(struct moments *moments)
{
    pthread_mutex_lock(&moments->lock);
    moments->served = moments->waiting;
    moments->waiting = NULL;
    bool asks = moments->is_asking = moments->served != NULL;
    pthread_mutex_unlock(&moments->lock);
    if (!asks) {
        return;
    }
    struct outlook *outlook = registry_outlook(moments->cluster->registry);
    moments->message = (struct message){.call.pace.deadline_ns = clock_now_ns() + ASKING_NS,
                                        .member = outlook->map.primary};
    outlook_release(outlook);
    message_send(moments->cluster, MESSAGE_MOMENT, &moments->message, hear_moment);
}

static void hear_moment(struct peer_call *call)
{
    struct moments *moments = CONTAINER_OF(call, struct moments, message.call);
    pthread_mutex_lock(&moments->lock);
    struct asker *served = moments->served;
    moments->served = NULL;
    pthread_mutex_unlock(&moments->lock);
    for (struct asker *asker = served; asker != NULL; asker = asker->next) {
        asker->status = call->status != STATUS_OK
                            ? status_copy(call->status)
                            : buffer_append(&asker->answer, call->answer.items, call->answer.count);
    }
    message_free(&moments->message);
    ask_for_waiting(moments);
    while (served != NULL) {
        struct asker *next = served->next;
        event_set(&served->answered);
        served = next;
    }
}

static void dismiss_impatient(struct asker **link)
{
    uint64_t now_ns = clock_now_ns();
    for (struct asker *asker; (asker = *link) != NULL;) {
        asker->status = pace_status_at(asker->pace, now_ns);
        if (asker->status == STATUS_OK) {
            link = &asker->next;
        } else {
            *link = asker->next;
            event_set(&asker->answered);
        }
    }
}

void moments_dismiss_impatient(struct cluster *cluster)
{
    pthread_mutex_lock(&cluster->moments->lock);
    dismiss_impatient(&cluster->moments->waiting);
    dismiss_impatient(&cluster->moments->served);
    pthread_mutex_unlock(&cluster->moments->lock);
}

static pith_status ask_primary(struct cluster *cluster, const struct pace *pace,
                               byte_buffer *answer)
{
    struct moments *moments = cluster->moments;
    struct asker asker = {.pace = pace};
    pthread_mutex_lock(&moments->lock);
    asker.next = moments->waiting;
    moments->waiting = &asker;
    bool is_first = !moments->is_asking;
    if (is_first) {
        moments->is_asking = true;
        moments->cluster = cluster;
    }
    pthread_mutex_unlock(&moments->lock);
    if (is_first) {
        ask_for_waiting(moments);
    }
    event_wait(&asker.answered);
    *answer = asker.answer;
    return asker.status; /* NOLINT(clang-analyzer-core.StackAddressEscape): it is off the list */
}

static pith_status wait_for_moment(struct cluster *cluster, const struct pace *pace,
                                   byte_buffer *answer)
{
    for (uint64_t give_up_ns = clock_now_ns() + cluster_patience_ns(cluster);;
         keeper_nap(cluster)) {
        struct outlook *outlook;
        TRY(cluster_joined_outlook(cluster, &outlook));
        bool is_primary = outlook->map.primary == cluster->member;
        outlook_release(outlook);
        VECTOR_FREE(answer);
        pith_status status = is_primary ? leading_give_moment(cluster, NULL, answer)
                                        : ask_primary(cluster, pace, answer);
        if (status == STATUS_OK) {
            return STATUS_OK;
        }
        /* A caller whose time has run out is told why it had to wait. */
        uint64_t soon_ns = clock_now_ns() + 50 * MS_NS;
        if (soon_ns > give_up_ns || (pace->deadline_ns != 0 && soon_ns > pace->deadline_ns)) {
            pith_status outage = status_new(STATUS_UNAVAILABLE, "the cluster has no primary: %s",
                                            status_message(status));
            status_free(status);
            return outage;
        }
        status_free(status);
        TRY(pace_status_at(pace, clock_now_ns()));
    }
}

/* ---- Tours ---- */

struct version *tour_local_version(struct tour *tour, uint32_t shard)
{
    struct binding *binding = &tour->bindings[shard];
    struct version *version = atomic_load(&binding->local);
    if (version != NULL) {
        return version;
    }
    struct version *admitted =
        following_admit(tour->cluster, shard, tour->sequence, tour->heads[shard], 0);
    if (admitted != NULL && !atomic_compare_exchange_strong(&binding->local, &version, admitted)) {
        version_release(admitted);
        return version;
    }
    return admitted;
}

static void free_tour(struct itinerary *itinerary)
{
    struct tour *tour = CONTAINER_OF(itinerary, struct tour, itinerary);
    struct moments *moments = tour->cluster->moments;
    pthread_mutex_lock(&moments->lock);
    *(tour->older != NULL ? &tour->older->newer : &moments->oldest) = tour->newer;
    *(tour->newer != NULL ? &tour->newer->older : &moments->newest) = tour->older;
    pthread_mutex_unlock(&moments->lock);
    for (uint32_t shard = 0; shard < tour->cluster->shard_count; shard++) {
        version_release(atomic_load(&tour->bindings[shard].local));
    }
    memory_free(tour);
}

static pith_status start_tour(struct cluster *cluster, const struct moment *moment,
                              struct itinerary **itinerary)
{
    uint32_t count = cluster->shard_count;
    struct tour *tour =
        memory_zeroed(1, sizeof(*tour) + count * (sizeof(struct binding) + sizeof(uint64_t)));
    if (tour == NULL) {
        return status_no_memory();
    }
    tour->itinerary =
        (struct itinerary){1, free_tour, posting_count_hosts, posting_send, posting_withdraw};
    tour->cluster = cluster;
    tour->sequence = moment->sequence;
    tour->started_ns = clock_now_ns();
    tour->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    tour->heads = memcpy(&tour->bindings[count], moment->heads, count * sizeof(uint64_t));
    struct moments *moments = cluster->moments;
    pthread_mutex_lock(&moments->lock);
    tour->older = moments->newest;
    *(tour->older != NULL ? &tour->older->newer : &moments->oldest) = tour;
    moments->newest = tour;
    pthread_mutex_unlock(&moments->lock);
    *itinerary = &tour->itinerary;
    return STATUS_OK;
}

static pith_status read_moment(struct cluster *cluster, pith_bytes answer, struct arena *arena,
                               struct call_context *snapshot)
{
    struct moment moment = {0};
    struct wire wire = wire_reader(answer, arena);
    wire_moment(&wire, &moment, cluster->shard_count);
    WIRE_NUMBER(&wire, snapshot->numbering.direct_limit, MAX_DIRECT_LIMIT);
    TRY(wire_finish(&wire));
    assert(moment.heads != NULL);
    snapshot->numbering.shard_count = cluster->shard_count;
    snapshot->sequence = moment.sequence;
    snapshot->nodes = moment.nodes;
    snapshot->edges = moment.edges;
    return start_tour(cluster, &moment, &snapshot->itinerary);
}

pith_status moments_take_snapshot(void *context, const struct pace *pace,
                                  struct call_context *snapshot)
{
    byte_buffer answer = {0};
    struct arena arena = {0};
    pith_status status = wait_for_moment(context, pace, &answer);
    if (status == STATUS_OK) {
        status = read_moment(context, buffer_bytes(&answer), &arena, snapshot);
    }
    arena_free(&arena);
    VECTOR_FREE(&answer);
    return status;
}

/* ---- Claims: each is a sequence number and an age ---- */

static pith_status list_claims(struct moments *moments, uint64_t now_ns, byte_buffer *claims)
{
    struct wire wire = wire_writer(claims);
    pthread_mutex_lock(&moments->lock);
    for (const struct tour *tour = moments->oldest;
         tour != NULL && tour->started_ns + CLAIM_INTERVAL_NS / 2 < now_ns; tour = tour->newer) {
        uint64_t age_ns = now_ns - tour->started_ns;
        if (tour->older == NULL || tour->older->sequence != tour->sequence) {
            WIRE_WORD(&wire, tour->sequence);
            WIRE_WORD(&wire, age_ns);
        }
    }
    pthread_mutex_unlock(&moments->lock);
    return wire_finish(&wire);
}

/* If a claim is lost, a query may fail with UNAVAILABLE; it is never answered wrongly. */
void moments_claim_history(struct cluster *cluster)
{
    struct moments *moments = cluster->moments;
    uint64_t now_ns = clock_now_ns();
    if (now_ns < moments->claim_due_ns) {
        return;
    }
    byte_buffer claims = {0};
    pith_status status = list_claims(moments, now_ns, &claims);
    if (status == STATUS_OK && claims.count > 0) {
        struct outlook *outlook = registry_outlook(cluster->registry);
        for (size_t i = 0; i < outlook->attendees.count; i++) {
            message_tell(cluster, MESSAGE_CLAIM, outlook->attendees.items[i].id,
                         buffer_bytes(&claims));
        }
        outlook_release(outlook);
        moments->claim_due_ns = now_ns + CLAIM_INTERVAL_NS;
    }
    status_free(status);
    VECTOR_FREE(&claims);
}

pith_status moments_take_claim(struct cluster *cluster, const struct peer_request *request,
                               byte_buffer *answer)
{
    (void)answer;
    struct wire wire = wire_reader(request->body, NULL);
    while (wire.rest.size > 0) {
        uint64_t sequence = 0;
        uint64_t age_ns = 0;
        WIRE_WORD(&wire, sequence);
        WIRE_NUMBER(&wire, age_ns, INT64_MAX);
        history_extend(cluster->db, sequence, age_ns);
    }
    return wire_finish(&wire);
}
