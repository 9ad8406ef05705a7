#include "store/write/receipts.h"

#include <assert.h>

#include "store/base/automatic_id.h"
#include "store/base/hash.h"
#include "store/bits/word.h"

enum {
    STAMP_MS = 125,
    ERROR_MS = 375, /* for the network, and the servers' clocks */
    LEAST_CAPACITY = 64,
    MOST_CAPACITY = PITH_REMEMBERED_REQUEST_IDS,
};

static_assert((MOST_CAPACITY & (MOST_CAPACITY - 1)) == 0, "doubling must reach the full size");

/* A link is the index of a slot plus 1, or 0 at the end of a chain. */
struct receipt_slot {
    struct receipt receipt;
    uint32_t next; /* in this receipt's chain */
    uint32_t head; /* of the chain of those that hash to this slot */
};

struct receipt receipt_for(pith_bytes request_id, uint64_t fingerprint)
{
    pith_bytes identity = request_id_identity(request_id);
    XXH128_hash_t hash = XXH3_128bits(identity.data, identity.size);
    return (struct receipt){{hash.low64, hash.high64}, .fingerprint = (uint32_t)fingerprint};
}

uint32_t receipt_stamp(uint64_t wall_ns)
{
    return (uint32_t)(wall_ns / 1000000 / STAMP_MS);
}

bool receipt_is_within(const struct receipt *receipt, uint32_t now_stamp, uint64_t age_ms)
{
    int64_t since_ms = (int64_t)(int32_t)(now_stamp - receipt->stamp) * STAMP_MS;
    return since_ms <= (int64_t)(age_ms + STAMP_MS + ERROR_MS);
}

bool receipts_may_lack(const struct receipts *receipts, uint32_t now_stamp, uint64_t age_ms)
{
    return receipts->count == MOST_CAPACITY &&
           receipt_is_within(&receipts->slots[receipts->oldest].receipt, now_stamp, age_ms);
}

static bool have_same_id(const struct receipt *a, const struct receipt *b)
{
    return a->id_hash[0] == b->id_hash[0] && a->id_hash[1] == b->id_hash[1];
}

static uint32_t *head_for(const struct receipts *receipts, const struct receipt *receipt)
{
    return &receipts->slots[receipt->id_hash[0] & (receipts->capacity - 1)].head;
}

/* A chain has its newest first, so that is found if an id was forgotten and used again. */
const struct receipt *receipts_find(const struct receipts *receipts, const struct receipt *receipt)
{
    uint32_t link = receipts->count > 0 ? *head_for(receipts, receipt) : 0;
    while (link != 0 && !have_same_id(&receipts->slots[link - 1].receipt, receipt)) {
        link = receipts->slots[link - 1].next;
    }
    return link != 0 ? &receipts->slots[link - 1].receipt : NULL;
}

static size_t index_at_age(const struct receipts *receipts, size_t from_oldest)
{
    return (receipts->oldest + from_oldest) & (receipts->capacity - 1);
}

static void forget_oldest(struct receipts *receipts)
{
    const struct receipt_slot *slot = &receipts->slots[receipts->oldest];
    uint32_t *link = head_for(receipts, &slot->receipt);
    while (*link != receipts->oldest + 1) {
        link = &receipts->slots[*link - 1].next;
    }
    *link = slot->next;
    receipts->oldest = index_at_age(receipts, 1);
    receipts->count--;
}

void receipts_commit(struct receipts *receipts, const struct receipt *receipt)
{
    if (receipts->count == receipts->capacity) {
        forget_oldest(receipts);
    }
    size_t index = index_at_age(receipts, receipts->count++);
    uint32_t *head = head_for(receipts, receipt);
    receipts->slots[index].receipt = *receipt;
    receipts->slots[index].next = *head;
    *head = (uint32_t)index + 1;
}

pith_status receipts_reserve(struct receipts *receipts, size_t more)
{
    size_t needed = word_min(receipts->count + more, MOST_CAPACITY);
    if (needed <= receipts->capacity) {
        return STATUS_OK;
    }
    struct receipts larger = {.capacity = LEAST_CAPACITY};
    while (larger.capacity < needed) {
        larger.capacity *= 2;
    }
    larger.slots = memory_zeroed(larger.capacity, sizeof(*larger.slots));
    if (larger.slots == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < receipts->count; i++) {
        receipts_commit(&larger, &receipts->slots[i].receipt);
    }
    receipts_free(receipts);
    *receipts = larger;
    return STATUS_OK;
}

pith_status receipts_load(struct receipts *receipts, pith_bytes stored)
{
    struct receipt receipt;
    size_t count = stored.size / sizeof(receipt);
    TRY(receipts_reserve(receipts, count));
    for (size_t i = 0; i < count; i++) {
        memcpy(&receipt, stored.data + i * sizeof(receipt), sizeof(receipt));
        receipts_commit(receipts, &receipt);
    }
    return STATUS_OK;
}

pith_status receipts_save(const struct receipts *receipts, byte_buffer *stored)
{
    TRY(VECTOR_RESERVE(stored, receipts->count * sizeof(struct receipt)));
    for (size_t i = 0; i < receipts->count; i++) {
        const struct receipt *receipt = &receipts->slots[index_at_age(receipts, i)].receipt;
        TRY(buffer_append(stored, receipt, sizeof(*receipt)));
    }
    return STATUS_OK;
}

uint64_t receipts_memory_bytes(const struct receipts *receipts)
{
    return receipts->capacity * sizeof(*receipts->slots);
}

void receipts_free(struct receipts *receipts)
{
    memory_free(receipts->slots);
    *receipts = (struct receipts){0};
}
