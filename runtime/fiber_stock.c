#include "runtime/fiber_stock.h"

#include "runtime/clock.h"
#include "runtime/memory.h"

enum {
    KEPT_FIBERS = 64,
    TRIM_PERIOD_MS = 100,
};

struct fiber *fiber_create(struct actor *actor, void (*entry)(void))
{
    struct fiber *fiber = memory_zeroed(1, sizeof(*fiber));
    if (fiber == NULL || !context_create(&fiber->context, entry)) {
        memory_free(fiber);
        return NULL;
    }
    fiber->actor = actor;
    return fiber;
}

static void keep_only(struct fiber_stock *stock, size_t kept)
{
    while (stock->count > kept) {
        struct fiber *fiber = fiber_stock_take(stock);
        context_destroy(&fiber->context);
        memory_free(fiber);
    }
}

unsigned fiber_stock_trim(struct fiber_stock *stock)
{
    if (stock->count > KEPT_FIBERS && clock_system_ns() >= stock->trim_due_ns) {
        size_t needed = stock->count - stock->fewest;
        keep_only(stock, needed > KEPT_FIBERS ? needed : KEPT_FIBERS);
        stock->fewest = stock->count;
        stock->trim_due_ns = clock_system_ns() + TRIM_PERIOD_MS * UINT64_C(1000000);
    }
    return stock->count > KEPT_FIBERS ? TRIM_PERIOD_MS : 0;
}

void fiber_stock_free(struct fiber_stock *stock)
{
    keep_only(stock, 0);
}
