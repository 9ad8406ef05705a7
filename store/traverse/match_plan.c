/* Greedy: first a triple that only removes rows, then one that goes on from a variable, then one
 * that starts from an id, and last one with no bound end. Within a rank, it takes the end that has
 * the fewest arcs to follow. */
#include "store/traverse/match_plan.h"

enum rank {
    BOTH_BOUND,
    FROM_VARIABLE,
    FROM_ID,
    FROM_ANYWHERE,
};

/* A triple, taken from one of its ends. */
struct option {
    struct move move;
    bool is_used;
    double cost; /* negative until it is known */
};

struct planning {
    struct planner *planner;
    struct match_plan *plan;
    struct option options[2 * PITH_MAX_MATCH_TRIPLES];
    size_t option_count;
    uint32_t bound;
};

static uint32_t shard_count_of(const struct planner *planner)
{
    return planner->engine->caller.context.numbering.shard_count;
}

void planner_close(struct planner *planner)
{
    for (uint32_t i = 0; planner->nodes != NULL && i < shard_count_of(planner); i++) {
        hit_set_free(&planner->nodes[i]);
    }
}

static pith_status list_nodes(struct planner *planner)
{
    if (planner->nodes != NULL) {
        return STATUS_OK;
    }
    TRY(PURSE_ARRAY(&planner->engine->purse, &planner->nodes, shard_count_of(planner)));
    return engine_list_nodes(planner->engine, planner->nodes);
}

/* Takes nodes at even intervals from the whole graph. */
static pith_status sample_nodes(struct planner *planner, uint64_t sample[NODES_AT_ONCE],
                                size_t *count)
{
    TRY(list_nodes(planner));
    uint64_t total = 0;
    for (uint32_t shard = 0; shard < shard_count_of(planner); shard++) {
        total += planner->nodes[shard].count;
    }
    uint64_t interval = (total / NODES_AT_ONCE + 1) | 1;
    uint64_t next = 0;
    *count = 0;
    for (uint32_t shard = 0; shard < shard_count_of(planner); shard++) {
        uint64_t numbers[NODES_AT_ONCE];
        uint64_t cursor = 0;
        for (size_t read; (read = engine_read_nodes(planner->engine, &planner->nodes[shard], shard,
                                                    &cursor, numbers, NODES_AT_ONCE)) > 0;
             next -= read) {
            for (; next < read; next += interval) {
                sample[(*count)++] = numbers[next];
            }
            TRY(engine_pause(planner->engine));
        }
    }
    return STATUS_OK;
}

static enum rank rank_of(const struct planning *planning, const struct move *move)
{
    if ((planning->bound >> move->from & 1) == 0) {
        return FROM_ANYWHERE;
    }
    if ((planning->bound >> move->to & 1) != 0) {
        return BOTH_BOUND;
    }
    return planning->plan->first_row[move->from] == NO_NODE ? FROM_VARIABLE : FROM_ID;
}

/* The arcs of the first step, and the nodes that have any. */
static pith_status find_cost(struct planning *planning, struct option *option)
{
    uint64_t sample[NODES_AT_ONCE] = {planning->plan->first_row[option->move.from]};
    double arcs[NODES_AT_ONCE];
    size_t count = 1;
    TRY(sample[0] == NO_NODE ? sample_nodes(planning->planner, sample, &count) : STATUS_OK);
    TRY(automaton_fan_out(option->move.forwards, planning->planner->engine, sample, count, arcs));
    option->cost = 0;
    for (size_t i = 0; i < count; i++) {
        option->cost += arcs[i] + (arcs[i] > 0);
    }
    return STATUS_OK;
}

static pith_status choose(struct planning *planning, size_t *chosen)
{
    enum rank best = FROM_ANYWHERE;
    size_t rivals = 0;
    for (size_t i = planning->option_count; i-- > 0;) {
        enum rank rank = rank_of(planning, &planning->options[i].move);
        if (!planning->options[i].is_used && rank <= best) {
            rivals = rank < best ? 1 : rivals + 1;
            best = rank;
            *chosen = i;
        }
    }
    for (size_t i = *chosen; i < planning->option_count && best >= FROM_ID && rivals > 1; i++) {
        struct option *option = &planning->options[i];
        if (!option->is_used && rank_of(planning, &option->move) == best) {
            TRY(option->cost < 0 ? find_cost(planning, option) : STATUS_OK);
            *chosen = option->cost < planning->options[*chosen].cost ? i : *chosen;
        }
    }
    return STATUS_OK;
}

static pith_status add_moves(struct planning *planning)
{
    struct match_plan *plan = planning->plan;
    size_t chosen = 0;
    TRY(choose(planning, &chosen));
    planning->options[chosen].is_used = planning->options[chosen ^ 1].is_used = true;
    struct move move = planning->options[chosen].move;
    if (rank_of(planning, &move) == FROM_ANYWHERE) {
        TRY(list_nodes(planning->planner));
        move.kind = MOVE_SCAN;
        plan->moves[plan->move_count++] = move;
        planning->bound |= 1U << move.from;
    }
    move.kind = rank_of(planning, &move) == BOTH_BOUND ? MOVE_CHECK : MOVE_WALK;
    plan->moves[plan->move_count++] = move;
    planning->bound |= 1U << move.to;
    return STATUS_OK;
}

static pith_status add_options(struct planning *planning, const struct triple *triple,
                               struct arena *arena)
{
    struct match_plan *plan = planning->plan;
    struct automaton *automata[2];
    unsigned columns[2];
    for (size_t side = 0; side < 2; side++) {
        const struct match_end *end = &triple->ends[side];
        columns[side] = end->is_variable ? end->variable : (unsigned)plan->column_count++;
        plan->first_row[columns[side]] = NO_NODE;
        if (!end->is_variable) {
            TRY(engine_find(planning->planner->engine, &end->id, 1,
                            &plan->first_row[columns[side]]));
            planning->bound |= 1U << columns[side];
        }
        TRY(automaton_make(triple->path, side == 1, arena, &automata[side]));
        TRY(engine_pause(planning->planner->engine));
    }
    for (size_t side = 0; side < 2; side++) {
        planning->options[planning->option_count++] = (struct option){
            {.from = columns[side], columns[!side], automata[side], automata[!side]}, .cost = -1};
    }
    return STATUS_OK;
}

pith_status match_plan_make(struct planner *planner, const struct conjunction *conjunction,
                            uint32_t selected, struct arena *arena, struct match_plan *plan)
{
    struct planning planning = {planner, .plan = plan};
    plan->move_count = 0;
    plan->column_count = conjunction->variable_count;
    plan->selects_all = selected == word_mask((unsigned)conjunction->variable_count);
    for (size_t i = 0; i < conjunction->triple_count; i++) {
        TRY(add_options(&planning, &conjunction->triples[i], arena));
    }
    for (size_t i = 0; i < conjunction->triple_count; i++) {
        TRY(add_moves(&planning));
    }
    for (size_t i = plan->move_count; i-- > 0;) {
        plan->moves[i].kept = selected;
        selected |= 1U << plan->moves[i].from | 1U << plan->moves[i].to;
    }
    return STATUS_OK;
}
