/* What a node makes of its neighbours' messages, in a bottom-up pass. */
#ifndef PITH_STORE_SHARD_COMBINING_H
#define PITH_STORE_SHARD_COMBINING_H

#include "store/shard/arcs.h"

static inline uint64_t message_at(const uint64_t *messages, uint64_t slot)
{
    return __atomic_load_n(&messages[slot], __ATOMIC_RELAXED);
}

static inline double sum_messages(const uint64_t *messages, uint64_t last, const uint64_t *slots,
                                  size_t count)
{
    const pith_word *words = (const pith_word *)messages;
    double even = 0;
    double odd = 0;
    for (size_t i = 0; i + 1 < count; i += 2) {
        even += words[word_min(slots[i], last)].real;
        odd += words[word_min(slots[i + 1], last)].real;
    }
    double final = words[word_min(slots[count - 1], last)].real;
    return even + odd + (count % 2 != 0 ? final : 0);
}

/* There is at least one slot. */
static inline void combine_messages(const struct gathering *gathering, const uint64_t *slots,
                                    size_t count, pith_word *result)
{
    const uint64_t *messages = gathering->messages;
    uint64_t last = gathering->space->slot_count;
    unsigned width = gathering->width;
    pith_word gathered = *result;
    if (gathering->gather == PITH_GATHER_SUM) {
        gathered.real += sum_messages(messages, last, slots, count);
    } else if (gathering->gather == PITH_GATHER_MIN) {
        for (size_t i = 0; i < count; i++) {
            double message =
                (pith_word){.bits = message_at(messages, word_min(slots[i], last))}.real;
            gathered.real = message < gathered.real ? message : gathered.real;
        }
    } else if (width == 64) {
        for (size_t i = 0; i < count; i++) {
            gathered.bits |= message_at(messages, word_min(slots[i], last));
        }
    } else {
        for (size_t i = 0; i < count; i++) {
            gathered.bits |= field_get(messages, width, word_min(slots[i], last));
        }
    }
    *result = gathered;
}

#endif
