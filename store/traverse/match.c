/* Unions of conjunctions of regular path queries (ZipG, appendix B.1).
 *
 * Rows flow through a plan's moves a batch at a time, depth first, so only a few batches exist at
 * once. A move walks its automaton from up to 64 of a batch's nodes together, each a bit. Cells
 * that nothing needs any more are blanked, and rows that then are equal go on as one.
 */
#include "store/base/merge_sort.h"
#include "store/traverse/match_plan.h"
#include "store/traverse/match_rows.h"

enum {
    ROWS_IN_A_BATCH = 1024,
    MOST_BITS = 64,
};

/* A move, with the rows that wait for it. After the last comes one for the answer. */
struct stage {
    struct matching *matching;
    struct move move;
    VECTOR(uint64_t) cells;
    size_t row_count;
    struct stage_room *room;
};

/* What a stage needs while it runs. The stages run inside one another, so it is not on the stack.
 */
struct stage_room {
    uint64_t order[ROWS_IN_A_BATCH]; /* of the rows; those that share a bit lie together */
    uint64_t spare[ROWS_IN_A_BATCH];
    size_t bit_starts[MOST_BITS + 1]; /* in that order */
    struct marked marked;
    double arcs[NODES_AT_ONCE];
};

struct matching {
    struct query *query;
    struct engine *engine;
    struct planner planner;
    struct match_rows rows;
    unsigned most_bits;

    /* Of one conjunction. */
    struct match_plan plan;
    size_t columns[PITH_MAX_MATCH_TRIPLES]; /* of the selected variables */
    struct stage stages[2 * PITH_MAX_MATCH_TRIPLES + 1];
};

static bool is_satisfied(const struct matching *matching)
{
    return matching->query->wanted == 0;
}

static const uint64_t *row_at(const struct stage *stage, size_t index)
{
    return stage->cells.items + index * stage->matching->plan.column_count;
}

static pith_status run_stage(struct stage *stage);

/* Gives the next stage a row, with one cell set. */
static pith_status pass_on(struct stage *stage, const uint64_t *row, unsigned column,
                           uint64_t number)
{
    struct matching *matching = stage->matching;
    struct stage *next = stage + 1;
    TRY(PURSE_RESERVE(&matching->engine->purse, &next->cells, matching->plan.column_count));
    for (size_t i = 0; i < matching->plan.column_count; i++) {
        bool is_kept = (stage->move.kept >> i & 1) != 0;
        next->cells.items[next->cells.count++] = !is_kept ? NO_NODE : i == column ? number : row[i];
    }
    return ++next->row_count == ROWS_IN_A_BATCH ? run_stage(next) : STATUS_OK;
}

/* ---- Scanning ---- */

static pith_status keep_starts(const struct stage *stage, struct marked *nodes)
{
    double *arcs = stage->room->arcs;
    TRY(automaton_fan_out(stage->move.forwards, stage->matching->engine, nodes->numbers,
                          nodes->count, arcs));
    size_t kept = 0;
    for (size_t i = 0; i < nodes->count; i++) {
        nodes->numbers[kept] = nodes->numbers[i];
        kept += arcs[i] > 0;
    }
    nodes->count = kept;
    return STATUS_OK;
}

static pith_status scan_shard(struct stage *stage, uint32_t shard)
{
    struct matching *matching = stage->matching;
    struct marked *nodes = &stage->room->marked;
    marked_start(nodes);
    while (!is_satisfied(matching) && (nodes->count = engine_read_nodes(
                                           matching->engine, &matching->planner.nodes[shard], shard,
                                           &nodes->cursor, nodes->numbers, NODES_AT_ONCE)) > 0) {
        TRY(keep_starts(stage, nodes));
        for (size_t i = 0; i < nodes->count && !is_satisfied(matching); i++) {
            for (size_t k = 0; k < stage->row_count; k++) {
                TRY(pass_on(stage, row_at(stage, stage->room->order[k]), stage->move.from,
                            nodes->numbers[i]));
            }
        }
    }
    return STATUS_OK;
}

/* ---- Walking ---- */

/* If nothing needs the start afterwards, rows that agree on the rest share a bit. Otherwise those
 * with the same start do. */
static bool shares_by_rest(const struct move *move)
{
    return move->kind == MOVE_WALK && (move->kept >> move->from & 1) == 0;
}

static int compare_cells(const struct stage *stage, uint64_t a, uint64_t b, bool is_start)
{
    const uint64_t *one = row_at(stage, a);
    const uint64_t *other = row_at(stage, b);
    for (size_t i = 0; i < stage->matching->plan.column_count; i++) {
        if (one[i] != other[i] && (i == stage->move.from) == is_start) {
            return one[i] < other[i] ? -1 : 1;
        }
    }
    return 0;
}

static bool row_precedes(const void *context, uint64_t a, uint64_t b)
{
    const struct stage *stage = context;
    bool by_start = !shares_by_rest(&stage->move);
    int order = compare_cells(stage, a, b, by_start);
    return (order != 0 ? order : compare_cells(stage, a, b, !by_start)) < 0;
}

