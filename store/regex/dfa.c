#include "store/regex/dfa.h"

enum {
    FULL_BYTES = 512 << 10,
    STATE_OVERHEAD_BYTES = 48,
    BYTES_FOR_A_PROGRAM_STATE = 12, /* in the closure and the key */
    WIDE_MOVES = 4096,
    WORK_IN_A_SLICE = 8192,
};

static size_t word_total(const struct dfa *dfa)
{
    return dfa->closure.program->count / 64 + 1;
}

static uint32_t row_size(const struct dfa *dfa)
{
    return dfa->regex->column_count + 1;
}

static void forget_starts(struct dfa *dfa)
{
    for (size_t i = 0; i < COUNT_OF(dfa->starts); i++) {
        dfa->starts[i] = MOVE_UNKNOWN;
    }
}

pith_status dfa_open(struct dfa *dfa, const struct regex *regex, const struct program *program,
                     bool is_floating)
{
    *dfa = (struct dfa){regex, .is_floating = is_floating};
    forget_starts(dfa);
    TRY(closure_open(&dfa->closure, program));
    dfa->next_states = memory_zeroed(
        word_total(dfa) * sizeof(uint64_t) + (program->count + 1) * sizeof(state_id), 1);
    return dfa->next_states != NULL ? STATUS_OK : status_no_memory();
}

static void empty(struct dfa *dfa)
{
    interner_free(&dfa->states);
    dfa->moves.count = 0;
    memory_free(dfa->wide_moves);
    dfa->wide_moves = NULL;
    forget_starts(dfa);
}

void dfa_close(struct dfa *dfa)
{
    if (dfa->regex != NULL) {
        budget_release_query(dfa->regex->options.budget, &dfa->charged_bytes);
    }
    empty(dfa);
    VECTOR_FREE(&dfa->moves);
    memory_free(dfa->next_states);
    closure_close(&dfa->closure);
}

static size_t size_bytes(const struct dfa *dfa)
{
    return dfa->moves.count * sizeof(uint32_t) + dfa->states.arena.used_bytes +
           dfa->states.strings.count * STATE_OVERHEAD_BYTES;
}

static pith_status keep_account(struct dfa *dfa)
{
    uint64_t bytes = size_bytes(dfa) + dfa->closure.program->count * BYTES_FOR_A_PROGRAM_STATE +
                     (dfa->wide_moves != NULL ? WIDE_MOVES * sizeof(struct wide_move) : 0);
    return budget_grow_query(dfa->regex->options.budget, &dfa->charged_bytes, bytes);
}

bool dfa_is_half_full(const struct dfa *dfa)
{
    return size_bytes(dfa) > FULL_BYTES / 2;
}

/* ---- States. A key is the side, and then the program's states, ascending. ---- */

static void note_next(struct dfa *dfa, state_id state)
{
    dfa->next_states[state / 64] |= UINT64_C(1) << state % 64;
}

/* Of the states that were noted, which it clears. */
static pith_status find_state(struct dfa *dfa, enum side side, uint32_t *move)
{
    state_id *key = (state_id *)(dfa->next_states + word_total(dfa));
    size_t count = 0;
    key[count++] = (state_id)side;
    for (size_t i = 0; i < word_total(dfa); i++) {
        for (; dfa->next_states[i] != 0; dfa->next_states[i] &= dfa->next_states[i] - 1) {
            key[count++] = (state_id)(i * 64 + word_lowest(dfa->next_states[i]));
        }
    }
    uint64_t number;
    TRY(VECTOR_RESERVE(&dfa->moves, row_size(dfa)));
    TRY(interner_add(&dfa->states, (pith_bytes){(const char *)key, count * sizeof(*key)}, &number));
    while (dfa->moves.count < (number + 1) * row_size(dfa)) {
        dfa->moves.items[dfa->moves.count++] = MOVE_UNKNOWN;
    }
    *move = (uint32_t)number * row_size(dfa) << MOVE_FLAG_BITS |
            (count == 1 && !dfa->is_floating ? MOVE_DEAD : 0);
    return keep_account(dfa);
}

