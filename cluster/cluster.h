/* One server's part in a cluster. It opens the directory as a replica, registers in etcd, and gives
 * the RPC server what it needs. See docs/cluster.md. */
#ifndef PITH_CLUSTER_CLUSTER_H
#define PITH_CLUSTER_CLUSTER_H

#include "rpc/server.h"

struct cluster;
struct tuning;

struct cluster_options {
    const char *etcd; /* HOST:PORT[,HOST:PORT...]; these two must outlast the cluster */
    const char *name;
    /* NULL for plain text. They too must outlast it. */
    const struct tls *peer_tls;
    const struct tls *etcd_tls;
    unsigned lease_s;
    uint64_t grace_s;
    uint64_t repair_bytes_per_s;
    /* These two are for tests, and optional. */
    const struct tuning *tuning;
    unsigned order_patience_ms;
};

/* Errors: FAILED_PRECONDITION if the directory holds a database of its own. */
MUST_CHECK pith_status cluster_open(const char *directory, const pith_open_options *open_options,
                                    const struct cluster_options *options,
                                    struct cluster **cluster);

/* The database to serve. It is the cluster's, and sets the server's services. */
pith_db *cluster_database(struct cluster *cluster, struct server_options *server_options);

/* Once the server listens: registers it under that address, and waits a moment for etcd.
 * Errors: INVALID_ARGUMENT; those of cluster_refusal. */
MUST_CHECK pith_status cluster_join(struct cluster *cluster, const char *address);

/* It can be read once this server has been refused for good. */
int cluster_refusal_descriptor(const struct cluster *cluster);
/* Errors: FAILED_PRECONDITION if the directory is of another cluster, or its member was removed. */
MUST_CHECK pith_status cluster_refusal(struct cluster *cluster);

/* Before the server stops. A few seconds later it is no longer the primary, and the writes that
 * still wait fail. */
void cluster_begin_stop(struct cluster *cluster);

/* After the server has stopped. It gives up the lease, so the others take over at once. */
void cluster_close(struct cluster *cluster);

#endif
