/* The `social` data set in SQLite, laid out as well as we know how: integer ids and types, and
 * indexes that answer each read without going to the table. */
#ifndef PITH_BENCH_PEERS_SQLITE_SOCIAL_H
#define PITH_BENCH_PEERS_SQLITE_SOCIAL_H

#include <sqlite3.h>
#include <stdint.h>

#include "runtime/status.h"

/* Opens the database in `peer_folder`, or a temporary one if that is NULL, loads the CSV files
 * unless it has them, and reads it all into memory. The caller closes *db, even after a failure. */
MUST_CHECK pith_status sqlite_social_open(const char *csv_folder, const char *peer_folder,
                                          sqlite3 **db);

/* Turns SQLite's result code into a status. A row, or the end of them, is success. */
MUST_CHECK pith_status sqlite_check(sqlite3 *db, int code);

/* The first cell of a query's result. */
MUST_CHECK pith_status sqlite_select_number(sqlite3 *db, const char *query, int64_t *number);

#endif
