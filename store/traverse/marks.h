/* A few bits for each of some nodes: a frontier, or what has been seen, with one bit for each
 * query. It is a hash table while that is small, and then an array with a field for every node. So
 * a small query costs what it touches, and a large one a few bits a node. Its memory is the
 * engine's. */
#ifndef PITH_STORE_TRAVERSE_MARKS_H
#define PITH_STORE_TRAVERSE_MARKS_H

#include "store/traverse/engine.h"

struct marks {
    struct engine *engine;
    unsigned width; /* a power of two, up to 64 */
    uint64_t *fields;
    struct keyed *table; /* each key is a number plus one */
    size_t capacity;     /* a power of two */
    size_t used;
    /* How many nodes have any bit, and all their bits. marks_or and marks_set do not keep these
     * up. */
    uint64_t count;
    uint64_t all;
};

/* Empty, with room for this many bits for each node. */
struct marks marks_make(struct engine *engine, unsigned bits);

/* Leaves it empty. */
void marks_free(struct marks *marks);

/* Makes room for this many more nodes. */
MUST_CHECK pith_status marks_reserve(struct marks *marks, uint64_t count);

/* The engine's census must allow it. */
MUST_CHECK pith_status marks_make_dense(struct marks *marks);

/* Where the number is in the table, or would be. */
static inline struct keyed *marks_entry(const struct marks *marks, uint64_t number)
{
    size_t at = (number * UINT64_C(0x9e3779b97f4a7c15)) >> 32;
    for (;; at++) {
        struct keyed *entry = &marks->table[at & (marks->capacity - 1)];
        if (entry->key == number + 1 || entry->key == 0) {
            return entry;
        }
    }
}

static inline uint64_t marks_get(const struct marks *marks, uint64_t number)
{
    if (marks->fields != NULL) {
        return field_get(marks->fields, marks->width, space_slot(&marks->engine->space, number));
    }
    return marks->table != NULL ? marks_entry(marks, number)->value : 0;
}

/* There must be room. */
static inline void marks_or(struct marks *marks, uint64_t number, uint64_t bits)
{
    if (marks->fields != NULL) {
        field_or(marks->fields, marks->width, space_slot(&marks->engine->space, number), bits);
        return;
    }
    struct keyed *entry = marks_entry(marks, number);
    marks->used += entry->key == 0;
    *entry = (struct keyed){number + 1, entry->value | bits};
}

/* Replaces the node's bits. There must be room. */
void marks_set(struct marks *marks, uint64_t number, uint64_t bits);

/* For a few nodes. It makes room, and keeps the count. */
MUST_CHECK pith_status marks_add(struct marks *marks, uint64_t number, uint64_t bits);

/* Some of the nodes that have any bit, in any order. */
struct marked {
    uint64_t cursor; /* starts at 0 */
    size_t count;
    uint64_t numbers[NODES_AT_ONCE];
    uint64_t bits[NODES_AT_ONCE];
};

static inline void marked_start(struct marked *marked)
{
    marked->cursor = marked->count = 0;
}

/* Reads on. False at the end. */
bool marks_read(const struct marks *marks, struct marked *marked);

MUST_CHECK pith_status marks_merge(struct marks *marks, const struct marks *more);

/* Takes from `fresh` the bits that are in `seen`, and adds the rest to `seen`. */
MUST_CHECK pith_status marks_settle(struct marks *fresh, struct marks *seen);

/* Allocates the marked numbers, ascending, from the engine's purse. */
MUST_CHECK pith_status marks_list(const struct marks *marks, uint64_t **numbers);

#endif
