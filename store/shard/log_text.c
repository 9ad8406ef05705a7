#include "store/shard/log_text.h"

#include "store/text/plain_index.h"

enum {
    BYTES_FOR_A_BYTE = 1 + sizeof(int32_t) /* with its suffix array */
};

const struct text_life *log_texts_find(const struct log_texts *texts, pith_bytes name,
                                       uint64_t sequence)
{
    uint64_t index;
    const struct text_life *life =
        interner_find(&texts->names, name, &index) ? texts->lives.items[index] : NULL;
    while (life != NULL && life->sequence > sequence) {
        life = life->older;
    }
    return life;
}

uint64_t text_life_length(const struct text_life *life, uint64_t sequence)
{
    size_t seen = life->marks.count;
    while (seen > 0 && life->marks.items[seen - 1].sequence > sequence) {
        seen--;
    }
    return seen > 0 ? life->marks.items[seen - 1].length : 0;
}

pith_status text_block_index(struct text_block *block)
{
    int32_t *suffixes;
    TRY(plain_index_build((pith_bytes){block->bytes.items, block->bytes.count}, &suffixes));
    atomic_store(&block->suffixes, suffixes);
    return STATUS_OK;
}

static pith_status begin_life(struct log_texts *texts, struct text_life **newest,
                              enum text_start start, uint64_t base)
{
    struct text_life *life = memory_alloc(sizeof(*life));
    if (life == NULL) {
        return status_no_memory();
    }
    *life = (struct text_life){texts->last_sequence, start, base, .older = *newest};
    *newest = life;
    texts->bytes += sizeof(*life);
    return STATUS_OK;
}

static pith_status last_open_block(struct log_texts *texts, struct text_life *life,
                                   struct text_block **block)
{
    *block = life->blocks.count > 0 ? life->blocks.items[life->blocks.count - 1] : NULL;
    if (*block != NULL && (*block)->bytes.count < texts->block_bytes) {
        return STATUS_OK;
    }
    TRY(VECTOR_RESERVE(&life->blocks, 1));
    *block = memory_zeroed(1, sizeof(**block));
    if (*block == NULL) {
        return status_no_memory();
    }
    life->blocks.items[life->blocks.count++] = *block;
    return STATUS_OK;
}

static pith_status append(struct log_texts *texts, struct text_life *life, pith_bytes data)
{
    struct text_mark mark = {texts->last_sequence, text_life_length(life, UINT64_MAX) + data.size};
    TRY(VECTOR_PUSH(&life->marks, mark));
    texts->bytes += sizeof(mark) + data.size * BYTES_FOR_A_BYTE;
    while (data.size > 0) {
        struct text_block *block;
        TRY(last_open_block(texts, life, &block));
        size_t taken = word_min(data.size, texts->block_bytes - block->bytes.count);
        TRY(buffer_append(&block->bytes, data.data, taken));
        if (block->bytes.count == texts->block_bytes) {
            TRY(VECTOR_PUSH(&texts->filled, block));
        }
        data = (pith_bytes){data.data + taken, data.size - taken};
    }
    return STATUS_OK;
}

pith_status log_texts_apply(struct log_texts *texts, uint64_t sequence, const struct effect *effect)
{
    texts->last_sequence = sequence;
    uint64_t index;
    TRY(VECTOR_RESERVE(&texts->lives, 1));
    TRY(interner_add(&texts->names, effect->name, &index));
    if (index == texts->lives.count) {
        texts->lives.items[texts->lives.count++] = NULL;
        texts->bytes += effect->name.size;
    }
    struct text_life **life = &texts->lives.items[index];
    if (effect->kind != EFFECT_TEXT_APPEND) {
        return begin_life(texts, life,
                          effect->kind == EFFECT_TEXT_CREATE ? TEXT_CREATED : TEXT_DELETED, 0);
    }
    if (*life == NULL) {
        TRY(begin_life(texts, life, TEXT_CONTINUES, effect->offset));
    }
    if ((*life)->start == TEXT_DELETED ||
        (*life)->base + text_life_length(*life, UINT64_MAX) != effect->offset) {
        return status_new(STATUS_DATA_LOSS, "an append is not at the end of its text");
    }
    return append(texts, *life, effect->data);
}

static void cut_blocks(struct text_life *life, uint64_t length, size_t block_bytes)
{
    while (life->blocks.count > 0) {
        struct text_block *block = life->blocks.items[life->blocks.count - 1];
        uint64_t start = (life->blocks.count - 1) * block_bytes;
        if (start < length) {
            /* A full block that stays full may be being indexed, and is not written to. */
            if (length - start < block->bytes.count) {
                block->bytes.count = length - start;
            }
            return;
        }
        VECTOR_FREE(&block->bytes);
        memory_free(atomic_load(&block->suffixes));
        memory_free(block);
        life->blocks.count--;
    }
}

/* Returns the life before it. */
static struct text_life *free_life(struct text_life *life, size_t block_bytes)
{
    struct text_life *older = life->older;
    cut_blocks(life, 0, block_bytes);
    VECTOR_FREE(&life->blocks);
    VECTOR_FREE(&life->marks);
    memory_free(life);
    return older;
}

void log_texts_undo(struct log_texts *texts, uint64_t sequence)
{
    if (texts->last_sequence != sequence) {
        return;
    }
    texts->filled.count = 0;
    for (size_t i = 0; i < texts->lives.count; i++) {
        struct text_life *life = texts->lives.items[i];
        while (life != NULL && life->sequence == sequence) {
            life = free_life(life, texts->block_bytes);
        }
        texts->lives.items[i] = life;
        if (life == NULL) {
            continue;
        }
        while (life->marks.count > 0 &&
               life->marks.items[life->marks.count - 1].sequence == sequence) {
            life->marks.count--;
        }
        cut_blocks(life, text_life_length(life, sequence), texts->block_bytes);
    }
}

void log_texts_free(struct log_texts *texts)
{
    for (size_t i = 0; i < texts->lives.count; i++) {
        for (struct text_life *life = texts->lives.items[i]; life != NULL;) {
            life = free_life(life, texts->block_bytes);
        }
    }
    VECTOR_FREE(&texts->lives);
    VECTOR_FREE(&texts->filled);
    interner_free(&texts->names);
}