/* Sorts the rows, and drops those that are repeated. */
static pith_status order_rows(struct stage *stage)
{
    uint64_t *order = stage->room->order;
    for (size_t i = 0; i < stage->row_count; i++) {
        order[i] = i;
    }
    TRY(merge_sort(order, stage->room->spare, stage->row_count,
                   &(struct sort_order){row_precedes, stage},
                   &stage->matching->query->context.pace));
    size_t kept = 1;
    for (size_t i = 1; i < stage->row_count; i++) {
        order[kept] = order[i];
        kept += row_precedes(stage, order[kept - 1], order[i]);
    }
    stage->row_count = kept;
    return STATUS_OK;
}

/* Deals bits to the rows from `first` on, and returns how many. */
static unsigned deal_bits(const struct stage *stage, size_t first)
{
    struct stage_room *room = stage->room;
    unsigned count = 0;
    for (size_t end = first; first < stage->row_count && count < stage->matching->most_bits;
         first = end) {
        while (end < stage->row_count && compare_cells(stage, room->order[first], room->order[end],
                                                       !shares_by_rest(&stage->move)) == 0) {
            end++;
        }
        room->bit_starts[count++] = first;
    }
    room->bit_starts[count] = first;
    return count;
}

static pith_status walk_bits(const struct stage *stage, unsigned count, struct marks *reached)
{
    const struct stage_room *room = stage->room;
    struct marks sources = marks_make(stage->matching->engine, count);
    *reached = sources;
    pith_status status = STATUS_OK;
    for (unsigned bit = 0; bit < count; bit++) {
        for (size_t k = room->bit_starts[bit]; k < room->bit_starts[bit + 1] && status == STATUS_OK;
             k++) {
            status = marks_add(&sources, row_at(stage, room->order[k])[stage->move.from],
                               UINT64_C(1) << bit);
        }
    }
    if (status == STATUS_OK) {
        status = automaton_walk(stage->move.forwards, &sources, reached);
    }
    marks_free(&sources);
    return status;
}

static pith_status pass_on_bits(struct stage *stage, uint64_t bits, uint64_t number)
{
    const struct stage_room *room = stage->room;
    for (; bits != 0; bits &= bits - 1) {
        size_t first = room->bit_starts[word_lowest(bits)];
        size_t end =
            shares_by_rest(&stage->move) ? first + 1 : room->bit_starts[word_lowest(bits) + 1];
        for (size_t k = first; k < end; k++) {
            TRY(pass_on(stage, row_at(stage, room->order[k]), stage->move.to, number));
        }
    }
    return STATUS_OK;
}

static pith_status pass_on_reached(struct stage *stage, unsigned bit_count,
                                   const struct marks *reached)
{
    struct stage_room *room = stage->room;
    const struct move *move = &stage->move;
    for (unsigned bit = 0; bit < bit_count && move->kind == MOVE_CHECK; bit++) {
        for (size_t k = room->bit_starts[bit]; k < room->bit_starts[bit + 1]; k++) {
            const uint64_t *row = row_at(stage, room->order[k]);
            if ((marks_get(reached, row[move->to]) >> bit & 1) != 0) {
                TRY(pass_on(stage, row, move->to, row[move->to]));
            }
        }
    }
    if (move->kind == MOVE_CHECK) {
        return STATUS_OK;
    }
    if ((move->kept >> move->to & 1) == 0) {
        return pass_on_bits(stage, reached->all, NO_NODE);
    }
    for (marked_start(&room->marked);
         !is_satisfied(stage->matching) && marks_read(reached, &room->marked);) {
        for (size_t i = 0; i < room->marked.count && !is_satisfied(stage->matching); i++) {
            TRY(pass_on_bits(stage, room->marked.bits[i], room->marked.numbers[i]));
        }
    }
    return STATUS_OK;
}

static pith_status walk_rows(struct stage *stage)
{
    struct matching *matching = stage->matching;
    for (size_t first = 0; first < stage->row_count && !is_satisfied(matching);) {
        unsigned bit_count = deal_bits(stage, first);
        struct marks reached;
        pith_status status = walk_bits(stage, bit_count, &reached);
        if (status_code(status) == STATUS_RESOURCE_EXHAUSTED && bit_count > 1) {
            status_free(status);
            marks_free(&reached);
            matching->most_bits = bit_count / 2;
            continue;
        }
        TRY(status);
        TRY(pass_on_reached(stage, bit_count, &reached));
        marks_free(&reached);
        first = stage->room->bit_starts[bit_count];
    }
    return STATUS_OK;
}

/* What walking from the distinct nodes of a column would cost. */
static pith_status cost_from(const struct stage *stage, unsigned column,
                             const struct automaton *automaton, double *cost)
{
    static_assert((int)ROWS_IN_A_BATCH <= (int)NODES_AT_ONCE, "a batch fits in a call");
    uint64_t *numbers = stage->room->spare;
    double *arcs = stage->room->arcs;
    size_t count = stage->row_count;
    for (size_t i = 0; i < count; i++) {
        numbers[i] = row_at(stage, i)[column];
    }
    TRY(sort_distinct(numbers, &count));
    TRY(automaton_fan_out(automaton, stage->matching->engine, numbers, count, arcs));
    *cost = (double)count;
    for (size_t i = 0; i < count; i++) {
        *cost += arcs[i];
    }
    return STATUS_OK;
}

