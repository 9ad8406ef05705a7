#include "store/regex/plan.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "runtime/utf8.h"
#include "store/regex/dfa.h"

enum {
    STEPS_FOR_A_PLACE = 6, /* locating it and reading around it, against a step of a search */
    /* Every cut gets a short walk first, so that a poor one does not use up the time. */
    FIRST_ROUND_STEPS = 256,
    ROUND_FACTOR = 12,
    MOST_ROUND_STEPS = 40000,
    MOST_CUTS = 6,
    MOST_LISTED_CHARS = 64,
    /* A walk gives up after this many wide steps in a row that narrowed nothing, as in ".*". */
    WIDE_STEP_CHARS = 16,
    MOST_IDLE_STEPS = 2,
    SUMMARY_TOKENS = 4,
    SHOWN_TOKEN_BYTES = 24,
};

#define NO_PARENT UINT32_MAX

/* A string that the walk has spelled: one character, and then its parent's string. */
struct token {
    struct csa_search search;
    uint32_t parent;
    uint32_t move; /* MOVE_DEAD if the walk cannot go on from it */
    uint8_t size;
    uint8_t idle_steps;
    char bytes[LONGEST_CHAR_BYTES];
};

struct walk {
    VECTOR(struct token) tokens;
    VECTOR(uint32_t) open; /* a heap, commonest first */
    VECTOR(uint32_t) final;
    uint64_t place_count; /* of both, or UINT64_MAX if a match need hold no token at all */
    bool ran_out;         /* of steps */
};

struct planner {
    const struct regex *regex;
    const struct plan_index *index;
    const struct pace *pace;
    struct dfa dfa;
    uint64_t steps;
    uint64_t charged_bytes;
    struct walk walk;
    struct walk best;
};

static uint64_t count_of(const struct token *token)
{
    const uint64_t *rows = token->search.rows;
    return rows[1] - word_min(rows[1], word_max(rows[0], 1));
}

static void walk_free(struct walk *walk)
{
    VECTOR_FREE(&walk->tokens);
    VECTOR_FREE(&walk->open);
    VECTOR_FREE(&walk->final);
}

/* ---- The heap ---- */

static uint64_t count_at(const struct walk *walk, size_t place)
{
    return count_of(&walk->tokens.items[walk->open.items[place]]);
}

static void swap_open(struct walk *walk, size_t a, size_t b)
{
    uint32_t token = walk->open.items[a];
    walk->open.items[a] = walk->open.items[b];
    walk->open.items[b] = token;
}

static pith_status open_token(struct walk *walk, struct token token)
{
    TRY(VECTOR_PUSH(&walk->tokens, token));
    TRY(VECTOR_PUSH(&walk->open, (uint32_t)walk->tokens.count - 1));
    walk->place_count += count_of(&token);
    for (size_t at = walk->open.count - 1;
         at > 0 && count_at(walk, at) > count_at(walk, (at - 1) / 2); at = (at - 1) / 2) {
        swap_open(walk, at, (at - 1) / 2);
    }
    return STATUS_OK;
}

static uint32_t take_commonest(struct walk *walk)
{
    swap_open(walk, 0, --walk->open.count);
    for (size_t at = 0, child = 1; child < walk->open.count; at = child, child = 2 * at + 1) {
        child += child + 1 < walk->open.count && count_at(walk, child + 1) > count_at(walk, child);
        if (count_at(walk, child) <= count_at(walk, at)) {
            break;
        }
        swap_open(walk, at, child);
    }
    return walk->open.items[walk->open.count];
}

/* ---- One step of a walk ---- */

/* What may come just before a token. */
struct choices {
    uint64_t bytes[4]; /* ASCII characters; or past those, the last bytes of any other character */
    uint32_t wide[MOST_LISTED_CHARS];
    size_t wide_count;
    bool needs_start;
    unsigned count;
};

