/* Chunk k is parsed into slot k % slot_count, by whoever claims it. Chunks are claimed in order,
 * and only below `wanted + slot_count`, so the slot that the caller reads is never claimed again.
 */
#include "store/ingest/table_crew.h"

#include <pthread.h>

#include "runtime/pool.h"
#include "store/ingest/record_stream.h"

enum {
    CHUNK_BYTES = 32 << 10,
    LEAST_CHUNKS = 8,    /* that are worth a thread */
    MOST_WORKERS = 7,    /* one thread feeds the sink, and cannot keep up with more */
    SLOTS_EACH = 3,      /* for each thread, the caller included */
    BATCH_PER_TEXT = 32, /* bytes of a batch for one of text, with rows of about 4 bytes */
};

struct slot {
    _Alignas(64) struct table_batch batch;
    bool is_busy;
};

struct table_crew {
    const struct table_plan *plan;
    size_t chunk_bytes;
    size_t most_workers;
    size_t worker_count;
    pthread_t workers[MOST_WORKERS];
    struct table_batch own; /* the caller's */

    pthread_mutex_t mutex; /* guards the rest, but for the batch of a busy slot */
    pthread_cond_t has_work;
    pthread_cond_t has_finished;
    struct cursor text;
    size_t chunk_count;
    size_t wanted;    /* the chunk that the caller has, or waits for */
    size_t unclaimed; /* the first such chunk */
    size_t busy_count;
    bool is_closing;
    size_t slot_count;
    struct slot slots[];
};

static size_t crew_bytes(size_t slot_count)
{
    return sizeof(struct table_crew) + slot_count * sizeof(struct slot);
}

static const char *chunk_limit(const struct table_crew *crew, size_t chunk)
{
    size_t size = (size_t)(crew->text.end - crew->text.at);
    size_t limit = (chunk + 1) * crew->chunk_bytes;
    return crew->text.at + (limit < size ? limit : size);
}

static const char *guess_start(const struct table_crew *crew, size_t chunk, const char *limit)
{
    const char *at = crew->text.at + chunk * crew->chunk_bytes;
    while (chunk > 0 && at < limit && at[-1] != '\n' && (at[-1] != '\r' || *at == '\n')) {
        at++;
    }
    return at;
}

/* With the mutex, which it lets go of meanwhile. False if no chunk can be claimed now. */
static bool parse_ahead(struct table_crew *crew)
{
    size_t chunk = crew->unclaimed;
    if (chunk >= crew->chunk_count || chunk >= crew->wanted + crew->slot_count) {
        return false;
    }
    struct slot *slot = &crew->slots[chunk % crew->slot_count];
    if (slot->is_busy) {
        return false; /* with a chunk that the caller passed over */
    }
    slot->is_busy = true;
    crew->unclaimed++;
    crew->busy_count++;
    pthread_mutex_unlock(&crew->mutex);

    const char *limit = chunk_limit(crew, chunk);
    struct cursor text = crew->text;
    text.at = guess_start(crew, chunk, limit);
    table_batch_parse(&slot->batch, crew->plan, &text, limit);

    pthread_mutex_lock(&crew->mutex);
    slot->is_busy = false;
    crew->busy_count--;
    pthread_cond_signal(&crew->has_finished);
    return true;
}

static void *work(void *argument)
{
    struct table_crew *crew = argument;
    pthread_mutex_lock(&crew->mutex);
    while (!crew->is_closing) {
        if (!parse_ahead(crew)) {
            pthread_cond_wait(&crew->has_work, &crew->mutex);
        }
    }
    pthread_mutex_unlock(&crew->mutex);
    return NULL;
}

static size_t count_workers(const struct row_sink *sink, size_t chunk_bytes)
{
    size_t threads = sink->threads < MOST_WORKERS + 1 ? sink->threads : MOST_WORKERS + 1;
    size_t thread_bytes = chunk_bytes * BATCH_PER_TEXT * SLOTS_EACH;
    while (threads > 1 && sink->memory_bytes != 0 &&
           2 * RECORD_STREAM_WINDOW_BYTES + threads * thread_bytes > sink->memory_bytes) {
        threads--;
    }
    return threads > 1 ? threads - 1 : 0;
}

