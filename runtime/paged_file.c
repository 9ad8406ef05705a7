#include "runtime/paged_file.h"

#include <fcntl.h>
#include <inttypes.h>
#include <string.h>

#include "runtime/memory.h"
#include "runtime/paged_state.h"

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

static size_t mapped_bytes(const struct paged_file *file)
{
    return page_count(file->trailer.data_bytes + PART_ALIGNMENT) * PAGE_BYTES;
}

static pith_status read_checksums(struct paged_file *file)
{
    uint64_t pages = page_count(file->trailer.data_bytes);
    file->checksums = memory_array(pages, sizeof(*file->checksums));
    file->states = memory_zeroed(pages, sizeof(*file->states));
    file->memory = memory_map(mapped_bytes(file));
    if (file->checksums == NULL || file->states == NULL || file->memory == NULL) {
        return status_no_memory();
    }
    memory_refuse_huge_pages(file->memory, mapped_bytes(file));
    size_t size = pages * sizeof(*file->checksums);
    TRY(file_read(&file->file, file->trailer.data_bytes, file->checksums, size));
    if (XXH3_64bits(file->checksums, size) != file->trailer.checksums_hash) {
        return paged_file_damage(file, "its table of checksums fails its own");
    }
    return STATUS_OK;
}

pith_status paged_file_check_extent(const struct paged_file *file, struct extent extent)
{
    uint64_t data_bytes = file->trailer.data_bytes;
    if (extent.offset > data_bytes || extent.size > data_bytes - extent.offset ||
        extent.offset % PART_ALIGNMENT != 0) {
        return paged_file_damage(file, "a part lies outside it");
    }
    return STATUS_OK;
}

static pith_status read_root(struct paged_file *file)
{
    struct extent root = {file->trailer.root_offset, file->trailer.root_bytes};
    TRY(paged_file_check_extent(file, root));
    TRY(paged_file_load(file, root));
    struct page_run run = pages_of(root);
    memset(file->states + run.first, PAGE_FIXED, run.end - run.first);
    file->root = window_of(file->memory + root.offset, root.size);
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
    if (status == STATUS_OK) {
        paged_file_choose_reads(opened);
        status = read_root(opened);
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
    paged_file_take_back(file);
    memory_unmap(file->memory, mapped_bytes(file));
    memory_free(file->states);
    memory_free(file->checksums);
    file_close(&file->file);
    memory_free(file);
}

const struct window *paged_file_root(const struct paged_file *file)
{
    return &file->root;
}

struct extent paged_file_whole(const struct paged_file *file)
{
    return (struct extent){0, file->trailer.data_bytes};
}

struct file_identity paged_file_identity(const struct paged_file *file)
{
    return (struct file_identity){file->size_bytes, file->trailer.hash};
}

uint64_t paged_file_resident_bytes(const struct paged_file *file)
{
    return atomic_load(&file->resident_pages) * PAGE_BYTES;
}

void paged_file_count_reads(struct paged_file *file, atomic_uint_fast64_t *counter)
{
    file->read_counter = counter;
}
