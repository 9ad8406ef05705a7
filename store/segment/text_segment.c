#include "store/segment/text_segment.h"

pith_status text_segment_write(struct segment_writer *writer, const pith_bytes *pieces,
                               size_t count)
{
    bit_writer_number(&writer->root, count);
    for (size_t i = 0; i < count; i++) {
        TRY(text_index_write(writer, pieces[i], writer->settings.sample_rate));
        TRY(segment_writer_reach(writer, (i + 1) * SEGMENT_STEPS / count));
    }
    return STATUS_OK;
}

static pith_status read_root(struct text_segment *segment)
{
    struct bit_reader root = {.view = paged_file_root(segment->file)};
    size_t count = bit_reader_number(&root, root.view->size_bytes);
    segment->pieces = memory_array(count, sizeof(*segment->pieces));
    if (segment->pieces == NULL) {
        return status_no_memory();
    }
    for (; segment->piece_count < count; segment->piece_count++) {
        TRY(text_index_read(&segment->pieces[segment->piece_count], segment->file, &root));
    }
    return part_check(segment->file, &root, "the root");
}

pith_status text_segment_open(struct paged_file *file, struct text_segment **segment)
{
    struct text_segment *opened = memory_zeroed(1, sizeof(*opened));
    if (opened == NULL) {
        paged_file_close(file);
        return status_no_memory();
    }
    opened->file = file;
    pith_status status = read_root(opened);
    if (status != STATUS_OK) {
        text_segment_close(opened);
        return status;
    }
    *segment = opened;
    return STATUS_OK;
}

void text_segment_close(struct text_segment *segment)
{
    if (segment == NULL) {
        return;
    }
    for (size_t i = 0; i < segment->piece_count; i++) {
        text_index_close(&segment->pieces[i]);
    }
    memory_free(segment->pieces);
    paged_file_close(segment->file);
    memory_free(segment);
}

pith_status text_segment_piece(struct text_segment *segment, uint64_t index, uint64_t length,
                               struct text_index **piece)
{
    if (index >= segment->piece_count || segment->pieces[index].length != length) {
        return paged_file_damage(segment->file, "it lacks a piece that the manifest names");
    }
    *piece = &segment->pieces[index];
    return STATUS_OK;
}

void text_segment_measure(const struct text_segment *segment, uint64_t bytes[COMPONENT_COUNT])
{
    for (size_t i = 0; i < segment->piece_count; i++) {
        text_index_measure(&segment->pieces[i], COMPONENT_TEXTS, bytes);
    }
}
