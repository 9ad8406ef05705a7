/* Queries on a text index, each by the fastest way that is open. */
#include "runtime/actor.h"
#include "runtime/fiber.h"
#include "runtime/log.h"
#include "store/segment/index_layers.h"
#include "store/text/blocks.h"
#include "store/text/paged.h"

enum {
    PATTERN_SLICE_BYTES = 512,
    WIDE_SLICE_BYTES = 16 << 10,
    SMALLEST_PART_BYTES = 32 << 10,
    SCAN_STEP_BYTES = 8 * LONGEST_DICTIONARY_BYTES,
};

static struct paged_csa paged(const struct text_index *index, const struct pace *pace)
{
    return (struct paged_csa){index->stored, &index->images.window, pace};
}

struct searcher {
    struct text_index *index;
    const struct pace *pace;
};

static pith_status prepend(void *context, struct csa_search *state, pith_bytes bytes)
{
    const struct searcher *searcher = context;
    struct paged_csa slow = paged(searcher->index, searcher->pace);
    while (bytes.size > 0 && csa_search_goes_on(state)) {
        const struct csa *csa = text_index_resident(searcher->index);
        size_t size = word_min(bytes.size, csa != NULL ? PATTERN_SLICE_BYTES : 1);
        bytes.size -= size;
        if (csa != NULL) {
            csa_search_more(csa, state, bytes.data + bytes.size, size);
        } else {
            TRY(paged_search_more(&slow, state, bytes.data + bytes.size, size));
        }
        TRY(bytes.size > 0 ? pace_check(searcher->pace) : STATUS_OK);
    }
    return STATUS_OK;
}

pith_status text_index_find(struct text_index *index, pith_bytes pattern, bool exact,
                            const struct pace *pace, struct csa_range *range)
{
    TRY(text_index_open(index));
    struct csa_search state = csa_search_start(index->stored, exact);
    TRY(prepend(&(struct searcher){index, pace}, &state, pattern));
    *range = csa_search_range(&state);
    return STATUS_OK;
}

static pith_status find_alphabet(void *context, const uint64_t **bits)
{
    const struct searcher *searcher = context;
    uint64_t *known = searcher->index->alphabet;
    uint64_t found[COUNT_OF(searcher->index->alphabet)] = {0};
    *bits = known;
    if ((known[0] | known[1] | known[2] | known[3]) != 0) {
        return STATUS_OK;
    }
    for (unsigned byte = 0; byte <= UINT8_MAX; byte++) {
        struct csa_range range;
        TRY(text_index_find(searcher->index, (pith_bytes){&(char){(char)byte}, 1}, false,
                            searcher->pace, &range));
        found[byte / 64] |= (uint64_t)(range.count > 0) << byte % 64;
    }
    memcpy(known, found, sizeof(found));
    return STATUS_OK;
}

pith_status text_index_plan(struct text_index *index, const struct regex *regex, char separator,
                            struct plan_options options, const struct pace *pace,
                            struct regex_plan *plan)
{
    TRY(text_index_open(index));
    struct searcher searcher = {index, pace};
    struct plan_index planned = {csa_search_start(index->stored, false), prepend, find_alphabet,
                                 &searcher, separator};
    return regex_plan(regex, &planned, options, pace, plan);
}

pith_status text_index_locate(struct text_index *index, struct csa_range range,
                              const struct pace *pace, uint32_t *offsets)
{
    TRY(text_index_open(index));
    const struct csa *csa = text_index_resident(index);
    if (csa == NULL) {
        struct paged_csa slow = paged(index, pace);
        return paged_locate(&slow, range, offsets);
    }
    csa_locate(csa, range, offsets);
    return STATUS_OK;
}

static bool read_blocks(const struct window *image, struct text_span span)
{
    return blocks_read(image, span.index->length, (struct byte_range){span.offset, span.length},
                       span.out);
}

static struct stored_blocks *sound_blocks(const struct text_index *index)
{
    struct stored_blocks *blocks = atomic_load(&index->stored_blocks);
    return blocks != NULL && !atomic_load(blocks->is_damaged) ? blocks : NULL;
}

/* Blocks are derived, so their failure is no query's. No fault is pending. */
static bool read_stored_blocks(struct text_span span)
{
    struct stored_blocks *blocks = sound_blocks(span.index);
    if (blocks == NULL || read_blocks(&blocks->image.window, span)) {
        return blocks != NULL;
    }
    pith_status why = fault_settle(paged_file_damage(blocks->image.file, "a block is malformed"));
    if (!atomic_exchange(blocks->is_damaged, true)) {
        log_write(LOG_WARNING, "%s; reading the suffix array instead", status_message(why));
    }
    status_free(why);
    return false;
}

static bool has_blocks_in_memory(const struct text_index *index)
{
    return index->added != NULL && index->added->blocks.data != NULL;
}

void text_index_await_span(struct text_span span)
{
    const struct text_index *index = span.index;
    if (has_blocks_in_memory(index)) {
        blocks_prefetch_place(&index->added->blocks, index->length, span.offset);
        fiber_await_prefetch();
    }
    if (has_blocks_in_memory(index)) {
        blocks_prefetch_data(&index->added->blocks, index->length,
                             (struct byte_range){span.offset, span.length});
        fiber_await_prefetch();
    }
}

