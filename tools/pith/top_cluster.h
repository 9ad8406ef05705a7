/* One look at a cluster, and the ways in which pith top prints it. */
#ifndef PITH_TOOLS_TOP_CLUSTER_H
#define PITH_TOOLS_TOP_CLUSTER_H

#include "rpc/client.h"
#include "tools/pith/cluster_print.h"

/* Start from zero. */
struct cluster_frame {
    uint64_t first_ns;
    uint64_t asked_ns;
    pith_status problem; /* why the latest look failed; the rest is then from an earlier one */
    uint64_t taken_ns;   /* 0 until a look has succeeded */
    struct cluster_status cluster;
    struct cluster_rates rates; /* since the status before */
    struct arena arena;
};

/* Looks again. A failure goes into `problem`. */
void cluster_frame_take(struct cluster_frame *frame, struct client *client, uint64_t timeout_ms);

/* One line. */
void cluster_frame_print_json(const struct cluster_frame *frame, struct output *output);

/* The health, the members and the replicas. If that is more than `height` lines, only the first
 * members and the busiest replicas are shown. */
MUST_CHECK pith_status cluster_frame_print_tables(const struct cluster_frame *frame,
                                                  const char *title, size_t height,
                                                  struct output *output);

void cluster_frame_free(struct cluster_frame *frame);

#endif
