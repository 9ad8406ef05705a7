#include "store/segment/block_file.h"

#include "store/text/blocks.h"

struct growing_part {
    struct paged_writer *file;
    struct extent extent;
};

static pith_status extend_part(void *context, const char *data, size_t size)
{
    struct growing_part *part = context;
    return paged_writer_extend(part->file, data, size, &part->extent);
}

static pith_status compress(void *writer, pith_bytes text)
{
    return block_writer_add(writer, text);
}

static pith_status write_image(struct segment_writer *writer, struct text_index *index,
                               uint64_t room_bytes)
{
    struct growing_part part = {.file = writer->file};
    struct block_writer *blocks;
    TRY(paged_writer_add(part.file, "", 0, &part.extent));
    TRY(block_writer_open(index->length, (struct image_sink){extend_part, &part}, &blocks));
    struct text_sink sink = {compress, blocks};
    TRY(block_writer_close(blocks,
                           text_index_scan(index, room_bytes, &writer->settings.pace, sink)));
    extent_write(&writer->root, part.extent);
    return STATUS_OK;
}

pith_status block_file_write(const struct file *directory, const char *name,
                             const struct index_list *list, uint64_t room_bytes,
                             const struct pace *pace)
{
    struct segment_writer writer;
    TRY(segment_writer_open(&writer, directory, name, &(struct segment_settings){.pace = *pace}));
    bit_writer_bits(&writer.root, list->segment.digest, 64);
    bit_writer_number(&writer.root, list->indexes.count);
    pith_status status = STATUS_OK;
    for (size_t i = 0; i < list->indexes.count && status == STATUS_OK; i++) {
        status = write_image(&writer, list->indexes.items[i], room_bytes);
    }
    struct file_identity identity;
    return segment_writer_close(&writer, status, &identity);
}

static pith_status read_root(struct block_file *file, const struct index_list *list)
{
    struct bit_reader root = {.view = paged_file_root(file->paged)};
    if (bit_reader_bits(&root, 64) != list->segment.digest ||
        bit_reader_number(&root, UINT64_MAX) != list->indexes.count) {
        return paged_file_damage(file->paged, "it was made from another segment");
    }
    for (size_t i = 0; i < list->indexes.count; i++) {
        file->images[i].is_damaged = &file->is_damaged;
        TRY(paged_window_init(&file->images[i].image, file->paged, extent_read(&root)));
    }
    return part_check(file->paged, &root, "the root");
}

pith_status block_file_open(const struct file *directory, const char *name,
                            const struct index_list *list, struct block_file **file)
{
    struct block_file *opened =
        memory_zeroed(1, sizeof(*opened) + list->indexes.count * sizeof(*opened->images));
    if (opened == NULL) {
        return status_no_memory();
    }
    pith_status status = paged_file_open(directory, name, NULL, &opened->paged);
    if (status == STATUS_OK) {
        status = read_root(opened, list);
    }
    if (status != STATUS_OK) {
        block_file_close(opened);
        return status;
    }
    *file = opened;
    return STATUS_OK;
}

void block_file_attach(struct block_file *file, const struct index_list *list)
{
    for (size_t i = 0; i < list->indexes.count; i++) {
        atomic_store(&list->indexes.items[i]->stored_blocks, &file->images[i]);
    }
}

void block_file_close(struct block_file *file)
{
    while (file != NULL) {
        struct block_file *replaced = file->replaced;
        paged_file_close(file->paged);
        memory_free(file);
        file = replaced;
    }
}
