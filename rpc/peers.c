/* The links to the peers, and the thread that handles their events and keeps their time.
 *
 * 1. Links are only ever added, so finding one takes no lock.
 * 2. The thread ticks while calls are under way, and otherwise sleeps. It clears `is_ticking`
 *    before it looks at the links, and a sender reads it after adding a call, so none is missed.
 * 3. A tick that comes late counts for little. Time in which this process did not run is no
 *    evidence against a peer.
 */
#include "rpc/peers.h"

#include <pthread.h>

#include "rpc/peer_calls.h"
#include "rpc/peer_link.h"
#include "store/bits/word.h"

enum {
    TICK_NS = 20000000,
    LONGEST_TICK_NS = 100000000,
};

struct entry {
    struct entry *next;
    struct peer_link *link;
    char address[];
};

struct peers {
    const struct tls *tls;
    grpc_completion_queue *queue;
    pthread_t thread;
    /* The core's C API has no alarms, but an empty batch on any call completes at once. */
    grpc_channel *bell_channel;
    grpc_call *bell;
    atomic_bool is_ringing; /* its address is the bell's tag; the tag to stop is NULL */
    atomic_bool is_ticking;

    _Atomic(struct entry *) entries;
    pthread_mutex_t lock; /* guards additions, and `is_closed` */
    bool is_closed;
};

static pith_status closed_failure(void)
{
    return status_new(STATUS_UNAVAILABLE, "the server is stopping");
}

/* ---- The thread ---- */

/* Returns the time of this tick if another must follow, or 0. `last_ns` is the last result. */
static uint64_t tick(struct peers *peers, uint64_t last_ns)
{
    uint64_t now_ns = clock_now_ns();
    uint64_t waited_ns = last_ns != 0 ? word_min(now_ns - last_ns, LONGEST_TICK_NS) : 0;
    bool is_busy = false;
    peers->is_ticking = false;
    for (struct entry *entry = peers->entries; entry != NULL; entry = entry->next) {
        is_busy |= peer_link_tick(entry->link, waited_ns);
    }
    return is_busy ? now_ns : 0;
}

static void *work(void *context)
{
    struct peers *peers = context;
    (void)pthread_setname_np(pthread_self(), "pith-peers");
    uint64_t ticked_ns = 0;
    for (;;) {
        uint64_t due_ns = ticked_ns != 0 ? ticked_ns + TICK_NS : 0;
        grpc_event event =
            grpc_completion_queue_next(peers->queue, transport_deadline(due_ns), NULL);
        if (event.type == GRPC_QUEUE_SHUTDOWN) {
            return NULL;
        }
        bool was_rung = event.type == GRPC_OP_COMPLETE && event.tag == &peers->is_ringing;
        if (was_rung) {
            peers->is_ringing = false;
        } else if (event.type == GRPC_OP_COMPLETE && event.tag == NULL) {
            grpc_completion_queue_shutdown(peers->queue);
        } else if (event.type == GRPC_OP_COMPLETE) {
            peer_link_dispatch(event.tag, event.success != 0);
        }
        if (was_rung || (due_ns != 0 && clock_now_ns() >= due_ns)) {
            ticked_ns = tick(peers, ticked_ns);
            /* A call may be over before its bell is heard. The next need not ring again. */
            if (was_rung && ticked_ns == 0) {
                ticked_ns = clock_now_ns();
            }
            peers->is_ticking = ticked_ns != 0;
        }
    }
}

/* ---- Starting and stopping ---- */

static void free_peers(struct peers *peers)
{
    for (struct entry *entry = peers->entries, *next; entry != NULL; entry = next) {
        next = entry->next;
        peer_link_free(entry->link);
        memory_free(entry);
    }
    grpc_call_unref(peers->bell);
    grpc_channel_destroy(peers->bell_channel);
    grpc_completion_queue_destroy(peers->queue);
    memory_free(peers);
}

pith_status peers_start(const struct tls *tls, struct peers **peers)
{
    struct peers *made = memory_alloc(sizeof(*made));
    if (made == NULL) {
        return status_no_memory();
    }
    transport_start();
    *made = (struct peers){
        .tls = tls,
        .queue = grpc_completion_queue_create_for_next(NULL),
        .bell_channel = grpc_lame_client_channel_create("bell", GRPC_STATUS_UNAVAILABLE, "bell"),
        .lock = PTHREAD_MUTEX_INITIALIZER};
    made->bell = grpc_channel_create_call(made->bell_channel, NULL, GRPC_PROPAGATE_DEFAULTS,
                                          made->queue, grpc_slice_from_static_string(PEER_METHOD),
                                          NULL, transport_deadline(0), NULL);
    int failure = pthread_create(&made->thread, NULL, work, made);
    if (failure != 0) {
        free_peers(made);
        return status_errno(failure, "cannot start the peers' thread");
    }
    *peers = made;
    return STATUS_OK;
}

void peers_close(struct peers *peers)
{
    pthread_mutex_lock(&peers->lock);
    peers->is_closed = true;
    pthread_mutex_unlock(&peers->lock);
    pith_status failure = closed_failure();
    for (struct entry *entry = peers->entries; entry != NULL; entry = entry->next) {
        peer_link_close(entry->link, failure);
    }
    status_free(failure);
}

void peers_stop(struct peers *peers)
{
    if (peers != NULL) {
        peers_close(peers);
        transport_start_batch(peers->bell, NULL, 0, NULL);
        pthread_join(peers->thread, NULL);
        free_peers(peers);
    }
}

/* ---- Sending ---- */

static struct peer_link *find_link(struct peers *peers, const char *address)
{
    struct entry *entry = peers->entries;
    while (entry != NULL && strcmp(entry->address, address) != 0) {
        entry = entry->next;
    }
    return entry != NULL ? entry->link : NULL;
}

/* With the lock held. */
static pith_status add_link(struct peers *peers, const char *address, struct peer_link **link)
{
    if (peers->is_closed) {
        return closed_failure();
    }
    *link = find_link(peers, address);
    if (*link != NULL) {
        return STATUS_OK;
    }
    size_t size = strlen(address) + 1;
    struct entry *entry = memory_alloc(sizeof(*entry) + size);
    if (entry == NULL) {
        return status_no_memory();
    }
    pith_status status = peer_link_make(address, peers->tls, peers->queue, &entry->link);
    if (status != STATUS_OK) {
        memory_free(entry);
        return status;
    }
    memcpy(entry->address, address, size);
    entry->next = peers->entries;
    peers->entries = entry;
    *link = entry->link;
    return STATUS_OK;
}

void peers_send(struct peers *peers, const char *address, struct peer_call *call)
{
    pith_status status = pace_status_at(&call->pace, clock_now_ns());
    struct peer_link *link = find_link(peers, address);
    if (status == STATUS_OK && link == NULL) {
        pthread_mutex_lock(&peers->lock);
        status = add_link(peers, address, &link);
        pthread_mutex_unlock(&peers->lock);
    }
    if (status != STATUS_OK) {
        peer_call_refuse(call, status);
        return;
    }
    enum peer_link_need need = peer_link_send(link, call);
    if ((need == PEER_LINK_TICK_NOW || (need == PEER_LINK_TICK_SOON && !peers->is_ticking)) &&
        !atomic_exchange(&peers->is_ringing, true)) {
        transport_start_batch(peers->bell, NULL, 0, &peers->is_ringing);
    }
}
