/* One step of gather, apply and scatter. With few active nodes their messages go top-down. With
 * many, every listener gathers bottom-up, which reads the edges in the order in which they are
 * stored, and passes over the blocks that have no listener. Both give the same. */
#include "store/analyze/graph.h"
#include "store/traverse/gather.h"

struct stepping {
    pith_graph *graph;
    const pith_step *step;
    struct route route; /* in the direction in which the lists are read */
    pith_word blank;    /* what a node gathers from no message */
    _Atomic(uint64_t) best;
    pith_word sent[NODES_AT_ONCE];
    pith_status (*pass)(struct stepping *stepping, struct hand *hand, uint32_t shard);
};

static pith_word combined(pith_gather gather, pith_word a, pith_word b)
{
    if (gather == PITH_GATHER_SUM) {
        return (pith_word){a.real + b.real};
    }
    if (gather == PITH_GATHER_MIN) {
        return b.real < a.real ? b : a;
    }
    return (pith_word){.bits = a.bits | b.bits};
}

static pith_word message_of(const pith_step *step, const pith_vertex *vertex)
{
    return step->scatter != NULL ? step->scatter(step->context, vertex) : vertex->value;
}

static bool listens(const struct stepping *stepping, uint64_t slot)
{
    const pith_step *step = stepping->step;
    return step->listens == NULL ||
           step->listens(step->context,
                         &(pith_vertex){.index = slot, .value = stepping->graph->values[slot]});
}

static bool applies(const struct stepping *stepping, pith_word gathered)
{
    return gathered.bits != stepping->blank.bits || stepping->step->applies_to_all;
}

static pith_status run_pass(void *context, struct engine *lane, uint32_t shard)
{
    struct stepping *stepping = context;
    struct hand hand;
    hand_open(&hand, stepping->graph, lane, shard);
    return hand_close(&hand, stepping->pass(stepping, &hand, shard));
}

static pith_status each_partition(struct stepping *stepping, uint64_t node_count,
                                  pith_status (*pass)(struct stepping *stepping, struct hand *hand,
                                                      uint32_t shard))
{
    stepping->pass = pass;
    return engine_each_shard(stepping->graph->engine, node_count, run_pass, stepping);
}

static pith_status blank_mail(const struct stepping *stepping)
{
    pith_graph *graph = stepping->graph;
    if (graph->mail_is_blank && graph->blank.bits == stepping->blank.bits) {
        return STATUS_OK;
    }
    for (uint64_t slot = 0; slot <= graph->space.slot_count; slot++) {
        graph->mail[slot] = stepping->blank;
        TRY(engine_pause_at(graph->engine, slot));
    }
    graph->mail_is_blank = true;
    graph->blank = stepping->blank;
    return STATUS_OK;
}

/* ---- Bottom-up ---- */

static pith_status scatter_active(struct stepping *stepping, struct hand *hand, uint32_t shard)
{
    pith_graph *graph = stepping->graph;
    const pith_step *step = stepping->step;
    pith_word best = stepping->blank;
    struct node_batch batch;
    for (node_batch_start(&batch, shard);
         node_batch_read(graph, &hand->partition->active, &batch);) {
        uint64_t *slots = batch.numbers;
        for (size_t i = 0; i < batch.count; i++) {
            slots[i] = space_slot(&graph->space, batch.numbers[i]);
            __builtin_prefetch(&graph->values[slots[i]]);
            __builtin_prefetch(&graph->mail[slots[i]], 1);
        }
        for (size_t i = 0; i < batch.count; i++) {
            pith_word message = message_of(step, hand_take(hand, slots[i]));
            graph->mail[slots[i]] = message;
            best = combined(step->gather, best, message);
        }
        TRY(engine_pause(hand->lane));
    }
    pith_word before = {.bits = atomic_load(&stepping->best)};
    while (!atomic_compare_exchange_weak(&stepping->best, &before.bits,
                                         combined(step->gather, before, best).bits)) {
    }
    return STATUS_OK;
}

/* Moves them to the front, and returns how many there are. */
static size_t keep_listeners(const struct stepping *stepping, uint64_t *numbers, size_t count)
{
    atomic_fetch_add_explicit(&stepping->graph->nodes_done, count, memory_order_relaxed);
    if (stepping->step->listens == NULL) {
        return count;
    }
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        numbers[kept] = numbers[i];
        kept += listens(stepping, space_slot(&stepping->graph->space, numbers[i]));
    }
    return kept;
}

