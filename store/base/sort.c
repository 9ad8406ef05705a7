#include "store/base/sort.h"

#include <stdlib.h>
#include <string.h>

#include "runtime/memory.h"
#include "store/base/bytes.h"

enum {
    DIGIT_BITS = 8,
    DIGITS = 1 << DIGIT_BITS,
    FEW = 48,
    QSORTED_ITEMS = 16384,
};

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

static void sort_by_insertion(struct keyed *items, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        struct keyed item = items[i];
        size_t at = i;
        for (; at > 0 && items[at - 1].key > item.key; at--) {
            items[at] = items[at - 1];
        }
        items[at] = item;
    }
}

static void distribute(const struct keyed *from, struct keyed *to, size_t count, unsigned shift)
{
    size_t next[DIGITS] = {0};
    for (size_t i = 0; i < count; i++) {
        next[(from[i].key >> shift) % DIGITS]++;
    }
    size_t start = 0;
    for (size_t digit = 0; digit < DIGITS; digit++) {
        size_t size = next[digit];
        next[digit] = start;
        start += size;
    }
    for (size_t i = 0; i < count; i++) {
        to[next[(from[i].key >> shift) % DIGITS]++] = from[i];
    }
}

pith_status sort_keyed(struct keyed *items, size_t count)
{
    if (count <= FEW) {
        sort_by_insertion(items, count);
        return STATUS_OK;
    }
    uint64_t varying = 0;
    bool sorted = true;
    for (size_t i = 1; i < count; i++) {
        varying |= items[i].key ^ items[0].key;
        sorted &= items[i - 1].key <= items[i].key;
    }
    if (sorted) {
        return STATUS_OK;
    }
    struct keyed *spare = memory_array(count, sizeof(*spare));
    if (spare == NULL) {
        return status_no_memory();
    }
    struct keyed *from = items;
    for (unsigned shift = 0; shift < 64; shift += DIGIT_BITS) {
        if ((varying >> shift) % DIGITS != 0) {
            struct keyed *to = from == items ? spare : items;
            distribute(from, to, count, shift);
            from = to;
        }
    }
    if (from != items) {
        memcpy(items, from, count * sizeof(*items));
    }
    memory_free(spare);
    return STATUS_OK;
}

pith_status sort_distinct(uint64_t *values, size_t *count)
{
    size_t total = *count;
    struct keyed few[FEW];
    struct keyed *items = total <= FEW ? few : memory_array(total, sizeof(*items));
    if (items == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < total; i++) {
        items[i] = (struct keyed){.key = values[i]};
    }
    pith_status status = sort_keyed(items, total);
    if (status == STATUS_OK) {
        *count = 0;
        for (size_t i = 0; i < total; i++) {
            if (i == 0 || items[i].key != items[i - 1].key) {
                values[(*count)++] = items[i].key;
            }
        }
    }
    if (items != few) {
        memory_free(items);
    }
    return status;
}

struct comparing {
    size_t item_size;
    int (*compare)(const void *a, const void *b, void *context);
    void *context;
};

/* Merges the sorted items before `middle` with those from there to `end`. */
static void merge_items(const struct comparing *comparing, const char *left, const char *middle,
                        const char *end, char *out)
{
    size_t size = comparing->item_size;
    const char *right = middle;
    for (; left < middle && right < end; out += size) {
        const char **first =
            comparing->compare(right, left, comparing->context) < 0 ? &right : &left;
        memcpy(out, *first, size);
        *first += size;
    }
    memcpy(out, left, (size_t)(middle - left));
    memcpy(out + (middle - left), right, (size_t)(end - right));
}

pith_status sort_items(void *items, size_t count, size_t item_size,
                       int (*compare)(const void *a, const void *b, void *context), void *context)
{
    for (size_t first = 0; first + 1 < count; first += QSORTED_ITEMS) {
        qsort_r((char *)items + first * item_size, least(QSORTED_ITEMS, count - first), item_size,
                compare, context);
    }
    if (count <= QSORTED_ITEMS) {
        return STATUS_OK;
    }
    char *spare = memory_array(count, item_size);
    if (spare == NULL) {
        return status_no_memory();
    }
    size_t size = count * item_size;
    char *from = items;
    for (size_t run = QSORTED_ITEMS * item_size; run < size; run *= 2) {
        char *to = from == items ? spare : items;
        for (size_t at = 0; at < size; at += 2 * run) {
            merge_items(&(struct comparing){item_size, compare, context}, from + at,
                        from + least(at + run, size), from + least(at + 2 * run, size), to + at);
        }
        from = to;
    }
    if (from != items) {
        memcpy(items, from, size);
    }
    memory_free(spare);
    return STATUS_OK;
}

static int compare_indexed(const void *a, const void *b, void *context)
{
    const pith_bytes *strings = context;
    return bytes_compare(strings[*(const uint64_t *)a], strings[*(const uint64_t *)b]);
}

pith_status sort_order_of_bytes(const pith_bytes *strings, size_t count, uint64_t **order)
{
    *order = memory_array(count, sizeof(**order));
    if (*order == NULL) {
        return status_no_memory();
    }
    bool sorted = true;
    for (size_t i = 0; i < count; i++) {
        (*order)[i] = i;
        sorted = sorted && (i == 0 || bytes_compare(strings[i - 1], strings[i]) <= 0);
    }
    pith_status status =
        sorted ? STATUS_OK
               : sort_items(*order, count, sizeof(**order), compare_indexed, (void *)strings);
    if (status != STATUS_OK) {
        memory_free(*order);
    }
    return status;
}