static void list_wide(struct choices *choices, const struct char_set *set)
{
    if (char_set_wide_count(set) > MOST_LISTED_CHARS - choices->wide_count) {
        choices->bytes[2] = UINT64_MAX;
        return;
    }
    for (size_t i = 0; i < set->range_count; i++) {
        for (uint32_t code = set->ranges[i].first; code <= set->ranges[i].last; code++) {
            size_t at = 0;
            while (at < choices->wide_count && choices->wide[at] != code) {
                at++;
            }
            choices->wide[at] = code;
            choices->wide_count += at == choices->wide_count;
        }
    }
}

static unsigned count_choices(const struct choices *choices)
{
    return word_count(choices->bytes[0]) + word_count(choices->bytes[1]) +
           word_count(choices->bytes[2]) + (unsigned)choices->wide_count + choices->needs_start;
}

/* From the closure that the DFA has just taken. */
static pith_status list_choices(struct planner *planner, struct choices *choices)
{
    const struct closure *closure = &planner->dfa.closure;
    *choices = (struct choices){.needs_start = closure->needs_start};
    for (size_t i = 0; i < closure->set_count; i++) {
        const struct char_set *set = closure->program->states[closure->sets[i]].set;
        choices->bytes[0] |= set->ascii[0];
        choices->bytes[1] |= set->ascii[1];
        list_wide(choices, set);
    }
    choices->wide_count = choices->bytes[2] != 0 ? 0 : choices->wide_count;
    if (count_choices(choices) > WIDE_STEP_CHARS) {
        const uint64_t *alphabet;
        TRY(planner->index->alphabet(planner->index->context, &alphabet));
        for (size_t i = 0; i < COUNT_OF(choices->bytes); i++) {
            choices->bytes[i] &= alphabet[i];
        }
    }
    choices->count = count_choices(choices);
    return STATUS_OK;
}

/* With NO_CHAR for a code, the new token's bytes are no character to go on from. */
static pith_status extend(struct planner *planner, uint32_t parent, struct token token,
                          uint32_t code)
{
    const struct token *from = &planner->walk.tokens.items[parent];
    token.search = from->search;
    token.parent = parent;
    token.move = code == NO_CHAR ? MOVE_DEAD : from->move;
    planner->steps += token.size;
    TRY(planner->index->prepend(planner->index->context, &token.search,
                                (pith_bytes){token.bytes, token.size}));
    if (count_of(&token) == 0) {
        return STATUS_OK;
    }
    TRY(code == NO_CHAR ? STATUS_OK : dfa_read(&planner->dfa, code, planner->pace, &token.move));
    return open_token(&planner->walk, token);
}

static pith_status extend_by_each(struct planner *planner, uint32_t parent,
                                  const struct choices *choices)
{
    for (unsigned word = 0; word < COUNT_OF(choices->bytes); word++) {
        for (uint64_t left = choices->bytes[word]; left != 0; left &= left - 1) {
            uint32_t byte = word * 64 + word_lowest(left);
            TRY(extend(planner, parent, (struct token){.size = 1, .bytes = {(char)byte}},
                       byte < ASCII_CHARS ? byte : NO_CHAR));
        }
    }
    for (size_t i = 0; i < choices->wide_count; i++) {
        struct token token = {0};
        token.size =
            (uint8_t)utf8proc_encode_char((int32_t)choices->wide[i], (uint8_t *)token.bytes);
        TRY(extend(planner, parent, token, choices->wide[i]));
    }
    struct token start = {.size = 1, .bytes = {planner->index->separator}};
    return choices->needs_start ? extend(planner, parent, start, NO_CHAR) : STATUS_OK;
}

/* Replaces a token with those one character longer. */
static pith_status narrow(struct planner *planner, uint32_t parent, const struct choices *choices)
{
    struct walk *walk = &planner->walk;
    struct token token = walk->tokens.items[parent];
    size_t first_child = walk->tokens.count;
    walk->place_count -= count_of(&token);
    uint64_t others = walk->place_count;
    TRY(extend_by_each(planner, parent, choices));
    bool was_idle = choices->count > WIDE_STEP_CHARS &&
                    (walk->place_count - others) * 10 > count_of(&token) * 9;
    for (size_t i = first_child; i < walk->tokens.count && was_idle; i++) {
        walk->tokens.items[i].idle_steps = token.idle_steps + 1;
    }
    size_t tokens = walk->tokens.capacity + planner->best.tokens.capacity;
    TRY(budget_grow_query(planner->regex->options.budget, &planner->charged_bytes,
                          tokens * (sizeof(struct token) + sizeof(uint32_t))));
    return pace_check(planner->pace);
}

