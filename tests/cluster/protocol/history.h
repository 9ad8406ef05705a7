/* The model: one list of the writes that have happened, against which all else is checked.
 *
 * 1. An attempt at a write has happened once a primary says so, or any replica commits it.
 * 2. A write happens at most once, and an attempt that was given up never does.
 * 3. Every replica that is in sync holds, durably, all that has happened to its shard.
 * 4. A read sees the list as it was at one time between the read's start and its moment.
 */
#ifndef PITH_TESTS_CLUSTER_PROTOCOL_HISTORY_H
#define PITH_TESTS_CLUSTER_PROTOCOL_HISTORY_H

#include "cluster/map.h"

enum {
    MAX_PARTS = 4,
    MAX_ROUNDS = 2,
    RECEIPT = MAX_ROUNDS,
    PIECES = MAX_ROUNDS + 1,
};

/* An attempt's number times PIECES, plus the round that made it or RECEIPT. */
typedef uint32_t effect;

struct write {
    size_t id;
    struct client *client;
    uint32_t shards[MAX_PARTS]; /* ascending, from shard 0 */
    size_t shard_count;
    bool changes_shard_0; /* which has the receipt in any case */
    uint32_t rounds;
    bool is_import;
    struct attempt *happened;
};

struct attempt {
    uint32_t number;
    struct write *write;
    bool is_given_up;
    size_t index; /* in the list, once it has happened */
    size_t wiped_copies[MAX_PARTS];
};

/* The lengths of the list that would explain all that a read has seen. */
struct span {
    size_t least;
    size_t most;
};

struct server;

void history_start(void);
void history_stop(void);
size_t history_length(void);

struct attempt *history_attempt(struct write *write);
struct attempt *history_find(effect what);
void history_happen(struct attempt *attempt);
void history_give_up(struct attempt *attempt);
void history_wipe(const struct server *server);

void history_check_acknowledgement(const struct write *write, bool is_repeat);
void history_check_read(const struct server *server, uint32_t shard, uint64_t sequence,
                        struct span *span);
/* Whether it has committed all that has happened. It fails if it has committed anything else. */
bool history_check_replica(const struct server *server, uint32_t shard);
/* Invariant 3, by the map in etcd. */
void history_check_shard(uint32_t shard);

#endif
