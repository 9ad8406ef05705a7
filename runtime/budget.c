#include "runtime/budget.h"

#include <inttypes.h>
#include <stddef.h>

void budget_charge(struct budget *budget, enum budget_use use, int64_t bytes)
{
    for (; budget != NULL && bytes != 0; budget = budget->parent, use = USE_WORK) {
        atomic_fetch_add_explicit(&budget->used_bytes[use], bytes, memory_order_relaxed);
        if (bytes > 0 && budget->on_excess != NULL && budget_spare(budget) < 0) {
            budget->on_excess(budget->context);
        }
    }
}

void budget_recharge(struct budget *budget, enum budget_use use, uint64_t *charged_bytes,
                     uint64_t bytes)
{
    budget_charge(budget, use, (int64_t)(bytes - *charged_bytes));
    *charged_bytes = bytes;
}

const char *budget_use_name(enum budget_use use)
{
    static const char *const names[USE_COUNT] = {
        [USE_PAGES] = "pages", [USE_LAYERS] = "layers", [USE_TABLES] = "tables",
        [USE_LOGS] = "logs",   [USE_WORK] = "work",     [USE_QUERIES] = "queries",
    };
    return names[use];
}

uint64_t budget_used(const struct budget *budget, enum budget_use use)
{
    int64_t used = atomic_load_explicit(&budget->used_bytes[use], memory_order_relaxed);
    return used > 0 ? (uint64_t)used : 0;
}

int64_t budget_spare(const struct budget *budget)
{
    uint64_t used = 0;
    for (enum budget_use use = 0; use < USE_COUNT; use++) {
        used += budget_used(budget, use);
    }
    return (int64_t)(budget->limit_bytes - used);
}

uint64_t budget_for_data(const struct budget *budget)
{
    uint64_t used = 0;
    for (enum budget_use use = USE_TABLES; use < USE_COUNT; use++) {
        used += budget_used(budget, use);
    }
    return used < budget->limit_bytes ? budget->limit_bytes - used : 0;
}

pith_status budget_check_queries(const struct budget *budget, uint64_t bytes)
{
    uint64_t sure = budget_sure_for_queries(budget);
    uint64_t wanted = budget_used(budget, USE_QUERIES) + bytes;
    if (wanted <= sure ||
        (wanted <= budget->limit_bytes / 2 && bytes + sure <= budget_for_data(budget))) {
        return STATUS_OK;
    }
    return status_new(STATUS_RESOURCE_EXHAUSTED,
                      "queries would take %" PRIu64
                      " bytes, more than the memory budget of %" PRIu64
                      " has for them; ask for less at a time, or raise it",
                      wanted, budget->limit_bytes);
}

uint64_t budget_for_analyses(const struct budget *budget)
{
    uint64_t sure = budget_sure_for_queries(budget);
    uint64_t queries = budget_used(budget, USE_QUERIES);
    uint64_t kept = sure + (queries < sure ? sure - queries : 0);
    uint64_t left = budget_for_data(budget);
    return left > kept ? left - kept : 0;
}

pith_status budget_check_analyses(const struct budget *budget, uint64_t bytes)
{
    uint64_t left = budget_for_analyses(budget);
    if (bytes <= left) {
        return STATUS_OK;
    }
    return status_new(STATUS_RESOURCE_EXHAUSTED,
                      "the analysis needs %" PRIu64
                      " more bytes for its nodes, and the memory budget of %" PRIu64 " has %" PRIu64
                      " left for it; raise the budget",
                      bytes, budget->limit_bytes, left);
}

pith_status budget_grow(struct budget *budget, enum budget_use use, uint64_t *charged_bytes,
                        uint64_t bytes)
{
    if (budget != NULL && bytes >= *charged_bytes + BUDGET_STEP_BYTES) {
        uint64_t more = bytes - *charged_bytes;
        TRY(use == USE_QUERIES ? budget_check_queries(budget, more)
                               : budget_check_analyses(budget, more));
        budget_recharge(budget, use, charged_bytes, bytes);
    }
    return STATUS_OK;
}