static inline pith_status apply_gathered(const struct stepping *stepping, struct hand *hand,
                                         uint64_t number, pith_word gathered)
{
    const pith_step *step = stepping->step;
    pith_graph *graph = stepping->graph;
    uint64_t slot = space_slot(&graph->space, number);
    bool is_active = step->apply(step->context, hand_take(hand, slot), gathered);
    if (is_active && step->is_asynchronous) {
        __atomic_store_n(&graph->mail[slot].bits, message_of(step, &hand->vertex).bits,
                         __ATOMIC_RELAXED);
    }
    return hand_keep(hand, slot, number, is_active);
}

static bool list_listeners(void *context, struct gather_batch *batch)
{
    const struct stepping *stepping = context;
    const pith_graph *graph = stepping->graph;
    uint64_t *numbers = batch->numbers + batch->count;
    pith_word *results = batch->results + batch->count;
    size_t read = engine_read_nodes(graph->engine, &graph->members[batch->shard], batch->shard,
                                    &batch->cursor, numbers, NODES_AT_ONCE);
    size_t count = keep_listeners(stepping, numbers, read);
    for (size_t i = 0; i < count; i++) {
        results[i] = stepping->blank;
        __builtin_prefetch(&graph->values[space_slot(&graph->space, numbers[i])], 1);
    }
    batch->count += count;
    return read > 0;
}

static pith_status apply_each(const struct stepping *stepping, struct hand *hand,
                              const struct gather_batch *batch)
{
    for (size_t i = 0; i < batch->count; i++) {
        if (applies(stepping, batch->results[i])) {
            TRY(apply_gathered(stepping, hand, batch->numbers[i], batch->results[i]));
        }
        TRY(engine_pause_at(hand->lane, i));
    }
    return STATUS_OK;
}

static pith_status apply_batch(void *context, struct engine *lane, const struct gather_batch *batch)
{
    const struct stepping *stepping = context;
    struct hand hand;
    hand_open(&hand, stepping->graph, lane, batch->shard);
    return hand_close(&hand, apply_each(stepping, &hand, batch));
}

static pith_status gather_messages(struct stepping *stepping)
{
    pith_graph *graph = stepping->graph;
    struct gathering gathering = {
        .route = &stepping->route,
        .gather = stepping->step->gather,
        .space = &graph->space,
        .messages = &graph->mail->bits,
        .width = 64,
        .best.bits = atomic_load(&stepping->best),
    };
    return gather_all(graph->engine, graph->node_count,
                      (struct gather_pass){gathering, list_listeners, apply_batch, stepping});
}

struct list_reader {
    const struct stepping *stepping;
    struct hand *hand;
    struct node_batch batch;
};

static pith_status apply_lists(void *context, const struct arc_batch *arcs)
{
    enum {
        ARCS_BETWEEN_PAUSES = 2048
    };
    struct list_reader *reader = context;
    const struct node_space *space = &reader->stepping->graph->space;
    const struct arc_page *page = arcs->page;
    pith_vertex *vertex = &reader->hand->vertex;
    for (size_t list = 0; list < page->list_count; list++) {
        size_t start = arc_page_start(page, list);
        for (size_t i = start; i < page->ends[list]; i++) {
            page->neighbors[i] = space_slot(space, page->neighbors[i]);
            if (page->neighbors[i] == space->slot_count) {
                return stray_neighbor();
            }
            TRY(i % ARCS_BETWEEN_PAUSES == ARCS_BETWEEN_PAUSES - 1
                    ? engine_pause(reader->hand->lane)
                    : STATUS_OK);
        }
        vertex->neighbor_count = page->ends[list] - start;
        vertex->neighbors = page->neighbors + start;
        vertex->ways = page->ways != NULL ? page->ways + start : NULL;
        pith_word count = {(double)vertex->neighbor_count};
        if (applies(reader->stepping, count)) {
            TRY(apply_gathered(reader->stepping, reader->hand,
                               reader->batch.numbers[arcs->senders[list]], count));
        }
    }
    return STATUS_OK;
}

