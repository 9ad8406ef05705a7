/* Sorts any number of records in bounded memory: sorted runs in a spool, merged as they are read.
 *
 * 1. A record has a section, a key and some bytes. Each section can be read alone, on any thread.
 * 2. Records go by key, then by `compare` if there is one, and then in the order they were added.
 * 3. A full run is sorted and written by a pool's thread, while the next one fills.
 */
#ifndef PITH_STORE_INGEST_SORTER_H
#define PITH_STORE_INGEST_SORTER_H

#include "runtime/fiber.h"
#include "runtime/pool.h"
#include "store/base/sort.h"
#include "store/ingest/checkpoint.h"
#include "store/ingest/spool.h"

/* What all the sorters of an import share. */
struct sorting_room {
    const struct file *directory;
    size_t run_bytes; /* a sorter holds two runs, and a reader as much as one */
    struct pool *pool;
    struct checkpoint checkpoint;
};

struct unsorted_run {
    byte_buffer records;
    VECTOR(struct keyed) entries; /* the section and the key, and where the record is */
};

/* Zeroed but for the first three, it is empty. It must not move. */
struct sorter {
    const struct sorting_room *room;
    uint32_t section_count; /* up to PITH_MAX_SHARDS. With more than one, keys are below 2^54. */
    int (*compare)(pith_bytes a, pith_bytes b);

    struct unsorted_run filling;
    struct unsorted_run writing; /* this and the rest are the pool's while `is_writing` */
    bool is_writing;
    struct work work;
    struct workspace *workspace;
    struct event written;
    pith_status failure;
    struct spool runs;
    VECTOR(uint64_t) starts; /* of each section of each run */
};

/* The record's bytes are the two parts. */
MUST_CHECK pith_status sorter_add(struct sorter *sorter, uint32_t section, uint64_t key,
                                  pith_bytes head, pith_bytes rest);

/* After the last record, and before reading. It does nothing the second time. */
MUST_CHECK pith_status sorter_finish(struct sorter *sorter);
void sorter_free(struct sorter *sorter);

struct sorted_reader {
    const struct sorter *sorter;
    struct run_reader *runs;
    size_t run_count;
    struct keyed *heap; /* of the runs that have a record: its key, and the run */
    size_t heap_count;

    /* The record at hand, until the next call. */
    bool has_record;
    uint64_t key;
    struct byte_reader bytes;
};

/* It is before the first record. Close it even after a failure. */
MUST_CHECK pith_status sorted_open(struct sorted_reader *reader, const struct sorter *sorter,
                                   uint32_t section);
MUST_CHECK pith_status sorted_next(struct sorted_reader *reader);
void sorted_close(struct sorted_reader *reader);

/* Calls `take` for each record of the section, until one fails. */
MUST_CHECK pith_status sorter_each(const struct sorter *sorter, uint32_t section,
                                   pith_status (*take)(void *context, uint64_t key,
                                                       struct byte_reader *bytes),
                                   void *context);

#endif
