/* Sorting on an actor: it yields, and obeys a deadline. It merges the ascending runs that are
 * there, so two sorted lists take one pass. */
#ifndef PITH_STORE_BASE_MERGE_SORT_H
#define PITH_STORE_BASE_MERGE_SORT_H

#include "runtime/pace.h"

struct sort_order {
    bool (*precedes)(const void *context, uint64_t a, uint64_t b);
    const void *context;
};

/* `spare` has room for as many values. With no `order`, they ascend. Errors: those of the pace. */
MUST_CHECK pith_status merge_sort(uint64_t *values, uint64_t *spare, size_t count,
                                  const struct sort_order *order, const struct pace *pace);

#endif
