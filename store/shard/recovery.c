#include "store/shard/recovery.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "runtime/log.h"

enum {
    /* A reader starts again when a writer changed the files under it. */
    MOST_ATTEMPTS = 100
};

struct log_file {
    struct manifest_file entry;
    struct file file;
    uint64_t seed;
    byte_buffer contents;
    uint64_t whole_bytes;     /* up to the first record that is not whole */
    uint64_t last_sequence;   /* of the last one that is */
    uint64_t committed_bytes; /* up to the first that is not committed */
    uint64_t last_offset;     /* of the last that is */
};

struct found_record {
    struct wal_record record;
    struct log_file *log;
};

struct recovery {
    const struct file *directory;
    const struct recovery_options *options;
    struct manifest *manifest;
    VECTOR(struct log_file) logs;
    VECTOR(struct found_record) records;
    size_t committed_count; /* of the records, once they are sorted */
    uint64_t claim;         /* the last group that anything says was synced */
    struct totals earlier;  /* before the last group that is whole */
    struct log_set *set;
    struct recovered result;
};

static pith_status read_log(const struct recovery *recovery, struct log_file *log)
{
    struct file_name name = manifest_file_name(&log->entry);
    int flags = recovery->options->for_writing ? O_RDWR : O_RDONLY;
    TRY(missing_is_loss(file_open(recovery->directory, name.text, flags, &log->file),
                        recovery->directory, name.text));
    uint64_t size;
    TRY(file_size(&log->file, &size));
    TRY(VECTOR_RESERVE(&log->contents, size));
    log->contents.count = size;
    log->seed = wal_seed(recovery->manifest->log_seed, log->entry.number);
    return file_read(&log->file, 0, log->contents.items, size);
}

static pith_status find_records(struct recovery *recovery, struct log_file *log)
{
    pith_bytes contents = {log->contents.items, log->contents.count};
    struct found_record found = {.log = log};
    while (wal_read_record(contents, log->seed, log->whole_bytes, &found.record)) {
        TRY(VECTOR_PUSH(&recovery->records, found));
        recovery->claim = word_max(recovery->claim, found.record.header.synced);
        log->last_sequence = found.record.header.sequence;
        log->whole_bytes += sizeof(struct wal_header) + found.record.payload.size;
    }
    /* It must not pass for a torn tail, which would be cut off. */
    unsigned version = wal_newer_version(contents, log->seed, log->whole_bytes);
    if (version != 0) {
        return status_new(STATUS_FAILED_PRECONDITION,
                          "%s has format version %u, but this pith reads only version %d",
                          log->file.path, version, FORMAT_VERSION);
    }
    recovery->claim =
        word_max(recovery->claim, wal_last_claim(contents, log->seed, log->whole_bytes));
    return STATUS_OK;
}

static int by_sequence(const void *left, const void *right)
{
    const struct found_record *a = left;
    const struct found_record *b = right;
    if (a->record.header.sequence != b->record.header.sequence) {
        return a->record.header.sequence > b->record.header.sequence ? 1 : -1;
    }
    return (a->log->entry.shard > b->log->entry.shard) -
           (a->log->entry.shard < b->log->entry.shard);
}

static void find_committed(struct recovery *recovery)
{
    struct found_record *records = recovery->records.items;
    size_t count = recovery->records.count;
    struct totals *totals = &recovery->result.totals;
    if (count > 1) {
        qsort(records, count, sizeof(*records), by_sequence);
    }
    for (size_t first = 0, end = 0; first < count; first = end) {
        const struct wal_header *header = &records[first].record.header;
        while (end < count && records[end].record.header.sequence == header->sequence) {
            end++;
        }
        bool is_replica = manifest_is_replica(recovery->manifest);
        uint64_t before = is_replica ? header->synced : header->sequence - 1;
        if (before != totals->sequence || header->shard_count != end - first) {
            return;
        }
        recovery->earlier = *totals;
        *totals = (struct totals){header->sequence, header->nodes, header->edges, 0};
        recovery->committed_count = end;
    }
}

