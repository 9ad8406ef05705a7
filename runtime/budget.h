/* One amount of memory, and what is using it. Any thread. It only counts: each user keeps to its
 * share, and pages and layers give way to the rest (docs/memory.md). */
#ifndef PITH_RUNTIME_BUDGET_H
#define PITH_RUNTIME_BUDGET_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#include "runtime/status.h"

enum budget_use {
    USE_PAGES,
    USE_LAYERS,  /* samples and blocks that were built in memory */
    USE_TABLES,  /* what it takes to keep files open */
    USE_LOGS,    /* log stores, and remembered request ids */
    USE_WORK,    /* flushes, merges, imports, analyses and the like */
    USE_QUERIES, /* running, or with answers that have not been taken */
    USE_COUNT,
};

/* Zeroed but for the limit, it is empty. */
struct budget {
    uint64_t limit_bytes;
    struct budget *parent; /* optional: all of this one counts there too, as work */
    /* Optional: told of a charge that leaves the budget over its limit. It must not wait long. */
    void (*on_excess)(void *context);
    void *context;
    atomic_int_fast64_t used_bytes[USE_COUNT];
};

/* A negative amount gives memory back. */
void budget_charge(struct budget *budget, enum budget_use use, int64_t bytes);

/* For a user that keeps *charged_bytes: charges the difference, and updates that. */
void budget_recharge(struct budget *budget, enum budget_use use, uint64_t *charged_bytes,
                     uint64_t bytes);

const char *budget_use_name(enum budget_use use);

uint64_t budget_used(const struct budget *budget, enum budget_use use);

/* The limit less all that is used; negative if it is over. */
int64_t budget_spare(const struct budget *budget);

/* The limit less all but the pages and the layers. */
uint64_t budget_for_data(const struct budget *budget);

/* What queries can always have. As much always stays for pages. */
static inline uint64_t budget_sure_for_queries(const struct budget *budget)
{
    return budget->limit_bytes / 8;
}

/* Errors: RESOURCE_EXHAUSTED if queries may not take this much more. */
MUST_CHECK pith_status budget_check_queries(const struct budget *budget, uint64_t bytes);

/* How much more the arrays of analyses may take. They leave room for queries and for pages. */
uint64_t budget_for_analyses(const struct budget *budget);

/* Errors: RESOURCE_EXHAUSTED if that is less than `bytes`. */
MUST_CHECK pith_status budget_check_analyses(const struct budget *budget, uint64_t bytes);

enum {
    BUDGET_STEP_BYTES = 8 << 10 /* smaller changes are put off: the cores share the counters */
};

/* For a part of a query or of an analysis that keeps *charged_bytes, and is about to have `bytes`
 * in all. The budget may be NULL. Errors: RESOURCE_EXHAUSTED. */
MUST_CHECK pith_status budget_grow(struct budget *budget, enum budget_use use,
                                   uint64_t *charged_bytes, uint64_t bytes);

MUST_CHECK static inline pith_status budget_grow_query(struct budget *budget,
                                                       uint64_t *charged_bytes, uint64_t bytes)
{
    return budget_grow(budget, USE_QUERIES, charged_bytes, bytes);
}

static inline void budget_release_query(struct budget *budget, uint64_t *charged_bytes)
{
    budget_recharge(budget, USE_QUERIES, charged_bytes, 0);
}

#endif
