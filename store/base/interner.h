/* Numbers distinct byte strings from 0, in order of first sight. A zeroed interner is empty. */
#ifndef PITH_STORE_BASE_INTERNER_H
#define PITH_STORE_BASE_INTERNER_H

#include "runtime/arena.h"
#include "runtime/vector.h"
#include "store/pith.h"

struct interner {
    VECTOR(pith_bytes) strings; /* by number; each is a copy that stays where it is */
    struct arena arena;
    uint64_t *slots;
    size_t slot_count;
};

MUST_CHECK pith_status interner_add(struct interner *interner, pith_bytes string, uint64_t *number);
bool interner_find(const struct interner *interner, pith_bytes string, uint64_t *number);

void interner_free(struct interner *interner);

#endif
