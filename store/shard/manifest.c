#include "store/shard/manifest.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "runtime/workspace.h"
#include "store/base/bytes.h"

struct file_name manifest_file_name(const struct manifest_file *file)
{
    static const char *const extensions[] = {"graph", "text", "log", "receipts"};
    struct file_name name;
    (void)snprintf(name.text, sizeof(name.text), "%06" PRIu64 ".%s", file->number,
                   extensions[file->kind]);
    return name;
}

struct file_name manifest_block_file_name(uint64_t segment_number)
{
    struct file_name name;
    (void)snprintf(name.text, sizeof(name.text), "%06" PRIu64 ".blocks", segment_number);
    return name;
}

enum file_role manifest_file_role(const char *name, uint64_t *number)
{
    if (strcmp(name, MANIFEST_DRAFT_NAME) == 0 || strcmp(name, WORKSPACE_FILE_NAME) == 0) {
        return ROLE_DRAFT;
    }
    struct manifest_file file = {.number = strtoull(name, NULL, 10)};
    *number = file.number;
    for (file.kind = FILE_GRAPH; file.kind <= FILE_RECEIPTS; file.kind++) {
        if (strcmp(name, manifest_file_name(&file).text) == 0) {
            return ROLE_NUMBERED;
        }
    }
    return strcmp(name, manifest_block_file_name(file.number).text) == 0 ? ROLE_NUMBERED
                                                                         : ROLE_FOREIGN;
}

pith_status manifest_create(uint32_t shard_count, struct manifest **manifest)
{
    *manifest = memory_zeroed(1, sizeof(**manifest));
    if (*manifest == NULL) {
        return status_no_memory();
    }
    atomic_init(&(*manifest)->holders, 1);
    (*manifest)->next_file_number = 1;
    (*manifest)->numbering.shard_count = shard_count;
    return STATUS_OK;
}

struct manifest *manifest_hold(struct manifest *manifest)
{
    atomic_fetch_add(&manifest->holders, 1);
    return manifest;
}

void manifest_release(struct manifest *manifest)
{
    if (manifest == NULL || atomic_fetch_sub(&manifest->holders, 1) > 1) {
        return;
    }
    for (size_t i = 0; i < manifest->texts.count; i++) {
        VECTOR_FREE(&manifest->texts.items[i].pieces);
    }
    VECTOR_FREE(&manifest->texts);
    VECTOR_FREE(&manifest->files);
    VECTOR_FREE(&manifest->undirected_types);
    VECTOR_FREE(&manifest->marks);
    arena_free(&manifest->names);
    memory_free(manifest);
}

pith_status manifest_add_text(struct manifest *manifest, pith_bytes name,
                              struct manifest_text **text)
{
    struct manifest_text added = {0};
    TRY(bytes_copy(&manifest->names, name, &added.name));
    TRY(VECTOR_PUSH(&manifest->texts, added));
    *text = &manifest->texts.items[manifest->texts.count - 1];
    return STATUS_OK;
}

pith_status manifest_add_piece(struct manifest_text *text, struct text_piece piece)
{
    piece.offset = text->length;
    TRY(VECTOR_PUSH(&text->pieces, piece));
    text->length += piece.length;
    return STATUS_OK;
}

void manifest_remove_file(struct manifest *manifest, uint64_t number)
{
    size_t kept = 0;
    for (size_t i = 0; i < manifest->files.count; i++) {
        manifest->files.items[kept] = manifest->files.items[i];
        kept += manifest->files.items[i].number != number;
    }
    manifest->files.count = kept;
}

pith_status manifest_add_undirected(struct manifest *manifest, pith_bytes type)
{
    pith_bytes copy;
    TRY(bytes_copy(&manifest->names, type, &copy));
    return VECTOR_PUSH(&manifest->undirected_types, copy);
}

pith_status manifest_add_contents(struct manifest *to, const struct manifest *from)
{
    for (size_t i = 0; i < from->undirected_types.count; i++) {
        TRY(manifest_add_undirected(to, from->undirected_types.items[i]));
    }
    for (size_t i = 0; i < from->files.count; i++) {
        TRY(VECTOR_PUSH(&to->files, from->files.items[i]));
    }
    for (size_t i = 0; i < from->texts.count; i++) {
        const struct manifest_text *text = &from->texts.items[i];
        struct manifest_text *copy;
        TRY(manifest_add_text(to, text->name, &copy));
        for (size_t k = 0; k < text->pieces.count; k++) {
            TRY(manifest_add_piece(copy, text->pieces.items[k]));
        }
    }
    return STATUS_OK;
}

