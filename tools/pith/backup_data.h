/* A backup's data file: the stream, compressed with zstd. Both ways decode all of it, so neither
 * takes a stream that is not whole. */
#ifndef PITH_TOOLS_BACKUP_DATA_H
#define PITH_TOOLS_BACKUP_DATA_H

#include <openssl/evp.h>
#include <zstd.h>

#include "store/backup/decoder.h"
#include "tools/pith/backup_manifest.h"

/* Zeroed, it is closed. Close it even if opening it failed. */
struct backup_data {
    struct file file;
    uint64_t done_bytes; /* of the file */
    struct backup_decoder decoder;
    EVP_MD_CTX *digest;
    ZSTD_CCtx *compressor; /* these two are for writing */
    char *buffer;
};

/* Errors: ALREADY_EXISTS. */
MUST_CHECK pith_status backup_data_create(struct backup_data *data, const struct file *folder);
MUST_CHECK pith_status backup_data_write(struct backup_data *data, pith_bytes bytes);
/* Syncs the file, and describes it in the manifest. */
MUST_CHECK pith_status backup_data_finish(struct backup_data *data,
                                          struct backup_manifest *manifest);

/* Opens the file, and compares all of it with the manifest. `pulse` is called often, and a failure
 * of its own stops the check. Errors: DATA_LOSS, also if the file is missing. */
MUST_CHECK pith_status backup_data_verify(struct backup_data *data, const struct file *folder,
                                          const struct backup_manifest *manifest,
                                          pith_status (*pulse)(void *context), void *context);

void backup_data_close(struct backup_data *data);

#endif
