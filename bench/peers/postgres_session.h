/* Connections to PostgreSQL that run TAO's operations, on the tables of postgres_social.sql.
 *
 * Each operation is one prepared statement, with binary parameters and results. A call is one
 * pipeline: one round trip, and one transaction. */
#ifndef PITH_BENCH_PEERS_POSTGRES_SESSION_H
#define PITH_BENCH_PEERS_POSTGRES_SESSION_H

#include <libpq-fe.h>
#include <poll.h>
#include <stdatomic.h>

#include "bench/crowd.h"
#include "bench/tao/operation.h"

enum {
    POSTGRES_MOST_CALLERS = 64
};

/* Zeroed, it is closed. */
struct postgres_session {
    size_t count;
    struct postgres_link {
        PGconn *connection;
        atomic_bool is_busy;
        struct crowd_member *waiter;
    } links[POSTGRES_MOST_CALLERS];
    struct pollfd sockets[POSTGRES_MOST_CALLERS]; /* of the links, as they were last polled */
};

/* Makes a connection for each caller. Close the session even after a failure. */
MUST_CHECK pith_status postgres_session_open(struct postgres_session *session, const char *address,
                                             size_t callers);
void postgres_session_close(struct postgres_session *session);

/* For as many threads at once as there are connections. */
struct tao_system postgres_session_system(struct postgres_session *session);

/* For a crowd that has no more members than that. */
struct crowd_events postgres_session_events(struct postgres_session *session);

#endif