pith_status manifest_successor(const struct manifest *manifest, struct manifest **next)
{
    TRY(manifest_create(0, next));
    struct manifest *to = *next;
    to->next_file_number = manifest->next_file_number;
    to->numbering = manifest->numbering;
    to->sample_rate = manifest->sample_rate;
    to->log_seed = manifest->log_seed;
    to->flushed_sequence = manifest->flushed_sequence;
    to->synced_sequence = manifest->synced_sequence;
    to->nodes = manifest->nodes;
    to->edges = manifest->edges;
    memcpy(to->settings, manifest->settings, sizeof(to->settings));
    to->member = manifest->member;
    to->cluster = manifest->cluster;
    pith_status status = manifest_add_contents(to, manifest);
    for (size_t i = 0; i < manifest->marks.count && status == STATUS_OK; i++) {
        status = VECTOR_PUSH(&to->marks, manifest->marks.items[i]);
    }
    if (status != STATUS_OK) {
        manifest_release(*next);
        *next = NULL;
    }
    return status;
}

static int by_name(const void *a, const void *b)
{
    return bytes_compare(((const struct manifest_text *)a)->name,
                         ((const struct manifest_text *)b)->name);
}

static int by_number(const void *left, const void *right)
{
    const struct manifest_file *a = left;
    const struct manifest_file *b = right;
    return (a->number > b->number) - (a->number < b->number);
}

struct manifest_text *manifest_find_text(const struct manifest *manifest, pith_bytes name)
{
    struct manifest_text key = {.name = name};
    return manifest->texts.count == 0
               ? NULL
               : bsearch(&key, manifest->texts.items, manifest->texts.count, sizeof(key), by_name);
}

const struct manifest_file *manifest_find_file(const struct manifest *manifest, uint64_t number)
{
    struct manifest_file key = {.number = number};
    return manifest->files.count == 0 ? NULL
                                      : bsearch(&key, manifest->files.items, manifest->files.count,
                                                sizeof(key), by_number);
}

static void tidy_texts(struct manifest *manifest)
{
    size_t kept = 0;
    for (size_t i = 0; i < manifest->texts.count; i++) {
        struct manifest_text *text = &manifest->texts.items[i];
        if (text->is_removed) {
            VECTOR_FREE(&text->pieces);
        } else {
            manifest->texts.items[kept++] = *text;
        }
    }
    manifest->texts.count = kept;
    if (kept > 1) {
        qsort(manifest->texts.items, kept, sizeof(struct manifest_text), by_name);
    }
}

pith_status manifest_tidy(struct manifest *manifest)
{
    struct manifest_file *files = manifest->files.items;
    bool *needed = memory_zeroed(manifest->files.count, sizeof(*needed));
    if (needed == NULL) {
        return status_no_memory();
    }
    tidy_texts(manifest);
    if (manifest->files.count > 1) {
        qsort(files, manifest->files.count, sizeof(*files), by_number);
    }
    for (size_t i = 0; i < manifest->texts.count; i++) {
        const struct manifest_text *text = &manifest->texts.items[i];
        for (size_t k = 0; k < text->pieces.count; k++) {
            needed[manifest_find_file(manifest, text->pieces.items[k].file_number) - files] = true;
        }
    }
    size_t kept = 0;
    for (size_t i = 0; i < manifest->files.count; i++) {
        files[kept] = files[i];
        kept += needed[i] || files[i].kind != FILE_TEXT;
    }
    manifest->files.count = kept;
    memory_free(needed);
    return STATUS_OK;
}

pith_status manifest_reset_marks(struct manifest *manifest, uint32_t shard_count)
{
    manifest->numbering.shard_count = shard_count;
    manifest->marks.count = 0;
    for (uint32_t shard = 0; shard < shard_count; shard++) {
        TRY(VECTOR_PUSH(&manifest->marks, (struct shard_mark){.position = 1}));
    }
    return STATUS_OK;
}

bool manifest_has_file(const struct manifest *manifest, enum file_kind kind)
{
    for (size_t i = 0; i < manifest->files.count; i++) {
        if (manifest->files.items[i].kind == kind) {
            return true;
        }
    }
    return false;
}

uint64_t manifest_disk_bytes(const struct manifest *manifest)
{
    uint64_t bytes = manifest->size_bytes;
    for (size_t i = 0; i < manifest->files.count; i++) {
        bytes += manifest->files.items[i].identity.size_bytes;
    }
    return bytes;
}
