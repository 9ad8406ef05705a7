#include "store/write/receipts.h"

#include "store/base/hash.h"

static pith_bytes key_of(const struct receipt *receipt)
{
    return (pith_bytes){(const char *)receipt->id_hash, sizeof(receipt->id_hash)};
}

struct receipt receipt_for(pith_bytes request_id, uint64_t fingerprint)
{
    XXH128_hash_t hash = XXH3_128bits(request_id.data, request_id.size);
    return (struct receipt){{hash.low64, hash.high64}, fingerprint | 1, 0};
}

static struct receipt *find_in(const struct receipt_set *set, const struct receipt *receipt)
{
    uint64_t index;
    return interner_find(&set->ids, key_of(receipt), &index) ? &set->receipts.items[index] : NULL;
}

const struct receipt *receipts_find(const struct receipts *receipts, const struct receipt *receipt)
{
    const struct receipt *found = find_in(&receipts->newer, receipt);
    if (found == NULL || found->fingerprint == 0) {
        found = find_in(&receipts->older, receipt);
    }
    return found != NULL && found->fingerprint != 0 ? found : NULL;
}

pith_status receipts_reserve(struct receipts *receipts, const struct receipt *receipt)
{
    struct receipt_set *set = &receipts->newer;
    uint64_t index;
    TRY(VECTOR_RESERVE(&set->receipts, 1));
    TRY(interner_add(&set->ids, key_of(receipt), &index));
    if (index == set->receipts.count) {
        set->receipts.items[set->receipts.count++] = (struct receipt){0};
    }
    return STATUS_OK;
}

void receipts_commit(struct receipts *receipts, const struct receipt *receipt)
{
    *find_in(&receipts->newer, receipt) = *receipt;
    receipts->newer.committed_count++;
}

static void free_set(struct receipt_set *set)
{
    interner_free(&set->ids);
    VECTOR_FREE(&set->receipts);
}

void receipts_age(struct receipts *receipts)
{
    if (receipts->newer.committed_count >= PITH_REMEMBERED_REQUEST_IDS) {
        free_set(&receipts->older);
        *receipts = (struct receipts){.older = receipts->newer};
    }
}

pith_status receipts_load(struct receipts *receipts, pith_bytes stored)
{
    struct receipt receipt;
    for (size_t at = 0; at + sizeof(receipt) <= stored.size; at += sizeof(receipt)) {
        memcpy(&receipt, stored.data + at, sizeof(receipt));
        TRY(receipts_reserve(receipts, &receipt));
        receipts_commit(receipts, &receipt);
        receipts_age(receipts);
    }
    return STATUS_OK;
}

static pith_status save_set(const struct receipt_set *set, size_t most, byte_buffer *stored)
{
    size_t to_skip = set->committed_count > most ? set->committed_count - most : 0;
    for (size_t i = 0; i < set->receipts.count; i++) {
        bool is_committed = set->receipts.items[i].fingerprint != 0;
        if (is_committed && to_skip > 0) {
            to_skip--;
        } else if (is_committed) {
            TRY(buffer_append(stored, &set->receipts.items[i], sizeof(struct receipt)));
        }
    }
    return STATUS_OK;
}

pith_status receipts_save(const struct receipts *receipts, byte_buffer *stored)
{
    size_t most = PITH_REMEMBERED_REQUEST_IDS;
    size_t newer_count = receipts->newer.committed_count;
    TRY(save_set(&receipts->older, newer_count < most ? most - newer_count : 0, stored));
    return save_set(&receipts->newer, most, stored);
}

uint64_t receipts_memory_bytes(const struct receipts *receipts)
{
    const uint64_t with_its_tables = 3 * sizeof(struct receipt);
    return (receipts->newer.receipts.count + receipts->older.receipts.count) * with_its_tables;
}

void receipts_free(struct receipts *receipts)
{
    free_set(&receipts->newer);
    free_set(&receipts->older);
}
