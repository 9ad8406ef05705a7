#include "store/base/merge_sort.h"

#include <string.h>

struct sorting {
    const uint64_t *from;
    uint64_t *to;
    size_t count;
    const struct sort_order *order;
    const struct pace *pace;
};

static bool precedes(const struct sort_order *order, uint64_t a, uint64_t b)
{
    return order == NULL ? a < b : order->precedes(order->context, a, b);
}

static pith_status find_run_end(const struct sorting *sorting, size_t start, size_t *end)
{
    const uint64_t *from = sorting->from;
    size_t at = start + (start < sorting->count);
    for (; at < sorting->count && !precedes(sorting->order, from[at], from[at - 1]); at++) {
        TRY(pace_check_at(sorting->pace, at));
    }
    *end = at;
    return STATUS_OK;
}

static pith_status merge(const struct sorting *sorting, size_t start, size_t middle, size_t end)
{
    const uint64_t *from = sorting->from;
    size_t left = start;
    size_t right = middle;
    size_t at = start;
    for (; left < middle && right < end; at++) {
        bool takes_right = precedes(sorting->order, from[right], from[left]);
        sorting->to[at] = takes_right ? from[right] : from[left];
        right += takes_right;
        left += !takes_right;
        TRY(pace_check_at(sorting->pace, at));
    }
    memcpy(sorting->to + at, from + (left < middle ? left : right), (end - at) * sizeof(*from));
    return STATUS_OK;
}

/* Merges the runs in pairs. The first ends at *first_end, before and after. */
static pith_status merge_pairs(const struct sorting *sorting, size_t *first_end)
{
    size_t middle = *first_end;
    for (size_t start = 0, end; start < sorting->count; start = end) {
        TRY(start > 0 ? find_run_end(sorting, start, &middle) : STATUS_OK);
        TRY(find_run_end(sorting, middle, &end));
        TRY(merge(sorting, start, middle, end));
        *first_end = start == 0 ? end : *first_end;
    }
    return STATUS_OK;
}

pith_status merge_sort(uint64_t *values, uint64_t *spare, size_t count,
                       const struct sort_order *order, const struct pace *pace)
{
    struct sorting sorting = {values, spare, count, order, pace};
    size_t first_end;
    TRY(find_run_end(&sorting, 0, &first_end));
    while (first_end < count) {
        TRY(merge_pairs(&sorting, &first_end));
        sorting.from = sorting.to;
        sorting.to = sorting.to == spare ? values : spare;
    }
    if (sorting.from != values) {
        memcpy(values, spare, count * sizeof(*values));
    }
    return STATUS_OK;
}
