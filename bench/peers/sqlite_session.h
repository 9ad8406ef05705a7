/* A connection to SQLite that runs TAO's operations, each by statements that are prepared once. */
#ifndef PITH_BENCH_PEERS_SQLITE_SESSION_H
#define PITH_BENCH_PEERS_SQLITE_SESSION_H

#include <sqlite3.h>

#include "bench/tao/operation.h"

enum {
    SQLITE_SESSION_STATEMENTS = TAO_KINDS + 8
};

/* Zeroed, it is closed. */
struct sqlite_session {
    sqlite3 *db;
    bool keeps_nodes; /* an edge makes its ends */
    sqlite3_stmt *statements[SQLITE_SESSION_STATEMENTS];
};

/* An empty path is a temporary database. The caller closes it, even after a failure. */
MUST_CHECK pith_status sqlite_session_open(struct sqlite_session *session, const char *path);
MUST_CHECK pith_status sqlite_session_close(struct sqlite_session *session);

/* The writes of one call are one transaction. */
struct tao_system sqlite_session_system(struct sqlite_session *session);

/* Turns SQLite's result code into a status. A row, or the end of them, is success. */
MUST_CHECK pith_status sqlite_check(sqlite3 *db, int code);

MUST_CHECK pith_status sqlite_execute(sqlite3 *db, const char *statements);

/* The first cell of a query's result. */
MUST_CHECK pith_status sqlite_select_number(sqlite3 *db, const char *query, int64_t *number);

#endif
