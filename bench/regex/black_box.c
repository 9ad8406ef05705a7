#include "bench/regex/black_box.h"

#include "bench/regex/matches.h"
#include "runtime/vector.h"
#include "store/base/sort.h"
#include "store/regex/syntax.h"

enum {
    MOST_LISTED_WIDE_CHARS = 64,
    LONGEST_TOKEN_BYTES = 256,
};

/* Everything that a part of the pattern matches. Each is its start times 2^32 plus its end. */
struct spans {
    VECTOR(uint64_t) all;
    bool has_empty;
};

struct evaluation {
    const struct black_box *box;
    bool only_counts;
    uint64_t places;
    struct spans *found; /* these three are of the search that is running */
    size_t token_size;
    pith_status status;
};

static uint64_t span(uint64_t start, uint64_t end)
{
    return start << 32 | end;
}

static uint64_t start_of(uint64_t span)
{
    return span >> 32;
}

static uint64_t end_of(uint64_t span)
{
    return span & UINT32_MAX;
}

static pith_status unite(struct spans *into, const struct spans *more)
{
    for (size_t i = 0; i < more->all.count; i++) {
        TRY(VECTOR_PUSH(&into->all, more->all.items[i]));
    }
    return STATUS_OK;
}

static pith_status tidy(struct spans *spans)
{
    return sort_distinct(spans->all.items, &spans->all.count);
}

/* Takes over `with`, whether or not `status` is a failure. */
static pith_status replace(struct spans *spans, struct spans with, pith_status status)
{
    VECTOR_FREE(&spans->all);
    *spans = with;
    return status != STATUS_OK ? status : tidy(spans);
}

static pith_status join(const struct spans *left, const struct spans *right, struct spans *joined)
{
    for (size_t i = 0; i < left->all.count; i++) {
        uint64_t end = end_of(left->all.items[i]);
        for (size_t k = sorted_rank(right->all.items, right->all.count, span(end, 0));
             k < right->all.count && start_of(right->all.items[k]) == end; k++) {
            TRY(VECTOR_PUSH(&joined->all,
                            span(start_of(left->all.items[i]), end_of(right->all.items[k]))));
        }
    }
    TRY(left->has_empty ? unite(joined, right) : STATUS_OK);
    return right->has_empty ? unite(joined, left) : STATUS_OK;
}

static pith_status concatenate(struct spans *left, const struct spans *right)
{
    struct spans joined = {.has_empty = left->has_empty && right->has_empty};
    pith_status status = join(left, right, &joined);
    return replace(left, joined, status);
}

/* ---- Tokens ---- */

static void take_places(void *context, size_t index, const pith_rows *rows)
{
    (void)index;
    struct evaluation *run = context;
    for (size_t i = 0; rows != NULL && i < rows->count && run->status == STATUS_OK; i++) {
        if (run->only_counts) {
            run->places += rows->counts[i];
        } else {
            run->status = VECTOR_PUSH(&run->found->all,
                                      span(rows->offsets[i], rows->offsets[i] + run->token_size));
        }
    }
}

static pith_status search(struct evaluation *run, pith_bytes token, struct spans *found)
{
    pith_request request = {PITH_TEXT_SEARCH, .count = run->only_counts,
                            .text_search = {run->box->name, token}};
    run->found = found;
    run->token_size = token.size;
    run->status = STATUS_OK;
    pith_status status = target_run(run->box->target, access_mode_of(false, false), &request, 1,
                                    (struct row_visitor){take_places, run});
    return status_first(status, run->status);
}

static bool is_wide(const struct node *node)
{
    return node->kind == NODE_SET && char_set_wide_count(node->set) > MOST_LISTED_WIDE_CHARS;
}

static bool is_one_byte(const struct node *node, char *byte)
{
    if (node->kind != NODE_SET || char_set_wide_count(node->set) > 0) {
        return false;
    }
    const uint64_t *ascii = node->set->ascii;
    if (word_count(ascii[0]) + word_count(ascii[1]) != 1) {
        return false;
    }
    *byte = (char)(ascii[0] != 0 ? word_lowest(ascii[0]) : 64 + word_lowest(ascii[1]));
    return true;
}

static pith_status search_char(struct evaluation *run, uint32_t code, struct spans *found)
{
    char bytes[LONGEST_CHAR_BYTES];
    ssize_t size = utf8proc_encode_char((int32_t)code, (uint8_t *)bytes);
    return search(run, (pith_bytes){bytes, (size_t)size}, found);
}

static pith_status search_set(struct evaluation *run, const struct char_set *set,
                              struct spans *found)
{
    for (uint32_t code = 0; code < ASCII_CHARS; code++) {
        TRY(ascii_has(set->ascii, code) ? search_char(run, code, found) : STATUS_OK);
    }
    for (size_t i = 0; i < set->range_count; i++) {
        for (uint32_t code = set->ranges[i].first; code <= set->ranges[i].last; code++) {
            TRY(search_char(run, code, found));
        }
    }
    return tidy(found);
}

/* ---- The tree ---- */

static pith_status evaluate(struct evaluation *run, const struct node *node, struct spans *found);

static pith_status beyond_it(void)
{
    return status_new(STATUS_UNIMPLEMENTED, "the black-box plan cannot run this pattern");
}

static pith_status stretch(pith_bytes text, uint64_t from, const struct node *repeat,
                           struct spans *longer)
{
    uint64_t end = end_of(from);
    for (uint64_t count = 0;; count++) {
        TRY(count >= repeat->least ? VECTOR_PUSH(&longer->all, span(start_of(from), end))
                                   : STATUS_OK);
        struct sized_char next = char_at(text, end);
        if (count == repeat->most || !char_set_has(repeat->children[0]->set, next.code)) {
            return STATUS_OK;
        }
        end += next.size;
    }
}

