#include "store/traverse/marks.h"

#include "store/base/merge_sort.h"

enum {
    SMALLEST_CAPACITY = 16,
    /* Up to here a table is kept without asking how large an array would be. */
    LARGEST_UNQUESTIONED_CAPACITY = 2048,
    /* An array that fits a cache is so much faster that it is taken while it is still larger. */
    CACHED_WORDS = 32 << 10,
};

struct marks marks_make(struct engine *engine, unsigned bits)
{
    return (struct marks){engine, .width = 1U << word_width(bits - 1)};
}

void marks_free(struct marks *marks)
{
    purse_free(&marks->engine->purse, marks->fields);
    purse_free(&marks->engine->purse, marks->table);
    *marks = marks_make(marks->engine, marks->width);
}

static uint64_t field_words(const struct marks *marks)
{
    return marks->engine->space.slot_count * marks->width / 64;
}

/* `roomier` is empty, and has its memory. */
static pith_status move_to(struct marks *marks, struct marks roomier)
{
    roomier.count = marks->count;
    roomier.all = marks->all;
    struct marks old = *marks;
    *marks = roomier;
    for (size_t i = 0; i < old.capacity; i++) {
        if (old.table[i].value != 0) {
            marks_or(marks, old.table[i].key - 1, old.table[i].value);
        }
        TRY(engine_pause_at(marks->engine, i));
    }
    marks_free(&old);
    return STATUS_OK;
}

pith_status marks_make_dense(struct marks *marks)
{
    if (marks->fields != NULL) {
        return STATUS_OK;
    }
    struct marks dense = marks_make(marks->engine, marks->width);
    TRY(PURSE_ARRAY(&marks->engine->purse, &dense.fields, field_words(marks) + 1));
    return move_to(marks, dense);
}

pith_status marks_reserve(struct marks *marks, uint64_t count)
{
    struct engine *engine = marks->engine;
    uint64_t wanted = (marks->used + count) * 3 / 2 + 1;
    if (marks->fields != NULL || wanted <= marks->capacity) {
        return STATUS_OK;
    }
    struct marks larger = marks_make(engine, marks->width);
    larger.capacity = word_max(UINT64_C(1) << word_width(wanted - 1), SMALLEST_CAPACITY);
    if (larger.capacity > LARGEST_UNQUESTIONED_CAPACITY) {
        TRY(engine_take_census(engine));
        if (engine->may_be_dense && field_words(marks) <= 2 * larger.capacity + CACHED_WORDS) {
            return marks_make_dense(marks);
        }
    }
    TRY(PURSE_ARRAY(&engine->purse, &larger.table, larger.capacity));
    return move_to(marks, larger);
}

void marks_set(struct marks *marks, uint64_t number, uint64_t bits)
{
    if (marks->fields != NULL) {
        uint64_t place = space_slot(&marks->engine->space, number) * marks->width;
        marks->fields[place / 64] &= ~(word_mask(marks->width) << place % 64);
    } else {
        marks_entry(marks, number)->value = 0;
    }
    marks_or(marks, number, bits);
}

static void add_counted(struct marks *marks, uint64_t number, uint64_t bits)
{
    marks->count += marks_get(marks, number) == 0;
    marks->all |= bits;
    marks_or(marks, number, bits);
}

pith_status marks_add(struct marks *marks, uint64_t number, uint64_t bits)
{
    TRY(marks_reserve(marks, 1));
    add_counted(marks, number, bits);
    return STATUS_OK;
}

static void read_fields(const struct marks *marks, struct marked *marked)
{
    const struct node_space *space = &marks->engine->space;
    unsigned width = marks->width;
    unsigned shift = word_lowest(width);
    uint64_t end = field_words(marks);
    size_t count = 0;
    for (uint64_t slot = marked->cursor; width == 64 && slot < end && count < NODES_AT_ONCE;
         marked->cursor = ++slot) {
        marked->numbers[count] = space_number(space, slot);
        marked->bits[count] = marks->fields[slot];
        count += marks->fields[slot] != 0;
    }
    for (; marked->cursor < end && count + (64 >> shift) <= NODES_AT_ONCE; marked->cursor++) {
        for (uint64_t word = marks->fields[marked->cursor]; word != 0;) {
            unsigned place = word_lowest(word) & ~(width - 1);
            uint64_t bits = word >> place & word_mask(width);
            word ^= bits << place;
            marked->numbers[count] = space_number(space, (marked->cursor * 64 + place) >> shift);
            marked->bits[count++] = bits;
        }
    }
    marked->count = count;
}

