/* The reader of logs. An input takes the place of one shard's log, and its records are given sound
 * checksums, so that recovery replays them. */
#include <xxhash.h>

#include "store/shard/wal.h"
#include "tests/fuzz/specimen.h"
#include "tests/support/tap.h"

/* The log follows. */
struct head {
    uint8_t file; /* an index into the manifest's files */
    uint8_t mode;
};

enum {
    KEEP_SIZES = 0x80, /* in the mode: the records' sizes are not put right, so tails can be torn */
    HEADER_BYTES = sizeof(struct wal_header),
};

static const struct specimen *specimen;

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    specimen = specimen_make(*argc, *argv);
    for (size_t i = 0; i < specimen->manifest->files.count; i++) {
        const struct manifest_file *entry = &specimen->manifest->files.items[i];
        if (entry->kind == FILE_LOG) {
            struct file_name name = manifest_file_name(entry);
            struct path file = path_join(&specimen->original, name.text);
            byte_buffer log = scratch_read(&file);
            struct head head = {(uint8_t)i, SPECIMEN_WRITE};
            specimen_add_seed(name.text, (pith_bytes){(const char *)&head, sizeof(head)},
                              (pith_bytes){log.items, log.count});
            VECTOR_FREE(&log);
        }
    }
    return 0;
}

/* Where the next header is, going by its magic; or the log's size. */
static size_t find_header(const byte_buffer *log, size_t from)
{
    for (size_t at = from; at + HEADER_BYTES <= log->count; at++) {
        if (memcmp(log->items + at + offsetof(struct wal_header, magic), "wal1", 4) == 0) {
            return at;
        }
    }
    return log->count;
}

static void seal(byte_buffer *log, uint64_t seed, bool keeps_sizes)
{
    for (size_t at = find_header(log, 0), next; at < log->count; at = next) {
        size_t payload = at + HEADER_BYTES;
        next = find_header(log, payload);
        struct wal_header header;
        memcpy(&header, log->items + at, HEADER_BYTES);
        if (!keeps_sizes) {
            header.payload_bytes = next - payload;
        }
        if (header.payload_bytes <= next - payload) {
            header.payload_hash = XXH3_64bits(log->items + payload, header.payload_bytes);
        }
        header.header_hash =
            XXH3_64bits_withSeed(&header, offsetof(struct wal_header, header_hash), seed + at);
        memcpy(log->items + at, &header, HEADER_BYTES);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size)
{
    const struct manifest *manifest = specimen->manifest;
    struct head head;
    if (size <= sizeof(head)) {
        return 0;
    }
    memcpy(&head, input, sizeof(head));
    if (head.file >= manifest->files.count || manifest->files.items[head.file].kind != FILE_LOG) {
        return 0;
    }
    const struct manifest_file *entry = &manifest->files.items[head.file];
    byte_buffer log = {0};
    MUST(buffer_append(&log, input + sizeof(head), size - sizeof(head)));
    seal(&log, wal_seed(manifest->log_seed, entry->number), (head.mode & KEEP_SIZES) != 0);

    specimen_reset();
    struct path file = path_join(&specimen->copy, manifest_file_name(entry).text);
    scratch_write(&file, log.items, log.count);
    VECTOR_FREE(&log);
    specimen_exercise(head.mode);
    return 0;
}
