#include "store/shard/manifest.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "store/base/bytes.h"
#include "store/segment/part.h"

#define DRAFT_NAME MANIFEST_NAME ".new"

struct file_name manifest_file_name(const struct manifest_file *file)
{
    struct file_name name;
    (void)snprintf(name.text, sizeof(name.text), "%06" PRIu64 ".%s", file->number,
                   file->kind == SEGMENT_GRAPH ? "graph" : "text");
    return name;
}

enum file_role manifest_file_role(const char *name, uint64_t *number)
{
    if (strcmp(name, DRAFT_NAME) == 0) {
        return FILE_DRAFT;
    }
    struct manifest_file file = {.number = strtoull(name, NULL, 10)};
    *number = file.number;
    for (file.kind = SEGMENT_GRAPH; file.kind <= SEGMENT_TEXT; file.kind++) {
        if (strcmp(name, manifest_file_name(&file).text) == 0) {
            return FILE_SEGMENT;
        }
    }
    return FILE_FOREIGN;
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

static pith_status copy_contents(const struct manifest *from, struct manifest *to)
{
    to->generation = from->generation + 1;
    to->next_file_number = from->next_file_number;
    to->numbering = from->numbering;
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

/* Gives the manifest to the caller if `status` is success, and otherwise frees it. */
static pith_status hand_over(pith_status status, struct manifest *made, struct manifest **manifest)
{
    if (status != STATUS_OK) {
        manifest_release(made);
        return status;
    }
    *manifest = made;
    return STATUS_OK;
}

pith_status manifest_successor(const struct manifest *manifest, struct manifest **next)
{
    struct manifest *copy;
    TRY(manifest_create(0, &copy));
    return hand_over(copy_contents(manifest, copy), copy, next);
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

const struct manifest_text *manifest_find_text(const struct manifest *manifest, pith_bytes name)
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

uint64_t manifest_disk_bytes(const struct manifest *manifest)
{
    uint64_t bytes = manifest->size_bytes;
    for (size_t i = 0; i < manifest->files.count; i++) {
        bytes += manifest->files.items[i].identity.size_bytes;
    }
    return bytes;
}

/* ---- The file ---- */

static void encode(const struct manifest *manifest, struct bit_writer *root)
{
    bit_writer_number(root, manifest->generation);
    bit_writer_number(root, manifest->next_file_number);
    bit_writer_number(root, manifest->numbering.shard_count - 1);
    bit_writer_number(root, manifest->numbering.direct_limit);
    bit_writer_number(root, manifest->files.count);
    for (size_t i = 0; i < manifest->files.count; i++) {
        const struct manifest_file *file = &manifest->files.items[i];
        bit_writer_number(root, file->number);
        bit_writer_number(root, file->kind);
        bit_writer_number(root, file->shard);
        bit_writer_number(root, file->identity.size_bytes);
        bit_writer_number(root, file->identity.digest);
    }
    bit_writer_number(root, manifest->texts.count);
    for (size_t i = 0; i < manifest->texts.count; i++) {
        const struct manifest_text *text = &manifest->texts.items[i];
        bit_writer_bytes(root, text->name);
        bit_writer_number(root, text->pieces.count);
        for (size_t k = 0; k < text->pieces.count; k++) {
            bit_writer_number(root, text->pieces.items[k].length);
            bit_writer_number(root, text->pieces.items[k].file_number);
            bit_writer_number(root, text->pieces.items[k].index);
        }
    }
}

pith_status manifest_write(struct manifest *manifest, const struct file *directory, bool *replaced)
{
    *replaced = false;
    if (manifest->texts.count > 1) {
        qsort(manifest->texts.items, manifest->texts.count, sizeof(struct manifest_text), by_name);
    }
    struct segment_writer writer;
    struct file_identity identity;
    TRY(segment_writer_open(&writer, directory, DRAFT_NAME, &(struct segment_settings){0}));
    encode(manifest, &writer.root);
    TRY(segment_writer_close(&writer, STATUS_OK, &identity));

    /* The new files' names must be on disk before a manifest that needs them can be. */
    pith_status status = file_sync(directory);
    if (status == STATUS_OK) {
        status = directory_rename(directory, DRAFT_NAME, MANIFEST_NAME);
    }
    if (status != STATUS_OK) {
        return status_first(status, directory_remove(directory, DRAFT_NAME));
    }
    *replaced = true;
    manifest->size_bytes = identity.size_bytes;
    return file_sync(directory);
}

static pith_status decode_files(struct manifest *manifest, struct bit_reader *root)
{
    uint64_t count = bit_reader_number(root, root->view->size_bytes);
    for (uint64_t previous = 0; count > 0 && !root->failed; count--) {
        struct manifest_file file = {.number = bit_reader_number(root, UINT64_MAX)};
        file.kind = (enum segment_kind)bit_reader_number(root, SEGMENT_TEXT);
        file.shard = (uint32_t)bit_reader_number(root, manifest->numbering.shard_count - 1);
        file.identity.size_bytes = bit_reader_number(root, UINT64_MAX);
        file.identity.digest = bit_reader_number(root, UINT64_MAX);
        root->failed |= file.number <= previous || file.number >= manifest->next_file_number;
        previous = file.number;
        TRY(VECTOR_PUSH(&manifest->files, file));
    }
    return STATUS_OK;
}

static pith_status decode_text(struct manifest *manifest, struct bit_reader *root)
{
    struct manifest_text *text;
    TRY(manifest_add_text(manifest, bit_reader_bytes(root), &text));
    root->failed |= manifest->texts.count > 1 && by_name(text - 1, text) >= 0;
    uint64_t count = bit_reader_number(root, root->view->size_bytes);
    for (; count > 0 && !root->failed; count--) {
        struct text_piece piece = {.length = bit_reader_number(root, UINT32_MAX)};
        piece.file_number = bit_reader_number(root, UINT64_MAX);
        piece.index = bit_reader_number(root, UINT64_MAX);
        const struct manifest_file *file = manifest_find_file(manifest, piece.file_number);
        root->failed |= piece.length == 0 || file == NULL || file->kind != SEGMENT_TEXT;
        piece.shard = file != NULL ? file->shard : 0;
        TRY(manifest_add_piece(text, piece));
    }
    return STATUS_OK;
}

static pith_status decode(struct paged_file *file, struct manifest *manifest)
{
    struct part part = {.extent = paged_file_root(file)};
    struct bit_reader root;
    TRY(part_load(file, &part, &root));
    manifest->size_bytes = paged_file_size_bytes(file);
    manifest->generation = bit_reader_number(&root, UINT64_MAX);
    manifest->next_file_number = bit_reader_number(&root, UINT64_MAX);
    manifest->numbering.shard_count = (uint32_t)bit_reader_number(&root, PITH_MAX_SHARDS - 1) + 1;
    manifest->numbering.direct_limit = bit_reader_number(&root, MAX_DIRECT_LIMIT);
    TRY(decode_files(manifest, &root));
    uint64_t count = bit_reader_number(&root, root.view->size_bytes);
    for (; count > 0 && !root.failed; count--) {
        TRY(decode_text(manifest, &root));
    }
    return part_accept(file, &part, &root, "the manifest");
}

pith_status manifest_read(const struct file *directory, struct manifest **manifest)
{
    struct paged_file *file;
    TRY(paged_file_open(directory, MANIFEST_NAME, NULL, &file));
    struct manifest *read = NULL;
    pith_status status = manifest_create(0, &read);
    if (status == STATUS_OK) {
        status = decode(file, read);
    }
    paged_file_close(file);
    return hand_over(status, read, manifest);
}
