#include "store/segment/part.h"

struct extent extent_read(struct bit_reader *reader)
{
    uint64_t offset = bit_reader_number(reader, UINT64_MAX);
    return (struct extent){offset, bit_reader_number(reader, UINT64_MAX)};
}

void extent_write(struct bit_writer *writer, struct extent extent)
{
    bit_writer_number(writer, extent.offset);
    bit_writer_number(writer, extent.size);
}

pith_status part_check(const struct paged_file *file, const struct bit_reader *reader,
                       const char *what)
{
    TRY(fault_check());
    if (reader->failed) {
        return status_prefix(paged_file_damage(file, "a part contradicts itself"), "%s", what);
    }
    return STATUS_OK;
}

static pith_status open_alone(struct paged_file *file, struct part *part, part_opener *open,
                              void *owner, const char *what)
{
    if (part->pages.file == NULL) {
        TRY(paged_window_init(&part->pages, file, part->extent));
    }
    struct bit_reader reader = {.view = &part->pages.window};
    TRY(open(owner, &reader));
    TRY(part_check(file, &reader, what));
    part->is_open = true;
    return STATUS_OK;
}

pith_status part_open(struct paged_file *file, struct part *part, part_opener *open, void *owner,
                      const char *what)
{
    fiber_lock(&part->opening);
    pith_status status = part->is_open ? STATUS_OK : open_alone(file, part, open, owner, what);
    fiber_unlock(&part->opening);
    return status;
}

pith_status segment_writer_open(struct segment_writer *writer, const struct file *directory,
                                const char *name, const struct segment_settings *settings)
{
    *writer = (struct segment_writer){.settings = *settings};
    return paged_writer_open(directory, name, &writer->file);
}

static pith_status add_stream(struct paged_writer *file, struct bit_writer *stream,
                              struct extent *extent)
{
    pith_status status = bit_writer_status(stream);
    if (status == STATUS_OK) {
        struct window view = bit_writer_view(stream);
        status = paged_writer_add(file, view.data, view.size_bytes, extent);
    }
    bit_writer_free(stream);
    return status;
}

pith_status segment_writer_add(struct segment_writer *writer, struct bit_writer *part)
{
    struct extent extent = {0};
    TRY(add_stream(writer->file, part, &extent));
    extent_write(&writer->root, extent);
    return STATUS_OK;
}

pith_status segment_writer_reach(struct segment_writer *writer, size_t steps)
{
    if (writer->settings.steps_done != NULL) {
        atomic_fetch_add(writer->settings.steps_done, steps - writer->steps_done);
    }
    writer->steps_done = steps;
    return pace_check(&writer->settings.pace);
}

pith_status segment_writer_close(struct segment_writer *writer, pith_status status,
                                 struct file_identity *identity)
{
    struct extent root = {0};
    status = fault_settle(status);
    if (status == STATUS_OK) {
        status = add_stream(writer->file, &writer->root, &root);
    }
    if (status == STATUS_OK) {
        status = paged_writer_finish(writer->file, root, identity);
    }
    bit_writer_free(&writer->root);
    paged_writer_close(writer->file);
    return status;
}