/* Where both ends are bound, each batch is walked from the cheaper. */
static pith_status turn_if_cheaper(struct stage *stage)
{
    struct move move = stage->move;
    double forwards;
    double backwards;
    TRY(cost_from(stage, move.from, move.forwards, &forwards));
    TRY(cost_from(stage, move.to, move.backwards, &backwards));
    if (backwards < forwards) {
        stage->move =
            (struct move){move.kind, move.to, move.from, move.backwards, move.forwards, move.kept};
    }
    return STATUS_OK;
}

static pith_status make_move(struct stage *stage)
{
    struct matching *matching = stage->matching;
    TRY(stage->room == NULL ? PURSE_ARRAY(&matching->engine->purse, &stage->room, 1) : STATUS_OK);
    TRY(stage->move.kind == MOVE_CHECK ? turn_if_cheaper(stage) : STATUS_OK);
    TRY(order_rows(stage));
    if (stage->move.kind != MOVE_SCAN) {
        return walk_rows(stage);
    }
    for (uint32_t shard = 0; shard < matching->query->context.numbering.shard_count; shard++) {
        TRY(scan_shard(stage, shard));
    }
    return STATUS_OK;
}

/* Uses up the stage's rows. */
static pith_status run_stage(struct stage *stage)
{
    struct matching *matching = stage->matching;
    if (stage->row_count > 0 && !is_satisfied(matching)) {
        TRY(stage == &matching->stages[matching->plan.move_count]
                ? match_rows_add(&matching->rows, stage->cells.items, stage->row_count,
                                 matching->plan.column_count, matching->columns)
                : make_move(stage));
    }
    stage->row_count = stage->cells.count = 0;
    return engine_pause(matching->engine);
}

/* ---- Queries ---- */

static pith_status plan_conjunction(struct matching *matching,
                                    const struct conjunction *conjunction, struct arena *arena)
{
    uint32_t selected = 0;
    for (size_t i = 0; i < matching->rows.width; i++) {
        matching->columns[i] = conjunction_variable(conjunction, matching->rows.names[i]);
        selected |= 1U << matching->columns[i];
    }
    return match_plan_make(&matching->planner, conjunction, selected, arena, &matching->plan);
}

static pith_status run_plan(struct matching *matching)
{
    const struct match_plan *plan = &matching->plan;
    matching->rows.come_distinct =
        plan->selects_all && matching->query->request->match.query_count == 1;
    for (size_t i = 0; i <= plan->move_count; i++) {
        matching->stages[i].matching = matching;
        matching->stages[i].move = i < plan->move_count ? plan->moves[i] : (struct move){0};
    }
    struct stage *first = matching->stages;
    TRY(PURSE_RESERVE(&matching->engine->purse, &first->cells, plan->column_count));
    memcpy(first->cells.items, plan->first_row, plan->column_count * sizeof(*plan->first_row));
    first->row_count = 1;
    for (size_t i = 0; i <= plan->move_count; i++) {
        TRY(run_stage(&matching->stages[i]));
    }
    return STATUS_OK;
}

static pith_status run_union(struct matching *matching, struct arena *arena)
{
    struct query *query = matching->query;
    const pith_match_query *request = &query->request->match;
    struct conjunction *conjunctions[PITH_MAX_MATCH_QUERIES];
    for (size_t i = 0; i < request->query_count; i++) {
        TRY(match_parse(request->queries[i], arena, &conjunctions[i]));
        query->buffer_bytes = arena->used_bytes;
        TRY(query_step(query));
    }
    TRY(match_rows_select(&matching->rows, conjunctions));
    if (matching->rows.width == 0) {
        query->wanted = word_min(query->wanted, 1);
    }
    for (size_t i = 0; i < request->query_count; i++) {
        struct arena mark = *arena;
        TRY(plan_conjunction(matching, conjunctions[i], arena));
        query->buffer_bytes = arena->used_bytes;
        TRY(query_step(query));
        TRY(run_plan(matching));
        arena_rewind(arena, &mark);
    }
    return STATUS_OK;
}

static pith_status answer_match(struct query *query, struct engine *engine)
{
    struct matching matching = {
        query, engine, {.engine = engine}, {query, .engine = engine}, .most_bits = MOST_BITS};
    struct arena arena = {0};
    pith_status status = run_union(&matching, &arena);
    planner_close(&matching.planner);
    arena_free(&arena);
    return status;
}

pith_status run_match(struct query *query)
{
    const pith_match_query *request = &query->request->match;
    if (request->query_count == 0 || request->query_count > PITH_MAX_MATCH_QUERIES) {
        return status_new(STATUS_INVALID_ARGUMENT, "a match must have 1 to %d queries",
                          PITH_MAX_MATCH_QUERIES);
    }
    TRY(check_terms(request->select, request->select_count, "variable"));
    return engine_run(query, answer_match);
}
