/* Fanned update pointers (ZipG, section 3.5): for each node that changed since a shard's bottom
 * segment was written, which of the segments above it have a row for the node. A read follows them,
 * and touches no other segment. They are derived, immutable, and shared by count. */
#ifndef PITH_STORE_SHARD_UPDATE_POINTERS_H
#define PITH_STORE_SHARD_UPDATE_POINTERS_H

#include <stdatomic.h>

#include "store/bits/int_set.h"
#include "store/shard/manifest.h"

struct update_pointers {
    atomic_size_t holders;
    struct budget *budget;
    struct bit_writer bits;
    struct window view;
    struct int_set locals;
    struct packed masks; /* bit k stands for segment k, counted from the bottom */
};

/* How one set of pointers follows from another. */
struct pointer_change {
    const struct update_pointers *old; /* may be NULL */
    uint32_t new_bits[MAX_SEGMENTS];   /* what each old bit becomes; 0 if its segment is gone */
    const struct int_set *added[MAX_SEGMENTS]; /* the locals of each new segment, or NULL */
    struct budget *budget;
};

MUST_CHECK pith_status update_pointers_make(const struct pointer_change *change,
                                            struct update_pointers **pointers);
/* NULL is allowed in both. */
struct update_pointers *update_pointers_hold(struct update_pointers *pointers);
void update_pointers_release(struct update_pointers *pointers);

static inline uint32_t update_pointers_get(const struct update_pointers *pointers, uint64_t local)
{
    uint64_t rank;
    return int_set_find(&pointers->locals, local, &rank)
               ? (uint32_t)packed_get(&pointers->masks, rank)
               : 0;
}

#endif
