/* Registries to test, each of which checks every outlook that it is given. */
#ifndef PITH_TESTS_CLUSTER_ETCD_FIXTURE_H
#define PITH_TESTS_CLUSTER_ETCD_FIXTURE_H

#include <unistd.h>

#include "cluster/registry.h"
#include "runtime/clock.h"
#include "tests/cluster/etcd/etcd_server.h"
#include "tests/support/tap.h"

#define SECOND_NS UINT64_C(1000000000)

/* Longer than any wait, so that what happens is not due to its end. */
#define LONG_LEASE_S 60

/* Ends the test unless the condition comes true. */
#define AWAIT(condition)                                                       \
    do {                                                                       \
        uint64_t give_up_ns_ = clock_system_ns() + 20 * SECOND_NS;             \
        bool held_;                                                            \
        while (!(held_ = (condition)) && clock_system_ns() < give_up_ns_) {    \
            (void)usleep(1000);                                                \
        }                                                                      \
        if (!tap_check(held_, __FILE__, __LINE__, #condition, "never held")) { \
            tap_bail_out();                                                    \
        }                                                                      \
    } while (0)

struct node {
    uint64_t id;
    const char *address; /* NULL for one that follows from the id */
    atomic_bool refuses;
    atomic_bool dawdles; /* so that its outlook is out of date for a while */
    atomic_int changes;
    struct registry *registry;
    int64_t admitted_revision;
};

/* PITH_LOG in the environment shows what the registries log. */
void node_start(struct node *node, const char *endpoints, const char *cluster, unsigned lease_s);
/* Starts it, and waits for its session. */
uint64_t node_join(struct node *node, const char *endpoints, const char *cluster, unsigned lease_s);
void node_stop(struct node *node);

/* From a node's outlook, and all 0 if it has none. */
struct glance {
    int64_t revision;
    int64_t map_revision;
    uint64_t epoch;
    bool has_map;
    enum status_code damage;
    size_t attendees;
    uint64_t coordinator;
    uint64_t session;
};

struct glance glance(const struct node *node);
/* The session that the node sees a member in, or 0. */
uint64_t session_seen(const struct node *node, uint64_t member);

/* Puts a map that has this epoch in place of the one at `revision`. */
MUST_CHECK pith_status put_map(const struct node *node, int64_t revision, uint64_t epoch,
                               bool as_coordinator);

#endif
