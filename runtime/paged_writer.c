/* Writes a paged file from front to back. Only its last page may be short. */
#include <fcntl.h>
#include <string.h>

#include "runtime/memory.h"
#include "runtime/paged_file.h"
#include "runtime/paged_format.h"
#include "runtime/vector.h"

enum {
    BUFFER_BYTES = 64 * PAGE_BYTES
};

struct paged_writer {
    const struct file *directory;
    struct file file;
    bool finished;
    uint64_t written_bytes;
    VECTOR(uint32_t) checksums;
    size_t buffered_bytes;
    char buffer[BUFFER_BYTES];
};

static pith_status flush(struct paged_writer *writer)
{
    size_t size = writer->buffered_bytes;
    for (size_t at = 0; at < size; at += PAGE_BYTES) {
        uint32_t checksum = page_checksum(writer->buffer + at, writer->checksums.count, size - at);
        TRY(VECTOR_PUSH(&writer->checksums, checksum));
    }
    TRY(file_write(&writer->file, writer->written_bytes, writer->buffer, size));
    writer->written_bytes += size;
    writer->buffered_bytes = 0;
    return STATUS_OK;
}

static pith_status append(struct paged_writer *writer, const char *data, size_t size)
{
    while (size > 0) {
        size_t room = BUFFER_BYTES - writer->buffered_bytes;
        size_t taken = size < room ? size : room;
        memcpy(writer->buffer + writer->buffered_bytes, data, taken);
        writer->buffered_bytes += taken;
        data += taken;
        size -= taken;
        if (writer->buffered_bytes == BUFFER_BYTES) {
            TRY(flush(writer));
        }
    }
    return STATUS_OK;
}

pith_status paged_writer_open(const struct file *directory, const char *name,
                              struct paged_writer **writer)
{
    struct paged_writer *opened = memory_zeroed(1, sizeof(*opened));
    if (opened == NULL) {
        return status_no_memory();
    }
    pith_status status = file_open(directory, name, O_WRONLY | O_CREAT | O_TRUNC, &opened->file);
    if (status != STATUS_OK) {
        memory_free(opened);
        return status;
    }
    opened->directory = directory;
    opened->buffered_bytes = sizeof(PAGED_MAGIC) - 1;
    memcpy(opened->buffer, PAGED_MAGIC, opened->buffered_bytes);
    *writer = opened;
    return STATUS_OK;
}

pith_status paged_writer_add(struct paged_writer *writer, const void *data, size_t size,
                             struct extent *extent)
{
    static const char zeros[PART_ALIGNMENT];
    TRY(append(writer, zeros, -writer->buffered_bytes % PART_ALIGNMENT));
    *extent = (struct extent){writer->written_bytes + writer->buffered_bytes, size};
    return append(writer, data, size);
}

pith_status paged_writer_extend(struct paged_writer *writer, const void *data, size_t size,
                                struct extent *extent)
{
    extent->size += size;
    return append(writer, data, size);
}

pith_status paged_writer_finish(struct paged_writer *writer, struct extent root,
                                struct file_identity *identity)
{
    TRY(flush(writer));
    size_t table_bytes = writer->checksums.count * sizeof(uint32_t);
    struct paged_trailer trailer = {
        .data_bytes = writer->written_bytes,
        .root_offset = root.offset,
        .root_bytes = root.size,
        .checksums_hash = XXH3_64bits(writer->checksums.items, table_bytes),
        .version = FORMAT_VERSION,
    };
    memcpy(trailer.magic, PAGED_MAGIC, sizeof(trailer.magic));
    trailer.hash = trailer_hash(&trailer);

    uint64_t trailer_offset = trailer.data_bytes + table_bytes;
    TRY(file_write(&writer->file, trailer.data_bytes, writer->checksums.items, table_bytes));
    TRY(file_write(&writer->file, trailer_offset, &trailer, sizeof(trailer)));
    TRY(file_sync(&writer->file));
    *identity = (struct file_identity){trailer_offset + sizeof(trailer), trailer.hash};
    writer->finished = true;
    return STATUS_OK;
}

void paged_writer_close(struct paged_writer *writer)
{
    if (writer == NULL) {
        return;
    }
    if (!writer->finished) {
        /* If this fails too, the next open for writing clears the file away. */
        status_free(directory_remove(writer->directory, strrchr(writer->file.path, '/') + 1));
    }
    file_close(&writer->file);
    VECTOR_FREE(&writer->checksums);
    memory_free(writer);
}
