/* A deterministic automaton, built only as far as a text takes it. Private to store/regex.
 *
 * 1. A state is a set of the program's states, with the side of the last character. Assertions are
 *    tested once the next character is known, so a move says whether a match ended *before* it.
 * 2. When the table is full it is emptied, and only the move just returned stays valid. So memory
 *    is bounded, and a character never costs more than a pass over the program.
 */
#ifndef PITH_STORE_REGEX_DFA_H
#define PITH_STORE_REGEX_DFA_H

#include "runtime/pace.h"
#include "store/base/interner.h"
#include "store/regex/nfa.h"

/* A move is the next state's place in the table, above these flags. */
enum {
    MOVE_MATCHED = 1,
    MOVE_DEAD = 2,
    MOVE_UNKNOWN = 4,
    MOVE_FLAG_BITS = 3,
};

struct wide_move {
    uint32_t place; /* plus one */
    uint32_t code;
    uint32_t move;
};

struct dfa {
    const struct regex *regex;
    bool is_floating; /* a match may start anywhere, and not only where reading did */
    struct closure closure;
    struct interner states;
    VECTOR(uint32_t) moves;       /* a row for each state: ASCII by column, then the text's end */
    struct wide_move *wide_moves; /* a cache for the other characters */
    uint32_t starts[SIDE_UNKNOWN];
    uint64_t *next_states; /* a bit for each, and then room for them as a key */
    uint64_t checked_work;
    uint64_t charged_bytes;
};

MUST_CHECK pith_status dfa_open(struct dfa *dfa, const struct regex *regex,
                                const struct program *program, bool is_floating);
/* It may be zeroed. */
void dfa_close(struct dfa *dfa);

/* The move to the state for reading on from just after this character. */
MUST_CHECK pith_status dfa_start(struct dfa *dfa, uint32_t code, uint32_t *move);

/* The slow way of dfa_read. It may yield. */
MUST_CHECK pith_status dfa_work_out(struct dfa *dfa, uint32_t code, const struct pace *pace,
                                    uint32_t *move);

/* Replaces *move with the move from there. */
MUST_CHECK static inline pith_status dfa_read(struct dfa *dfa, uint32_t code,
                                              const struct pace *pace, uint32_t *move)
{
    uint32_t known = code < ASCII_CHARS
                         ? dfa->moves.items[(*move >> MOVE_FLAG_BITS) + dfa->regex->columns[code]]
                         : MOVE_UNKNOWN;
    if (known == MOVE_UNKNOWN) {
        return dfa_work_out(dfa, code, pace, move);
    }
    *move = known;
    return STATUS_OK;
}

/* ---- For the planner, whose states know no sides. It stops before the table is full. ---- */

MUST_CHECK pith_status dfa_enter(struct dfa *dfa, state_id entry, uint32_t *move);
/* Leaves the state's closure in the DFA's. */
void dfa_look(struct dfa *dfa, uint32_t move);
bool dfa_is_half_full(const struct dfa *dfa);

#endif
