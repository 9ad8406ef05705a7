/* The part of the memory budget that queries, and the messages that carry them, may take. */
#ifndef PITH_STORE_QUERY_ALLOWANCE_H
#define PITH_STORE_QUERY_ALLOWANCE_H

#include "runtime/status.h"
#include "store/pith.h"

/* The whole of the budget. */
uint64_t allowance_budget_bytes(const pith_db *db);

/* Counts memory as in use, or with a negative amount as given back. Any thread. */
void allowance_charge(pith_db *db, int64_t bytes);

/* Whether queries use so little that they may take this much more, only for speed. */
bool allowance_is_ample(const pith_db *db, uint64_t more_bytes);

/* The size of a buffer that a query would like to be this large, as far as the budget suggests. */
uint64_t allowance_buffer_bytes(const pith_db *db, uint64_t bytes);

/* Errors: RESOURCE_EXHAUSTED if queries may not take this much more. */
MUST_CHECK pith_status allowance_check(const pith_db *db, uint64_t bytes);

#endif
