/* Every node has a permanent number, and both its id and its number lead to its shard.
 *
 * 1. Numbers are dealt to shards in runs of 64. A shard's own numbers, counted from 0, are its
 *    "locals".
 * 2. An id that is a plain decimal integer below `direct_limit` is its own number.
 * 3. Any other id belongs to the shard that its hash picks. That shard gives it a local from
 *    numbering_first_coded on, and keeps the id in a dictionary.
 */
#ifndef PITH_STORE_SEGMENT_NUMBERING_H
#define PITH_STORE_SEGMENT_NUMBERING_H

#include "store/base/bytes.h"
#include "store/base/hash.h"
#include "store/base/number.h"

#define NO_NODE UINT64_MAX
#define MAX_DIRECT_LIMIT (UINT64_C(1) << 48)
/* A stored number or local above this is damage. */
#define MAX_NODE_NUMBER (2 * MAX_DIRECT_LIMIT)

enum {
    NUMBERS_IN_A_RUN = 64
};

struct numbering {
    uint32_t shard_count;
    uint64_t direct_limit;
};

static inline uint32_t numbering_shard(const struct numbering *numbering, uint64_t number)
{
    return (uint32_t)(number / NUMBERS_IN_A_RUN % numbering->shard_count);
}

static inline uint64_t numbering_local(const struct numbering *numbering, uint64_t number)
{
    return number / NUMBERS_IN_A_RUN / numbering->shard_count * NUMBERS_IN_A_RUN +
           number % NUMBERS_IN_A_RUN;
}

static inline uint64_t numbering_number(const struct numbering *numbering, uint32_t shard,
                                        uint64_t local)
{
    return (local / NUMBERS_IN_A_RUN * numbering->shard_count + shard) * NUMBERS_IN_A_RUN +
           local % NUMBERS_IN_A_RUN;
}

static inline uint64_t numbering_first_coded(const struct numbering *numbering)
{
    uint64_t round = (uint64_t)NUMBERS_IN_A_RUN * numbering->shard_count;
    return (numbering->direct_limit + round - 1) / round * NUMBERS_IN_A_RUN;
}

static inline bool numbering_is_direct(const struct numbering *numbering, pith_bytes id,
                                       uint64_t *number)
{
    return number_parse_canonical(id, number) && *number < numbering->direct_limit;
}

MUST_CHECK static inline pith_status numbering_direct_id(uint64_t number, struct arena *arena,
                                                         pith_bytes *id)
{
    char digits[NUMBER_MAX_DIGITS];
    return bytes_copy(arena, (pith_bytes){digits, number_format(number, digits)}, id);
}

static inline uint32_t numbering_shard_of_id(const struct numbering *numbering, pith_bytes id)
{
    uint64_t number;
    if (numbering_is_direct(numbering, id, &number)) {
        return numbering_shard(numbering, number);
    }
    return (uint32_t)(hash_bytes(id) % numbering->shard_count);
}

/* Where a text's first piece and its appends go. */
static inline uint32_t numbering_shard_of_text(const struct numbering *numbering, pith_bytes name)
{
    return (uint32_t)(hash_bytes(name) % numbering->shard_count);
}

#endif
