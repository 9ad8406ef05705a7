#include "store/query/grep_sweep.h"

#include <inttypes.h>

#include "store/query/allowance.h"
#include "store/regex/chars.h"

enum {
    LINE_MARGIN_BYTES = 1024,
    USUAL_REACH_BYTES = 72, /* to the end of a line of prose */
    SMALLEST_PART_BYTES = 32 << 10,
    MATCH_LIST_BYTES = 1 << 20,
};

pith_status sweep_open(struct sweep *sweep)
{
    sweep->parts = memory_zeroed(actor_peer_count(), sizeof(*sweep->parts));
    return sweep->parts != NULL ? STATUS_OK : status_no_memory();
}

void sweep_close(struct sweep *sweep)
{
    for (unsigned i = 0; sweep->parts != NULL && i < actor_peer_count(); i++) {
        matcher_close(sweep->parts[i].matcher);
        VECTOR_FREE(&sweep->parts[i].matches);
    }
    memory_free(sweep->parts);
    VECTOR_FREE(&sweep->buffer);
}

static bool gives_lines(const struct sweep *sweep)
{
    return sweep->query->request->text_grep.with_lines && !sweep->query->request->count;
}

static bool is_barrier(const struct sweep *sweep, char byte)
{
    return gives_lines(sweep) ? byte == '\n' : regex_is_barrier(sweep->regex, byte);
}

/* What must be known on each side of a match, unless a barrier comes first. */
static uint64_t margin(const struct sweep *sweep)
{
    return gives_lines(sweep) ? LINE_MARGIN_BYTES : LONGEST_CHAR_BYTES;
}

static uint64_t reach(const struct sweep *sweep)
{
    return regex_longest_bytes(sweep->regex) + margin(sweep);
}

static uint64_t buffer_end(const struct sweep *sweep)
{
    return sweep->base + sweep->buffer.count;
}

struct interval sweep_window(const struct sweep *sweep, uint64_t place)
{
    uint64_t usual = word_min(reach(sweep), USUAL_REACH_BYTES);
    return (struct interval){place - word_min(place, usual),
                             word_min(place + 2 + usual, sweep->text->length)};
}

pith_status sweep_offer(struct sweep *sweep, uint64_t offset, pith_bytes bytes)
{
    sweep->base = offset;
    sweep->buffer.count = 0;
    return buffer_append(&sweep->buffer, bytes.data, bytes.size);
}

/* ---- Where a stretch starts ---- */

static pith_status read_before(struct sweep *sweep, uint64_t floor)
{
    uint64_t size = word_min(sweep->base - floor,
                             word_max(sweep->buffer.count, 2 * (uint64_t)USUAL_REACH_BYTES));
    byte_buffer longer = {0};
    sweep->query->buffer_bytes -= word_min(sweep->query->buffer_bytes, sweep->buffer.capacity);
    pith_status status = text_append_range(
        sweep->query, sweep->text, (struct interval){sweep->base - size, sweep->base}, &longer);
    if (status == STATUS_OK) {
        status = buffer_append(&longer, sweep->buffer.items, sweep->buffer.count);
    }
    VECTOR_FREE(&sweep->buffer);
    sweep->buffer = longer;
    sweep->base -= size;
    return status;
}

/* Moves `done` on to where a match that reaches the place could first start, and leaves the buffer
 * with what must be known before that. */
static pith_status back_up(struct sweep *sweep, uint64_t place)
{
    sweep->done = word_max(sweep->done, place - word_min(place, regex_longest_bytes(sweep->regex)));
    uint64_t floor = sweep->done - word_min(sweep->done, margin(sweep));
    uint64_t at = word_max(place, sweep->done);
    if (at < sweep->base || at > buffer_end(sweep)) {
        sweep->base = at;
        sweep->buffer.count = 0;
    }
    for (; at > floor; at--) {
        TRY(at == sweep->base ? read_before(sweep, floor) : STATUS_OK);
        if (is_barrier(sweep, sweep->buffer.items[at - 1 - sweep->base])) {
            sweep->done = word_max(sweep->done, at);
            break;
        }
    }
    return STATUS_OK;
}

/* ---- Matching a buffer ---- */

/* The buffer has all that decides the matches that start before this. It looks no further than it
 * must to pass `goal`. */
static uint64_t certain_end(const struct sweep *sweep, uint64_t goal)
{
    uint64_t end = buffer_end(sweep);
    uint64_t at = word_max(word_min(goal - 1, end), sweep->done);
    for (uint64_t next = at; next < end; next++) {
        if (is_barrier(sweep, sweep->buffer.items[next - sweep->base])) {
            return next + 1;
        }
    }
    uint64_t by_length = end == sweep->text->length ? end : end - word_min(end, reach(sweep));
    for (; at > word_max(sweep->done, by_length); at--) {
        if (is_barrier(sweep, sweep->buffer.items[at - 1 - sweep->base])) {
            return at;
        }
    }
    return by_length;
}

/* Cuts the places into parts at barriers, and returns how many. All of these are in the buffer. */
static unsigned share_out(struct sweep *sweep, struct interval places)
{
    uint64_t share = word_max(interval_size(places) / actor_peer_count() + 1, SMALLEST_PART_BYTES);
    unsigned count = 0;
    for (uint64_t start = places.start, end; start < places.end; start = end) {
        end = word_min(start + share, places.end);
        while (end < places.end && !is_barrier(sweep, sweep->buffer.items[end - 1])) {
            end++;
        }
        struct sweep_part *part = &sweep->parts[count++];
        part->start = start - word_min(start, LONGEST_CHAR_BYTES);
        part->end = is_barrier(sweep, sweep->buffer.items[end - 1]) ? end : sweep->buffer.count;
        part->starts = (struct byte_range){start - part->start, end - start};
    }
    return count;
}

