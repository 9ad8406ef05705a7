/* One pass backward marks every place where a match starts. From each start that is needed, a pass
 * forward finds the longest match.
 *
 * A forward pass may run far past the match that it finds, as a|a*b does in a row of a's, and doing
 * that from every start would be quadratic. So once too much has been wasted, the rest is settled
 * by one slower pass backward, in which each of the program's states carries the farthest end that
 * it can reach.
 */
#include "store/regex/matcher.h"

#include "store/regex/dfa.h"

enum {
    SLICE_BYTES = 32 << 10,
    WASTE_FACTOR = 8,
};

struct matcher {
    const struct regex *regex;
    struct dfa backward;
    struct dfa forward;
    VECTOR(uint64_t) marks; /* a bit for each place from the first that may start a match */
    uint64_t charged_bytes;

    pith_bytes text;
    struct byte_range starts;
    const struct pace *pace;
    size_t at; /* in `starts`: where the next match may start */
    size_t wasted;
    uint32_t *lengths; /* by place in `starts`, once too much has been wasted */
};

pith_status matcher_open(const struct regex *regex, struct matcher **matcher)
{
    struct matcher *opened = memory_zeroed(1, sizeof(*opened));
    if (opened == NULL) {
        return status_no_memory();
    }
    opened->regex = regex;
    pith_status status = dfa_open(&opened->backward, regex, &regex->backward, true);
    if (status == STATUS_OK) {
        status = dfa_open(&opened->forward, regex, &regex->forward, false);
    }
    if (status != STATUS_OK) {
        matcher_close(opened);
        return status;
    }
    *matcher = opened;
    return STATUS_OK;
}

void matcher_close(struct matcher *matcher)
{
    if (matcher != NULL) {
        dfa_close(&matcher->backward);
        dfa_close(&matcher->forward);
        budget_release_query(matcher->regex->options.budget, &matcher->charged_bytes);
        VECTOR_FREE(&matcher->marks);
        memory_free(matcher->lengths);
        memory_free(matcher);
    }
}

static pith_status charge(struct matcher *matcher, uint64_t bytes)
{
    return budget_grow_query(matcher->regex->options.budget, &matcher->charged_bytes, bytes);
}

/* ---- Backward ---- */

struct retreat {
    struct dfa *dfa;
    pith_bytes text;
    const struct pace *pace;
    size_t floor; /* the first place that matters */
    size_t at;
    size_t checked_at;
    uint32_t move;
    bool is_over;
};

/* The inner loop: ASCII whose moves are known, and where no match starts. */
static void pass_plain_bytes(struct retreat *retreat)
{
    const uint8_t *bytes = (const uint8_t *)retreat->text.data;
    const uint8_t *columns = retreat->dfa->regex->columns;
    const uint32_t *moves = retreat->dfa->moves.items;
    size_t at = retreat->at;
    size_t stop = word_max(retreat->floor, at - word_min(at, SLICE_BYTES));
    uint32_t move = retreat->move;
    for (; at > stop && bytes[at - 1] < ASCII_CHARS; at--) {
        uint32_t next = moves[(move >> MOVE_FLAG_BITS) + columns[bytes[at - 1]]];
        if ((next & (MOVE_MATCHED | MOVE_UNKNOWN)) != 0) {
            break;
        }
        move = next;
    }
    retreat->at = at;
    retreat->move = move;
}

/* Sets *start to the next place back where a match starts, or to SIZE_MAX if there is none. */
static pith_status retreat_to_start(struct retreat *retreat, size_t *start)
{
    while (!retreat->is_over) {
        pass_plain_bytes(retreat);
        struct sized_char before = char_before(retreat->text, retreat->at);
        TRY(dfa_read(retreat->dfa, before.code, retreat->pace, &retreat->move));
        *start = retreat->at;
        retreat->is_over = before.size == 0 || retreat->at - before.size < retreat->floor;
        retreat->at -= before.size;
        if (retreat->checked_at - retreat->at >= SLICE_BYTES) {
            retreat->checked_at = retreat->at;
            TRY(pace_check(retreat->pace));
        }
        if ((retreat->move & MOVE_MATCHED) != 0) {
            return STATUS_OK;
        }
    }
    *start = SIZE_MAX;
    return STATUS_OK;
}

