/* Real etcd processes on loopback, private to a test. They elect a leader in a fraction of a
 * second, and allow leases of one second. Any failure ends the test.
 *
 * Start them from the main thread, as each is killed when the thread that started it ends.
 */
#ifndef PITH_TESTS_CLUSTER_ETCD_ETCD_SERVER_H
#define PITH_TESTS_CLUSTER_ETCD_ETCD_SERVER_H

#include <sys/types.h>

#include "tests/support/scratch.h"

/* A loopback port that nothing else will be given. It refuses connections until something listens
 * on it with SO_REUSEADDR. */
struct held_port {
    int descriptor;
    char address[24];
};

struct held_port port_hold(void);
void port_release(struct held_port *port);

struct etcd_server {
    struct held_port client; /* its address is the endpoint */
    struct held_port peer;
    struct path folder; /* with its data, and its output in "log" */
    char name[24];
    char peers[256];
    unsigned token; /* the cluster's id follows from this and the peers */
    pid_t pid;      /* 0 while it is down */
};

/* Starts a new etcd cluster of one to five servers, and waits until each of them answers. */
void etcd_servers_start(struct etcd_server *servers, size_t count);
/* Kills them, and removes their files. */
void etcd_servers_stop(struct etcd_server *servers, size_t count);

void etcd_server_kill(struct etcd_server *server);
/* Starts it on the same ports and data, after killing it if need be. */
void etcd_server_launch(struct etcd_server *server);
/* Waits until it answers, for which it needs a quorum. */
void etcd_server_await(const struct etcd_server *server);
/* Both of those. */
void etcd_server_restart(struct etcd_server *server);
/* Kills it, and removes its data. */
void etcd_server_wipe(struct etcd_server *server);

/* While it is paused, it accepts connections and says nothing. */
void etcd_server_pause(const struct etcd_server *server);
void etcd_server_resume(const struct etcd_server *server);

/* What an operator might do. */
void etcd_server_put(const struct etcd_server *server, const char *key, const char *value);
void etcd_server_delete(const struct etcd_server *server, const char *key);
/* Drops all the history before the present revision. */
void etcd_server_compact(const struct etcd_server *server);

#endif