static size_t matches_at_once(const struct sweep *sweep)
{
    uint64_t bytes = allowance_buffer_bytes(sweep->query->db, MATCH_LIST_BYTES);
    return word_min(bytes / sizeof(struct byte_range), sweep->query->wanted);
}

static pith_status match_part(void *context, unsigned index)
{
    const struct sweep *sweep = context;
    struct sweep_part *part = &sweep->parts[index];
    TRY(part->matcher == NULL ? matcher_open(sweep->regex, &part->matcher) : STATUS_OK);
    pith_bytes bytes = {VECTOR_AT(&sweep->buffer, part->start), part->end - part->start};
    TRY(matcher_begin(part->matcher, bytes, part->starts, &sweep->query->context.pace));
    return matcher_take(part->matcher, matches_at_once(sweep), &part->matches);
}

static pith_status add_line(struct sweep *sweep, pith_match *match)
{
    const char *bytes = sweep->buffer.items;
    uint64_t start = match->offset - sweep->base;
    uint64_t end = start + match->length;
    uint64_t before = word_min(start, LINE_MARGIN_BYTES);
    uint64_t after = word_min(sweep->buffer.count - end, LINE_MARGIN_BYTES);
    const char *first_break = memrchr(bytes + start - before, '\n', before);
    const char *last_break = memchr(bytes + end, '\n', after);
    const char *first = first_break != NULL ? first_break + 1 : bytes + start - before;
    pith_bytes line = {first,
                       (size_t)((last_break != NULL ? last_break : bytes + end + after) - first)};
    match->line_offset = sweep->base + (uint64_t)(first - bytes);
    if (sweep->query->page.count == 0 || match->line_offset != sweep->line_offset ||
        line.size != sweep->line.size) {
        sweep->line_offset = match->line_offset;
        TRY(bytes_copy(sweep->query->rows, line, &sweep->line));
    }
    match->line = sweep->line;
    return STATUS_OK;
}

static pith_status add_matches(struct sweep *sweep, const struct sweep_part *part)
{
    struct query *query = sweep->query;
    for (size_t i = 0; i < part->matches.count && query->wanted > 0; i++) {
        struct byte_range found = part->matches.items[i];
        pith_match match = {sweep->base + part->start + found.offset, .length = found.size};
        TRY(i % 128 == 127 ? query_step(query) : STATUS_OK);
        TRY(gives_lines(sweep) ? add_line(sweep, &match) : STATUS_OK);
        TRY(query_add_match(query, match));
        sweep->done = match.offset + match.length;
    }
    return STATUS_OK;
}

/* After its first matches have been taken. */
static pith_status finish_part(struct sweep *sweep, struct sweep_part *part)
{
    while (part->matches.count > 0 && sweep->query->wanted > 0) {
        uint64_t bytes = part->matches.capacity * sizeof(struct byte_range);
        sweep->query->buffer_bytes += bytes - part->counted_bytes;
        part->counted_bytes = bytes;
        TRY(add_matches(sweep, part));
        TRY(matcher_take(part->matcher, matches_at_once(sweep), &part->matches));
    }
    return STATUS_OK;
}

static pith_status match_up_to(struct sweep *sweep, uint64_t end)
{
    unsigned count =
        share_out(sweep, (struct interval){sweep->done - sweep->base, end - sweep->base});
    TRY(actor_spread(count, match_part, sweep));
    for (unsigned i = 0; i < count; i++) {
        TRY(finish_part(sweep, &sweep->parts[i]));
    }
    sweep->done = word_max(sweep->done, end);
    return STATUS_OK;
}

/* What is left of the buffer is at least doubled, so that a long line is matched only a few times.
 */
static pith_status read_on(struct sweep *sweep, uint64_t goal)
{
    uint64_t dropped =
        sweep->done - sweep->base - word_min(sweep->done - sweep->base, margin(sweep));
    if (dropped > 0) {
        sweep->buffer.count -= dropped;
        sweep->base += dropped;
        memmove(sweep->buffer.items, sweep->buffer.items + dropped, sweep->buffer.count);
    }
    uint64_t end = buffer_end(sweep);
    /* The matches of a step can take 16 bytes for each of its own. */
    uint64_t step = word_min(text_step_bytes(sweep->query),
                             allowance_buffer_bytes(sweep->query->db, UINT64_MAX) / 4);
    uint64_t size = word_min(interval_size((struct interval){end, goal}), step);
    size = word_min(word_max(size, sweep->buffer.count) + USUAL_REACH_BYTES,
                    sweep->text->length - end);
    TRY(query_step(sweep->query));
    pith_status status = text_append_range(sweep->query, sweep->text,
                                           (struct interval){end, end + size}, &sweep->buffer);
    if (status_code(status) == STATUS_RESOURCE_EXHAUSTED && sweep->buffer.count > step) {
        return status_prefix(status, "the line at byte %" PRIu64 " is too long", sweep->done);
    }
    return status;
}

pith_status sweep_cover(struct sweep *sweep, struct interval places)
{
    uint64_t goal = word_min(places.end + 1, sweep->text->length);
    if (sweep->done >= goal || sweep->query->wanted == 0) {
        return STATUS_OK;
    }
    TRY(back_up(sweep, places.start));
    for (;;) {
        uint64_t end = certain_end(sweep, goal);
        TRY(end > sweep->done ? match_up_to(sweep, end) : STATUS_OK);
        if (sweep->done >= goal || sweep->query->wanted == 0) {
            return STATUS_OK;
        }
        TRY(read_on(sweep, goal));
    }
}