static pith_status add_wide(const struct evaluation *run, const struct node *repeat,
                            struct spans *left)
{
    struct spans longer = {0};
    pith_status status = left->has_empty ? beyond_it() : STATUS_OK;
    for (size_t i = 0; i < left->all.count && status == STATUS_OK; i++) {
        status = stretch(run->box->text, left->all.items[i], repeat, &longer);
    }
    return replace(left, longer, status);
}

/* Appends the child at *at, or the token that starts there, and moves on. */
static pith_status add_next(struct evaluation *run, const struct node *sequence, size_t *at,
                            struct spans *left)
{
    char token[LONGEST_TOKEN_BYTES];
    size_t size = 0;
    while (*at + size < sequence->child_count && size < sizeof(token) &&
           is_one_byte(sequence->children[*at + size], &token[size])) {
        size++;
    }
    const struct node *child = sequence->children[*at];
    *at += word_max(size, 1);
    if (is_wide(child)) {
        return add_wide(run, &(struct node){.children = &child, .least = 1, .most = 1}, left);
    }
    if (child->kind == NODE_REPEAT && is_wide(child->children[0])) {
        return add_wide(run, child, left);
    }
    struct spans right = {0};
    pith_status status =
        size > 0 ? search(run, (pith_bytes){token, size}, &right) : evaluate(run, child, &right);
    if (status == STATUS_OK) {
        status = concatenate(left, &right);
    }
    VECTOR_FREE(&right.all);
    return status;
}

static pith_status evaluate_sequence(struct evaluation *run, const struct node *node,
                                     struct spans *found)
{
    found->has_empty = true;
    for (size_t at = 0; at < node->child_count;) {
        TRY(add_next(run, node, &at, found));
    }
    return STATUS_OK;
}

static pith_status evaluate_choice(struct evaluation *run, const struct node *node,
                                   struct spans *found)
{
    for (size_t i = 0; i < node->child_count; i++) {
        struct spans branch = {0};
        pith_status status = evaluate(run, node->children[i], &branch);
        if (status == STATUS_OK) {
            status = unite(found, &branch);
        }
        found->has_empty |= branch.has_empty;
        VECTOR_FREE(&branch.all);
        TRY(status);
    }
    return tidy(found);
}

static pith_status evaluate_repeat(struct evaluation *run, const struct node *node,
                                   struct spans *found)
{
    struct spans once = {0};
    struct spans power = {.has_empty = true};
    pith_status status = evaluate(run, node->children[0], &once);
    uint32_t least = once.has_empty ? 0 : node->least;
    found->has_empty = least == 0;
    once.has_empty = false;
    for (uint32_t count = 0;
         count < node->most && (count == 0 || power.all.count > 0) && status == STATUS_OK;
         count++) {
        status = concatenate(&power, &once);
        if (status == STATUS_OK && count + 1 >= least) {
            status = unite(found, &power);
        }
    }
    VECTOR_FREE(&once.all);
    VECTOR_FREE(&power.all);
    return status != STATUS_OK ? status : tidy(found);
}

/* `found` starts zeroed, and the caller frees it even after a failure. */
static pith_status evaluate(struct evaluation *run, const struct node *node, struct spans *found)
{
    switch (node->kind) {
    case NODE_SET:
        return is_wide(node) ? beyond_it() : search_set(run, node->set, found);
    case NODE_SEQUENCE:
        return evaluate_sequence(run, node, found);
    case NODE_CHOICE:
        return evaluate_choice(run, node, found);
    case NODE_REPEAT:
        return evaluate_repeat(run, node, found);
    case NODE_ASSERTION:
        break;
    }
    return beyond_it();
}

static void keep_leftmost_longest(const struct spans *spans, struct tally *tally)
{
    uint64_t done = 0;
    for (size_t i = 0; i < spans->all.count; i++) {
        uint64_t start = start_of(spans->all.items[i]);
        bool is_longest = i + 1 == spans->all.count || start_of(spans->all.items[i + 1]) != start;
        if (is_longest && start >= done) {
            done = end_of(spans->all.items[i]);
            tally_match(tally, start, done - start);
        }
    }
}

static pith_status run_pattern(struct evaluation *run, const struct pattern *pattern,
                               struct tally *tally)
{
    TRY(char_sets_prepare());
    struct arena arena = {0};
    struct parser parser = {pith_string(pattern->text),
                            .options = {pattern->ignore_case, .by_lines = true}, .arena = &arena};
    const struct node *root;
    struct spans found = {0};
    pith_status status = parse_pattern(&parser, &root);
    if (status == STATUS_OK) {
        status = evaluate(run, root, &found);
    }
    if (status == STATUS_OK) {
        keep_leftmost_longest(&found, tally);
    }
    VECTOR_FREE(&found.all);
    arena_free(&arena);
    return status;
}

pith_status black_box_count(const struct black_box *box, const struct pattern *pattern,
                            uint64_t *places)
{
    struct evaluation run = {box, .only_counts = true};
    TRY(run_pattern(&run, pattern, &(struct tally){0}));
    *places = run.places;
    return STATUS_OK;
}

pith_status black_box_run(const struct black_box *box, const struct pattern *pattern,
                          struct tally *tally)
{
    return run_pattern(&(struct evaluation){.box = box}, pattern, tally);
}
