#include "runtime/purse.h"

#include <string.h>

#include "runtime/memory.h"

enum {
    /* From here on, a block has pages of its own, which are zero until they are touched. */
    SMALLEST_MAPPED_BYTES = 256 << 10,
};

/* The items follow. */
struct purse_block {
    struct purse_block *next;
    struct purse_block **link; /* what points to it */
    size_t size_bytes;
    size_t unused; /* so that the items are aligned to 16 bytes */
};

static pith_status charge(struct purse *purse, uint64_t bytes)
{
    TRY(budget_grow(purse->budget, purse->use, &purse->charged_bytes, purse->used_bytes + bytes));
    purse->used_bytes += bytes;
    return STATUS_OK;
}

static void refund(struct purse *purse, uint64_t bytes)
{
    purse->used_bytes -= bytes;
    if (purse->used_bytes + BUDGET_STEP_BYTES <= purse->charged_bytes || purse->used_bytes == 0) {
        budget_recharge(purse->budget, purse->use, &purse->charged_bytes, purse->used_bytes);
    }
}

static struct purse_block *make_block(size_t size)
{
    if (size < SMALLEST_MAPPED_BYTES) {
        return memory_zeroed(1, size);
    }
    struct purse_block *block = memory_map(size);
    if (block != NULL) {
        memory_prefer_huge_pages(block, size);
    }
    return block;
}

pith_status purse_alloc(struct purse *purse, uint64_t count, size_t item_size, void *pointer)
{
    size_t size;
    if (__builtin_mul_overflow(count, item_size, &size) || size > SIZE_MAX / 4) {
        return status_no_memory();
    }
    size += sizeof(struct purse_block);
    TRY(charge(purse, size));
    struct purse_block *block = make_block(size);
    if (block == NULL) {
        refund(purse, size);
        return status_no_memory();
    }
    *block = (struct purse_block){purse->blocks, &purse->blocks, .size_bytes = size};
    if (block->next != NULL) {
        block->next->link = &block->next;
    }
    purse->blocks = block;
    void *items = block + 1;
    memcpy(pointer, &items, sizeof(items));
    return STATUS_OK;
}

pith_status purse_grow(struct purse *purse, size_t *capacity, size_t wanted, size_t item_size,
                       void *pointer)
{
    void *old;
    void *moved;
    memcpy(&old, pointer, sizeof(old));
    wanted = wanted > 2 * *capacity ? wanted : 2 * *capacity;
    TRY(purse_alloc(purse, wanted, item_size, &moved));
    if (old != NULL) {
        memcpy(moved, old, *capacity * item_size);
        purse_free(purse, old);
    }
    memcpy(pointer, &moved, sizeof(moved));
    *capacity = wanted;
    return STATUS_OK;
}

static void release(struct purse_block *block)
{
    if (block->size_bytes < SMALLEST_MAPPED_BYTES) {
        memory_free(block);
    } else {
        memory_unmap(block, block->size_bytes);
    }
}

void purse_free(struct purse *purse, void *items)
{
    if (items == NULL) {
        return;
    }
    struct purse_block *block = (struct purse_block *)items - 1;
    *block->link = block->next;
    if (block->next != NULL) {
        block->next->link = block->link;
    }
    size_t size = block->size_bytes;
    release(block);
    refund(purse, size);
}

void purse_close(struct purse *purse)
{
    for (struct purse_block *block = purse->blocks, *next; block != NULL; block = next) {
        next = block->next;
        release(block);
    }
    purse->blocks = NULL;
    refund(purse, purse->used_bytes);
}
