#include "store/bits/hit_set.h"

#include "store/base/sort.h"
#include "store/bits/word.h"

static pith_status charge(struct hit_set *set, uint64_t words)
{
    return budget_grow_query(set->budget, &set->charged_bytes, words * sizeof(uint64_t));
}

static void set_bit(struct hit_set *set, uint64_t hit)
{
    uint64_t *word = &set->words.items[hit / 64];
    set->count += (~*word >> (hit % 64)) & 1;
    *word |= UINT64_C(1) << (hit % 64);
}

static pith_status become_bitmap(struct hit_set *set)
{
    size_t word_total = set->bound / 64 + 1;
    TRY(charge(set, word_total));
    struct hit_set bitmap = {
        .bound = set->bound,
        .budget = set->budget,
        .charged_bytes = set->charged_bytes,
        .is_bitmap = true,
        .words = {memory_zeroed(word_total, sizeof(uint64_t)), word_total, word_total},
    };
    if (bitmap.words.items == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < set->words.count; i++) {
        set_bit(&bitmap, set->words.items[i]);
    }
    VECTOR_FREE(&set->words);
    *set = bitmap;
    return STATUS_OK;
}

pith_status hit_set_add(struct hit_set *set, uint64_t hit)
{
    if (hit >= set->bound) {
        return status_new(STATUS_DATA_LOSS, "an index points outside its data");
    }
    /* Sorting a list takes five times its memory, so it gives way early. */
    if (!set->is_bitmap && set->count > set->bound / 512) {
        TRY(become_bitmap(set));
    }
    if (set->is_bitmap) {
        set_bit(set, hit);
        return STATUS_OK;
    }
    if (set->words.count == set->words.capacity) {
        TRY(charge(set, 2 * set->words.capacity));
    }
    TRY(VECTOR_PUSH(&set->words, hit));
    set->count++;
    return STATUS_OK;
}

pith_status hit_set_add_all(struct hit_set *set, const uint64_t *hits, size_t count)
{
    size_t done = 0;
    for (; done < count && !set->is_bitmap; done++) {
        TRY(hit_set_add(set, hits[done]));
    }
    struct hit_set bitmap = *set;
    for (; done < count && hits[done] < bitmap.bound; done++) {
        set_bit(&bitmap, hits[done]);
    }
    set->count = bitmap.count;
    return done < count ? hit_set_add(set, hits[done]) : STATUS_OK;
}

pith_status hit_set_finish(struct hit_set *set)
{
    if (!set->is_bitmap) {
        TRY(sort_distinct(set->words.items, &set->words.count));
        set->count = set->words.count;
    }
    return STATUS_OK;
}

bool hit_set_contains(const struct hit_set *set, uint64_t hit)
{
    if (!set->is_bitmap) {
        return sorted_contains(set->words.items, set->words.count, hit);
    }
    return hit < set->bound && (set->words.items[hit / 64] >> hit % 64 & 1) != 0;
}

size_t hit_set_read(const struct hit_set *set, uint64_t *cursor, uint64_t *hits, size_t most)
{
    size_t count = 0;
    if (!set->is_bitmap) {
        while (count < most && *cursor < set->words.count) {
            hits[count++] = set->words.items[(*cursor)++];
        }
        return count;
    }
    const uint64_t *words = set->words.items;
    uint64_t at = *cursor;
    for (uint64_t end = set->bound; count < most && at < end;) {
        uint64_t base = at / 64 * 64;
        uint64_t word = words[at / 64] >> at % 64 << at % 64;
        for (; word != 0 && count < most; word &= word - 1) {
            hits[count++] = base + word_lowest(word);
        }
        at = base + (word != 0 ? word_lowest(word) : 64);
    }
    *cursor = at;
    return count;
}

void hit_set_free(struct hit_set *set)
{
    VECTOR_FREE(&set->words);
    budget_release_query(set->budget, &set->charged_bytes);
    *set = (struct hit_set){.bound = set->bound, .budget = set->budget};
}