pith_status text_index_extract(struct text_span span, const struct pace *pace)
{
    struct text_index *index = span.index;
    if (has_blocks_in_memory(index)) {
        bool is_read = read_blocks(&index->added->blocks, span);
        return is_read ? STATUS_OK : status_new(STATUS_INTERNAL, "a block in memory is malformed");
    }
    TRY(fault_check());
    if (!window_is_ready(&index->images.window) && text_index_resident(index) == NULL &&
        read_stored_blocks(span)) {
        return STATUS_OK;
    }
    TRY(text_index_open(index));
    const struct csa *csa = text_index_resident(index);
    if (csa == NULL) {
        struct paged_csa slow = paged(index, pace);
        return paged_extract(&slow, span.offset, span.length, span.out);
    }
    csa_extract(&(struct csa_span){csa, span.offset, span.length, span.out}, 1);
    return STATUS_OK;
}

/* Locating takes as many steps as the sampling rate, and reading one for each byte; but blocks are
 * read some twenty times as fast as that, and a step on disk is a thousand times as slow. */
uint64_t text_index_places_worth_a_scan(const struct text_index *index)
{
    const struct csa *csa = text_index_resident(index);
    uint64_t rate =
        csa != NULL ? csa_locate_rate(csa) : (2U * CSA_SPARSEST_RATE) >> index->full_layer_count;
    if (csa != NULL) {
        return index->length / rate / (text_index_walks(index) ? 2 : 8);
    }
    return index->length / rate / (sound_blocks(index) != NULL ? 2000 : 1);
}

/* ---- Extracting on every core ---- */

struct wide_extraction {
    struct text_span span;
    const struct pace *pace;
    struct csa *csa; /* with only the file's own layers, which nothing frees or writes */
    unsigned part_count;
};

static pith_status extract_part(void *context, unsigned part)
{
    const struct wide_extraction *wide = context;
    uint64_t end = wide->span.length * (part + 1) / wide->part_count;
    for (uint64_t at = wide->span.length * part / wide->part_count; at < end;
         at += WIDE_SLICE_BYTES) {
        csa_extract(&(struct csa_span){wide->csa, wide->span.offset + at,
                                       word_min(WIDE_SLICE_BYTES, end - at), wide->span.out + at},
                    1);
        TRY(pace_check(wide->pace));
    }
    return STATUS_OK;
}

static pith_status spread_parts(void *context)
{
    struct wide_extraction *wide = context;
    return actor_spread(wide->part_count, extract_part, wide);
}

pith_status text_index_extract_widely(struct text_span span, const struct pace *pace, bool *is_done)
{
    struct text_index *index = span.index;
    struct wide_extraction wide = {
        span, pace,
        .part_count = (unsigned)word_min(actor_peer_count(), span.length / SMALLEST_PART_BYTES)};
    *is_done = wide.part_count > 1 && text_index_walks(index);
    if (!*is_done) {
        return STATUS_OK;
    }
    TRY(csa_copy(index->stored, &wide.csa));
    while (text_index_stored_bytes(index, csa_layer_count(wide.csa)) >
           index->images.window.ready_bytes) {
        csa_drop_layer(wide.csa);
    }
    pith_status status = paged_window_lend(&index->images, spread_parts, &wide);
    csa_close(wide.csa);
    return status;
}

/* ---- Scanning ---- */

static pith_status scan_in_steps(struct text_index *index, uint64_t step_bytes,
                                 const struct pace *pace, struct text_sink sink)
{
    char *buffer = memory_alloc(word_min(step_bytes, index->length));
    pith_status status = buffer != NULL ? STATUS_OK : status_no_memory();
    for (uint64_t at = 0; at < index->length && status == STATUS_OK; at += step_bytes) {
        struct text_span span = {index, at, word_min(step_bytes, index->length - at), buffer};
        status = status_first(text_index_extract(span, pace), pace_check(pace));
        if (status == STATUS_OK) {
            status = sink.take(sink.context, (pith_bytes){buffer, span.length});
        }
    }
    memory_free(buffer);
    return status;
}

/* Each step of the walks reads the whole core, so they cover as much text as half the room allows.
 */
static uint64_t longest_paged_step(const struct text_index *index, uint64_t room_bytes)
{
    uint64_t rate = (2 * CSA_SPARSEST_RATE) >> index->layer_count;
    uint64_t bytes = room_bytes / 2 / (rate + PAGED_WALK_BYTES) * rate;
    return word_max(bytes - bytes % LONGEST_DICTIONARY_BYTES, LONGEST_DICTIONARY_BYTES);
}

pith_status text_index_scan(struct text_index *index, uint64_t room_bytes, const struct pace *pace,
                            struct text_sink sink)
{
    if (sound_blocks(index) != NULL) {
        return scan_in_steps(index, SCAN_STEP_BYTES, pace, sink);
    }
    if (text_index_stored_bytes(index, 1) > room_bytes) {
        return scan_in_steps(index, longest_paged_step(index, room_bytes), pace, sink);
    }
    struct layer_account nothing_grows = {0};
    paged_file_hold(index->images.file, true);
    pith_status status = text_index_begin_rung(index, PITH_RUNG_RATE_128, &nothing_grows, pace);
    if (status == STATUS_OK) {
        status = scan_in_steps(index, SCAN_STEP_BYTES, pace, sink);
    }
    text_index_drop_layers(index);
    status = status_first(status, paged_window_keep(&index->images, 0));
    paged_file_hold(index->images.file, false);
    return status;
}
