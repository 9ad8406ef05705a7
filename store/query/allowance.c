#include "store/query/allowance.h"

#include <inttypes.h>

#include "store/query/database.h"

enum {
    /* Queries can always have this fraction of the budget, and as much always stays for pages. */
    SURE_FRACTION = 8,
    MOST_FRACTION = 2,
};

void allowance_charge(pith_db *db, int64_t bytes)
{
    budget_charge(&db->budget, USE_QUERIES, bytes);
}

bool allowance_is_ample(const pith_db *db, uint64_t more_bytes)
{
    return budget_used(&db->budget, USE_QUERIES) + more_bytes <=
           db->budget.limit_bytes / SURE_FRACTION;
}

uint64_t allowance_buffer_bytes(const pith_db *db, uint64_t bytes)
{
    return word_min(bytes, db->budget.limit_bytes / SURE_FRACTION / 4);
}

pith_status allowance_check(const pith_db *db, uint64_t bytes)
{
    const struct budget *budget = &db->budget;
    uint64_t sure = budget->limit_bytes / SURE_FRACTION;
    uint64_t wanted = budget_used(budget, USE_QUERIES) + bytes;
    if (wanted <= sure || (wanted <= budget->limit_bytes / MOST_FRACTION &&
                           bytes + sure <= budget_for_data(budget))) {
        return STATUS_OK;
    }
    return status_new(STATUS_RESOURCE_EXHAUSTED,
                      "queries would take %" PRIu64
                      " bytes, more than the memory budget of %" PRIu64
                      " has for them; ask for less at a time, or raise it",
                      wanted, budget->limit_bytes);
}
