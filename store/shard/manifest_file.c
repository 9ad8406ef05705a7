/* Reading and writing the manifest (docs/format.md). */
#include "store/segment/part.h"
#include "store/shard/manifest.h"
#include "store/text/csa.h"

static void encode(const struct manifest *manifest, struct bit_writer *root)
{
    bit_writer_number(root, manifest->generation);
    bit_writer_number(root, manifest->next_file_number);
    bit_writer_number(root, manifest->numbering.shard_count - 1);
    bit_writer_number(root, manifest->numbering.direct_limit);
    bit_writer_number(root, manifest->sample_rate);
    bit_writer_bits(root, manifest->log_seed, 64);
    bit_writer_number(root, manifest->flushed_sequence);
    bit_writer_number(root, manifest->synced_sequence);
    bit_writer_number(root, manifest->nodes);
    bit_writer_number(root, manifest->edges);
    bit_writer_number(root, manifest->undirected_types.count);
    for (size_t i = 0; i < manifest->undirected_types.count; i++) {
        bit_writer_bytes(root, manifest->undirected_types.items[i]);
    }
    bit_writer_number(root, manifest->files.count);
    for (size_t i = 0; i < manifest->files.count; i++) {
        const struct manifest_file *file = &manifest->files.items[i];
        bit_writer_number(root, file->number);
        bit_writer_number(root, file->kind);
        bit_writer_number(root, file->shard);
        bit_writer_number(root, file->order);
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
    for (uint32_t shard = 0; shard < manifest->numbering.shard_count; shard++) {
        bit_writer_number(root, manifest->settings[shard]);
    }
    bit_writer_number(root, manifest->member);
    bit_writer_number(root, manifest->cluster);
    for (size_t i = 0; i < manifest->marks.count; i++) {
        bit_writer_number(root, manifest->marks.items[i].position);
        bit_writer_number(root, manifest->marks.items[i].local_bound);
    }
}

pith_status manifest_write(struct manifest *manifest, const struct file *directory, bool *replaced)
{
    *replaced = false;
    struct segment_writer writer;
    struct file_identity identity;
    TRY(segment_writer_open(&writer, directory, MANIFEST_DRAFT_NAME,
                            &(struct segment_settings){0}));
    encode(manifest, &writer.root);
    TRY(segment_writer_close(&writer, STATUS_OK, &identity));

    /* The new files' names must be on disk before a manifest that needs them can be. */
    pith_status status = file_sync(directory);
    if (status == STATUS_OK) {
        status = directory_rename(directory, MANIFEST_DRAFT_NAME, MANIFEST_NAME);
    }
    if (status != STATUS_OK) {
        return status_first(status, directory_remove(directory, MANIFEST_DRAFT_NAME));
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
        file.kind = (enum file_kind)bit_reader_number(root, FILE_RECEIPTS);
        file.shard = (uint32_t)bit_reader_number(root, manifest->numbering.shard_count - 1);
        file.order = bit_reader_number(root, UINT64_MAX);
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
    root->failed |= manifest->texts.count > 1 && bytes_compare(text[-1].name, text->name) >= 0;
    uint64_t count = bit_reader_number(root, root->view->size_bytes);
    for (; count > 0 && !root->failed; count--) {
        struct text_piece piece = {.length = bit_reader_number(root, UINT32_MAX)};
        piece.file_number = bit_reader_number(root, UINT64_MAX);
        piece.index = bit_reader_number(root, UINT64_MAX);
        const struct manifest_file *file = manifest_find_file(manifest, piece.file_number);
        root->failed |= piece.length == 0 || file == NULL || file->kind != FILE_TEXT;
        piece.shard = file != NULL ? file->shard : 0;
        TRY(manifest_add_piece(text, piece));
    }
    return STATUS_OK;
}

static pith_status decode(struct paged_file *file, struct manifest *manifest)
{
    struct bit_reader root = {.view = paged_file_root(file)};
    manifest->size_bytes = paged_file_identity(file).size_bytes;
    manifest->generation = bit_reader_number(&root, INT64_MAX);
    manifest->next_file_number = bit_reader_number(&root, INT64_MAX);
    manifest->numbering.shard_count = (uint32_t)bit_reader_number(&root, PITH_MAX_SHARDS - 1) + 1;
    manifest->numbering.direct_limit = bit_reader_number(&root, MAX_DIRECT_LIMIT);
    manifest->sample_rate = (unsigned)bit_reader_number(&root, CSA_SPARSEST_RATE);
    root.failed |= !csa_is_sample_rate(manifest->sample_rate);
    manifest->log_seed = bit_reader_bits(&root, 64);
    manifest->flushed_sequence = bit_reader_number(&root, INT64_MAX);
    manifest->synced_sequence = bit_reader_number(&root, INT64_MAX);
    manifest->nodes = bit_reader_number(&root, UINT64_MAX);
    manifest->edges = bit_reader_number(&root, UINT64_MAX);
    for (uint64_t left = bit_reader_number(&root, PITH_MAX_NAMES); left > 0; left--) {
        TRY(manifest_add_undirected(manifest, bit_reader_bytes(&root)));
    }
    TRY(decode_files(manifest, &root));
    uint64_t count = bit_reader_number(&root, root.view->size_bytes);
    for (; count > 0 && !root.failed; count--) {
        TRY(decode_text(manifest, &root));
    }
    for (uint32_t shard = 0; shard < manifest->numbering.shard_count; shard++) {
        manifest->settings[shard] = (uint8_t)bit_reader_number(&root, PITH_RUNG_BLOCKS);
    }
    manifest->member = bit_reader_number(&root, UINT64_MAX);
    manifest->cluster = bit_reader_number(&root, UINT64_MAX);
    for (uint32_t i = 0; manifest_is_replica(manifest) && i < manifest->numbering.shard_count;
         i++) {
        struct shard_mark mark = {.position = bit_reader_number(&root, INT64_MAX)};
        mark.local_bound = bit_reader_number(&root, MAX_NODE_NUMBER);
        TRY(VECTOR_PUSH(&manifest->marks, mark));
    }
    return part_check(file, &root, "the manifest");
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
    if (status != STATUS_OK) {
        manifest_release(read);
        return status;
    }
    *manifest = read;
    return STATUS_OK;
}