static pith_status begin_retreat(struct matcher *matcher, pith_bytes text, size_t floor,
                                 const struct pace *pace, struct retreat *retreat)
{
    *retreat =
        (struct retreat){&matcher->backward, text, pace, floor, text.size, .checked_at = text.size};
    return dfa_start(retreat->dfa, NO_CHAR, &retreat->move);
}

pith_status matcher_test(struct matcher *matcher, pith_bytes text, const struct pace *pace,
                         bool *found)
{
    struct retreat retreat;
    size_t start;
    TRY(begin_retreat(matcher, text, 0, pace, &retreat));
    TRY(retreat_to_start(&retreat, &start));
    *found = start != SIZE_MAX;
    return STATUS_OK;
}

static pith_status mark_starts(struct matcher *matcher, pith_bytes text, struct byte_range starts,
                               const struct pace *pace)
{
    size_t words = starts.size / 64 + 1;
    TRY(charge(matcher, words * sizeof(uint64_t)));
    TRY(VECTOR_RESERVE(&matcher->marks, words));
    memset(matcher->marks.items, 0, words * sizeof(uint64_t));
    struct retreat retreat;
    TRY(begin_retreat(matcher, text, starts.offset, pace, &retreat));
    for (;;) {
        size_t start;
        TRY(retreat_to_start(&retreat, &start));
        if (start == SIZE_MAX) {
            return STATUS_OK;
        }
        start -= starts.offset;
        if (start < starts.size) {
            matcher->marks.items[start / 64] |= UINT64_C(1) << start % 64;
        }
    }
}

/* ---- The linear way out ---- */

struct thread {
    state_id state;
    size_t end;
};

/* Threads are kept farthest end first, so the first to reach a state has the best claim to it. */
struct farthest {
    const struct regex *regex;
    struct closure *closure;
    struct thread *threads;
    size_t count;
    size_t *set_ends; /* by place in the closure */
};

/* Returns the end of the longest match from `at`, or 0. */
static size_t step_back(struct farthest *search, size_t at, enum side read, uint32_t before)
{
    struct closure *closure = search->closure;
    size_t longest = 0;
    closure_begin(closure, read, side_of(search->regex, before));
    search->threads[search->count++] = (struct thread){closure->program->entry, at};
    for (size_t i = 0; i < search->count; i++) {
        size_t first = closure->set_count;
        closure_add(closure, search->threads[i].state);
        for (size_t k = first; k < closure->set_count; k++) {
            search->set_ends[k] = search->threads[i].end;
        }
        longest = closure->has_match ? word_max(longest, search->threads[i].end) : 0;
    }
    search->count = 0;
    for (size_t k = 0; k < closure->set_count; k++) {
        const struct state *state = &closure->program->states[closure->sets[k]];
        if (char_set_has(state->set, before)) {
            search->threads[search->count++] = (struct thread){state->next, search->set_ends[k]};
        }
    }
    return longest;
}

static pith_status find_lengths(struct farthest *search, pith_bytes text, struct byte_range starts,
                                const struct pace *pace, uint32_t *lengths)
{
    enum side read = side_of(search->regex, NO_CHAR);
    uint64_t checked_work = search->closure->work;
    for (size_t at = text.size; at >= starts.offset;) {
        struct sized_char before = char_before(text, at);
        size_t end = step_back(search, at, read, before.code);
        if (at - starts.offset < starts.size && end > at) {
            lengths[at - starts.offset] = (uint32_t)(end - at);
        }
        if (before.size == 0) {
            break;
        }
        read = side_of(search->regex, before.code);
        at -= before.size;
        if (search->closure->work - checked_work > SLICE_BYTES) {
            checked_work = search->closure->work;
            TRY(pace_check(pace));
        }
    }
    return STATUS_OK;
}

