#include "runtime/arena.h"

#include <stdint.h>
#include <string.h>

#include "runtime/memory.h"

enum {
    SMALLEST_BLOCK_BYTES = 1000, /* with its header, still in malloc's per-thread cache */
    USUAL_BLOCK_BYTES = 64 << 10,
    /* A vast arena grows by this fraction of itself, in blocks that are large enough to spill. */
    VAST_FRACTION = 16,
    LARGEST_BLOCK_BYTES = 16 << 20,
};

/* Blocks are listed newest first. `next` and `left` describe the one with the most room. */
struct arena_block {
    struct arena_block *older;
    size_t size;
    char data[];
};

static size_t next_block_bytes(size_t used_bytes)
{
    if (used_bytes < USUAL_BLOCK_BYTES) {
        return used_bytes < SMALLEST_BLOCK_BYTES ? SMALLEST_BLOCK_BYTES : used_bytes;
    }
    size_t share = used_bytes / VAST_FRACTION;
    return share < USUAL_BLOCK_BYTES     ? USUAL_BLOCK_BYTES
           : share < LARGEST_BLOCK_BYTES ? share
                                         : LARGEST_BLOCK_BYTES;
}

static void *alloc_in_new_block(struct arena *arena, size_t size)
{
    size_t usual = next_block_bytes(arena->used_bytes);
    size_t block_size = size > usual ? size : usual;
    struct arena_block *block = memory_alloc(sizeof(*block) + block_size);
    if (block == NULL) {
        return NULL;
    }
    block->size = block_size;
    arena->used_bytes += size;
    block->older = arena->blocks;
    arena->blocks = block;
    if (block_size - size >= arena->left) {
        arena->next = block->data + size;
        arena->left = block_size - size;
    }
    return block->data;
}

void *arena_alloc(struct arena *arena, size_t size)
{
    if (size > SIZE_MAX / 2) {
        return NULL;
    }
    size = (size + 7) & ~(size_t)7;
    if (size > arena->left || arena->next == NULL) {
        return alloc_in_new_block(arena, size);
    }
    void *memory = arena->next;
    arena->next += size;
    arena->left -= size;
    arena->used_bytes += size;
    return memory;
}

void *arena_array(struct arena *arena, size_t count, size_t item_size)
{
    size_t size;
    return __builtin_mul_overflow(count, item_size, &size) ? NULL : arena_alloc(arena, size);
}

char *arena_copy(struct arena *arena, const void *data, size_t size)
{
    char *copy = size < SIZE_MAX ? arena_alloc(arena, size + 1) : NULL;
    if (copy == NULL) {
        return NULL;
    }
    if (size > 0) {
        memcpy(copy, data, size);
    }
    copy[size] = '\0';
    return copy;
}

void *arena_extend(struct arena *arena, void *items, size_t count, size_t *capacity, size_t extra,
                   size_t item_size)
{
    if (items != NULL && *capacity - count >= extra) {
        return items;
    }
    size_t grown = count + (extra > count ? extra : count);
    void *moved = grown >= count ? arena_array(arena, grown, item_size) : NULL;
    if (moved != NULL) {
        *capacity = grown;
        if (items != NULL) {
            memcpy(moved, items, count * item_size);
        }
    }
    return moved;
}

void arena_adopt(struct arena *arena, struct arena *from)
{
    if (from->blocks != NULL) {
        struct arena_block *oldest = from->blocks;
        while (oldest->older != NULL) {
            oldest = oldest->older;
        }
        oldest->older = arena->blocks;
        arena->blocks = from->blocks;
        arena->used_bytes += from->used_bytes;
    }
    *from = (struct arena){0};
}

void arena_rewind(struct arena *arena, const struct arena *mark)
{
    while (arena->blocks != mark->blocks) {
        struct arena_block *older = arena->blocks->older;
        memory_free(arena->blocks);
        arena->blocks = older;
    }
    *arena = *mark;
}

void arena_reset(struct arena *arena)
{
    struct arena_block *kept = arena->blocks;
    if (kept == NULL || kept->size > USUAL_BLOCK_BYTES) {
        arena_free(arena);
        return;
    }
    arena->blocks = kept->older;
    arena_free(arena);
    kept->older = NULL;
    *arena = (struct arena){.blocks = kept, .next = kept->data, .left = kept->size};
}

void arena_free(struct arena *arena)
{
    arena_rewind(arena, &(struct arena){0});
}
