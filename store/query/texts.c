/* Queries on texts. A text is a row of pieces, each with its own index. An index finds the matches
 * that lie wholly in its piece; one that runs past the end of the piece where it starts is found by
 * reading the bytes around that seam. So each match is found once, however many seams it crosses.
 */
#include "store/query/query.h"

enum {
    EXTRACT_STEP_BYTES = 128 << 10
};

/* Asks the text's own shard what the logs have made of it. */
static pith_status ask_logs(struct query *query, pith_bytes name, struct text_layout *logged)
{
    struct shard_call call = {
        .op = SHARD_TEXT_LAYOUT,
        .shard = numbering_shard_of_text(&query->context.numbering, name),
        .string = name,
        .layout = logged,
    };
    return query->context.version->log_count > 0 ? query_call(query, &call, 1) : STATUS_OK;
}

/* Runs the operation on the text as it is in the query's snapshot. */
static pith_status with_text(struct query *query, pith_bytes name,
                             pith_status (*run)(struct query *query,
                                                const struct manifest_text *text))
{
    struct text_layout logged = {0};
    TRY(check_text(name, "text name"));
    TRY(ask_logs(query, name, &logged));
    const struct manifest_text *stored = manifest_find_text(query->context.version->manifest, name);
    if (logged.is_logged ? !logged.exists : stored == NULL) {
        return status_new(STATUS_NOT_FOUND, "there is no text '%.*s'", BYTES_SHOWN(name));
    }
    if (!logged.is_logged) {
        return run(query, stored);
    }
    struct manifest_text text = {.name = name};
    size_t stored_count = logged.continues && stored != NULL ? stored->pieces.count : 0;
    pith_status status = STATUS_OK;
    for (size_t i = 0; i < stored_count + logged.piece_count && status == STATUS_OK; i++) {
        status = manifest_add_piece(&text, i < stored_count ? stored->pieces.items[i]
                                                            : logged.pieces[i - stored_count]);
    }
    if (status == STATUS_OK) {
        status = text.length == logged.length
                     ? run(query, &text)
                     : status_new(STATUS_DATA_LOSS,
                                  "the log and the manifest disagree on the text '%.*s'",
                                  BYTES_SHOWN(name));
    }
    VECTOR_FREE(&text.pieces);
    return status;
}

