/* The `social` data set in SQLite, laid out as well as we know how: integer ids and types, and
 * indexes that answer each read without going to the table.
 *
 * The caller closes each session, even after a failure to open it. Those for writing are in WAL
 * mode with synchronous=FULL, and index the edges both ways. */
#ifndef PITH_BENCH_PEERS_SQLITE_SOCIAL_H
#define PITH_BENCH_PEERS_SQLITE_SOCIAL_H

#include "bench/peers/sqlite_session.h"

/* Opens the database in `peer_folder`, or a temporary one if that is NULL, loads the CSV files
 * unless it has them, and reads it all into memory. If `memory_mib` is not 0, it is set up for so
 * much memory instead. */
MUST_CHECK pith_status sqlite_social_open(const char *csv_folder, const char *peer_folder,
                                          uint64_t memory_mib, struct sqlite_session *session);

/* Copies that database into `folder`, for writing, and reads the copy into memory. */
MUST_CHECK pith_status sqlite_social_copy(const struct sqlite_session *original, const char *folder,
                                          struct sqlite_session *session);

/* Opens or makes a database for writing in `folder`, with one index each way and no nodes. */
MUST_CHECK pith_status sqlite_social_open_edges(const char *folder, struct sqlite_session *session);

#endif
