#include "tools/pith/backup_manifest.h"

#include <fcntl.h>
#include <inttypes.h>
#include <jansson.h>
#include <stdio.h>

#include "store/backup/decoder.h"

enum {
    MOST_BYTES = 16 << 10
};

/* How the file ends in every version: with a checksum of all that is before it. */
struct ending {
    char text[sizeof("\"checksum\":\"0123456789abcdef\"}\n")];
};

#define ENDING_BYTES (sizeof(struct ending) - 1)

static struct ending ending_after(const char *text, size_t size)
{
    struct ending ending;
    (void)snprintf(ending.text, sizeof(ending.text), "\"checksum\":\"%016" PRIx64 "\"}\n",
                   hash_bytes((pith_bytes){text, size}));
    return ending;
}

/* ---- Writing ---- */

static pith_status write_draft(const struct file *draft, const struct backup_manifest *manifest)
{
    const struct backup_totals *totals = &manifest->totals;
    char text[1024];
    int size =
        snprintf(text, sizeof(text) - ENDING_BYTES,
                 "{\"pith_backup\":%d,\"started\":\"%s\",\"nodes\":%" PRIu64 ",\"edges\":%" PRIu64
                 ",\"texts\":%" PRIu64 ",\"text_bytes\":%" PRIu64 ",\"data_bytes\":%" PRIu64
                 ",\"data_sha256\":\"%s\",",
                 BACKUP_VERSION, manifest->started, totals->nodes, totals->edges, totals->texts,
                 totals->text_bytes, manifest->data_bytes, manifest->data_sha256);
    assert(size > 0 && (size_t)size < sizeof(text) - ENDING_BYTES);
    struct ending ending = ending_after(text, (size_t)size);
    memcpy(text + size, ending.text, sizeof(ending.text));
    TRY(file_write(draft, 0, text, (size_t)size + ENDING_BYTES));
    return file_sync(draft);
}

pith_status backup_manifest_write(const struct file *folder, const struct backup_manifest *manifest)
{
    struct file draft;
    TRY(file_open(folder, BACKUP_DRAFT_NAME, O_WRONLY | O_CREAT | O_EXCL, &draft));
    pith_status status = write_draft(&draft, manifest);
    file_close(&draft);
    TRY(status);
    TRY(file_sync(folder));
    TRY(directory_rename(folder, BACKUP_DRAFT_NAME, BACKUP_MANIFEST_NAME));
    return file_sync(folder);
}

/* ---- Reading ---- */

static pith_status damaged(const struct file *file, const char *cause)
{
    return status_new(STATUS_DATA_LOSS, "%s is damaged: %s", file->path, cause);
}

static bool take_number(const json_t *root, const char *key, uint64_t *number)
{
    const json_t *value = json_object_get(root, key);
    *number = (uint64_t)json_integer_value(value);
    return json_is_integer(value) && json_integer_value(value) >= 0;
}

/* It fills `text` exactly, with characters of the alphabet. */
static bool take_text(const json_t *root, const char *key, const char *alphabet, char *text,
                      size_t capacity)
{
    const char *value = json_string_value(json_object_get(root, key));
    if (value == NULL || strlen(value) != capacity - 1 || value[strspn(value, alphabet)] != '\0') {
        return false;
    }
    memcpy(text, value, capacity);
    return true;
}

static pith_status take_fields(const struct file *file, const json_t *root,
                               struct backup_manifest *manifest)
{
    uint64_t version;
    if (take_number(root, "pith_backup", &version) && version > BACKUP_VERSION) {
        return backup_is_newer(file->path, version);
    }
    struct backup_totals *totals = &manifest->totals;
    bool is_whole = version == BACKUP_VERSION && take_number(root, "nodes", &totals->nodes) &&
                    take_number(root, "edges", &totals->edges) &&
                    take_number(root, "texts", &totals->texts) &&
                    take_number(root, "text_bytes", &totals->text_bytes) &&
                    take_number(root, "data_bytes", &manifest->data_bytes) &&
                    take_text(root, "started", "0123456789-T:Z", manifest->started,
                              sizeof(manifest->started)) &&
                    take_text(root, "data_sha256", "0123456789abcdef", manifest->data_sha256,
                              sizeof(manifest->data_sha256));
    return is_whole ? STATUS_OK : damaged(file, "a field is missing or malformed");
}

static pith_status read_file(const struct file *file, struct backup_manifest *manifest)
{
    char text[MOST_BYTES];
    uint64_t size;
    TRY(file_size(file, &size));
    if (size < ENDING_BYTES || size > sizeof(text)) {
        return damaged(file, "its size is impossible");
    }
    TRY(file_read(file, 0, text, size));
    struct ending ending = ending_after(text, size - ENDING_BYTES);
    if (memcmp(text + size - ENDING_BYTES, ending.text, ENDING_BYTES) != 0) {
        return damaged(file, "it fails its checksum");
    }
    json_error_t error;
    json_t *root = json_loadb(text, size, JSON_REJECT_DUPLICATES, &error);
    if (root == NULL) {
        return json_error_code(&error) == json_error_out_of_memory ? status_no_memory()
                                                                   : damaged(file, error.text);
    }
    pith_status status = take_fields(file, root, manifest);
    json_decref(root);
    return status;
}

pith_status backup_manifest_read(const struct file *folder, struct backup_manifest *manifest)
{
    struct file file;
    pith_status status = file_open(folder, BACKUP_MANIFEST_NAME, O_RDONLY | O_NONBLOCK, &file);
    if (status_code(status) == STATUS_NOT_FOUND) {
        status_free(status);
        return status_new(STATUS_DATA_LOSS,
                          "%s/" BACKUP_MANIFEST_NAME " is missing: the folder is not a backup, or "
                          "the backup did not finish",
                          folder->path);
    }
    TRY(status);
    status = read_file(&file, manifest);
    file_close(&file);
    return status;
}