/* *narrows is false if the token should stay as it is. */
static pith_status consider(struct planner *planner, const struct token *token, uint64_t steps_left,
                            struct choices *choices, bool *narrows)
{
    *narrows = false;
    if ((token->move & MOVE_DEAD) != 0 || token->idle_steps > MOST_IDLE_STEPS ||
        dfa_is_half_full(&planner->dfa)) {
        return STATUS_OK;
    }
    dfa_look(&planner->dfa, token->move);
    if (planner->dfa.closure.has_match) {
        return STATUS_OK;
    }
    TRY(list_choices(planner, choices));
    bool is_worth_it =
        token->parent == NO_PARENT || count_of(token) * STEPS_FOR_A_PLACE / 2 > choices->count;
    *narrows = is_worth_it && choices->count <= steps_left;
    planner->walk.ran_out |= is_worth_it && !*narrows;
    return STATUS_OK;
}

static pith_status begin_walk(struct planner *planner, const struct cut *cut)
{
    struct walk *walk = &planner->walk;
    struct token root = {planner->index->everything, NO_PARENT,
                         .bytes = {planner->index->separator}};
    walk->tokens.count = walk->open.count = walk->final.count = 0;
    walk->place_count = 0;
    walk->ran_out = false;
    if (cut->is_at_end) {
        root.size = 1;
        TRY(planner->index->prepend(planner->index->context, &root.search,
                                    (pith_bytes){root.bytes, 1}));
    }
    TRY(dfa_enter(&planner->dfa, cut->entry, &root.move));
    return open_token(walk, root);
}

static pith_status walk_from(struct planner *planner, const struct cut *cut, uint64_t most_steps)
{
    struct walk *walk = &planner->walk;
    uint64_t last_step = planner->steps + most_steps;
    TRY(begin_walk(planner, cut));
    while (walk->open.count > 0) {
        uint32_t token = take_commonest(walk);
        struct choices choices;
        bool narrows = false;
        if (!walk->ran_out) {
            TRY(consider(planner, &walk->tokens.items[token],
                         last_step - word_min(last_step, planner->steps), &choices, &narrows));
        }
        TRY(narrows ? narrow(planner, token, &choices) : VECTOR_PUSH(&walk->final, token));
        walk->place_count = !narrows && token == 0 ? UINT64_MAX : walk->place_count;
    }
    return STATUS_OK;
}

/* ---- Choosing among the cuts ---- */

static int most_literal_first(const void *left, const void *right)
{
    const struct cut *a = left;
    const struct cut *b = right;
    if (a->literal_count != b->literal_count) {
        return a->literal_count > b->literal_count ? -1 : 1;
    }
    return (a->entry < b->entry) - (a->entry > b->entry);
}

/* Keeps the likeliest of a branch's cuts, and returns how many. */
static size_t choose_cuts(const struct cut *cuts, size_t count, struct cut chosen[MOST_CUTS + 1])
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        chosen[kept++] = cuts[i];
        qsort(chosen, kept, sizeof(*chosen), most_literal_first);
        kept = word_min(kept, MOST_CUTS);
    }
    return kept;
}

/* Leaves the best walk in `best`. No round takes much longer than checking its places would. */
static pith_status plan_branch(struct planner *planner, const struct cut *all, size_t all_count,
                               uint64_t most_places)
{
    struct cut cuts[MOST_CUTS + 1];
    size_t count = choose_cuts(all, all_count, cuts);
    planner->best.place_count = UINT64_MAX;
    for (uint64_t steps = FIRST_ROUND_STEPS; count > 0 && steps <= MOST_ROUND_STEPS;
         steps *= ROUND_FACTOR) {
        size_t unfinished = 0;
        for (size_t i = 0; i < count; i++) {
            uint64_t worth = word_min(planner->best.place_count, most_places) * STEPS_FOR_A_PLACE;
            if (planner->best.place_count != UINT64_MAX && worth < steps / 2) {
                return STATUS_OK;
            }
            TRY(walk_from(planner, &cuts[i], steps));
            cuts[unfinished] = cuts[i];
            unfinished += planner->walk.ran_out;
            if (planner->walk.place_count < planner->best.place_count) {
                struct walk worse = planner->best;
                planner->best = planner->walk;
                planner->walk = worse;
            }
        }
        count = unfinished;
    }
    return STATUS_OK;
}

