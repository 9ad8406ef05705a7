/* From a tree to programs. A node is compiled after what follows it, so nothing is patched later.
 */
#include <assert.h>

#include "runtime/utf8.h"
#include "store/regex/program.h"

enum {
    /* A letter in any case is at most this many characters. */
    MOST_LITERAL_CHARS = 4
};

static state_id add_state(struct program *program, struct state state)
{
    program->states[program->count] = state;
    return (state_id)program->count++;
}

static state_id add_split(struct program *program, state_id next, state_id other)
{
    return add_state(program, (struct state){STATE_SPLIT, .next = next, .other = other});
}

/* NOLINTBEGIN(misc-no-recursion): the parser bounds the depth */
static state_id emit(struct program *program, const struct node *node, state_id next);

static state_id emit_repeat(struct program *program, const struct node *node, state_id next)
{
    const struct node *body = node->children[0];
    state_id entry = next;
    uint32_t needed = node->least;
    if (node->most == ANY_NUMBER) {
        state_id loop = add_split(program, next, next);
        program->states[loop].next = emit(program, body, loop);
        entry = needed > 0 ? program->states[loop].next : loop;
        needed -= needed > 0;
    }
    for (uint32_t i = node->least; node->most != ANY_NUMBER && i < node->most; i++) {
        entry = add_split(program, emit(program, body, entry), next);
    }
    for (; needed > 0; needed--) {
        entry = emit(program, body, entry);
    }
    return entry;
}

static state_id emit(struct program *program, const struct node *node, state_id next)
{
    size_t count = node->child_count;
    state_id entry = next;
    switch (node->kind) {
    case NODE_SET:
        return add_state(program, (struct state){STATE_SET, .next = next, .set = node->set});
    case NODE_ASSERTION:
        return add_state(program,
                         (struct state){STATE_ASSERTION, (uint8_t)node->assertion, .next = next});
    case NODE_SEQUENCE:
        for (size_t i = 0; i < count; i++) {
            entry = emit(program, node->children[program->is_backward ? i : count - 1 - i], entry);
        }
        return entry;
    case NODE_CHOICE:
        for (size_t i = 0; i < count; i++) {
            state_id branch = emit(program, node->children[i], next);
            entry = i == 0 ? branch : add_split(program, branch, entry);
        }
        return entry;
    case NODE_REPEAT:
        return emit_repeat(program, node, next);
    }
    return entry;
}
/* NOLINTEND(misc-no-recursion) */

/* ---- Cuts ---- */

static bool is_literal(const struct node *node)
{
    return node->kind == NODE_SET && word_count(node->set->ascii[0]) +
                                             word_count(node->set->ascii[1]) +
                                             (uint64_t)char_set_wide_count(node->set) <=
                                         MOST_LITERAL_CHARS;
}

/* A cut before a literal, or an assertion, would be no more selective than the one after it. */
static pith_status emit_branch(struct regex *regex, const struct node *branch, uint32_t number,
                               state_id *entry)
{
    const struct node *const *items = branch->kind == NODE_SEQUENCE ? branch->children : &branch;
    size_t count = branch->kind == NODE_SEQUENCE ? branch->child_count : 1;
    struct cut cut = {.branch = number};
    for (size_t i = 0; i < count; i++) {
        bool is_assertion = items[i]->kind == NODE_ASSERTION;
        if (i > 0 && !is_literal(items[i]) && !is_assertion) {
            TRY(VECTOR_PUSH(&regex->cuts, cut));
        }
        cut.entry = emit(&regex->backward, items[i], cut.entry);
        cut.is_at_end = is_assertion && (cut.is_at_end || items[i]->assertion == AT_END);
        cut.literal_count = is_literal(items[i]) ? cut.literal_count + 1
                            : is_assertion       ? cut.literal_count
                                                 : 0;
    }
    *entry = cut.entry;
    return VECTOR_PUSH(&regex->cuts, cut);
}

static pith_status emit_backward(struct regex *regex, const struct node *root)
{
    const struct node *const *branches = root->kind == NODE_CHOICE ? root->children : &root;
    size_t count = root->kind == NODE_CHOICE ? root->child_count : 1;
    struct program *program = &regex->backward;
    for (uint32_t i = 0; i < count; i++) {
        state_id entry;
        TRY(emit_branch(regex, branches[i], i, &entry));
        program->entry = i == 0 ? entry : add_split(program, entry, program->entry);
    }
    return STATUS_OK;
}

/* ---- Columns ---- */

