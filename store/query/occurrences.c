#include "store/query/occurrences.h"

enum {
    PLACES_IN_A_SLICE = 16 << 10
};

/* How far past a place its bounds look. */
static uint64_t reach_of(const struct text_bounds *bounds)
{
    return word_max(word_max(bounds->low.size, bounds->high.size), 1) - 1;
}

static struct interval tail_of(const struct manifest_text *text, const struct text_piece *piece,
                               const struct text_bounds *bounds)
{
    uint64_t end = piece->offset + piece->length;
    return (struct interval){
        end < text->length ? end - word_min(reach_of(bounds), piece->length) : end, end};
}

void occurrences_close(struct occurrences *occurrences)
{
    hit_set_free(&occurrences->hits);
    VECTOR_FREE(&occurrences->window);
}

static pith_status read_window(struct occurrences *occurrences)
{
    struct interval *unread = &occurrences->unread;
    uint64_t reach = reach_of(&occurrences->bounds);
    uint64_t count =
        word_min(interval_size(*unread), word_max(text_step_bytes(occurrences->query), reach));
    struct interval range = {unread->start,
                             word_min(unread->start + count + reach, occurrences->text->length)};
    occurrences->window.count = 0;
    occurrences->window_offset = unread->start;
    occurrences->scan = (struct bounds_scan){0};
    occurrences->scan_end = count;
    unread->start += count;
    return text_append_range(occurrences->query, occurrences->text, range, &occurrences->window);
}

/* `window` is the occurrences' own, or the start of it. */
static pith_status take_from_window(struct occurrences *occurrences, pith_bytes window,
                                    uint64_t *offsets, size_t *count)
{
    struct bounds_scan *scan = &occurrences->scan;
    uint64_t end = word_min(occurrences->scan_end,
                            scan->at + PLACES_IN_A_SLICE + reach_of(&occurrences->bounds));
    for (uint64_t place; *count < CALL_MAX_KEYS &&
                         text_bounds_next(&occurrences->bounds, window, end, scan, &place);) {
        offsets[(*count)++] = occurrences->window_offset + place;
    }
    return pace_check(&occurrences->query->context.pace);
}

static pith_status enter_piece(struct occurrences *occurrences)
{
    struct query *query = occurrences->query;
    const struct text_piece *piece = &occurrences->text->pieces.items[occurrences->next_piece++];
    struct interval tail = tail_of(occurrences->text, piece, &occurrences->bounds);
    struct text_key key = {*piece, .name = occurrences->text->name};
    /* A string is never found in the tail, but other bounds may be, and those hits are of no use.
     */
    uint64_t useless = occurrences->bounds.is_string ? 0 : interval_size(tail);
    struct shard_call call = {
        .op = SHARD_TEXT_LOCATE,
        .shard = piece->shard,
        .keys = &key,
        .key_count = 1,
        .limit = occurrences->any_will_do ? word_max(query->wanted, query->wanted + useless)
                                          : UINT64_MAX,
        .most_hits = word_max(text_most_hits(query, piece), 1),
        .bounds = occurrences->bounds,
    };
    hit_set_free(&occurrences->hits);
    pith_status status = query_call(query, &call, 1);
    occurrences->hits = call.hits;
    occurrences->hit_cursor = 0;
    occurrences->unread =
        (struct interval){call.is_declined ? piece->offset : tail.start, tail.end};
    return status;
}

static size_t take_hits(struct occurrences *occurrences, uint64_t *offsets)
{
    size_t count =
        hit_set_read(&occurrences->hits, &occurrences->hit_cursor, offsets, CALL_MAX_KEYS);
    size_t kept = 0;
    for (; kept < count; kept++) {
        offsets[kept] += occurrences->text->pieces.items[occurrences->next_piece - 1].offset;
        if (offsets[kept] >= occurrences->unread.start) {
            hit_set_free(&occurrences->hits);
            break;
        }
    }
    return kept;
}

