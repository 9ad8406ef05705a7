/* The sampling manager: an actor that watches the shards' queues and the budget, asks the policy
 * where each shard should be, and sends the shards' own actors the work of getting there.
 *
 * 1. Its state is its own, and it hears of the rest by messages. It has a thread to itself, so that
 *    it sees every core's queues alike, however busy they are.
 * 2. It has at most one task out for each shard. Shards that give up memory finish before any that
 *    takes it starts.
 * 3. With no load and nothing to do, it sleeps with no timer.
 */
#ifndef PITH_STORE_MEMORY_MANAGER_H
#define PITH_STORE_MEMORY_MANAGER_H

#include "runtime/pace.h"
#include "store/pith.h"

struct manager;

/* Free it with memory_free, once it and the actors have stopped. */
MUST_CHECK pith_status manager_create(pith_db *db, struct manager **manager);
/* Once the database has a version. */
MUST_CHECK pith_status manager_start(struct manager *manager);
/* Stops its work, and waits. Messages are still taken, and ignored. NULL is allowed. */
void manager_stop(struct manager *manager);

/* ---- Messages. Any thread; they do not wait. ---- */

void manager_note_load(struct manager *manager);
void manager_note_version(struct manager *manager);
/* It fits a budget's `on_excess`. */
void manager_note_excess(void *manager);
/* The shard is to follow its setting now, and not only once it is busy. */
void manager_rouse_shard(struct manager *manager, uint32_t shard);

/* Waits until the manager has acted on the current version, and the changes that were then under
 * way are done. Not on an actor. Errors: the first of theirs, or of the pace. */
MUST_CHECK pith_status manager_settle(struct manager *manager, const struct pace *pace);

/* The most that the shards' rungs can take now. */
uint64_t manager_available_bytes(const struct manager *manager);

#endif