/* Groups of ASCII characters, as bits. */
struct partition {
    uint64_t groups[ASCII_CHARS][2];
    unsigned count;
};

static void refine(struct partition *partition, const uint64_t members[2])
{
    for (unsigned i = partition->count; i-- > 0;) {
        uint64_t *group = partition->groups[i];
        uint64_t inside[2] = {group[0] & members[0], group[1] & members[1]};
        if ((inside[0] | inside[1]) != 0 && (inside[0] != group[0] || inside[1] != group[1])) {
            memcpy(partition->groups[partition->count++], inside, sizeof(inside));
            group[0] ^= inside[0];
            group[1] ^= inside[1];
        }
    }
}

static void choose_columns(struct regex *regex)
{
    struct partition partition = {{{UINT64_MAX, UINT64_MAX}}, 1};
    const struct program *program = &regex->forward;
    for (const struct state *state = program->states; state < program->states + program->count;
         state++) {
        regex->has_assertions |= state->kind == STATE_ASSERTION;
        if (state->kind == STATE_SET) {
            refine(&partition, state->set->ascii);
            regex->used_ascii[0] |= state->set->ascii[0];
            regex->used_ascii[1] |= state->set->ascii[1];
        }
    }
    uint64_t words[2] = {0};
    for (uint32_t code = 0; code < ASCII_CHARS && regex->has_assertions; code++) {
        words[code / 64] |= (uint64_t)char_is_word(code) << code % 64;
    }
    refine(&partition, words);
    refine(&partition, (uint64_t[2]){1 << '\n', 0});
    regex->column_count = partition.count;
    for (unsigned column = 0; column < partition.count; column++) {
        for (unsigned half = 0; half < 2; half++) {
            for (uint64_t left = partition.groups[column][half]; left != 0; left &= left - 1) {
                regex->columns[half * 64 + word_lowest(left)] = (uint8_t)column;
            }
        }
    }
}

/* ---- The whole ---- */

static pith_status start_program(struct regex *regex, const struct node *root,
                                 struct program *program)
{
    program->states = arena_array(&regex->arena, root->states + 1, sizeof(*program->states));
    if (program->states == NULL) {
        return status_no_memory();
    }
    add_state(program, (struct state){.kind = STATE_MATCH});
    return STATUS_OK;
}

static pith_status compile(struct regex *regex, pith_bytes pattern)
{
    if (pattern.size > PITH_MAX_PATTERN_BYTES) {
        return status_new(STATUS_INVALID_ARGUMENT, "a pattern may have at most %d bytes",
                          PITH_MAX_PATTERN_BYTES);
    }
    struct parser parser = {pattern, 0, regex->options, .arena = &regex->arena};
    size_t valid = utf8_valid_prefix(pattern.data, pattern.size);
    if (valid < pattern.size) {
        parser.pattern.size = valid + 1;
        return parser_error(&parser, valid, "it is not UTF-8");
    }
    const struct node *root;
    TRY(char_sets_prepare());
    TRY(parse_pattern(&parser, &root));
    TRY(start_program(regex, root, &regex->forward));
    TRY(start_program(regex, root, &regex->backward));
    regex->backward.is_backward = true;
    regex->forward.entry = emit(&regex->forward, root, 0);
    TRY(emit_backward(regex, root));
    assert(regex->forward.count <= root->states + 1 &&
           regex->backward.count == regex->forward.count);
    regex->longest_bytes = root->longest_bytes;
    choose_columns(regex);
    return budget_grow_query(regex->options.budget, &regex->charged_bytes,
                             regex->arena.used_bytes + regex->cuts.capacity * sizeof(struct cut));
}

pith_status regex_compile(pith_bytes pattern, struct regex_options options, struct regex **regex)
{
    struct regex *made = memory_zeroed(1, sizeof(*made));
    if (made == NULL) {
        return status_no_memory();
    }
    made->options = options;
    pith_status status = compile(made, pattern);
    if (status != STATUS_OK) {
        regex_free(made);
        return status;
    }
    *regex = made;
    return STATUS_OK;
}

void regex_free(struct regex *regex)
{
    if (regex != NULL) {
        budget_release_query(regex->options.budget, &regex->charged_bytes);
        VECTOR_FREE(&regex->cuts);
        arena_free(&regex->arena);
        memory_free(regex);
    }
}

uint64_t regex_longest_bytes(const struct regex *regex)
{
    return regex->longest_bytes;
}

bool regex_is_barrier(const struct regex *regex, char byte)
{
    return (uint8_t)byte < ASCII_CHARS && !ascii_has(regex->used_ascii, (uint8_t)byte);
}
