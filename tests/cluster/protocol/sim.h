/* A whole cluster in one thread. The state machines, the plans, the leases' arithmetic and the wire
 * formats are the real ones. The clocks, the network, etcd and the disks are fakes.
 *
 * 1. One seed picks the whole run.
 * 2. Everything happens in an event. A server's events wait while it is paused, and die with its
 *    process.
 * 3. The checks know only what was sent, stored and answered. They look inside no state machine.
 */
#ifndef PITH_TESTS_CLUSTER_PROTOCOL_SIM_H
#define PITH_TESTS_CLUSTER_PROTOCOL_SIM_H

#include "cluster/protocol/coordinator.h"
#include "cluster/protocol/follower.h"
#include "cluster/protocol/primary.h"
#include "runtime/random.h"
#include "store/bits/word.h"
#include "tests/cluster/protocol/history.h"
#include "tests/support/tap.h"

#define MILLISECOND_NS UINT64_C(1000000)
#define SECOND_NS (1000 * MILLISECOND_NS)
#define LEASE_NS (5 * SECOND_NS)
#define SILENCE_NS (3 * SECOND_NS) /* after which a call fails */

enum {
    MAX_SERVERS = 112,
    ETCD = MAX_SERVERS, /* its place in the network */
    MAX_QUEUED_WRITES = 8,
};

/* What etcd held at one revision. */
struct snapshot {
    size_t holders;
    int64_t revision;
    struct cluster_map map; /* its revision is 0 until there is one */
    roster attendees;       /* the oldest session first, which is the coordinator's */
};

struct stamped_effect {
    effect what;
    uint64_t sequence; /* of the group that brought it; 0 if it was copied */
};

struct replica {
    VECTOR(struct stamped_effect) effects; /* with those of the open group */
    uint64_t position;                     /* without */
};

struct disk_group {
    uint64_t sequence; /* 0 if there is none */
    bool is_logged;
    struct order order; /* once it is logged */
    uint64_t committed_before;
    uint64_t nodes_before;
};

struct disk {
    struct replica *replicas;
    uint64_t committed;
    uint64_t nodes;
    struct disk_group open;
    struct disk_group unsynced; /* committed, but a crash may bring it back as pending */
    uint32_t staged_shard;
    pith_bytes staged; /* a copy from disk_export */
};

struct writer {
    struct call *queue[MAX_QUEUED_WRITES];
    size_t queue_count;
    struct attempt *attempt; /* at the first in the queue, or NULL */
    struct order order;
    struct group_part parts[MAX_PARTS];
    size_t step;
    uint64_t term;
    VECTOR(bool) receipts; /* by write */
};

/* What a crash loses. */
struct process {
    bool is_running;
    bool is_dying; /* it has crashed in the middle of an order */
    uint64_t paused_until_ns;
    struct snapshot *outlook;
    struct snapshot *next_outlook; /* on its way */
    uint64_t session;
    uint64_t trusted_until_ns;
    uint64_t renewal_due_ns;
    struct call *grant; /* under way */
    struct primary *primary;
    bool has_follower;
    struct follower follower;
    uint64_t last_read; /* the latest moment that it has shown */
    struct coordinator coordinator;
    uint64_t decision_due_ns;
    bool is_deciding;
    struct writer writer;
};

/* A machine, and so an address. */
struct server {
    size_t place;
    uint64_t id;   /* new with each disk */
    uint64_t life; /* new with each start and each crash */
    bool is_retired;
    bool is_silent; /* while it is down, calls time out and are not refused */
    uint64_t clock_permille;
    uint64_t clock_offset_ns;
    uint64_t obeyed_epoch;  /* the latest, by any process on this disk */
    uint64_t sick_until_ns; /* its storage fails */
    struct disk disk;
    struct process process;
};

/* It lasts until the end of the run. */
struct call {
    size_t from;
    size_t to;
    struct server *owner; /* whose process hears of the end; NULL for a client */
    uint64_t owner_life;
    uint64_t member; /* whom it is meant for */
    void (*serve)(struct call *call);
    void (*end)(struct call *call); /* once, or NULL */
    pith_bytes request;
    pith_bytes answer;
    uint64_t number;
    void *context;
    bool has_ended;
    bool succeeded;
};

/* How often things go wrong, in thousandths. Zeroed, they never do. */
struct weather {
    unsigned loss;
    unsigned delay;
    unsigned stall; /* a delay of seconds */
    unsigned storage_failure;
    unsigned storage_crash;
    unsigned ambush;     /* a fault just after a step of the protocol */
    unsigned starvation; /* of an allocation by the primary */
};

#define TALLIES(X)           \
    X(acknowledged_writes)   \
    X(repeated_writes)       \
    X(imports)               \
    X(whole_reads)           \
    X(give_ups)              \
    X(takeovers_that_commit) \
    X(takeovers_that_undo)   \
    X(handovers)             \
    X(catch_ups)             \
    X(copies)                \
    X(drops)                 \
    X(lost_commits)          \
    X(crashes_in_an_order)   \
    X(late_orders)           \
    X(late_transactions)     \
    X(wiped_disks)           \
    X(operations)            \
    X(failovers)             \
    X(runs_of_100_servers)