bool marks_read(const struct marks *marks, struct marked *marked)
{
    marked->count = 0;
    if (marks->fields != NULL) {
        read_fields(marks, marked);
        return marked->count > 0;
    }
    for (; marked->cursor < marks->capacity && marked->count < NODES_AT_ONCE; marked->cursor++) {
        const struct keyed *entry = &marks->table[marked->cursor];
        marked->numbers[marked->count] = entry->key - 1;
        marked->bits[marked->count] = entry->value;
        marked->count += entry->value != 0;
    }
    return marked->count > 0;
}

pith_status marks_merge(struct marks *marks, const struct marks *more)
{
    struct marked marked;
    TRY(marks_reserve(marks, more->count));
    for (marked_start(&marked); marks_read(more, &marked);) {
        for (size_t i = 0; i < marked.count; i++) {
            add_counted(marks, marked.numbers[i], marked.bits[i]);
        }
        TRY(engine_pause(marks->engine));
    }
    return STATUS_OK;
}

/* How many fields have any bit. `tops` has the top bit of each. */
static unsigned count_fields(uint64_t word, uint64_t tops)
{
    return word_count((((word & ~tops) + ~tops) | word) & tops);
}

static pith_status settle_fields(struct marks *fresh, struct marks *seen)
{
    unsigned width = fresh->width;
    uint64_t tops = UINT64_MAX / word_mask(width) << (width - 1);
    uint64_t all = 0;
    uint64_t fresh_count = 0;
    uint64_t seen_count = 0;
    TRY(marks_make_dense(seen));
    for (uint64_t i = 0, end = field_words(fresh); i < end; i++) {
        uint64_t word = fresh->fields[i] & ~seen->fields[i];
        fresh->fields[i] = word;
        seen->fields[i] |= word;
        all |= word;
        fresh_count += count_fields(word, tops);
        seen_count += count_fields(seen->fields[i], tops);
        TRY(engine_pause_at(fresh->engine, i));
    }
    for (unsigned place = 0; place < 64; place += width) {
        fresh->all |= all >> place & word_mask(width);
    }
    fresh->count = fresh_count;
    seen->count = seen_count;
    seen->all |= fresh->all;
    return fresh->fields[field_words(fresh)] == 0 ? STATUS_OK : stray_neighbor();
}

pith_status marks_settle(struct marks *fresh, struct marks *seen)
{
    fresh->count = fresh->all = 0;
    if (fresh->fields != NULL) {
        return settle_fields(fresh, seen);
    }
    TRY(marks_reserve(seen, fresh->used));
    for (size_t i = 0; i < fresh->capacity; i++) {
        struct keyed *entry = &fresh->table[i];
        if (entry->value != 0 && (entry->value &= ~marks_get(seen, entry->key - 1)) != 0) {
            add_counted(seen, entry->key - 1, entry->value);
            fresh->count++;
            fresh->all |= entry->value;
        }
        TRY(engine_pause_at(fresh->engine, i));
    }
    return STATUS_OK;
}

pith_status marks_list(const struct marks *marks, uint64_t **numbers)
{
    struct engine *engine = marks->engine;
    uint64_t *spare = NULL;
    TRY(PURSE_ARRAY(&engine->purse, numbers, marks->count));
    size_t count = 0;
    struct marked marked;
    for (marked_start(&marked); marks_read(marks, &marked); count += marked.count) {
        assert(count + marked.count <= marks->count);
        memcpy(*numbers + count, marked.numbers, marked.count * sizeof(**numbers));
        TRY(engine_pause(engine));
    }
    if (marks->fields == NULL) {
        TRY(PURSE_ARRAY(&engine->purse, &spare, count));
        TRY(merge_sort(*numbers, spare, count, NULL, &engine->caller.context.pace));
        purse_free(&engine->purse, spare);
    }
    return STATUS_OK;
}
