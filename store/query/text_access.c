#include "store/query/text_access.h"

#include "store/query/allowance.h"

/* Asks the text's own shard what the logs have made of it. */
static pith_status ask_logs(struct query *query, pith_bytes name, struct text_layout *logged)
{
    struct shard_call call = {
        .op = SHARD_TEXT_LAYOUT,
        .shard = numbering_shard_of_text(&query->context.numbering, name),
        .string = name,
        .layout = logged,
    };
    return query_needs_logs(query) ? query_call(query, &call, 1) : STATUS_OK;
}

pith_status with_text(struct query *query, pith_bytes name,
                      pith_status (*run)(struct query *query, const struct manifest_text *text))
{
    struct text_layout logged = {0};
    TRY(check_text(name, "text name"));
    TRY(ask_logs(query, name, &logged));
    const struct manifest_text *stored = manifest_find_text(query_text_manifest(query), name);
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

const struct text_piece *text_piece_at(const struct manifest_text *text, uint64_t offset)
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

uint64_t text_step_bytes(const struct query *query)
{
    return allowance_buffer_bytes(query->db, (uint64_t)actor_peer_count() * (256 << 10));
}

uint64_t text_most_hits(const struct query *query, const struct text_piece *piece)
{
    /* Hits take a bit for each byte of the piece, unless they are few enough for a list. */
    uint64_t room = allowance_buffer_bytes(query->db, UINT64_MAX);
    return piece->length / 8 <= room ? UINT64_MAX : word_min(piece->length / 512, room / 8);
}

pith_status text_read_ranges(struct query *query, const struct manifest_text *text,
                             const struct interval *ranges, size_t count, struct arena *arena,
                             pith_bytes *results, size_t *answered)
{
    const struct text_piece *piece = text_piece_at(text, ranges[0].start);
    struct text_key *keys = arena_array(arena, count, sizeof(*keys));
    if (keys == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < count; i++) {
        struct interval within = {ranges[i].start - piece->offset,
                                  word_min(ranges[i].end - piece->offset, piece->length)};
        keys[i] = (struct text_key){*piece, text->name, within};
    }
    struct shard_call call = {SHARD_TEXT_READ, piece->shard, .keys = keys, .key_count = count,
                              .results = results};
    struct query reader = *query;
    reader.rows = reader.scratch = arena;
    TRY(query_call(&reader, &call, 1));
    *answered = call.result_count;
    return STATUS_OK;
}

static pith_status read_steps(struct query *query, const struct manifest_text *text,
                              struct interval range, struct arena *arena, char *out)
{
    while (range.start < range.end) {
        struct interval step = {range.start,
                                word_min(range.end, range.start + text_step_bytes(query))};
        pith_bytes bytes;
        size_t answered;
        TRY(text_read_ranges(query, text, &step, 1, arena, &bytes, &answered));
        memcpy(out, bytes.data, bytes.size);
        out += bytes.size;
        range.start += bytes.size;
        arena_reset(arena);
    }
    return STATUS_OK;
}

pith_status text_read(struct query *query, const struct manifest_text *text, struct interval range,
                      char *out)
{
    struct arena arena = {0};
    pith_status status = read_steps(query, text, range, &arena, out);
    arena_free(&arena);
    return status;
}

pith_status text_append_range(struct query *query, const struct manifest_text *text,
                              struct interval range, byte_buffer *buffer)
{
    size_t capacity = buffer->capacity;
    if (!VECTOR_FITS(buffer, interval_size(range))) {
        TRY(allowance_check(query->db, buffer->count + interval_size(range)));
        TRY(VECTOR_RESERVE(buffer, interval_size(range)));
        query->buffer_bytes += buffer->capacity - capacity;
    }
    TRY(text_read(query, text, range, VECTOR_AT(buffer, buffer->count)));
    buffer->count += interval_size(range);
    return STATUS_OK;
}