static void summarise(const struct walk *walk, uint32_t token, struct regex_plan *plan)
{
    char text[SHOWN_TOKEN_BYTES + LONGEST_CHAR_BYTES];
    size_t size = 0;
    uint64_t count = count_of(&walk->tokens.items[token]);
    for (; token != NO_PARENT && size < SHOWN_TOKEN_BYTES;
         token = walk->tokens.items[token].parent) {
        memcpy(text + size, walk->tokens.items[token].bytes, walk->tokens.items[token].size);
        size += walk->tokens.items[token].size;
    }
    char shown[4 * sizeof(text) + 1];
    char entry[sizeof(shown) + 40];
    utf8_escape(text, size, shown, sizeof(shown));
    size_t used = strlen(plan->summary);
    int length =
        snprintf(entry, sizeof(entry), "%s\"%s\" %" PRIu64, used > 0 ? ", " : "", shown, count);
    if (used + (size_t)length < sizeof(plan->summary)) {
        memcpy(plan->summary + used, entry, (size_t)length + 1);
    }
}

static pith_status adopt_best(const struct walk *best, bool summarises, struct regex_plan *plan)
{
    plan->place_count += best->place_count;
    for (size_t i = 0; i < best->final.count; i++) {
        const struct token *token = &best->tokens.items[best->final.items[i]];
        TRY(VECTOR_PUSH(&plan->ranges,
                        (struct csa_range){token->search.rows[0] - 1, count_of(token)}));
        if (summarises && i < SUMMARY_TOKENS) {
            summarise(best, best->final.items[i], plan);
        }
    }
    return STATUS_OK;
}

static pith_status plan_branches(struct planner *planner, struct plan_options options,
                                 struct regex_plan *plan)
{
    const struct cut *end = VECTOR_AT(&planner->regex->cuts, planner->regex->cuts.count);
    for (const struct cut *first = planner->regex->cuts.items, *next = first; first < end;
         first = next) {
        while (next < end && next->branch == first->branch) {
            next++;
        }
        if (dfa_is_half_full(&planner->dfa)) {
            dfa_close(&planner->dfa);
            TRY(dfa_open(&planner->dfa, planner->regex, &planner->regex->backward, false));
        }
        uint64_t most_places = options.most_places - plan->place_count;
        TRY(plan_branch(planner, first, (size_t)(next - first), most_places));
        /* Many branches, each worth its own planning, can still add up to more than a scan. */
        bool is_too_slow = next < end && planner->steps > MOST_ROUND_STEPS &&
                           planner->steps / STEPS_FOR_A_PLACE > options.most_places;
        if (planner->best.place_count > most_places || is_too_slow) {
            VECTOR_FREE(&plan->ranges);
            *plan = (struct regex_plan){0};
            return STATUS_OK;
        }
        TRY(adopt_best(&planner->best, options.summarises, plan));
    }
    plan->is_usable = true;
    return STATUS_OK;
}

pith_status regex_plan(const struct regex *regex, const struct plan_index *index,
                       struct plan_options options, const struct pace *pace,
                       struct regex_plan *plan)
{
    struct planner planner = {regex, index, .pace = pace};
    options.most_places = word_min(options.most_places, UINT32_MAX);
    pith_status status = dfa_open(&planner.dfa, regex, &regex->backward, false);
    if (status == STATUS_OK) {
        status = plan_branches(&planner, options, plan);
    }
    plan->steps = planner.steps;
    budget_release_query(regex->options.budget, &planner.charged_bytes);
    walk_free(&planner.walk);
    walk_free(&planner.best);
    dfa_close(&planner.dfa);
    return status;
}
