#include "store/query/allowance.h"

#include "store/query/database.h"

uint64_t allowance_budget_bytes(const pith_db *db)
{
    return db->budget.limit_bytes;
}

void allowance_charge(pith_db *db, int64_t bytes)
{
    budget_charge(&db->budget, USE_QUERIES, bytes);
}

bool allowance_is_ample(const pith_db *db, uint64_t more_bytes)
{
    return budget_used(&db->budget, USE_QUERIES) + more_bytes <=
           budget_sure_for_queries(&db->budget);
}

uint64_t allowance_buffer_bytes(const pith_db *db, uint64_t bytes)
{
    return word_min(bytes, budget_sure_for_queries(&db->budget) / 4);
}

pith_status allowance_check(const pith_db *db, uint64_t bytes)
{
    return budget_check_queries(&db->budget, bytes);
}