static pith_status settle_lengths(struct matcher *matcher)
{
    struct byte_range starts = matcher->starts;
    size_t state_count = matcher->regex->backward.count + 1;
    TRY(charge(matcher, starts.size / 8 + starts.size * sizeof(*matcher->lengths)));
    struct farthest search = {
        .regex = matcher->regex,
        .closure = &matcher->backward.closure,
        .threads = memory_array(state_count, sizeof(struct thread)),
        .set_ends = memory_array(state_count, sizeof(size_t)),
    };
    matcher->lengths = memory_zeroed(starts.size, sizeof(*matcher->lengths));
    struct byte_range rest = {starts.offset + matcher->at, starts.size - matcher->at};
    pith_status status =
        search.threads != NULL && search.set_ends != NULL && matcher->lengths != NULL
            ? find_lengths(&search, matcher->text, rest, matcher->pace,
                           matcher->lengths + matcher->at)
            : status_no_memory();
    memory_free(search.set_ends);
    memory_free(search.threads);
    return status;
}

/* ---- Forward ---- */

struct advance {
    size_t end;  /* of the longest match */
    size_t read; /* how far the pass went */
};

static pith_status find_longest(struct dfa *dfa, pith_bytes text, size_t start,
                                const struct pace *pace, struct advance *advance)
{
    uint32_t move;
    TRY(dfa_start(dfa, char_before(text, start).code, &move));
    *advance = (struct advance){start, start};
    for (size_t steps = 1; (move & MOVE_DEAD) == 0; steps++) {
        struct sized_char next = char_at(text, advance->read);
        TRY(dfa_read(dfa, next.code, pace, &move));
        advance->end = (move & MOVE_MATCHED) != 0 ? advance->read : advance->end;
        advance->read += next.size;
        TRY(steps % SLICE_BYTES == 0 ? pace_check(pace) : STATUS_OK);
    }
    return STATUS_OK;
}

static size_t next_mark(const struct matcher *matcher, size_t at, size_t size)
{
    for (; at < size; at = (at / 64 + 1) * 64) {
        uint64_t word = matcher->marks.items[at / 64] >> at % 64;
        if (word != 0) {
            return at + word_lowest(word);
        }
    }
    return size;
}

pith_status matcher_begin(struct matcher *matcher, pith_bytes text, struct byte_range starts,
                          const struct pace *pace)
{
    if (text.size > UINT32_MAX) {
        return status_new(STATUS_RESOURCE_EXHAUSTED, "a line is over 4 GiB long");
    }
    memory_free(matcher->lengths);
    matcher->lengths = NULL;
    matcher->text = text;
    matcher->starts = starts;
    matcher->pace = pace;
    matcher->at = matcher->wasted = 0;
    return mark_starts(matcher, text, starts, pace);
}

static pith_status measure_next(struct matcher *matcher, size_t start, struct advance *advance)
{
    if (matcher->lengths == NULL && matcher->wasted > WASTE_FACTOR * matcher->text.size) {
        TRY(settle_lengths(matcher));
    }
    if (matcher->lengths == NULL) {
        return find_longest(&matcher->forward, matcher->text, start, matcher->pace, advance);
    }
    advance->end = advance->read = start + matcher->lengths[matcher->at];
    return STATUS_OK;
}

pith_status matcher_take(struct matcher *matcher, size_t most, match_list *matches)
{
    size_t size = matcher->starts.size;
    size_t unchecked = 0;
    matches->count = 0;
    while (matches->count < most && (matcher->at = next_mark(matcher, matcher->at, size)) < size) {
        size_t start = matcher->starts.offset + matcher->at;
        struct advance advance;
        TRY(measure_next(matcher, start, &advance));
        TRY(advance.end > start
                ? VECTOR_PUSH(matches, (struct byte_range){start, advance.end - start})
                : STATUS_OK);
        matcher->at += word_max(advance.end - start, 1);
        matcher->wasted += advance.read - advance.end;
        unchecked += advance.read - start + 8;
        if (unchecked > SLICE_BYTES) {
            unchecked = 0;
            TRY(pace_check(matcher->pace));
        }
    }
    return STATUS_OK;
}
