/* The readers of segments, block files, receipts and the manifest. An input takes the place of one
 * file's data, and is given sound checksums and its entry in the manifest, so that only the parsers
 * judge it. */
#include <fcntl.h>

#include "runtime/paged_format.h"
#include "tests/fuzz/specimen.h"
#include "tests/support/tap.h"

/* The data follows, and ends with the root. */
struct head {
    uint8_t file; /* an index into the names */
    uint8_t mode;
    uint16_t root_block;
};

static const struct specimen *specimen;
static VECTOR(const char *) names; /* of all the files but the logs */

static void add_seeds(size_t index)
{
    struct path file = path_join(&specimen->original, names.items[index]);
    byte_buffer contents = scratch_read(&file);
    struct paged_trailer trailer;
    memcpy(&trailer, contents.items + contents.count - sizeof(trailer), sizeof(trailer));
    ASSUME(trailer.root_offset + trailer.root_bytes == trailer.data_bytes);
    const uint8_t modes[] = {SPECIMEN_FEW_PAGES, SPECIMEN_WRITE | SPECIMEN_PRELOAD};
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        struct head head = {(uint8_t)index, modes[i],
                            (uint16_t)(trailer.root_offset / PART_ALIGNMENT)};
        char name[64];
        (void)snprintf(name, sizeof(name), "%s-%zu", names.items[index], i);
        specimen_add_seed(name, (pith_bytes){(const char *)&head, sizeof(head)},
                          (pith_bytes){contents.items, trailer.data_bytes});
    }
    VECTOR_FREE(&contents);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    specimen = specimen_make(*argc, *argv);
    static struct listing listing;
    listing = scratch_listing(&specimen->original);
    char *rest = listing.text;
    for (const char *name; (name = strtok_r(rest, " ", &rest)) != NULL;) {
        if (strstr(name, ".log") == NULL) {
            MUST(VECTOR_PUSH(&names, name));
            add_seeds(names.count - 1);
        }
    }
    return 0;
}

size_t LLVMFuzzerMutate(uint8_t *input, size_t size, size_t most_bytes);

/* A file is a stream of bits, whose parts lie at stated offsets, so most changes of its length are
 * refused at once. Mostly, change a few bits in place. Zero bytes are often only padding. */
size_t LLVMFuzzerCustomMutator(uint8_t *input, size_t size, size_t most_bytes, unsigned seed)
{
    struct random dice = {seed};
    if (size <= sizeof(struct head) || random_below(&dice, 4) == 0) {
        return LLVMFuzzerMutate(input, size, most_bytes);
    }
    for (uint64_t left = 1 + random_below(&dice, 4); left > 0;) {
        uint8_t *byte =
            input + sizeof(struct head) + random_below(&dice, size - sizeof(struct head));
        if (*byte != 0 || random_below(&dice, 8) == 0) {
            uint64_t bit = UINT64_C(1) << random_below(&dice, 8);
            *byte ^= (uint8_t)(random_below(&dice, 2) == 0 ? bit : random_below(&dice, 256));
            left--;
        }
    }
    return size;
}

static struct file_identity write_sealed(size_t index, pith_bytes data, uint64_t root_offset)
{
    byte_buffer sealed = {0};
    MUST(buffer_append(&sealed, data.data, data.size));
    for (uint64_t page = 0; page < page_count(data.size); page++) {
        uint64_t offset = page * PAGE_BYTES;
        uint32_t checksum = page_checksum(data.data + offset, page, data.size - offset);
        MUST(buffer_append(&sealed, &checksum, sizeof(checksum)));
    }
    struct paged_trailer trailer = {
        .data_bytes = data.size,
        .root_offset = root_offset,
        .root_bytes = data.size - root_offset,
        .checksums_hash = XXH3_64bits(sealed.items + data.size, sealed.count - data.size),
        .version = FORMAT_VERSION,
    };
    memcpy(trailer.magic, PAGED_MAGIC, sizeof(trailer.magic));
    trailer.hash = trailer_hash(&trailer);
    MUST(buffer_append(&sealed, &trailer, sizeof(trailer)));

    struct path file = path_join(&specimen->copy, names.items[index]);
    scratch_write(&file, sealed.items, sealed.count);
    struct file_identity identity = {sealed.count, trailer.hash};
    VECTOR_FREE(&sealed);
    return identity;
}

static void enter_in_manifest(size_t index, struct file_identity identity)
{
    struct file directory;
    struct manifest *manifest;
    bool replaced;
    MUST(file_open(NULL, specimen->copy.text, O_RDONLY | O_DIRECTORY, &directory));
    MUST(manifest_read(&directory, &manifest));
    manifest->files.items[index].identity = identity;
    MUST(manifest_write(manifest, &directory, &replaced));
    manifest_release(manifest);
    file_close(&directory);
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    struct head head;
    if (size <= sizeof(head)) {
        return 0;
    }
    memcpy(&head, input, sizeof(head));
    if (head.file >= names.count) {
        return 0;
    }
    specimen_reset();
    pith_bytes data = {(const char *)input + sizeof(head), size - sizeof(head)};
    struct file_identity identity =
        write_sealed(head.file, data, (uint64_t)head.root_block * PART_ALIGNMENT);
    for (size_t i = 0; i < specimen->manifest->files.count; i++) {
        struct file_name name = manifest_file_name(&specimen->manifest->files.items[i]);
        if (strcmp(name.text, names.items[head.file]) == 0) {
            enter_in_manifest(i, identity);
        }
    }
    specimen_exercise(head.mode);
    return 0;
}
