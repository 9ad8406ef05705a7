/* pith serve. */
#ifndef PITH_TOOLS_SERVE_H
#define PITH_TOOLS_SERVE_H

#include "tools/pith/invocation.h"
#include "tools/pith/output.h"

#define SERVE_DEFAULT_SLOW_MS 1000
#define SERVE_DEFAULT_ADDRESS "127.0.0.1:7484"
#define SERVE_DEFAULT_CLUSTER "pith"

enum {
    SERVE_DEFAULT_LEASE_SECONDS = 5,
    SERVE_DEFAULT_GRACE_SECONDS = 60,
    SERVE_DEFAULT_REPAIR_BYTES_PER_SECOND = 64 * 1024 * 1024,
};

MUST_CHECK pith_status serve_run(struct invocation *invocation, struct output *output);

#endif
