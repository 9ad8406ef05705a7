#include "store/shard/text_bounds.h"

static bool holds(const struct text_bounds *bounds, pith_bytes rest)
{
    return bytes_compare(rest, bounds->low) >= 0 &&
           bytes_compare((pith_bytes){rest.data, word_min(rest.size, bounds->high.size)},
                         bounds->high) <= 0;
}

/* Whether the string occurs one period after its last place. If not, its next place is at least
 * half its length on, which pays for searching afresh. */
static bool repeats(pith_bytes string, pith_bytes text, const struct bounds_scan *scan)
{
    uint64_t last_end = scan->last - 1 + string.size;
    return scan->period > 0 && last_end + scan->period <= text.size &&
           memcmp(text.data + last_end, string.data + string.size - scan->period, scan->period) ==
               0;
}

static uint64_t find_string(pith_bytes string, pith_bytes text, uint64_t end,
                            const struct bounds_scan *scan)
{
    if (repeats(string, text, scan)) {
        return scan->last - 1 + scan->period;
    }
    size_t size = word_min(end - 1 + string.size, text.size) - scan->at;
    const char *found = memmem(text.data + scan->at, size, string.data, string.size);
    return found != NULL ? (uint64_t)(found - text.data) : end;
}

bool text_bounds_next(const struct text_bounds *bounds, pith_bytes text, uint64_t end,
                      struct bounds_scan *scan, uint64_t *place)
{
    uint64_t at = scan->at;
    if (bounds->is_string && at < end) {
        at = find_string(bounds->low, text, end, scan);
    }
    while (!bounds->is_string && at < end &&
           !holds(bounds, (pith_bytes){text.data + at, text.size - at})) {
        at++;
    }
    if (at >= end) {
        scan->at = end;
        return false;
    }
    if (scan->last > 0 && at + 1 - scan->last <= bounds->low.size / 2) {
        scan->period = at + 1 - scan->last;
    }
    scan->at = scan->last = at + 1;
    *place = at;
    return true;
}