static pith_status gather_lists(struct stepping *stepping, struct hand *hand, uint32_t shard)
{
    pith_graph *graph = stepping->graph;
    struct list_reader reader = {stepping, hand, {.shard = shard}};
    struct expansion expansion = {&stepping->route, .has_whole_lists = true, .visit = apply_lists,
                                  &reader};
    hand->vertex.messages = stepping->step->scatter != NULL ? graph->mail : NULL;
    while (node_batch_read(graph, &graph->members[shard], &reader.batch)) {
        reader.batch.count = keep_listeners(stepping, reader.batch.numbers, reader.batch.count);
        TRY(engine_expand(hand->lane, &expansion, reader.batch.numbers, reader.batch.count));
        TRY(engine_pause(hand->lane));
    }
    return STATUS_OK;
}

static pith_status go_bottom_up(struct stepping *stepping)
{
    pith_graph *graph = stepping->graph;
    const pith_step *step = stepping->step;
    stepping->route.walk = walk_reversed(stepping->route.walk);
    if (step->gather < PITH_GATHER_COUNT || step->scatter != NULL) {
        TRY(graph->active_count < graph->node_count ? blank_mail(stepping) : STATUS_OK);
        graph->mail_is_blank = false;
        TRY(each_partition(stepping, graph->active_count, scatter_active));
    }
    bool needs_lists = step->gather == PITH_GATHER_NEIGHBORS || step->is_simple;
    return needs_lists ? each_partition(stepping, graph->node_count, gather_lists)
                       : gather_messages(stepping);
}

/* ---- Top-down ---- */

static pith_status note_reached(pith_graph *graph, uint64_t number)
{
    const struct numbering *numbering = &graph->query->context.numbering;
    return hit_set_add(&graph->partitions[numbering_shard(numbering, number)].reached,
                       numbering_local(numbering, number));
}

static pith_status deliver(void *context, const struct arc_batch *arcs)
{
    const struct stepping *stepping = context;
    pith_graph *graph = stepping->graph;
    pith_gather gather = stepping->step->gather;
    const struct arc_page *page = arcs->page;
    for (size_t list = 0; list < page->list_count; list++) {
        pith_word sent = stepping->sent[arcs->senders[list]];
        for (size_t i = arc_page_start(page, list); i < page->ends[list]; i++) {
            pith_word message = sent;
            if (page->weights != NULL) {
                double weight = page->weights[i];
                message.real = weight == INFINITY          ? stepping->blank.real
                               : gather == PITH_GATHER_SUM ? sent.real * weight
                                                           : sent.real + weight;
            }
            pith_word *mail = &graph->mail[space_slot(&graph->space, page->neighbors[i])];
            TRY(mail->bits == stepping->blank.bits ? note_reached(graph, page->neighbors[i])
                                                   : STATUS_OK);
            *mail = combined(gather, *mail, message);
            TRY(engine_pause_at(graph->engine, i));
        }
    }
    return STATUS_OK;
}

/* It leaves the mail blank. */
static pith_status apply_mail(struct stepping *stepping, struct hand *hand, uint32_t shard)
{
    pith_graph *graph = stepping->graph;
    const pith_step *step = stepping->step;
    struct hit_set *reached = &hand->partition->reached;
    TRY(hit_set_finish_at(reached, &graph->query->context.pace));
    struct node_batch batch;
    node_batch_start(&batch, shard);
    while (
        node_batch_read(graph, step->applies_to_all ? &graph->members[shard] : reached, &batch)) {
        for (size_t i = 0; i < batch.count; i++) {
            uint64_t slot = space_slot(&graph->space, batch.numbers[i]);
            if (slot == graph->space.slot_count) {
                return stray_neighbor();
            }
            pith_word gathered = graph->mail[slot];
            graph->mail[slot] = stepping->blank;
            if (applies(stepping, gathered) && listens(stepping, slot)) {
                TRY(hand_keep(hand, slot, batch.numbers[i],
                              step->apply(step->context, hand_take(hand, slot), gathered)));
            }
        }
        TRY(engine_pause(hand->lane));
    }
    hit_set_free(reached);
    return STATUS_OK;
}

static pith_status apply_all_mail(struct stepping *stepping)
{
    const pith_graph *graph = stepping->graph;
    uint64_t count = 0;
    for (uint32_t shard = 0; shard < graph->shard_count; shard++) {
        count += graph->partitions[shard].reached.count;
    }
    return each_partition(stepping, stepping->step->applies_to_all ? graph->node_count : count,
                          apply_mail);
}

