/* What the parts of the registry share. It has two threads, and neither waits for the other's
 * calls. One keeps the session (session.c). The other follows the keys (follow.c), and alone calls
 * `admit` and `on_change`, with no lock held.
 *
 * 1. `session` is set after `trusted_until_ns`, and is cleared before its lease is revoked. Once
 *    cleared, it never has that value again.
 * 2. The lock is never held while waiting for etcd.
 */
#ifndef PITH_CLUSTER_ETCD_REGISTRY_STATE_H
#define PITH_CLUSTER_ETCD_REGISTRY_STATE_H

#include <pthread.h>

#include "cluster/etcd/outlook.h"

enum {
    REGISTRY_RETRY_NS = 100000000,
    REGISTRY_SLOW_CALL_NS = 1500000000, /* patience for what writes, or fetches the map */
};

struct registry {
    struct etcd *etcd;
    struct cluster_keys keys;
    uint64_t member;
    char address[ADDRESS_TEXT_BYTES];
    unsigned lease_s;
    uint64_t patience_ns; /* for small reads and renewals, and the length of a watch */
    pith_status (*admit)(void *context, const struct outlook *outlook);
    void (*on_change)(void *context);
    void *context;
    pthread_t keeper;
    pthread_t follower;

    _Atomic uint64_t session;          /* or 0 */
    _Atomic uint64_t trusted_until_ns; /* on lease_clock_ns */
    atomic_bool is_closed;

    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct survey survey;     /* the last that was published; only the follower sets it */
    int64_t checked_revision; /* up to which that is known to be current; likewise */
    struct etcd_watch *watch; /* that the follower is in, or NULL */
    bool wants_check;
    bool keeper_has_ended;
    pith_status closure; /* why it is closed */
    pith_status refusal;
};

/* It runs on while the machine is suspended. */
uint64_t lease_clock_ns(void);

/* Stops trusting the lease, and tells both threads to end. Takes over the reason. */
void registry_close(struct registry *registry, pith_status reason);

/* Closes it, if the failure says that etcd has lost its history. */
void registry_close_if_rewound(struct registry *registry, pith_status failure);

/* With the lock held: waits for a change. False once clock_system_ns is past `until_ns`, or the
 * registry is closed. */
bool registry_wait(struct registry *registry, uint64_t until_ns);

/* The two threads. */
void *registry_keep_session(void *argument);
void *registry_follow(void *argument);

#endif
