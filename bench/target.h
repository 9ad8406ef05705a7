/* A pith database under test, and the ways to send it requests. Workloads see no difference. */
#ifndef PITH_BENCH_TARGET_H
#define PITH_BENCH_TARGET_H

#include <limits.h>

#include "rpc/client.h"
#include "rpc/server.h"

struct target {
    pith_db *db; /* NULL for an address */
    struct server *server;
    struct client *client;
    char scratch[PATH_MAX]; /* empty unless the database is a copy */
};

struct access_mode {
    const char *name;
    bool remote;
    bool batched;
};

enum {
    ACCESS_MODES = 4
};

extern const struct access_mode access_modes[ACCESS_MODES];

/* One of access_modes. */
const struct access_mode *access_mode_of(bool remote, bool batched);

/* Is given the rows of requests[index], in one page or more, or NULL if its node is absent. */
struct row_visitor {
    void (*visit)(void *context, size_t index, const pith_rows *rows);
    void *context;
};

/* `name` is a directory, which is loaded into memory, or an address. That is reached with the
 * variables PITH_CA, and PITH_TOKEN or PITH_TOKEN_FILE. */
MUST_CHECK pith_status target_open(struct target *target, const char *name, pith_open_mode mode,
                                   uint32_t cores);

/* The same with a memory budget for a directory, where 0 is the default one. */
MUST_CHECK pith_status target_open_within(struct target *target, const char *name,
                                          pith_open_mode mode, uint32_t cores,
                                          uint64_t memory_bytes);

/* Opens for writing a copy of a directory, which is kept in `parent` until the target is closed. A
 * budget of 0 is the default one. */
MUST_CHECK pith_status target_open_copy(struct target *target, const char *directory,
                                        const char *parent, uint32_t cores, uint64_t memory_bytes);

/* Readies the remote modes, by serving a directory on the loopback address. */
MUST_CHECK pith_status target_connect(struct target *target);

/* Runs the requests in one call if the mode is batched, else one after another. Any thread. */
MUST_CHECK pith_status target_run(const struct target *target, const struct access_mode *mode,
                                  const pith_request *requests, size_t count,
                                  struct row_visitor visitor);

/* Also after a failure to open it. */
MUST_CHECK pith_status target_close(struct target *target);

#endif
