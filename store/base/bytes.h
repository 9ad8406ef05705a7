/* Small helpers for pith_bytes, whose `data` may be NULL when it is empty. */
#ifndef PITH_STORE_BASE_BYTES_H
#define PITH_STORE_BASE_BYTES_H

#include <string.h>

#include "runtime/arena.h"
#include "runtime/status.h"
#include "store/pith.h"

/* The two arguments of "%.*s", cut to a length that suits a message. */
#define BYTES_SHOWN(bytes) \
    (int)((bytes).size < 200 ? (bytes).size : 200), ((bytes).size > 0 ? (bytes).data : "")

static inline int bytes_compare(pith_bytes a, pith_bytes b)
{
    size_t shared = a.size < b.size ? a.size : b.size;
    int order = shared > 0 ? memcmp(a.data, b.data, shared) : 0;
    return order != 0 ? order : (a.size > b.size) - (a.size < b.size);
}

static inline bool bytes_equal(pith_bytes a, pith_bytes b)
{
    return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

static inline bool bytes_among(pith_bytes bytes, const pith_bytes *list, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (bytes_equal(bytes, list[i])) {
            return true;
        }
    }
    return false;
}

MUST_CHECK static inline pith_status bytes_copy(struct arena *arena, pith_bytes bytes,
                                                pith_bytes *copy)
{
    *copy = (pith_bytes){arena_copy(arena, bytes.data, bytes.size), bytes.size};
    return copy->data != NULL ? STATUS_OK : status_no_memory();
}

#endif