pith_status occurrences_next(struct occurrences *occurrences, uint64_t *offsets, size_t *count)
{
    *count = 0;
    while (*count == 0) {
        *count = take_hits(occurrences, offsets);
        if (*count > 0) {
            break;
        }
        if (occurrences->scan.at < occurrences->scan_end) {
            pith_bytes window = {occurrences->window.items, occurrences->window.count};
            TRY(take_from_window(occurrences, window, offsets, count));
        } else if (interval_size(occurrences->unread) > 0) {
            TRY(read_window(occurrences));
        } else if (occurrences->next_piece < occurrences->text->pieces.count) {
            TRY(occurrences->next_piece > 0 ? query_step(occurrences->query) : STATUS_OK);
            TRY(enter_piece(occurrences));
        } else {
            break;
        }
    }
    return STATUS_OK;
}

/* ---- Counting ---- */

static pith_status count_in_pieces(struct occurrences *occurrences, const struct text_piece *pieces,
                                   size_t count, uint64_t *total)
{
    struct query *query = occurrences->query;
    struct text_key *keys = arena_array(query->scratch, count, sizeof(*keys));
    uint32_t *shards = arena_array(query->scratch, count, sizeof(*shards));
    uint64_t *counts = arena_array(query->scratch, count, sizeof(*counts));
    if (keys == NULL || shards == NULL || counts == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < count; i++) {
        keys[i] = (struct text_key){pieces[i], .name = occurrences->text->name};
        shards[i] = pieces[i].shard;
    }
    struct scatter scatter = {
        .call = {.op = SHARD_TEXT_COUNT, .bounds = occurrences->bounds},
        .keys = keys,
        .key_size = sizeof(*keys),
        .shards = shards,
        .count = count,
        .results = counts,
        .result_size = sizeof(*counts),
    };
    size_t answered;
    TRY(query_scatter(query, &scatter, &answered));
    for (size_t i = 0; i < answered; i++) {
        *total += counts[i];
    }
    return STATUS_OK;
}

static pith_status count_in_window(struct occurrences *occurrences, pith_bytes window,
                                   struct interval places, uint64_t *total)
{
    *total = 0;
    occurrences->scan = (struct bounds_scan){.at = places.start};
    occurrences->scan_end = places.end;
    while (occurrences->scan.at < occurrences->scan_end) {
        uint64_t offsets[CALL_MAX_KEYS];
        size_t count = 0;
        TRY(take_from_window(occurrences, window, offsets, &count));
        *total += count;
    }
    return STATUS_OK;
}

/* The index counted the tail as if the text ended with the piece. */
static pith_status correct_tail(struct occurrences *occurrences, const struct text_piece *piece,
                                uint64_t *total)
{
    occurrences->unread = tail_of(occurrences->text, piece, &occurrences->bounds);
    struct interval places = {0, interval_size(occurrences->unread)};
    if (places.end == 0) {
        return STATUS_OK;
    }
    uint64_t counted;
    uint64_t found;
    TRY(read_window(occurrences));
    TRY(count_in_window(occurrences, (pith_bytes){occurrences->window.items, places.end}, places,
                        &counted));
    TRY(count_in_window(occurrences,
                        (pith_bytes){occurrences->window.items, occurrences->window.count}, places,
                        &found));
    *total += found - counted;
    return STATUS_OK;
}

static pith_status count_all(struct occurrences *occurrences, uint64_t *total)
{
    size_t piece_count = occurrences->text->pieces.count;
    for (size_t i = 0; i < piece_count; i++) {
        const struct text_piece *piece = &occurrences->text->pieces.items[i];
        TRY(i > 0 ? query_step(occurrences->query) : STATUS_OK);
        if (i % CALL_MAX_KEYS == 0) {
            TRY(count_in_pieces(occurrences, piece, word_min(CALL_MAX_KEYS, piece_count - i),
                                total));
        }
        TRY(correct_tail(occurrences, piece, total));
    }
    return STATUS_OK;
}

pith_status occurrences_count(struct query *query, const struct manifest_text *text,
                              struct text_bounds bounds, uint64_t *count)
{
    struct occurrences occurrences = {query, text, .bounds = bounds};
    *count = 0;
    pith_status status = count_all(&occurrences, count);
    occurrences_close(&occurrences);
    return status;
}