struct table_crew *table_crew_open(const struct table_plan *plan, const struct row_sink *sink)
{
    size_t chunk_bytes = sink->chunk_bytes != 0 ? sink->chunk_bytes : CHUNK_BYTES;
    size_t workers = count_workers(sink, chunk_bytes);
    size_t slot_count = workers > 0 ? (workers + 1) * SLOTS_EACH : 0;
    struct table_crew *crew = memory_image(crew_bytes(slot_count));
    if (crew == NULL) {
        return NULL;
    }
    memset(crew, 0, crew_bytes(slot_count));
    crew->plan = plan;
    crew->chunk_bytes = chunk_bytes;
    crew->most_workers = workers;
    crew->slot_count = slot_count;
    pthread_mutex_init(&crew->mutex, NULL);
    pthread_cond_init(&crew->has_work, NULL);
    pthread_cond_init(&crew->has_finished, NULL);
    return crew;
}

void table_crew_begin(struct table_crew *crew, const struct cursor *text)
{
    size_t chunk_count =
        ((size_t)(text->end - text->at) + crew->chunk_bytes - 1) / crew->chunk_bytes;
    pthread_mutex_lock(&crew->mutex);
    crew->text = *text;
    crew->chunk_count = chunk_count;
    crew->wanted = crew->unclaimed = 0;
    pthread_mutex_unlock(&crew->mutex);
    while (chunk_count >= LEAST_CHUNKS && crew->worker_count < crew->most_workers) {
        pith_status status =
            thread_start(&crew->workers[crew->worker_count], "pith-parse", work, crew);
        if (status != STATUS_OK) {
            status_free(status);
            crew->most_workers = crew->worker_count;
            break;
        }
        crew->worker_count++;
    }
}

/* NULL if nobody had claimed the chunk, which is then the caller's. */
static struct table_batch *await_chunk(struct table_crew *crew, size_t chunk)
{
    pthread_mutex_lock(&crew->mutex);
    struct slot *slot = chunk < crew->unclaimed ? &crew->slots[chunk % crew->slot_count] : NULL;
    crew->wanted = chunk;
    crew->unclaimed = slot != NULL ? crew->unclaimed : chunk + 1;
    pthread_cond_broadcast(&crew->has_work);
    while (slot != NULL && slot->is_busy) {
        if (!parse_ahead(crew)) {
            pthread_cond_wait(&crew->has_finished, &crew->mutex);
        }
    }
    pthread_mutex_unlock(&crew->mutex);
    return slot != NULL ? &slot->batch : NULL;
}

struct table_batch *table_crew_take(struct table_crew *crew, const char *at, bool *is_whole)
{
    size_t chunk = (size_t)(at - crew->text.at) / crew->chunk_bytes;
    const char *limit = chunk_limit(crew, chunk);
    struct table_batch *batch = await_chunk(crew, chunk);
    if (batch == NULL || batch->start != at) {
        struct cursor text = crew->text;
        text.at = at;
        batch = &crew->own;
        table_batch_parse(batch, crew->plan, &text, limit);
    }
    *is_whole = batch->end.at >= limit;
    return batch;
}

void table_crew_rest(struct table_crew *crew)
{
    pthread_mutex_lock(&crew->mutex);
    crew->chunk_count = 0;
    while (crew->busy_count > 0) {
        pthread_cond_wait(&crew->has_finished, &crew->mutex);
    }
    pthread_mutex_unlock(&crew->mutex);
}

void table_crew_close(struct table_crew *crew)
{
    if (crew == NULL) {
        return;
    }
    pthread_mutex_lock(&crew->mutex);
    crew->is_closing = true;
    pthread_cond_broadcast(&crew->has_work);
    pthread_mutex_unlock(&crew->mutex);
    for (size_t i = 0; i < crew->worker_count; i++) {
        pthread_join(crew->workers[i], NULL);
    }
    for (size_t i = 0; i < crew->slot_count; i++) {
        table_batch_free(&crew->slots[i].batch);
    }
    table_batch_free(&crew->own);
    pthread_cond_destroy(&crew->has_finished);
    pthread_cond_destroy(&crew->has_work);
    pthread_mutex_destroy(&crew->mutex);
    memory_free_image(crew, crew_bytes(crew->slot_count));
}
