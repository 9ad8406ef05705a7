#include "cluster/congestion.h"

#include "cluster/keeper.h"
#include "cluster/leading.h"
#include "store/replica/replica.h"

#define ASKING_NS (1000 * MS_NS)

struct straggler {
    uint64_t member;
    uint64_t since_ns;
};

struct congestion {
    pthread_mutex_t lock;
    size_t count;
    struct straggler stragglers[MAP_MAX_MEMBERS];
};

pith_status congestion_create(struct congestion **congestion)
{
    *congestion = memory_zeroed(1, sizeof(**congestion));
    if (*congestion == NULL) {
        return status_no_memory();
    }
    (*congestion)->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    return STATUS_OK;
}

pith_status congestion_tell(struct cluster *cluster, const struct peer_request *request,
                            byte_buffer *answer)
{
    (void)request;
    return replica_needs_time(cluster->db->replica) ? buffer_append(answer, "\1", 1) : STATUS_OK;
}

void congestion_note(struct cluster *cluster, uint64_t member, bool is_behind)
{
    struct congestion *congestion = cluster->congestion;
    pthread_mutex_lock(&congestion->lock);
    size_t place = 0;
    while (place < congestion->count && congestion->stragglers[place].member != member) {
        place++;
    }
    if (place < congestion->count && !is_behind) {
        congestion->stragglers[place] = congestion->stragglers[--congestion->count];
    } else if (place == congestion->count && is_behind && place < MAP_MAX_MEMBERS) {
        congestion->stragglers[congestion->count++] = (struct straggler){member, clock_now_ns()};
    }
    pthread_mutex_unlock(&congestion->lock);
}

/* The next that is worth waiting for, in turn, or NO_MEMBER. */
static uint64_t next_awaited(struct cluster *cluster, size_t turn)
{
    struct congestion *congestion = cluster->congestion;
    struct outlook *outlook = registry_outlook(cluster->registry);
    uint64_t member = NO_MEMBER;
    pthread_mutex_lock(&congestion->lock);
    bool are_most = 2 * congestion->count > outlook->attendees.count;
    for (size_t i = 0; i < congestion->count && member == NO_MEMBER; i++) {
        const struct straggler *straggler = &congestion->stragglers[(turn + i) % congestion->count];
        if (are_most || clock_now_ns() - straggler->since_ns < cluster_order_patience_ns(cluster)) {
            member = straggler->member;
        }
    }
    pthread_mutex_unlock(&congestion->lock);
    outlook_release(outlook);
    return member;
}

void congestion_wait(struct cluster *cluster)
{
    uint64_t member;
    for (size_t turn = 0; (member = next_awaited(cluster, turn)) != NO_MEMBER; turn++) {
        struct message message = {.call.pace.deadline_ns = clock_now_ns() + ASKING_NS,
                                  .member = member};
        status_free(message_ask(cluster, MESSAGE_CONGESTION, &message));
        bool is_behind = message.call.answer.count > 0 && leading_term(cluster) != 0;
        message_free(&message);
        congestion_note(cluster, member, is_behind);
        if (is_behind) {
            keeper_nap(cluster);
        }
    }
}