/* Over all runs. */
struct tally {
#define DECLARE(name) uint64_t name;
    TALLIES(DECLARE)
#undef DECLARE
    uint64_t ruined_runs;
    uint64_t slowest_failover_ns;
    uint64_t slowest_recovery_ns;
};

struct sim {
    uint64_t seed;
    bool traces;
    struct random random;
    struct arena arena;
    uint64_t now_ns;
    struct weather weather;
    bool is_in_primary; /* allocations may fail */
    bool is_troubled;
    bool was_fragile;  /* one disk was enough for a write */
    size_t lost_disks; /* wiped, or removed by an operator */
    bool is_ruined;    /* wiped disks held all the copies of a shard that are in sync */

    uint32_t shard_count;
    size_t backlog_bytes;
    uint64_t grace_ns;
    unsigned import_permille;
    uint64_t think_ns; /* the longest that a client waits between requests */

    size_t server_count;
    struct server servers[MAX_SERVERS];
    uint64_t disks_made;
    uint64_t cut_until_ns[MAX_SERVERS + 1][MAX_SERVERS + 1]; /* from, to */
    struct snapshot *etcd;
};

extern struct sim sim;
extern struct tally tally;

/* ---- events.c ---- */

#define TRACE(...) (sim.traces ? trace(__VA_ARGS__) : (void)0)
#define EXPECT(condition, ...) ((condition) ? (void)0 : fail(__VA_ARGS__))
#define SURELY(status) expect_success(status, #status)

PRINTF_LIKE(1) void trace(const char *format, ...);
PRINTF_LIKE(1) _Noreturn void fail(const char *format, ...);
void expect_success(pith_status status, const char *what);
/* Frees it. */
bool succeeds(pith_status status);

uint64_t below(uint64_t bound);
bool chance(unsigned permille);
/* These last until the end of the run. The first is zeroed. */
void *allot(size_t count, size_t size);
void *keep(const void *data, size_t size);
/* Frees the buffer. */
pith_bytes keep_buffer(byte_buffer *buffer);

/* `server` may be NULL. */
void after(uint64_t delay_ns, struct server *server, void (*happen)(void *data), void *data);
void run_for(uint64_t duration_ns);
void events_clear(void);

/* ---- network.c ---- */

uint64_t network_delay_ns(void);
bool network_is_cut(size_t from, size_t to);
struct call *call_start(struct call draft);
void call_reply(struct call *call, bool succeeded);

/* ---- etcd.c ---- */

void etcd_start(void);
void etcd_stop(void);
void etcd_fail_for(uint64_t duration_ns);
/* As an operator would, with no delay. Returns whether the revision was still the latest. */
bool etcd_store(const struct cluster_map *map);
void etcd_propose(struct server *server, const struct cluster_map *map, bool as_coordinator,
                  void (*end)(struct call *call));
/* Keeps up the server's lease and its outlook. */
void etcd_attend(struct server *server);
bool etcd_has_session(uint64_t session);
void snapshot_release(struct snapshot *snapshot);

/* ---- disk.c ---- */

void disk_create(struct disk *disk);
void disk_free(struct disk *disk);
void disk_crash(struct disk *disk);
void disk_open_follower(struct server *server);
/* How many of the replica's effects are durable, and how many committed. */
size_t disk_count_durable(const struct disk *disk, uint32_t shard);
size_t disk_count_committed(const struct disk *disk, uint32_t shard);
pith_bytes disk_export(const struct disk *disk, uint32_t shard);
/* Returns the copy's position. */
uint64_t disk_stage(struct disk *disk, uint32_t shard, pith_bytes copy);

/* ---- server.c ---- */

/* The place of a member is the lowest byte of its id. */
size_t place_of(uint64_t member);
/* NULL if its disk is gone. */
struct server *server_of(uint64_t member);
struct server *server_add(void);
void server_start(struct server *server);
void server_crash(struct server *server);
void server_wipe(struct server *server);
uint64_t server_now_ns(const struct server *server);
/* Its session if the outlook has it, or 0. */
uint64_t server_session(const struct server *server);
bool server_has_lease(const struct server *server);
void server_observe(struct server *server, struct snapshot *outlook);
void server_send(struct server *server, uint64_t member, const struct order *order, uint64_t number,
                 void (*end)(struct call *call));

/* ---- writer.c ---- */

/* The call's context is the write. */
void writer_serve(struct call *call);
void writer_advance(struct server *server);
void writer_conclude(void *context, enum group_fate fate);

/* ---- clients.c ---- */

struct client {
    bool goes_on; /* after the request that is under way */
    bool is_busy;
    const struct server *shunned; /* it never goes through this one */
    struct write *write;
    uint64_t successes;
};

struct client *client_start_writing(bool goes_on, const struct server *shunned);
struct client *client_start_reading(bool goes_on);
/* Reads a shard there, as of some earlier moment, if the follower allows it. */
void clients_probe(struct server *server);
void clients_clear(void);

/* ---- trouble.c ---- */

void trouble_start(void);
void trouble_ambush(void);
/* Mends all that can be mended, and sees to it that there are servers enough. */
void trouble_end(void);
void trouble_isolate(const struct server *server, uint64_t duration_ns);
void operator_drain(const struct server *server, bool is_draining);

/* ---- schedule.c ---- */

void schedule_run(uint64_t seed, bool traces);

#endif
