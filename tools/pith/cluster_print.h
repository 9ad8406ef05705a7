/* A cluster's status, as JSON and for people. Text from the server is always escaped. */
#ifndef PITH_TOOLS_CLUSTER_PRINT_H
#define PITH_TOOLS_CLUSTER_PRINT_H

#include "rpc/admin.h"
#include "tools/pith/output.h"

struct rates {
    double requests_per_second;
    double page_reads_per_second;
};

/* What pith top adds to a status. */
struct cluster_rates {
    struct rates *members;
    struct rates *replicas; /* those of each shard in turn */
};

/* The members of an object, without its braces. `rates` may be NULL. */
void cluster_print_json(const struct cluster_status *cluster, const struct cluster_rates *rates,
                        struct output *output);

/* The headline, the members and the shards. */
MUST_CHECK pith_status cluster_print_tables(const struct cluster_status *cluster,
                                            struct output *output);

/* One line: healthy, or what is wrong. */
void cluster_print_headline(const struct cluster_status *cluster, struct output *output);

/* A member's cells under CLUSTER_MEMBER_HEADER, and no line end. */
#define CLUSTER_MEMBER_HEADER "address\trole\tstate"
#define CLUSTER_MEMBER_ALIGNMENT "<<<"
void cluster_print_member_cells(const struct cluster_status *cluster,
                                const struct member_status *member, struct output *line);

/* NULL if there is none. */
const struct member_status *cluster_find_member(const struct cluster_status *cluster,
                                                pith_bytes id);

/* Its member's address, or failing that the id. */
pith_bytes cluster_replica_place(const struct cluster_status *cluster,
                                 const struct replica_status *replica);

/* "down", "leaving", "syncing" or "in sync". */
const char *cluster_replica_state(const struct replica_status *replica);

#endif
