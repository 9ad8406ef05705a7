/* A binary heap in the caller's array, with the least key on top. Equal keys go by value. */
#ifndef PITH_STORE_BASE_HEAP_H
#define PITH_STORE_BASE_HEAP_H

#include "store/base/sort.h"

static inline bool keyed_precedes(struct keyed a, struct keyed b)
{
    return a.key != b.key ? a.key < b.key : a.value < b.value;
}

/* The array has room for it. */
static inline void heap_push(struct keyed *items, size_t *count, struct keyed item)
{
    size_t at = (*count)++;
    for (; at > 0 && keyed_precedes(item, items[(at - 1) / 2]); at = (at - 1) / 2) {
        items[at] = items[(at - 1) / 2];
    }
    items[at] = item;
}

/* The heap is not empty. */
static inline struct keyed heap_pop(struct keyed *items, size_t *count)
{
    struct keyed top = items[0];
    struct keyed last = items[--*count];
    size_t at = 0;
    for (size_t child = 1; child < *count; at = child, child = 2 * child + 1) {
        child += child + 1 < *count && keyed_precedes(items[child + 1], items[child]);
        if (!keyed_precedes(items[child], last)) {
            break;
        }
        items[at] = items[child];
    }
    items[at] = last;
    return top;
}

#endif
