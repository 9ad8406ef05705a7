#include "store/regex/char_set.h"

#include <locale.h>
#include <pthread.h>
#include <stdlib.h>
#include <wctype.h>

#include "runtime/memory.h"
#include "store/base/bytes.h"

static const char *const class_names[] = {"alpha", "upper", "lower", "alnum", "blank", "cntrl",
                                          "digit", "graph", "print", "punct", "space", "xdigit"};

enum {
    CLASS_ALPHA = 0,
    CLASS_LOWER = 2,
};

static locale_t locale;
static wctype_t classes[COUNT_OF(class_names)];

static void open_locale(void)
{
    locale = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    for (size_t i = 0; i < COUNT_OF(classes) && locale != (locale_t)0; i++) {
        classes[i] = wctype_l(class_names[i], locale);
    }
}

pith_status char_sets_prepare(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, open_locale);
    if (locale == (locale_t)0) {
        return status_new(STATUS_FAILED_PRECONDITION,
                          "regular expressions need the C.UTF-8 locale");
    }
    return STATUS_OK;
}

bool char_is_word(uint32_t code)
{
    return code == '_' || (code <= LAST_CHAR && iswalnum_l(code, locale) != 0);
}

/* ---- Building ---- */

pith_status char_set_add(struct char_set *set, struct char_range range, struct arena *arena)
{
    for (; range.first <= range.last && range.first < ASCII_CHARS; range.first++) {
        set->ascii[range.first / 64] |= UINT64_C(1) << range.first % 64;
    }
    if (range.first > range.last) {
        return STATUS_OK;
    }
    set->ranges =
        arena_extend(arena, set->ranges, set->range_count, &set->range_capacity, 1, sizeof(range));
    if (set->ranges == NULL) {
        return status_no_memory();
    }
    set->ranges[set->range_count++] = range;
    return STATUS_OK;
}

static pith_status add_other(struct char_set *set, uint32_t code, uint32_t other,
                             struct arena *arena)
{
    return other != code ? char_set_add(set, (struct char_range){other, other}, arena) : STATUS_OK;
}

/* Two characters differ only in case if they have the same upper case. */
pith_status char_set_add_cases(struct char_set *set, uint32_t code, struct arena *arena)
{
    /* Unicode's second lower cases, such as the long s and the final sigma. */
    static const uint16_t rare[] = {0xb5,   0x131,  0x17f,  0x1c5,  0x1c8,  0x1cb,  0x1f2,
                                    0x345,  0x3c2,  0x3d0,  0x3d1,  0x3d5,  0x3d6,  0x3f0,
                                    0x3f1,  0x3f5,  0x1c80, 0x1c81, 0x1c82, 0x1c83, 0x1c84,
                                    0x1c85, 0x1c86, 0x1c87, 0x1c88, 0x1e9b, 0x1fbe};
    uint32_t upper = towupper_l(code, locale);
    uint32_t lower = towlower_l(upper, locale);
    if (upper == code && lower == code) {
        return STATUS_OK;
    }
    TRY(add_other(set, code, upper, arena));
    TRY(towupper_l(lower, locale) == upper ? add_other(set, code, lower, arena) : STATUS_OK);
    for (size_t i = 0; i < COUNT_OF(rare); i++) {
        TRY(towupper_l(rare[i], locale) == upper ? add_other(set, code, rare[i], arena)
                                                 : STATUS_OK);
    }
    return STATUS_OK;
}

bool char_set_add_class(struct char_set *set, pith_bytes name, bool ignores_case)
{
    for (unsigned i = 0; i < COUNT_OF(class_names); i++) {
        if (bytes_equal(name, pith_string(class_names[i]))) {
            set->classes |= 1U << (ignores_case && i <= CLASS_LOWER ? CLASS_ALPHA : i);
            return true;
        }
    }
    return false;
}

static bool is_in_classes(const struct char_set *set, uint32_t code)
{
    for (unsigned left = set->classes; left != 0; left &= left - 1) {
        if (iswctype_l(code, classes[word_lowest(left)], locale) != 0) {
            return true;
        }
    }
    return false;
}

static int by_first(const void *left, const void *right)
{
    const struct char_range *a = left;
    const struct char_range *b = right;
    return (a->first > b->first) - (a->first < b->first);
}

static void join_ranges(struct char_set *set)
{
    qsort(set->ranges, set->range_count, sizeof(*set->ranges), by_first);
    struct char_range *last = set->ranges;
    for (const struct char_range *next = last + 1; next < set->ranges + set->range_count; next++) {
        if (next->first > last->last + 1) {
            *++last = *next;
        } else if (next->last > last->last) {
            last->last = next->last;
        }
    }
    set->range_count = (size_t)(last + 1 - set->ranges);
}

void char_set_finish(struct char_set *set)
{
    for (uint32_t code = 0; code < ASCII_CHARS && set->classes != 0; code++) {
        set->ascii[code / 64] |= (uint64_t)is_in_classes(set, code) << code % 64;
    }
    if (set->is_negated) {
        set->ascii[0] = ~set->ascii[0];
        set->ascii[1] = ~set->ascii[1];
    }
    if (set->range_count > 1) {
        join_ranges(set);
    }
}

/* ---- Asking ---- */

bool char_set_has(const struct char_set *set, uint32_t code)
{
    if (code < ASCII_CHARS || code > LAST_CHAR) {
        return code < ASCII_CHARS && ascii_has(set->ascii, code);
    }
    size_t low = 0;
    for (size_t high = set->range_count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (set->ranges[middle].last < code) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    bool is_listed = low < set->range_count && set->ranges[low].first <= code;
    return (is_listed || is_in_classes(set, code)) != set->is_negated;
}

uint32_t char_set_wide_count(const struct char_set *set)
{
    uint32_t count = 0;
    for (size_t i = 0; i < set->range_count; i++) {
        count += set->ranges[i].last + 1 - set->ranges[i].first;
    }
    return set->is_negated || set->classes != 0 ? UINT32_MAX : count;
}

unsigned char_set_longest_bytes(const struct char_set *set)
{
    uint32_t count = char_set_wide_count(set);
    if (count == 0 || count == UINT32_MAX) {
        return count == 0 ? 1 : LONGEST_CHAR_BYTES;
    }
    uint8_t bytes[LONGEST_CHAR_BYTES];
    return (unsigned)utf8proc_encode_char((int32_t)set->ranges[set->range_count - 1].last, bytes);
}
