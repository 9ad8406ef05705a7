#include "store/traverse/sweep.h"

#include "store/traverse/gather.h"

struct hop {
    struct route route;
    uint64_t live;
    struct marks *frontier;
    struct marks *seen;
    struct marks *next;
    struct marked senders;
};

/* ---- Top-down ---- */

static pith_status deliver(void *context, const struct arc_batch *batch)
{
    struct hop *hop = context;
    const struct arc_page *page = batch->page;
    TRY(marks_reserve(hop->next, arc_page_start(page, page->list_count)));
    struct marks next = *hop->next;
    for (size_t list = 0; list < page->list_count; list++) {
        uint64_t bits = hop->senders.bits[batch->senders[list]];
        for (size_t i = arc_page_start(page, list), end = page->ends[list]; i < end; i++) {
            marks_or(&next, page->neighbors[i], bits);
        }
    }
    hop->next->used = next.used;
    return STATUS_OK;
}

/* The first senders have been read. */
static pith_status go_top_down(struct hop *hop, uint64_t arcs)
{
    TRY(marks_reserve(hop->next, word_min(arcs, hop->next->engine->caller.context.nodes) / 4));
    struct marked *senders = &hop->senders;
    struct expansion expansion = {&hop->route, .visit = deliver, hop};
    do {
        size_t count = 0;
        for (size_t i = 0; i < senders->count; i++) {
            senders->numbers[count] = senders->numbers[i];
            senders->bits[count] = senders->bits[i] & hop->live;
            count += senders->bits[count] != 0;
        }
        TRY(engine_expand(hop->frontier->engine, &expansion, senders->numbers, count));
    } while (marks_read(hop->frontier, senders));
    return STATUS_OK;
}

/* ---- Bottom-up ---- */

/* The cursor counts the shard's runs. */
static bool list_unseen(void *context, struct gather_batch *batch)
{
    const struct hop *hop = context;
    const struct engine *engine = hop->seen->engine;
    const struct node_space *space = &engine->space;
    uint64_t stride = (uint64_t)NUMBERS_IN_A_RUN * engine->caller.context.numbering.shard_count;
    uint64_t first = (uint64_t)NUMBERS_IN_A_RUN * batch->shard + batch->cursor * stride;
    uint64_t end = word_min(first + NODES_AT_ONCE / NUMBERS_IN_A_RUN * stride, space->slot_count);
    unsigned width = hop->seen->width;
    size_t count = batch->count;
    for (uint64_t run = first; run < end; run += stride, batch->cursor++) {
        for (uint64_t slot = run; slot < run + NUMBERS_IN_A_RUN; slot++) {
            uint64_t seen = field_get(hop->seen->fields, width, slot);
            batch->numbers[count] = space_number(space, slot);
            batch->results[count].bits = seen;
            count += (hop->live & ~seen) != 0;
        }
    }
    batch->count = count;
    return first < end;
}

/* A run of 64 slots is one shard's, and fills whole words, so lanes share none. */
static pith_status mark_reached(void *context, struct engine *lane,
                                const struct gather_batch *batch)
{
    const struct hop *hop = context;
    const struct node_space *space = &lane->main->space;
    for (size_t i = 0; i < batch->count; i++) {
        field_or(hop->next->fields, hop->next->width, space_slot(space, batch->numbers[i]),
                 batch->results[i].bits & hop->live);
    }
    return STATUS_OK;
}

static pith_status go_bottom_up(struct hop *hop)
{
    struct engine *engine = hop->frontier->engine;
    TRY(marks_make_dense(hop->frontier));
    TRY(marks_make_dense(hop->seen));
    TRY(marks_make_dense(hop->next));
    hop->route.walk = walk_reversed(hop->route.walk);
    struct gathering gathering = {
        .route = &hop->route,
        .gather = PITH_GATHER_OR,
        .space = &engine->space,
        .messages = hop->frontier->fields,
        .width = hop->next->width,
        .best.bits = hop->live,
    };
    return gather_all(engine, engine->space.slot_count,
                      (struct gather_pass){gathering, list_unseen, mark_reached, hop});
}

pith_status sweep(const pith_walk *walk, uint64_t live, struct marks *frontier, struct marks *seen,
                  struct marks *next)
{
    struct engine *engine = frontier->engine;
    struct hop hop;
    hop.route = (struct route){.walk = *walk};
    hop.live = live & frontier->all;
    hop.frontier = frontier;
    hop.seen = seen;
    hop.next = next;
    *next = marks_make(engine, frontier->width);
    marked_start(&hop.senders);
    if (hop.live == 0 || !marks_read(frontier, &hop.senders)) {
        return STATUS_OK;
    }
    struct course course;
    TRY(engine_steer(engine, walk, hop.senders.numbers, hop.senders.count, frontier->count,
                     &course));
    TRY(course.is_bottom_up ? engine_take_census(engine) : STATUS_OK);
    TRY(course.is_bottom_up && engine->may_be_dense ? go_bottom_up(&hop)
                                                    : go_top_down(&hop, course.arcs));
    return marks_settle(next, seen);
}

pith_status sweep_on(const pith_walk *walk, struct marks *frontier, struct marks *seen)
{
    struct marks next;
    pith_status status = sweep(walk, UINT64_MAX, frontier, seen, &next);
    marks_free(frontier);
    *frontier = next;
    return status;
}

pith_status sweep_estimate(const pith_walk *walk, const struct marks *frontier, uint64_t *arcs)
{
    struct marked sample;
    marked_start(&sample);
    (void)marks_read(frontier, &sample);
    return engine_estimate_arcs(frontier->engine, walk, sample.numbers, sample.count,
                                frontier->count, arcs);
}