static pith_status scan(struct recovery *recovery)
{
    const struct manifest *manifest = recovery->manifest;
    recovery->claim = manifest->synced_sequence;
    recovery->result.totals =
        (struct totals){manifest->flushed_sequence, manifest->nodes, manifest->edges, 0};
    for (size_t i = 0; i < manifest->files.count; i++) {
        if (manifest->files.items[i].kind == FILE_LOG) {
            TRY(VECTOR_PUSH(&recovery->logs, (struct log_file){.entry = manifest->files.items[i]}));
        }
    }
    for (size_t i = 0; i < recovery->logs.count; i++) {
        TRY(read_log(recovery, &recovery->logs.items[i]));
        TRY(find_records(recovery, &recovery->logs.items[i]));
    }
    find_committed(recovery);
    return STATUS_OK;
}

/* The missing record belongs after the end of some log that stops before it. */
static pith_status report_damage(const struct recovery *recovery)
{
    uint64_t missing = recovery->result.totals.sequence + 1;
    char names[256] = "";
    for (size_t i = 0; i < recovery->logs.count; i++) {
        const struct log_file *log = &recovery->logs.items[i];
        if (log->last_sequence < missing && log->whole_bytes < log->contents.count) {
            return status_new(STATUS_DATA_LOSS,
                              "%s is damaged: the record at byte %" PRIu64 " fails its checksum",
                              log->file.path, log->whole_bytes);
        }
        if (log->last_sequence < missing) {
            size_t used = strlen(names);
            (void)snprintf(names + used, sizeof(names) - used, " %s",
                           manifest_file_name(&log->entry).text);
        }
    }
    return status_new(STATUS_DATA_LOSS, "a log in %s has lost its end; it is one of:%s",
                      recovery->directory->path, names);
}

static pith_status replay_record(struct recovery *recovery, const struct found_record *found)
{
    struct shard_log *log = &recovery->set->shards[found->log->entry.shard];
    struct log_store *store = &log->store;
    struct undecided *undecided = &recovery->result.undecided;
    bool is_decided = found->record.header.sequence != undecided->totals.sequence;
    if (is_decided) {
        log->position = found->record.header.sequence;
    } else {
        struct undecided_record record = {.shard = found->log->entry.shard};
        TRY(bytes_copy(&undecided->arena, found->record.payload, &record.effects));
        TRY(VECTOR_PUSH(&undecided->records, record));
    }
    for (pith_bytes rest = found->record.payload; rest.size > 0;) {
        struct effect effect;
        TRY(effect_decode(&rest, &effect));
        TRY(log_store_apply(store, found->record.header.sequence, &effect));
        if (effect.kind == EFFECT_RECEIPTS && recovery->options->with_receipts && is_decided) {
            TRY(buffer_append(&recovery->result.receipts, effect.data.data, effect.data.size));
        }
    }
    return STATUS_OK;
}

static pith_status replay(struct recovery *recovery)
{
    TRY(log_set_create(recovery->manifest->numbering.shard_count,
                       recovery->options->text_block_bytes, recovery->options->homes.pagers->budget,
                       &recovery->set));
    struct recovered *result = &recovery->result;
    if (manifest_is_replica(recovery->manifest) && recovery->committed_count > 0 &&
        result->totals.sequence > recovery->claim) {
        result->undecided.totals = result->totals;
        result->totals = recovery->earlier;
    }
    for (size_t i = 0; i < recovery->committed_count; i++) {
        const struct found_record *found = &recovery->records.items[i];
        uint64_t size = sizeof(struct wal_header) + found->record.payload.size;
        found->log->committed_bytes = found->record.offset + size;
        found->log->last_offset = found->record.offset;
        bool is_decided = found->record.header.sequence <= result->totals.sequence;
        struct totals *totals = is_decided ? &result->totals : &result->undecided.totals;
        totals->log_bytes += size;
        pith_status status = replay_record(recovery, found);
        if (status_code(status) == STATUS_DATA_LOSS) {
            return status_prefix(status, "%s is damaged", found->log->file.path);
        }
        TRY(status);
    }
    for (uint32_t i = 0; i < recovery->set->shard_count; i++) {
        log_set_note_bytes(recovery->set, i, log_store_bytes(&recovery->set->shards[i].store));
    }
    return STATUS_OK;
}

/* What was read may never have been synced, if the last writer was killed; and what is written
 * next will say that it was. Logs are in order, so each shard is left with its last. */
