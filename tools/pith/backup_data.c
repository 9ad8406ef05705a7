#include "tools/pith/backup_data.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>

#include "store/bits/word.h"
#include "store/ingest/backup_reader.h"

enum {
    BUFFER_BYTES = 256 << 10
};

/* ---- The hash of the file ---- */

static pith_status check_digest(int result)
{
    return result == 1 ? STATUS_OK : status_new(STATUS_INTERNAL, "cannot compute SHA-256");
}

static pith_status start_digest(struct backup_data *data)
{
    data->digest = EVP_MD_CTX_new();
    return data->digest != NULL ? check_digest(EVP_DigestInit_ex(data->digest, EVP_sha256(), NULL))
                                : status_no_memory();
}

static pith_status count_bytes(struct backup_data *data, const char *bytes, size_t size)
{
    data->done_bytes += size;
    return check_digest(EVP_DigestUpdate(data->digest, bytes, size));
}

static pith_status end_digest(struct backup_data *data, char digits[static SHA256_DIGITS + 1])
{
    unsigned char hash[EVP_MAX_MD_SIZE];
    TRY(check_digest(EVP_DigestFinal_ex(data->digest, hash, NULL)));
    for (size_t i = 0; i < SHA256_DIGITS / 2; i++) {
        (void)snprintf(digits + 2 * i, 3, "%02x", hash[i]);
    }
    return STATUS_OK;
}

/* ---- Writing ---- */

pith_status backup_data_create(struct backup_data *data, const struct file *folder)
{
    TRY(start_digest(data));
    data->decoder.path = "the database's stream";
    data->compressor = ZSTD_createCCtx();
    data->buffer = memory_alloc(BUFFER_BYTES);
    if (data->compressor == NULL || data->buffer == NULL) {
        return status_no_memory();
    }
    return file_open(folder, BACKUP_DATA_NAME, O_WRONLY | O_CREAT | O_EXCL, &data->file);
}

static pith_status compress(struct backup_data *data, pith_bytes bytes, ZSTD_EndDirective mode)
{
    ZSTD_inBuffer in = {bytes.data, bytes.size, 0};
    size_t unwritten;
    do {
        ZSTD_outBuffer out = {data->buffer, BUFFER_BYTES, 0};
        unwritten = ZSTD_compressStream2(data->compressor, &out, &in, mode);
        if (ZSTD_isError(unwritten)) {
            return status_new(STATUS_INTERNAL, "cannot compress %s: %s", data->file.path,
                              ZSTD_getErrorName(unwritten));
        }
        TRY(file_write(&data->file, data->done_bytes, data->buffer, out.pos));
        TRY(count_bytes(data, data->buffer, out.pos));
    } while (in.pos < in.size || (mode == ZSTD_e_end && unwritten > 0));
    return STATUS_OK;
}

pith_status backup_data_write(struct backup_data *data, pith_bytes bytes)
{
    TRY(backup_decoder_feed(&data->decoder, bytes));
    return compress(data, bytes, ZSTD_e_continue);
}

pith_status backup_data_finish(struct backup_data *data, struct backup_manifest *manifest)
{
    TRY(backup_decoder_finish(&data->decoder));
    TRY(compress(data, (pith_bytes){"", 0}, ZSTD_e_end));
    TRY(file_sync(&data->file));
    manifest->totals = data->decoder.totals;
    manifest->data_bytes = data->done_bytes;
    return end_digest(data, manifest->data_sha256);
}

/* ---- Checking ---- */

struct checking {
    struct backup_data *data;
    uint64_t size_bytes;
    pith_status (*pulse)(void *context);
    void *context;
};

static pith_status read_more(void *context, char *buffer, size_t capacity, size_t *size)
{
    const struct checking *checking = context;
    struct backup_data *data = checking->data;
    *size = word_min(capacity, checking->size_bytes - data->done_bytes);
    TRY(file_read(&data->file, data->done_bytes, buffer, *size));
    TRY(count_bytes(data, buffer, *size));
    return checking->pulse(checking->context);
}

static pith_status open_whole(struct backup_data *data, const struct file *folder,
                              uint64_t size_bytes)
{
    pith_status status = file_open(folder, BACKUP_DATA_NAME, O_RDONLY | O_NONBLOCK, &data->file);
    TRY(status_recode(status, STATUS_NOT_FOUND, STATUS_DATA_LOSS));
    uint64_t found_bytes;
    TRY(file_size(&data->file, &found_bytes));
    if (found_bytes != size_bytes) {
        return status_new(STATUS_DATA_LOSS, "%s has %" PRIu64 " bytes, and should have %" PRIu64,
                          data->file.path, found_bytes, size_bytes);
    }
    return STATUS_OK;
}

pith_status backup_data_verify(struct backup_data *data, const struct file *folder,
                               const struct backup_manifest *manifest,
                               pith_status (*pulse)(void *context), void *context)
{
    TRY(start_digest(data));
    TRY(open_whole(data, folder, manifest->data_bytes));
    data->decoder.path = data->file.path;
    struct checking checking = {data, manifest->data_bytes, pulse, context};
    TRY(backup_reader_run(&(struct byte_source){read_more, &checking}, &data->decoder));
    char digits[SHA256_DIGITS + 1];
    TRY(end_digest(data, digits));
    if (strcmp(digits, manifest->data_sha256) != 0 ||
        !backup_totals_equal(&data->decoder.totals, &manifest->totals)) {
        return status_new(STATUS_DATA_LOSS,
                          "%s is not the file that " BACKUP_MANIFEST_NAME " describes",
                          data->file.path);
    }
    return STATUS_OK;
}

void backup_data_close(struct backup_data *data)
{
    backup_decoder_free(&data->decoder);
    file_close(&data->file);
    memory_free(data->buffer);
    (void)ZSTD_freeCCtx(data->compressor);
    EVP_MD_CTX_free(data->digest);
    *data = (struct backup_data){0};
}
