/* Many small allocations that are freed together. A zeroed arena is empty. One thread at a time. */
#ifndef PITH_RUNTIME_ARENA_H
#define PITH_RUNTIME_ARENA_H

#include <stddef.h>

#include "runtime/status.h"

struct arena {
    struct arena_block *blocks;
    char *next;
    size_t left;
    size_t used_bytes; /* the sum of what was handed out */
};

/* Each returns 8-byte aligned memory, not zeroed, or NULL. A size of 0 is allowed. */
MUST_CHECK void *arena_alloc(struct arena *arena, size_t size);
MUST_CHECK void *arena_array(struct arena *arena, size_t count, size_t item_size);
/* The copy is followed by a NUL. */
MUST_CHECK char *arena_copy(struct arena *arena, const void *data, size_t size);

/* Makes room for `extra` more in an array that has `count` items, and returns where it now is. */
MUST_CHECK void *arena_extend(struct arena *arena, void *items, size_t count, size_t *capacity,
                              size_t extra, size_t item_size);

/* `mark` is a copy of the struct, made since the last reset. Frees what was added after it. */
void arena_rewind(struct arena *arena, const struct arena *mark);

/* Moves all that `from` holds into `arena`, and leaves `from` empty. */
void arena_adopt(struct arena *arena, struct arena *from);

/* Frees every allocation, but may keep a block for the next ones. */
void arena_reset(struct arena *arena);
void arena_free(struct arena *arena);

#endif
