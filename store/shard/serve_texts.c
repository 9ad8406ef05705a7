#include <inttypes.h>

#include "store/shard/serving.h"

enum {
    HITS_IN_A_SLICE = 512
};

static pith_status load_piece(struct serving *serving, const struct text_key *key,
                              const struct csa **csa)
{
    for (const struct shard_file *file = serving->shard->files; file != NULL; file = file->next) {
        if (file->number == key->file_number && file->text != NULL) {
            return text_segment_load(file->text, key->index, key->piece_length, csa);
        }
    }
    return status_new(STATUS_INTERNAL, "shard %" PRIu32 " was asked for file %" PRIu64,
                      serving->call->shard, key->file_number);
}

pith_status serve_text_count(struct serving *serving)
{
    struct shard_call *call = serving->call;
    const struct text_key *keys = call->keys;
    uint64_t *counts = call->results;
    for (size_t i = 0; i < call->key_count; i++) {
        const struct csa *csa;
        TRY(load_piece(serving, &keys[i], &csa));
        counts[i] = csa_find(csa, call->string.data, call->string.size).count;
        TRY(pace_check(serving->reading.pace));
    }
    call->result_count = call->key_count;
    return STATUS_OK;
}

pith_status serve_text_read(struct serving *serving)
{
    struct shard_call *call = serving->call;
    const struct text_key *keys = call->keys;
    pith_bytes *results = call->results;
    for (size_t i = 0; i < call->key_count && serving_has_room(serving); i++) {
        struct csa_span span = {.offset = keys[i].offset, .length = keys[i].length};
        assert(span.offset + span.length <= keys[i].piece_length);
        TRY(load_piece(serving, &keys[i], &span.csa));
        span.out = arena_alloc(serving->reading.rows, span.length);
        if (span.out == NULL) {
            return status_no_memory();
        }
        results[i] = (pith_bytes){span.out, span.length};
        TRY(reading_queue(&serving->reading, span));
        call->result_count++;
    }
    return STATUS_OK;
}

pith_status serve_text_locate(struct serving *serving)
{
    struct shard_call *call = serving->call;
    const struct csa *csa;
    TRY(load_piece(serving, call->keys, &csa));
    struct csa_range all = csa_find(csa, call->string.data, call->string.size);
    uint64_t count = word_min(all.count, call->limit);
    call->hits.bound = csa_length(csa);
    for (uint64_t done = 0; done < count; done += HITS_IN_A_SLICE) {
        uint32_t offsets[HITS_IN_A_SLICE];
        struct csa_range slice = {all.first + done, word_min(HITS_IN_A_SLICE, count - done)};
        csa_locate(csa, slice, offsets);
        for (size_t i = 0; i < slice.count; i++) {
            TRY(hit_set_add(&call->hits, offsets[i]));
        }
        TRY(pace_check(serving->reading.pace));
    }
    return hit_set_finish(&call->hits);
}
