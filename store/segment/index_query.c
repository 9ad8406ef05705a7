/* Queries on a text index, each by the fastest way that is open. */
#include "runtime/log.h"
#include "store/segment/index_layers.h"
#include "store/text/blocks.h"
#include "store/text/paged.h"

enum {
    PATTERN_SLICE_BYTES = 512,
    SCAN_STEP_BYTES = 8 * LONGEST_DICTIONARY_BYTES,
};

static struct paged_csa paged(const struct text_index *index, const struct pace *pace)
{
    return (struct paged_csa){index->stored, &index->images.window, pace};
}

pith_status text_index_find(struct text_index *index, pith_bytes pattern, bool exact,
                            const struct pace *pace, struct csa_range *range)
{
    TRY(text_index_open(index));
    struct paged_csa slow = paged(index, pace);
    struct csa_search state = csa_search_start(index->stored, exact);
    while (pattern.size > 0 && csa_search_goes_on(&state)) {
        const struct csa *csa = text_index_resident(index);
        size_t size = word_min(pattern.size, csa != NULL ? PATTERN_SLICE_BYTES : 1);
        pattern.size -= size;
        if (csa != NULL) {
            csa_search_more(csa, &state, pattern.data + pattern.size, size);
        } else {
            TRY(paged_search_more(&slow, &state, pattern.data + pattern.size, size));
        }
        TRY(pattern.size > 0 ? pace_check(pace) : STATUS_OK);
    }
    *range = csa_search_range(&state);
    return STATUS_OK;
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

pith_status text_index_extract(struct text_span span, const struct pace *pace)
{
    struct text_index *index = span.index;
    if (index->added != NULL && index->added->blocks.data != NULL) {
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
