/* A set of integers with rank and select. Stored as its form, count, first member and span, then:
 *
 *     range    nothing: every integer of the span is a member
 *     bitmap   a bit for each integer of the span, and the rank at every 256th
 *     sparse   the members, in Elias-Fano
 */
#ifndef PITH_STORE_BITS_INT_SET_H
#define PITH_STORE_BITS_INT_SET_H

#include "store/bits/elias_fano.h"
#include "store/bits/packed.h"

enum int_set_form {
    INT_SET_RANGE = 0,
    INT_SET_BITMAP = 1,
    INT_SET_SPARSE = 2,
};

struct int_set {
    enum int_set_form form;
    uint64_t count;
    uint64_t first;
    uint64_t span; /* the last member less the first */
    uint64_t bitmap;
    struct packed ranks;
    struct elias_fano members;
};

/* The members are distinct and ascending. */
void int_set_write(struct bit_writer *writer, const uint64_t *members, size_t count);
struct int_set int_set_read(struct bit_reader *reader);

/* Sets *rank to the number of members below `value`, and says whether it is one itself. */
bool int_set_find(const struct int_set *set, uint64_t value, uint64_t *rank);

/* The same for up to 64 values, fastest if they are close together. It returns a bit for each that
 * is a member, and sets only their ranks. */
uint64_t int_set_find_many(const struct int_set *set, const uint64_t *values, size_t count,
                           uint64_t *ranks);

/* The member that has `rank` members below it. */
uint64_t int_set_select(const struct int_set *set, uint64_t rank);

/* The same, and faster, given the member before it. */
uint64_t int_set_select_next(const struct int_set *set, uint64_t rank, uint64_t before);

/* Walks up to 32 sets at once, in order. Zeroed, it has none. */
struct int_set_union {
    struct int_set_walk {
        const struct int_set *set;
        uint64_t taken;
        uint64_t member; /* the next */
        struct elias_fano_cursor cursor;
    } walks[32];
    uint32_t unfinished;
};

void int_set_union_add(struct int_set_union *sets, const struct int_set *set, unsigned bit);

/* Gives the next member of any of them, and returns the bits of those that have it; 0 at the end.
 */
uint32_t int_set_union_next(struct int_set_union *sets, uint64_t *member);

#endif
