#include "store/shard/update_pointers.h"

#include "runtime/fault.h"

struct pointer_list {
    VECTOR(uint64_t) locals;
    VECTOR(uint64_t) masks;
};

static pith_status append(struct pointer_list *list, uint64_t local, uint64_t mask)
{
    TRY(VECTOR_PUSH(&list->locals, local));
    return VECTOR_PUSH(&list->masks, mask);
}

static uint32_t carry_over(const struct pointer_change *change, uint64_t rank)
{
    uint32_t mask = 0;
    for (uint64_t old = packed_get(&change->old->masks, rank); old != 0; old &= old - 1) {
        mask |= change->new_bits[word_lowest(old)];
    }
    return mask;
}

static pith_status merge(const struct pointer_change *change, struct pointer_list *list)
{
    /* The old pointers are source 0, which no added segment can be. */
    struct int_set_union sources = {0};
    if (change->old != NULL) {
        int_set_union_add(&sources, &change->old->locals, 0);
    }
    for (unsigned bit = 1; bit < MAX_SEGMENTS; bit++) {
        if (change->added[bit] != NULL) {
            int_set_union_add(&sources, change->added[bit], bit);
        }
    }
    uint64_t old_rank = 0;
    uint64_t local;
    for (uint32_t found; (found = int_set_union_next(&sources, &local)) != 0;) {
        uint32_t mask = found & ~1U;
        if ((found & 1) != 0 && change->old != NULL) {
            mask |= carry_over(change, old_rank++);
        }
        TRY(fault_check());
        if (mask != 0) {
            TRY(append(list, local, mask));
        }
    }
    return STATUS_OK;
}

pith_status update_pointers_make(const struct pointer_change *change,
                                 struct update_pointers **pointers)
{
    struct update_pointers *made = memory_zeroed(1, sizeof(*made));
    if (made == NULL) {
        return status_no_memory();
    }
    atomic_init(&made->holders, 1);
    struct pointer_list list = {0};
    pith_status status = merge(change, &list);
    if (status == STATUS_OK) {
        int_set_write(&made->bits, list.locals.items, list.locals.count);
        packed_write(&made->bits, list.masks.items, list.masks.count);
        status = bit_writer_status(&made->bits);
    }
    VECTOR_FREE(&list.locals);
    VECTOR_FREE(&list.masks);
    if (status != STATUS_OK) {
        update_pointers_release(made);
        return status;
    }
    made->view = bit_writer_view(&made->bits);
    made->budget = change->budget;
    budget_charge(made->budget, USE_TABLES, (int64_t)made->view.size_bytes);
    struct bit_reader reader = {.view = &made->view};
    made->locals = int_set_read(&reader);
    made->masks = packed_read(&reader);
    *pointers = made;
    return STATUS_OK;
}

struct update_pointers *update_pointers_hold(struct update_pointers *pointers)
{
    if (pointers != NULL) {
        atomic_fetch_add(&pointers->holders, 1);
    }
    return pointers;
}

void update_pointers_release(struct update_pointers *pointers)
{
    if (pointers != NULL && atomic_fetch_sub(&pointers->holders, 1) == 1) {
        budget_charge(pointers->budget, USE_TABLES, -(int64_t)pointers->view.size_bytes);
        bit_writer_free(&pointers->bits);
        memory_free(pointers);
    }
}