static pith_status take_over(struct recovery *recovery, struct log_file *log)
{
    if (log->committed_bytes < log->contents.count) {
        log_write(LOG_WARNING, "cutting an unfinished write of %" PRIu64 " bytes off %s",
                  log->contents.count - log->committed_bytes, log->file.path);
        TRY(file_truncate(&log->file, log->committed_bytes));
    }
    TRY(file_sync(&log->file));
    struct wal *wal = &recovery->set->shards[log->entry.shard].wal;
    wal_close(wal);
    *wal = (struct wal){.file = log->file, .seed = log->seed, .size = log->committed_bytes};
    if (log->committed_bytes > 0 && recovery->result.undecided.totals.sequence != 0) {
        memcpy(&wal->sequence, log->contents.items + log->last_offset, sizeof(wal->sequence));
        wal->record_offset = log->last_offset;
    }
    log->file = (struct file){0};
    recovery->set->order = log->entry.order;
    return STATUS_OK;
}

static pith_status read_receipts(struct recovery *recovery, const struct manifest_file *entry)
{
    struct file_name name = manifest_file_name(entry);
    struct paged_file *file;
    TRY(missing_is_loss(paged_file_open(recovery->directory, name.text, &entry->identity, &file),
                        recovery->directory, name.text));
    const struct window *root = paged_file_root(file);
    pith_status status = buffer_append(&recovery->result.receipts, root->data, root->size_bytes);
    paged_file_close(file);
    return status;
}

static pith_status finish(struct recovery *recovery)
{
    struct version_plan plan = {
        .manifest = recovery->manifest,
        .with_pointers = recovery->options->with_pointers,
        .homes = recovery->options->homes,
    };
    for (size_t i = 0; i < plan.manifest->files.count && recovery->options->with_receipts; i++) {
        if (plan.manifest->files.items[i].kind == FILE_RECEIPTS) {
            TRY(read_receipts(recovery, &plan.manifest->files.items[i]));
        }
    }
    if (recovery->logs.count > 0) {
        TRY(replay(recovery));
        plan.logs[plan.log_count++] = recovery->set;
    }
    TRY(version_make(recovery->directory, &plan, &recovery->result.version));
    for (size_t i = 0; i < recovery->logs.count && recovery->options->for_writing; i++) {
        TRY(take_over(recovery, &recovery->logs.items[i]));
    }
    return STATUS_OK;
}

static void recovery_free(struct recovery *recovery)
{
    for (size_t i = 0; i < recovery->logs.count; i++) {
        file_close(&recovery->logs.items[i].file);
        VECTOR_FREE(&recovery->logs.items[i].contents);
    }
    VECTOR_FREE(&recovery->logs);
    VECTOR_FREE(&recovery->records);
    log_set_release(recovery->set);
    manifest_release(recovery->manifest);
    recovered_free(&recovery->result);
}

/* What an attempt saw. A failure is real once two in a row have seen the same. */
struct sighting {
    uint64_t generation;
    uint64_t claim;
};

/* A writer may add to one log after another was read, so a first look can find claims that the
 * logs do not bear out. A second look must bear out the claims of the first. */
static pith_status attempt(struct recovery *recovery, const struct sighting *before,
                           struct sighting *now)
{
    TRY(manifest_read(recovery->directory, &recovery->manifest));
    now->generation = recovery->manifest->generation;
    TRY(scan(recovery));
    now->claim = recovery->claim;
    bool is_second_look = before->generation == now->generation && before->claim != NEVER;
    if (recovery->result.totals.sequence < (is_second_look ? before->claim : now->claim)) {
        return report_damage(recovery);
    }
    return finish(recovery);
}

pith_status recover(const struct file *directory, const struct recovery_options *options,
                    struct recovered *recovered)
{
    struct sighting before = {NEVER, NEVER};
    for (int attempts = 1;; attempts++) {
        struct recovery recovery = {.directory = directory, .options = options};
        struct sighting now = {NEVER, NEVER};
        pith_status status = attempt(&recovery, &before, &now);
        if (status == STATUS_OK) {
            *recovered = recovery.result;
            recovery.result = (struct recovered){0};
        }
        recovery_free(&recovery);
        if (status_code(status) != STATUS_DATA_LOSS || options->for_writing ||
            now.generation == before.generation || attempts == MOST_ATTEMPTS) {
            return status;
        }
        status_free(status);
        before = now;
    }
}

void recovered_free(struct recovered *recovered)
{
    version_release(recovered->version);
    VECTOR_FREE(&recovered->receipts);
    VECTOR_FREE(&recovered->undecided.records);
    arena_free(&recovered->undecided.arena);
}
