#include "store/traverse/sweep.h"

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

/* A run of 64 slots is one shard's, and fills whole words, so lanes share none. */
static pith_status gather_shard(void *context, struct engine *lane, uint32_t shard)
{
    const struct hop *hop = context;
    const struct node_space *space = &lane->main->space;
    unsigned width = hop->next->width;
    struct gathering gathering = {
        .route = &hop->route,
        .gather = PITH_GATHER_OR,
        .space = space,
        .messages = hop->frontier->fields,
        .width = width,
        .best.bits = hop->live,
    };
    uint64_t stride = (uint64_t)NUMBERS_IN_A_RUN * lane->caller.context.numbering.shard_count;
    for (uint64_t run = (uint64_t)NUMBERS_IN_A_RUN * shard; run < space->slot_count;) {
        uint64_t numbers[NODES_AT_ONCE];
        pith_word results[NODES_AT_ONCE];
        size_t count = 0;
        for (unsigned runs = 0; runs < NODES_AT_ONCE / NUMBERS_IN_A_RUN && run < space->slot_count;
             runs++, run += stride) {
            for (uint64_t slot = run; slot < run + NUMBERS_IN_A_RUN; slot++) {
                numbers[count] = space_number(space, slot);
                results[count].bits = field_get(hop->seen->fields, width, slot);
                count += (hop->live & ~results[count].bits) != 0;
            }
        }
        TRY(engine_gather(lane, &gathering, shard, numbers, count, results));
        for (size_t i = 0; i < count; i++) {
            field_or(hop->next->fields, width, space_slot(space, numbers[i]),
                     results[i].bits & hop->live);
        }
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
    return engine_each_shard(engine, engine->space.slot_count, gather_shard, hop);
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
