#include "store/regex/nfa.h"

enum side side_of(const struct regex *regex, uint32_t code)
{
    if (!regex->has_assertions) {
        return SIDE_OTHER;
    }
    if (code == NO_CHAR || (code == '\n' && regex->options.by_lines)) {
        return SIDE_EDGE;
    }
    return char_is_word(code) ? SIDE_WORD : SIDE_OTHER;
}

pith_status closure_open(struct closure *closure, const struct program *program)
{
    *closure = (struct closure){.program = program};
    closure->visits = memory_zeroed(program->count, sizeof(uint32_t) + 2 * sizeof(state_id));
    if (closure->visits == NULL) {
        return status_no_memory();
    }
    closure->sets = (state_id *)(closure->visits + program->count);
    closure->stack = closure->sets + program->count;
    return STATUS_OK;
}

void closure_close(struct closure *closure)
{
    memory_free(closure->visits);
}

void closure_begin(struct closure *closure, enum side read, enum side next)
{
    closure->left = closure->program->is_backward ? next : read;
    closure->right = closure->program->is_backward ? read : next;
    closure->set_count = 0;
    closure->has_match = closure->needs_start = false;
    if (++closure->round == 0) {
        memset(closure->visits, 0, closure->program->count * sizeof(*closure->visits));
        closure->round = 1;
    }
}

static bool holds(struct closure *closure, enum assertion assertion)
{
    bool word_on_left = closure->left == SIDE_WORD;
    bool word_on_right = closure->right == SIDE_WORD;
    if (closure->left == SIDE_UNKNOWN) {
        closure->needs_start |= assertion == AT_START;
        return assertion != AT_START;
    }
    switch (assertion) {
    case AT_START:
        return closure->left == SIDE_EDGE;
    case AT_END:
        return closure->right == SIDE_EDGE;
    case AT_BOUNDARY:
        return word_on_left != word_on_right;
    case AT_NO_BOUNDARY:
        return word_on_left == word_on_right;
    case AT_WORD_START:
        return !word_on_left && word_on_right;
    case AT_WORD_END:
        return word_on_left && !word_on_right;
    }
    return false;
}

static void push(struct closure *closure, size_t *height, state_id state)
{
    if (closure->visits[state] != closure->round) {
        closure->visits[state] = closure->round;
        closure->stack[(*height)++] = state;
    }
}

void closure_add(struct closure *closure, state_id state)
{
    size_t height = 0;
    for (push(closure, &height, state); height > 0; closure->work++) {
        state_id id = closure->stack[--height];
        const struct state *at = &closure->program->states[id];
        if (at->kind == STATE_SET) {
            closure->sets[closure->set_count++] = id;
        } else if (at->kind == STATE_MATCH) {
            closure->has_match = true;
        } else if (at->kind == STATE_SPLIT) {
            push(closure, &height, at->next);
            push(closure, &height, at->other);
        } else if (holds(closure, at->assertion)) {
            push(closure, &height, at->next);
        }
    }
}