/* Some active nodes of every shard, so that the shards decode side by side. */
static size_t read_senders(pith_graph *graph, uint64_t numbers[NODES_AT_ONCE])
{
    static_assert(PITH_MAX_SHARDS <= NODES_AT_ONCE, "each shard has a place");
    size_t count = 0;
    for (uint32_t shard = 0; shard < graph->shard_count; shard++) {
        struct partition *partition = &graph->partitions[shard];
        count += engine_read_nodes(graph->engine, &partition->active, shard, &partition->cursor,
                                   numbers + count,
                                   (NODES_AT_ONCE - count) / (graph->shard_count - shard));
    }
    return count;
}

static pith_status send_batch(struct stepping *stepping, const uint64_t *numbers, size_t count)
{
    pith_graph *graph = stepping->graph;
    const pith_step *step = stepping->step;
    pith_vertex vertex = {0};
    for (size_t i = 0; i < count; i++) {
        vertex.index = space_slot(&graph->space, numbers[i]);
        vertex.value = graph->values[vertex.index];
        stepping->sent[i] = message_of(step, &vertex);
    }
    struct expansion expansion = {&stepping->route, .sums_weights = step->gather == PITH_GATHER_SUM,
                                  deliver, stepping};
    TRY(engine_expand(graph->engine, &expansion, numbers, count));
    atomic_fetch_add_explicit(&graph->nodes_done, count, memory_order_relaxed);
    return step->is_asynchronous ? apply_all_mail(stepping) : STATUS_OK;
}

/* The first senders decide the way. */
static pith_status send_messages(struct stepping *stepping)
{
    pith_graph *graph = stepping->graph;
    const pith_step *step = stepping->step;
    uint64_t numbers[NODES_AT_ONCE];
    size_t count = read_senders(graph, numbers);
    if (!step->is_simple && step->weight.size == 0) {
        struct course course;
        TRY(engine_steer(graph->engine, &stepping->route.walk, numbers, count, graph->active_count,
                         &course));
        if (course.is_bottom_up) {
            return go_bottom_up(stepping);
        }
    }
    TRY(blank_mail(stepping));
    for (; count > 0; count = read_senders(graph, numbers)) {
        TRY(send_batch(stepping, numbers, count));
    }
    return apply_all_mail(stepping);
}

/* ---- Steps ---- */

static const char *fault_of(const pith_step *step)
{
    bool is_idempotent = step->gather == PITH_GATHER_MIN || step->gather == PITH_GATHER_OR;
    if (step->apply == NULL) {
        return "has no apply";
    }
    if ((unsigned)step->direction > PITH_BOTH || (unsigned)step->gather > PITH_GATHER_NEIGHBORS) {
        return "has an unknown direction or gather";
    }
    if (step->is_asynchronous && (!is_idempotent || step->applies_to_all)) {
        return "can be asynchronous only with MIN or OR, and without applies_to_all";
    }
    if (step->weight.size > 0 && (step->gather > PITH_GATHER_MIN || step->is_simple)) {
        return "can have a weight only with SUM or MIN, and without is_simple";
    }
    return NULL;
}

static pith_status check_step(const pith_step *step)
{
    if (fault_of(step) != NULL) {
        return status_new(STATUS_INVALID_ARGUMENT, "a step of the program %s", fault_of(step));
    }
    return check_text(step->weight, "property name");
}

pith_status pith_graph_step(pith_graph *graph, const pith_step *step, pith_totals *totals)
{
    TRY(check_step(step));
    struct stepping stepping;
    stepping.graph = graph;
    stepping.step = step;
    stepping.route = (struct route){{graph->request->types, graph->request->type_count,
                                     graph_direction(graph, step->direction)},
                                    step->is_simple,
                                    step->weight};
    stepping.blank.real = step->gather == PITH_GATHER_MIN ? INFINITY : 0;
    atomic_init(&stepping.best, stepping.blank.bits);
    TRY(step->gather < PITH_GATHER_COUNT ? send_messages(&stepping) : go_bottom_up(&stepping));
    graph->steps++;
    return graph_end_pass(graph, totals);
}

pith_status pith_graph_settle(pith_graph *graph, const pith_step *step)
{
    TRY(check_step(step));
    while (graph->active_count > 0) {
        TRY(pith_graph_step(graph, step, NULL));
    }
    return STATUS_OK;
}
