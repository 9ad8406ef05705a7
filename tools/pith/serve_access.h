/* The options of `pith serve` that say who may reach it: their rules, and the files that they name.
 * SIGHUP has those read again. A process has one of these. */
#ifndef PITH_TOOLS_SERVE_ACCESS_H
#define PITH_TOOLS_SERVE_ACCESS_H

#include <pthread.h>
#include <stdatomic.h>

#include "monitor/monitor.h"
#include "rpc/tls.h"
#include "rpc/tokens.h"
#include "tools/pith/invocation.h"

struct serve_access {
    /* Each is NULL without its options. They stay where they are through a reload. */
    struct tls *tls; /* for clients and peers */
    struct tls *etcd_tls;
    struct tokens *tokens;

    /* The rest is private. */
    struct tls_files own_files, etcd_files;
    const char *tokens_path;
    struct tls own, etcd;
    pthread_mutex_t watching;
    struct monitor *monitor;
    pthread_t reloader;
    atomic_bool is_closing;
};

/* `access` must stay in place, and the invocation last, until it is closed. After a failure there
 * is nothing to close. Errors: INVALID_ARGUMENT, also if `listen` would be left open to others. */
MUST_CHECK pith_status serve_access_open(const struct invocation *invocation, const char *listen,
                                         struct serve_access *access);
void serve_access_close(struct serve_access *access);

/* Starts a monitor whose metrics have the server's certificate and tokens. */
MUST_CHECK pith_status serve_access_start_monitor(struct serve_access *access,
                                                  struct monitor_options options,
                                                  struct call_observer *observer);
/* Also after a failure to start it. */
void serve_access_stop_monitor(struct serve_access *access);

#endif
