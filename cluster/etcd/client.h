/* A client of etcd's v3 API, over several endpoints. Its calls block. Any number of threads may
 * share it.
 *
 * 1. A call gives an endpoint `patience_ns` to answer, and then tries the next. It tries each at
 *    most once, and takes at most twice its patience.
 * 2. Reads and transactions are linearizable.
 * 3. Every answer comes from one history: that of the etcd which answered first.
 *
 * Errors, of every call: UNAVAILABLE; FAILED_PRECONDITION if another etcd cluster answered;
 * DATA_LOSS, from then on, once etcd has gone back to an earlier revision.
 */
#ifndef PITH_CLUSTER_ETCD_CLIENT_H
#define PITH_CLUSTER_ETCD_CLIENT_H

#include "store/base/bytes.h"

struct etcd;
struct tls;

/* `endpoints` is HOST:PORT[,HOST:PORT...]. `tls` must outlast it, or be NULL for plain text.
 * Connects on first use. Errors: INVALID_ARGUMENT. */
MUST_CHECK pith_status etcd_open(const char *endpoints, const struct tls *tls, struct etcd **etcd);
/* NULL is allowed. */
void etcd_close(struct etcd *etcd);

/* ---- Keys ---- */

/* The keys from `key` up to but not including `end`. With no end, only `key`. */
struct etcd_span {
    pith_bytes key;
    pith_bytes end;
};

struct etcd_entry {
    pith_bytes key;
    pith_bytes value;
    uint64_t lease; /* or 0 */
    int64_t create_revision;
    int64_t mod_revision;
};

/* What a span held at one revision, in order of key. */
struct etcd_reading {
    int64_t revision;
    uint64_t term; /* Raft's, which rises with each new leader of etcd */
    const struct etcd_entry *entries;
    size_t count;
};

/* The entries live in the arena. */
MUST_CHECK pith_status etcd_read(struct etcd *etcd, struct etcd_span span, uint64_t patience_ns,
                                 struct arena *arena, struct etcd_reading *reading);

/* Asks, without fetching them, whether the `count` keys that the span had at `revision` are as they
 * were. Sets *same_at to etcd's present revision if so, and to 0 if not. */
MUST_CHECK pith_status etcd_check_unchanged(struct etcd *etcd, struct etcd_span span,
                                            int64_t revision, size_t count, uint64_t patience_ns,
                                            int64_t *same_at);

enum {
    ETCD_MAX_CONDITIONS = 2
};

/* Both revisions of a key that is not there are 0. */
struct etcd_condition {
    pith_bytes key;
    enum {
        ETCD_CREATED_AT,
        ETCD_MODIFIED_AT,
    } test;
    int64_t revision;
};

/* Puts the entry if every condition holds, and otherwise reads its key. The put must make one of
 * them false, because the transaction may be sent more than once. */
struct etcd_transaction {
    struct etcd_condition conditions[ETCD_MAX_CONDITIONS];
    size_t condition_count;
    struct etcd_entry put;
};

struct etcd_outcome {
    bool has_won;
    bool was_repeated;         /* so it may have lost to itself */
    struct etcd_reading found; /* only the revision, if it won */
};

/* After a failure it may be applied all the same. Errors: NOT_FOUND if the lease has ended. */
MUST_CHECK pith_status etcd_transact(struct etcd *etcd, const struct etcd_transaction *transaction,
                                     uint64_t patience_ns, struct arena *arena,
                                     struct etcd_outcome *outcome);

/* ---- Leases ---- */

struct etcd_lease {
    uint64_t id;
    uint64_t granted_ns; /* etcd may give more than was asked for */
    uint64_t term;       /* in which it was granted or renewed */
};

MUST_CHECK pith_status etcd_grant(struct etcd *etcd, unsigned ttl_s, uint64_t patience_ns,
                                  struct etcd_lease *lease);

/* etcd's leader renews a lease without asking the others, even if they have replaced it. So a
 * renewal counts only once a later read has the same term. Errors: NOT_FOUND if it has ended. */
MUST_CHECK pith_status etcd_renew(struct etcd *etcd, uint64_t id, uint64_t patience_ns,
                                  struct etcd_lease *lease);

/* Deletes its keys too. A lease that has already ended is no failure. */
MUST_CHECK pith_status etcd_revoke(struct etcd *etcd, uint64_t id, uint64_t patience_ns);

/* ---- Watches ---- */

/* It tells of the changes to a span. An endpoint that hangs, or is cut off from the others, says
 * nothing. So every watch has a deadline, and silence proves nothing. */
struct etcd_watch;

MUST_CHECK pith_status etcd_watch_open(struct etcd *etcd, struct etcd_span span,
                                       int64_t after_revision, uint64_t duration_ns,
                                       struct etcd_watch **watch);

/* Waits for changes, and gives the revision of the last. Gives 0 once the watch is over: it ran
 * out, was cancelled, lost its connection, or its revision was compacted. Read again after that. */
int64_t etcd_watch_next(struct etcd_watch *watch);

/* Any thread, until it is closed. */
void etcd_watch_cancel(struct etcd_watch *watch);
void etcd_watch_close(struct etcd_watch *watch);

#endif