static const struct text_piece *piece_at(const struct manifest_text *text, uint64_t offset)
{
    size_t low = 0;
    size_t high = text->pieces.count;
    while (high - low > 1) {
        size_t middle = low + (high - low) / 2;
        if (text->pieces.items[middle].offset <= offset) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return &text->pieces.items[low];
}

/* Reads the start of a range that is not empty: a step, or up to the end of a piece. */
static pith_status read_some(struct query *query, const struct manifest_text *text,
                             struct interval range, pith_bytes *bytes)
{
    const struct text_piece *piece = piece_at(text, range.start);
    uint64_t start = range.start - piece->offset;
    uint64_t length = word_min(interval_size(range), EXTRACT_STEP_BYTES);
    struct text_key key = {*piece, text->name, {start, word_min(start + length, piece->length)}};
    struct shard_call call = {
        .op = SHARD_TEXT_READ,
        .shard = piece->shard,
        .keys = &key,
        .key_count = 1,
        .results = bytes,
    };
    return query_call(query, &call, 1);
}

static pith_status extract_from(struct query *query, const struct manifest_text *text)
{
    const pith_text_extract *extract = &query->request->text_extract;
    uint64_t start = word_min(extract->offset, text->length);
    struct interval range = {start, start + word_min(extract->length, text->length - start)};
    while (range.start < range.end) {
        if (range.start > start) {
            TRY(query_step(query));
        }
        pith_bytes *row = query_add_rows(query, 1);
        if (row == NULL) {
            return status_no_memory();
        }
        TRY(read_some(query, text, range, row));
        range.start += row->size;
    }
    return STATUS_OK;
}

pith_status run_text_extract(struct query *query)
{
    return with_text(query, query->request->text_extract.name, extract_from);
}

static pith_status add_offsets(struct query *query, uint64_t base, const uint64_t *offsets,
                               size_t count)
{
    if (query->request->count) {
        query_count_rows(query, count);
        return STATUS_OK;
    }
    uint64_t *rows = query_add_rows(query, count);
    if (rows == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < count; i++) {
        rows[i] = base + offsets[i];
    }
    return STATUS_OK;
}

static pith_status read_window(struct query *query, const struct manifest_text *text,
                               struct interval range, byte_buffer *window)
{
    while (range.start < range.end) {
        struct arena mark = *query->rows;
        pith_bytes bytes;
        TRY(read_some(query, text, range, &bytes));
        TRY(buffer_append(window, bytes.data, bytes.size));
        arena_rewind(query->rows, &mark);
        range.start += bytes.size;
    }
    return STATUS_OK;
}

static pith_status scan_window(struct query *query, const byte_buffer *window, uint64_t base)
{
    pith_bytes string = query->request->text_search.string;
    for (uint64_t at = 0; query->wanted > 0; at++) {
        const char *match =
            memmem(window->items + at, window->count - at, string.data, string.size);
        if (match == NULL) {
            break;
        }
        at = (uint64_t)(match - window->items);
        TRY(query_step(query));
        TRY(add_offsets(query, base, &at, 1));
    }
    return STATUS_OK;
}

/* The window is too short to hold a match on either side of the seam alone. */
static pith_status search_seam(struct query *query, const struct manifest_text *text,
                               const struct text_piece *piece)
{
    size_t reach = query->request->text_search.string.size - 1;
    uint64_t seam = piece->offset + piece->length;
    struct interval range = {seam - word_min(reach, piece->length),
                             word_min(seam + reach, text->length)};
    if (interval_size(range) <= reach || query->wanted == 0) {
        return STATUS_OK;
    }
    byte_buffer window = {0};
    pith_status status = read_window(query, text, range, &window);
    if (status == STATUS_OK) {
        status = scan_window(query, &window, range.start);
    }
    VECTOR_FREE(&window);
    return status;
}

static pith_status add_hits(struct query *query, const struct hit_set *hits, uint64_t base)
{
    uint64_t offsets[CALL_MAX_KEYS];
    uint64_t cursor = 0;
    size_t count;
    while ((count = hit_set_read(hits, &cursor, offsets, CALL_MAX_KEYS)) > 0) {
        TRY(query_step(query));
        TRY(add_offsets(query, base, offsets, count));
    }
    return STATUS_OK;
}

static pith_status search_piece(struct query *query, const struct text_piece *piece)
{
    struct text_key key = {*piece, .name = query->request->text_search.name};
    struct shard_call call = {
        .op = SHARD_TEXT_LOCATE,
        .shard = piece->shard,
        .keys = &key,
        .key_count = 1,
        .limit = query->wanted,
        .string = query->request->text_search.string,
    };
    pith_status status = query_call(query, &call, 1);
    if (status == STATUS_OK) {
        status = add_hits(query, &call.hits, piece->offset);
    }
    hit_set_free(&call.hits);
    return status;
}

static pith_status count_in_pieces(struct query *query, const struct text_piece *pieces,
                                   size_t count)
{
    struct text_key *keys = arena_array(query->scratch, count, sizeof(*keys));
    uint32_t *shards = arena_array(query->scratch, count, sizeof(*shards));
    uint64_t *counts = arena_array(query->scratch, count, sizeof(*counts));
    if (keys == NULL || shards == NULL || counts == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < count; i++) {
        keys[i] = (struct text_key){pieces[i], .name = query->request->text_search.name};
        shards[i] = pieces[i].shard;
    }
    struct scatter scatter = {
        .call = {.op = SHARD_TEXT_COUNT, .string = query->request->text_search.string},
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
        query_count_rows(query, counts[i]);
    }
    return STATUS_OK;
}

static pith_status search_in(struct query *query, const struct manifest_text *text)
{
    size_t piece_count = text->pieces.count;
    for (size_t i = 0; i < piece_count && query->wanted > 0; i++) {
        const struct text_piece *piece = &text->pieces.items[i];
        if (i > 0) {
            TRY(query_step(query));
        }
        if (!query->request->count) {
            TRY(search_piece(query, piece));
        } else if (i % CALL_MAX_KEYS == 0) {
            TRY(count_in_pieces(query, piece, word_min(CALL_MAX_KEYS, piece_count - i)));
        }
        TRY(search_seam(query, text, piece));
    }
    return STATUS_OK;
}

pith_status run_text_search(struct query *query)
{
    const pith_text_search *search = &query->request->text_search;
    if (search->string.size == 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "the string to search for is empty");
    }
    return with_text(query, search->name, search_in);
}
