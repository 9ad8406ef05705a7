#include "store/base/interner.h"

#include "store/base/bytes.h"
#include "store/base/hash.h"

/* A slot is 0, or the top of the string's hash above its number plus one. */
#define NUMBER_MASK ((UINT64_C(1) << 40) - 1)

/* The slot that holds the string, or the empty one where it would go. */
static uint64_t *probe(const struct interner *interner, pith_bytes string, uint64_t hash)
{
    size_t mask = interner->slot_count - 1;
    for (size_t at = hash & mask;; at = (at + 1) & mask) {
        uint64_t slot = interner->slots[at];
        if (slot == 0 || ((slot ^ hash) <= NUMBER_MASK &&
                          bytes_equal(interner->strings.items[(slot & NUMBER_MASK) - 1], string))) {
            return &interner->slots[at];
        }
    }
}

static pith_status grow(struct interner *interner)
{
    size_t slot_count = interner->slot_count == 0 ? 16 : interner->slot_count * 2;
    uint64_t *slots = memory_zeroed(slot_count, sizeof(*slots));
    if (slots == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < interner->strings.count; i++) {
        uint64_t hash = hash_bytes(interner->strings.items[i]);
        size_t at = hash & (slot_count - 1);
        while (slots[at] != 0) {
            at = (at + 1) & (slot_count - 1);
        }
        slots[at] = (hash & ~NUMBER_MASK) | (i + 1);
    }
    memory_free(interner->slots);
    interner->slots = slots;
    interner->slot_count = slot_count;
    return STATUS_OK;
}

pith_status interner_add(struct interner *interner, pith_bytes string, uint64_t *number)
{
    if (interner->strings.count >= interner->slot_count / 2) {
        TRY(grow(interner));
    }
    uint64_t hash = hash_bytes(string);
    uint64_t *slot = probe(interner, string, hash);
    if (*slot == 0) {
        pith_bytes copy;
        TRY(bytes_copy(&interner->arena, string, &copy));
        TRY(VECTOR_PUSH(&interner->strings, copy));
        *slot = (hash & ~NUMBER_MASK) | interner->strings.count;
    }
    *number = (*slot & NUMBER_MASK) - 1;
    return STATUS_OK;
}

bool interner_find(const struct interner *interner, pith_bytes string, uint64_t *number)
{
    uint64_t slot = interner->slot_count > 0 ? *probe(interner, string, hash_bytes(string)) : 0;
    *number = (slot & NUMBER_MASK) - 1;
    return slot != 0;
}

void interner_free(struct interner *interner)
{
    VECTOR_FREE(&interner->strings);
    arena_free(&interner->arena);
    memory_free(interner->slots);
    *interner = (struct interner){0};
}
