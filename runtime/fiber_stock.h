/* An actor's fibers, which it keeps between tasks: mapping a stack costs more than most requests.
 * Private to runtime/. */
#ifndef PITH_RUNTIME_FIBER_STOCK_H
#define PITH_RUNTIME_FIBER_STOCK_H

#include <stdint.h>

#include "runtime/actor.h"
#include "runtime/context.h"

struct fiber {
    struct context context;
    struct actor *actor;
    struct task *task; /* NULL once it has returned */
    uint64_t slice_start_ns;
    pith_status fault;
    struct fiber *next;
};

/* Zeroed, it is empty. */
struct fiber_stock {
    struct fiber *first;
    size_t count;
    size_t fewest; /* since the last trim */
    uint64_t trim_due_ns;
};

/* It starts in `entry` when it is first switched to. NULL if memory is short. */
struct fiber *fiber_create(struct actor *actor, void (*entry)(void));

/* The stock must have one. */
static inline struct fiber *fiber_stock_take(struct fiber_stock *stock)
{
    struct fiber *fiber = stock->first;
    stock->first = fiber->next;
    if (--stock->count < stock->fewest) {
        stock->fewest = stock->count;
    }
    return fiber;
}

static inline void fiber_stock_put(struct fiber_stock *stock, struct fiber *fiber)
{
    fiber->next = stock->first;
    stock->first = fiber;
    stock->count++;
}

/* Frees the fibers that a whole period did not need, but keeps a few. Returns the milliseconds
 * after which to call it again, or 0 if only those few are left. */
unsigned fiber_stock_trim(struct fiber_stock *stock);

void fiber_stock_free(struct fiber_stock *stock);

#endif
