/* Memory that a query counts against the budget before it takes it, and that is freed together. One
 * fiber at a time. Zeroed but for the budget and the use, a purse is empty. It must not move. */
#ifndef PITH_RUNTIME_PURSE_H
#define PITH_RUNTIME_PURSE_H

#include <stddef.h>

#include "runtime/budget.h"
#include "runtime/vector.h"

struct purse {
    struct budget *budget;
    enum budget_use use; /* USE_QUERIES, or USE_WORK for the arrays of an analysis */
    uint64_t used_bytes;
    uint64_t charged_bytes;
    struct purse_block *blocks;
};

/* Sets the pointer that `pointer` points to, of any type, to zeroed memory.
 * Errors: RESOURCE_EXHAUSTED. */
MUST_CHECK pith_status purse_alloc(struct purse *purse, uint64_t count, size_t item_size,
                                   void *pointer);

/* The same, but the new block starts with the items of the old, which is freed. */
MUST_CHECK pith_status purse_grow(struct purse *purse, size_t *capacity, size_t wanted,
                                  size_t item_size, void *pointer);

/* NULL is allowed. */
void purse_free(struct purse *purse, void *items);
void purse_close(struct purse *purse);

/* These give a pith_status. The second is for a VECTOR whose items are from the purse. */
#define PURSE_ARRAY(purse, pointer, count) purse_alloc(purse, count, sizeof(**(pointer)), pointer)
#define PURSE_RESERVE(purse, vector, extra)                                  \
    (VECTOR_FITS(vector, extra)                                              \
         ? STATUS_OK                                                         \
         : purse_grow(purse, &(vector)->capacity, (vector)->count + (extra), \
                      sizeof(*(vector)->items), &(vector)->items))

#endif
