/* Finds the numbers of the ids that are not their own, however many there are.
 *
 * 1. A pass over the rows gives each id a code from a table in memory. When the table is full, its
 *    ids go to a sorter, and a new generation of codes begins.
 * 2. The sorter brings each id's codes together, and the id gets its number. A second sorter puts
 *    the numbers in the order of the codes.
 * 3. The last pass over the rows reads their codes again, with one generation's numbers in memory.
 */
#ifndef PITH_STORE_INGEST_ID_CODES_H
#define PITH_STORE_INGEST_ID_CODES_H

#include "store/ingest/sorter.h"
#include "store/ingest/staged_graph.h"
#include "store/shard/call.h"

enum {
    IDS_AT_ONCE = 1024
};

struct id_coding {
    const struct staged_graph *graph;
    const struct sorting_room *room;
    uint64_t direct_limit;
    bool by_cluster; /* in place of bytewise. That takes one generation, however large. */
    uint64_t *steps;
    /* Sets the numbers of up to IDS_AT_ONCE ids. It is given each id once, in order. */
    pith_status (*number)(void *context, struct node_key *keys, size_t count);
    void *context;
};

struct generation {
    uint64_t use_count;
    uint64_t id_count;
};

/* Zeroed, it is empty. It must not move. */
struct id_codes {
    struct spool uses; /* the codes within their generations, many to a record */
    VECTOR(struct generation) generations;
    struct sorter numbers;

    struct spool_reader use_reader;
    struct byte_reader some_uses;
    struct sorted_reader number_reader;
    size_t generations_begun;
    uint64_t uses_left;
    VECTOR(uint64_t) table;
};

MUST_CHECK pith_status id_codes_make(struct id_codes *codes, const struct id_coding *coding);

/* The number of the next such id among the rows. */
MUST_CHECK pith_status id_codes_next(struct id_codes *codes, uint64_t *number);

void id_codes_free(struct id_codes *codes);

#endif
