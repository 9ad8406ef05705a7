/* Searching a text by regular expression. For each piece, its shard's planner either gives the
 * places where a match can be, and only their surroundings are read, or leaves the piece to be
 * scanned. An index cannot see a match that reaches an end of its piece, so those ends are always
 * looked at. */
#include "store/query/grep_sweep.h"

enum {
    WINDOWS_AT_ONCE = 128,
    /* Reading on is cheaper than starting again after a shorter gap. */
    SHORTEST_GAP_BYTES = 32,
    LONGEST_WINDOW_BYTES = 4096,
};

/* Places whose surroundings are read as one. */
struct clusters {
    struct interval places[WINDOWS_AT_ONCE];
    struct interval windows[WINDOWS_AT_ONCE];
    size_t count;
    struct arena arena;
};

static pith_status cover_clusters(struct sweep *sweep, struct clusters *clusters)
{
    for (size_t first = 0, answered; first < clusters->count && sweep->query->wanted > 0;
         first += answered) {
        pith_bytes results[WINDOWS_AT_ONCE];
        TRY(query_step(sweep->query));
        arena_reset(&clusters->arena);
        TRY(text_read_ranges(sweep->query, sweep->text, clusters->windows + first,
                             clusters->count - first, &clusters->arena, results, &answered));
        for (size_t i = 0; i < answered; i++) {
            TRY(sweep_offer(sweep, clusters->windows[first + i].start, results[i]));
            TRY(sweep_cover(sweep, clusters->places[first + i]));
        }
    }
    clusters->count = 0;
    return STATUS_OK;
}

static pith_status add_place(struct sweep *sweep, const struct text_piece *piece,
                             struct clusters *clusters, uint64_t place)
{
    struct interval window = sweep_window(sweep, place);
    window.start = word_max(window.start, piece->offset);
    struct interval *last = clusters->count > 0 ? &clusters->windows[clusters->count - 1] : NULL;
    if (last != NULL && window.start <= last->end + SHORTEST_GAP_BYTES &&
        interval_size(*last) < LONGEST_WINDOW_BYTES) {
        last->end = window.end;
        clusters->places[clusters->count - 1].end = place + 1;
        return STATUS_OK;
    }
    TRY(clusters->count == WINDOWS_AT_ONCE ? cover_clusters(sweep, clusters) : STATUS_OK);
    clusters->places[clusters->count] = (struct interval){place, place + 1};
    clusters->windows[clusters->count++] = window;
    return STATUS_OK;
}

static pith_status cover_places(struct sweep *sweep, const struct text_piece *piece,
                                const struct hit_set *places, struct clusters *clusters)
{
    uint64_t offsets[WINDOWS_AT_ONCE];
    uint64_t cursor = 0;
    TRY(add_place(sweep, piece, clusters, piece->offset));
    for (size_t count; sweep->query->wanted > 0 &&
                       (count = hit_set_read(places, &cursor, offsets, WINDOWS_AT_ONCE)) > 0;) {
        for (size_t i = 0; i < count; i++) {
            TRY(add_place(sweep, piece, clusters, piece->offset + offsets[i]));
        }
    }
    TRY(add_place(sweep, piece, clusters, piece->offset + piece->length - 1));
    return cover_clusters(sweep, clusters);
}

static pith_status follow_step(struct sweep *sweep, const struct text_piece *piece,
                               const struct shard_call *call)
{
    struct query *query = sweep->query;
    if (query->request->text_grep.explain) {
        pith_plan_step *row = query_add_rows(query, 1);
        if (row == NULL) {
            return status_no_memory();
        }
        *row = *call->plan;
        return STATUS_OK;
    }
    if (call->plan->method == PITH_METHOD_SCAN) {
        return sweep_cover(sweep, (struct interval){piece->offset, piece->offset + piece->length});
    }
    struct clusters clusters;
    clusters.count = 0;
    clusters.arena = (struct arena){0};
    pith_status status = cover_places(sweep, piece, &call->hits, &clusters);
    arena_free(&clusters.arena);
    return status;
}

/* A logged piece is plain already, and short. */
static pith_status search_piece(struct sweep *sweep, const struct text_piece *piece)
{
    struct query *query = sweep->query;
    const pith_text_grep *grep = &query->request->text_grep;
    pith_plan_step step = {piece->offset, piece->length, .method = PITH_METHOD_SCAN};
    struct text_key key = {*piece, .name = grep->name};
    struct shard_call call = {
        .op = SHARD_TEXT_PLAN,
        .shard = piece->shard,
        .keys = &key,
        .key_count = 1,
        .most_hits = text_most_hits(query, piece),
        .grep = grep,
        .plan = &step,
    };
    pith_status status = piece->file_number != 0 && grep->method != PITH_METHOD_SCAN
                             ? query_call(query, &call, 1)
                             : STATUS_OK;
    if (status == STATUS_OK) {
        status = follow_step(sweep, piece, &call);
    }
    hit_set_free(&call.hits);
    return status;
}

static pith_status search_pieces(struct sweep *sweep)
{
    TRY(sweep_open(sweep));
    for (size_t i = 0; i < sweep->text->pieces.count && sweep->query->wanted > 0; i++) {
        TRY(query_step(sweep->query));
        TRY(search_piece(sweep, &sweep->text->pieces.items[i]));
    }
    return STATUS_OK;
}

static pith_status search_in(struct query *query, const struct manifest_text *text)
{
    const pith_text_grep *grep = &query->request->text_grep;
    struct regex *regex;
    TRY(regex_compile(
        grep->pattern,
        (struct regex_options){grep->ignore_case, .by_lines = true, .budget = &query->db->budget},
        &regex));
    struct sweep sweep = {query, text, .regex = regex};
    pith_status status = search_pieces(&sweep);
    sweep_close(&sweep);
    regex_free(regex);
    return status;
}

pith_status run_text_grep(struct query *query)
{
    const pith_text_grep *grep = &query->request->text_grep;
    if (grep->pattern.size == 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "the pattern is empty");
    }
    if ((unsigned)grep->method > PITH_METHOD_SCAN) {
        return status_new(STATUS_INVALID_ARGUMENT, "the method is unknown");
    }
    if (grep->explain && query->request->count) {
        return status_new(STATUS_INVALID_ARGUMENT, "a plan cannot be counted");
    }
    return with_text(query, grep->name, search_in);
}
