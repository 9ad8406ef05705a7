#include "runtime/paged_file.h"

#include <fcntl.h>
#include <inttypes.h>
#include <string.h>

#include "runtime/clock.h"
#include "runtime/fiber.h"
#include "runtime/memory.h"
#include "runtime/paged_format.h"

enum {
    PAGES_IN_A_LOAD = 256
};

struct paged_file {
    struct file file;
    struct paged_trailer trailer;
    uint64_t size_bytes;
    uint32_t *checksums;
    bool *resident; /* for each page */
    uint64_t resident_bytes;
    char *memory;
    struct fiber_lock loading;
};

pith_status(paged_file_damage)(const struct paged_file *file, const char *what)
{
    return status_new(STATUS_DATA_LOSS, "%s is damaged: %s", file->file.path, what);
}

pith_status paged_file_blame(const struct paged_file *file, pith_status status)
{
    if (status_code(status) != STATUS_DATA_LOSS) {
        return status;
    }
    return status_prefix(status, "%s is damaged", file->file.path);
}

static pith_status read_trailer(struct paged_file *file, const struct file_identity *expected)
{
    struct paged_trailer *trailer = &file->trailer;
    TRY(file_size(&file->file, &file->size_bytes));
    if (file->size_bytes < sizeof(*trailer)) {
        return paged_file_damage(file, "it is too short");
    }
    uint64_t rest = file->size_bytes - sizeof(*trailer);
    TRY(file_read(&file->file, rest, trailer, sizeof(*trailer)));
    if (memcmp(trailer->magic, PAGED_MAGIC, sizeof(trailer->magic)) != 0 ||
        trailer->hash != trailer_hash(trailer)) {
        return paged_file_damage(file, "its trailer is missing or fails its checksum");
    }
    if (trailer->version != FORMAT_VERSION) {
        return status_new(STATUS_FAILED_PRECONDITION,
                          "%s has format version %" PRIu64 ", but this pith reads only version %d",
                          file->file.path, trailer->version, FORMAT_VERSION);
    }
    if (trailer->data_bytes > rest ||
        rest - trailer->data_bytes != page_count(trailer->data_bytes) * sizeof(uint32_t)) {
        return paged_file_damage(file, "its size is wrong");
    }
    if (expected != NULL &&
        (expected->size_bytes != file->size_bytes || expected->digest != trailer->hash)) {
        return paged_file_damage(file, "it is not the file that the manifest names");
    }
    return STATUS_OK;
}

static pith_status read_checksums(struct paged_file *file)
{
    uint64_t pages = page_count(file->trailer.data_bytes);
    file->checksums = memory_array(pages, sizeof(*file->checksums));
    file->resident = memory_zeroed(pages, sizeof(*file->resident));
    file->memory = memory_map(file->trailer.data_bytes + PART_ALIGNMENT);
    if (file->checksums == NULL || file->resident == NULL || file->memory == NULL) {
        return status_no_memory();
    }
    size_t size = pages * sizeof(*file->checksums);
    TRY(file_read(&file->file, file->trailer.data_bytes, file->checksums, size));
    if (XXH3_64bits(file->checksums, size) != file->trailer.checksums_hash) {
        return paged_file_damage(file, "its table of checksums fails its own");
    }
    return STATUS_OK;
}

pith_status paged_file_open(const struct file *directory, const char *name,
                            const struct file_identity *expected, struct paged_file **file)
{
    struct paged_file *opened = memory_zeroed(1, sizeof(*opened));
    if (opened == NULL) {
        return status_no_memory();
    }
    pith_status status = file_open(directory, name, O_RDONLY, &opened->file);
    if (status == STATUS_OK) {
        status = read_trailer(opened, expected);
    }
    if (status == STATUS_OK) {
        status = read_checksums(opened);
    }
    if (status != STATUS_OK) {
        paged_file_close(opened);
        return status;
    }
    *file = opened;
    return STATUS_OK;
}

void paged_file_close(struct paged_file *file)
{
    if (file == NULL) {
        return;
    }
    memory_unmap(file->memory, file->trailer.data_bytes + PART_ALIGNMENT);
    memory_free(file->resident);
    memory_free(file->checksums);
    file_close(&file->file);
    memory_free(file);
}

struct extent paged_file_root(const struct paged_file *file)
{
    return (struct extent){file->trailer.root_offset, file->trailer.root_bytes};
}

struct extent paged_file_whole(const struct paged_file *file)
{
    return (struct extent){0, file->trailer.data_bytes};
}

uint64_t paged_file_size_bytes(const struct paged_file *file)
{
    return file->size_bytes;
}

uint64_t paged_file_resident_bytes(const struct paged_file *file)
{
    return file->resident_bytes;
}

static pith_status read_pages(struct paged_file *file, uint64_t first, uint64_t end)
{
    uint64_t data_bytes = file->trailer.data_bytes;
    uint64_t start = first * PAGE_BYTES;
    uint64_t stop = end * PAGE_BYTES < data_bytes ? end * PAGE_BYTES : data_bytes;
    TRY(file_read(&file->file, start, file->memory + start, stop - start));
    for (uint64_t page = first; page < end; page++) {
        uint64_t offset = page * PAGE_BYTES;
        if (page_checksum(file->memory + offset, page, stop - offset) != file->checksums[page]) {
            return status_new(STATUS_DATA_LOSS,
                              "%s is damaged: the page at byte %" PRIu64 " fails its checksum",
                              file->file.path, offset);
        }
        file->resident[page] = true;
        file->resident_bytes += stop - offset < PAGE_BYTES ? stop - offset : PAGE_BYTES;
    }
    return STATUS_OK;
}

/* Loads from *page, which is missing, up to the next resident page, and moves *page on. */
static pith_status load_run(struct paged_file *file, uint64_t *page, uint64_t end)
{
    fiber_lock(&file->loading);
    uint64_t first = *page;
    while (*page < end && *page - first < PAGES_IN_A_LOAD && !file->resident[*page]) {
        ++*page;
    }
    pith_status status = *page > first ? read_pages(file, first, *page) : STATUS_OK;
    fiber_unlock(&file->loading);
    fiber_share(clock_now_ns());
    return status;
}

pith_status paged_file_load(struct paged_file *file, struct extent extent, const char **data)
{
    uint64_t data_bytes = file->trailer.data_bytes;
    if (extent.offset > data_bytes || extent.size > data_bytes - extent.offset ||
        extent.offset % PART_ALIGNMENT != 0) {
        return paged_file_damage(file, "a part lies outside it");
    }
    *data = file->memory + extent.offset;
    if (file->resident_bytes == data_bytes) {
        return STATUS_OK;
    }
    memory_prefer_huge_pages(file->memory + extent.offset, extent.size);
    uint64_t end = page_count(extent.offset + extent.size);
    for (uint64_t page = extent.offset / PAGE_BYTES; page < end;) {
        if (file->resident[page]) {
            page++;
        } else {
            TRY(load_run(file, &page, end));
        }
    }
    return STATUS_OK;
}