pith_status dfa_start(struct dfa *dfa, uint32_t code, uint32_t *move)
{
    enum side side = side_of(dfa->regex, code);
    if (dfa->starts[side] == MOVE_UNKNOWN) {
        note_next(dfa, dfa->closure.program->entry);
        TRY(find_state(dfa, side, &dfa->starts[side]));
    }
    *move = dfa->starts[side];
    return STATUS_OK;
}

pith_status dfa_enter(struct dfa *dfa, state_id entry, uint32_t *move)
{
    note_next(dfa, entry);
    return find_state(dfa, SIDE_UNKNOWN, move);
}

/* Returns the side that the next state should have. */
static enum side take_closure(struct dfa *dfa, uint32_t move, enum side next)
{
    pith_bytes bytes = dfa->states.strings.items[(move >> MOVE_FLAG_BITS) / row_size(dfa)];
    const state_id *key = (const state_id *)bytes.data;
    next = key[0] == SIDE_UNKNOWN ? SIDE_UNKNOWN : next;
    closure_begin(&dfa->closure, (enum side)key[0], next);
    for (size_t i = 1; i < bytes.size / sizeof(*key); i++) {
        closure_add(&dfa->closure, key[i]);
    }
    if (dfa->is_floating) {
        closure_add(&dfa->closure, dfa->closure.program->entry);
    }
    return next;
}

void dfa_look(struct dfa *dfa, uint32_t move)
{
    (void)take_closure(dfa, move, SIDE_UNKNOWN);
}

/* ---- Moves ---- */

static struct wide_move *wide_slot(const struct dfa *dfa, uint32_t place, uint32_t code)
{
    return &dfa->wide_moves[(code + (place * 0x9e3779b1U >> 16)) % WIDE_MOVES];
}

static pith_status remember(struct dfa *dfa, uint32_t place, uint32_t code, uint32_t move)
{
    if (code < ASCII_CHARS || code == NO_CHAR) {
        dfa->moves.items[place + (code == NO_CHAR ? dfa->regex->column_count
                                                  : dfa->regex->columns[code])] = move;
        return STATUS_OK;
    }
    if (dfa->wide_moves == NULL) {
        dfa->wide_moves = memory_zeroed(WIDE_MOVES, sizeof(*dfa->wide_moves));
    }
    if (dfa->wide_moves == NULL) {
        return status_no_memory();
    }
    *wide_slot(dfa, place, code) = (struct wide_move){place + 1, code, move};
    return STATUS_OK;
}

static uint32_t recall(const struct dfa *dfa, uint32_t place, uint32_t code)
{
    if (code == NO_CHAR) {
        return dfa->moves.items[place + dfa->regex->column_count];
    }
    const struct wide_move *slot = dfa->wide_moves != NULL ? wide_slot(dfa, place, code) : NULL;
    return slot != NULL && slot->place == place + 1 && slot->code == code ? slot->move
                                                                          : MOVE_UNKNOWN;
}

pith_status dfa_work_out(struct dfa *dfa, uint32_t code, const struct pace *pace, uint32_t *move)
{
    uint32_t place = *move >> MOVE_FLAG_BITS;
    uint32_t known = recall(dfa, place, code);
    if (known != MOVE_UNKNOWN) {
        *move = known;
        return STATUS_OK;
    }
    struct closure *closure = &dfa->closure;
    if (closure->work - dfa->checked_work > WORK_IN_A_SLICE) {
        dfa->checked_work = closure->work;
        TRY(pace_check(pace));
    }
    enum side side = take_closure(dfa, *move, side_of(dfa->regex, code));
    for (size_t i = 0; i < closure->set_count; i++) {
        const struct state *state = &closure->program->states[closure->sets[i]];
        if (char_set_has(state->set, code)) {
            note_next(dfa, state->next);
        }
    }
    bool is_full = size_bytes(dfa) > FULL_BYTES && side != SIDE_UNKNOWN;
    if (is_full) {
        empty(dfa);
    }
    TRY(find_state(dfa, side, move));
    *move |= closure->has_match ? MOVE_MATCHED : 0;
    return is_full ? STATUS_OK : remember(dfa, place, code, *move);
}
