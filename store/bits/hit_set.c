#include "store/bits/hit_set.h"

#include "store/base/merge_sort.h"
#include "store/base/sort.h"
#include "store/bits/word.h"

enum {
    /* The radix sort is the faster, but it does not yield and takes four times the list's memory.
     */
    LONGEST_RADIX_SORTED = 8192
};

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
    /* A list has to be sorted, so it gives way early. */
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

static pith_status sort_long_list(struct hit_set *set, const struct pace *pace)
{
    uint64_t spare_bytes = 0;
    TRY(budget_grow_query(set->budget, &spare_bytes, set->words.count * sizeof(uint64_t)));
    uint64_t *spare = memory_array(set->words.count, sizeof(*spare));
    pith_status status = spare != NULL
                             ? merge_sort(set->words.items, spare, set->words.count, NULL, pace)
                             : status_no_memory();
    memory_free(spare);
    budget_release_query(set->budget, &spare_bytes);
    return status;
}

static pith_status drop_repeats(struct hit_set *set, const struct pace *pace)
{
    uint64_t *hits = set->words.items;
    size_t kept = 1;
    for (size_t i = 1; i < set->words.count; i++) {
        hits[kept] = hits[i];
        kept += hits[kept] != hits[kept - 1];
        TRY(pace_check_at(pace, i));
    }
    set->words.count = kept;
    return STATUS_OK;
}

pith_status hit_set_finish_at(struct hit_set *set, const struct pace *pace)
{
    if (set->is_bitmap) {
        return STATUS_OK;
    }
    if (set->words.count <= LONGEST_RADIX_SORTED) {
        TRY(sort_distinct(set->words.items, &set->words.count));
    } else {
        TRY(sort_long_list(set, pace));
        TRY(drop_repeats(set, pace));
    }
    set->count = set->words.count;
    return STATUS_OK;
}

pith_status hit_set_finish(struct hit_set *set)
{
    return hit_set_finish_at(set, &(struct pace){0});
}

pith_status hit_set_charge_fully(struct hit_set *set)
{
    uint64_t bytes = set->words.capacity * sizeof(uint64_t);
    if (bytes > set->charged_bytes) {
        TRY(budget_check_queries(set->budget, bytes - set->charged_bytes));
        budget_recharge(set->budget, USE_QUERIES, &set->charged_bytes, bytes);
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
