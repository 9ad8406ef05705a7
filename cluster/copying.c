#include "cluster/copying.h"

#include <inttypes.h>

#include "cluster/keeper.h"
#include "runtime/log.h"
#include "store/replica/replica.h"
#include "store/replica/transfer.h"

#define PIECE_PATIENCE_NS (30000 * MS_NS)

enum {
    PIECES_A_SECOND = 10 /* at least, so that a low rate is kept evenly */
};

struct copying {
    pthread_mutex_t lock;
    size_t users;
    uint64_t used_ns;    /* when the folder last was, or 0 if it has been emptied since */
    byte_buffer fetched; /* a shard_copy */

    atomic_uint_fast64_t pieces_given;
    atomic_uint_fast64_t repairs;
    atomic_uint_fast64_t repair_bytes;
    atomic_uint_fast64_t repair_ns;
};

pith_status copying_create(struct copying **copying)
{
    *copying = memory_alloc(sizeof(**copying));
    if (*copying == NULL) {
        return status_no_memory();
    }
    **copying = (struct copying){PTHREAD_MUTEX_INITIALIZER, .used_ns = clock_now_ns()};
    return STATUS_OK;
}

void copying_free(struct copying *copying)
{
    if (copying != NULL) {
        VECTOR_FREE(&copying->fetched);
        memory_free(copying);
    }
}

/* ---- The folder ---- */

void copying_begin_use(struct cluster *cluster)
{
    pthread_mutex_lock(&cluster->copying->lock);
    cluster->copying->users++;
    pthread_mutex_unlock(&cluster->copying->lock);
}

void copying_end_use(struct cluster *cluster)
{
    pthread_mutex_lock(&cluster->copying->lock);
    cluster->copying->users--;
    cluster->copying->used_ns = clock_now_ns();
    pthread_mutex_unlock(&cluster->copying->lock);
}

/* What an interrupted repair has copied is kept for as long as any repair is due. */
void copying_tidy(struct cluster *cluster, const struct cluster_map *map)
{
    struct copying *copying = cluster->copying;
    pthread_mutex_lock(&copying->lock);
    bool is_idle = copying->users == 0 && copying->used_ns != 0 &&
                   clock_now_ns() - copying->used_ns > COPYING_IDLE_NS;
    for (uint32_t shard = 0; shard < map->shard_count && is_idle; shard++) {
        const struct copy *copy = map_find_copy(map, shard, cluster->member);
        is_idle = copy == NULL || copy->is_in_sync;
    }
    if (is_idle) {
        pith_status status = replica_sweep(cluster->db->replica);
        copying->used_ns = status == STATUS_OK ? 0 : clock_now_ns();
        status_free(status);
    }
    pthread_mutex_unlock(&copying->lock);
}

/* ---- Giving ---- */

pith_status copying_offer(struct cluster *cluster, const struct peer_request *request,
                          byte_buffer *answer)
{
    uint32_t shard = 0;
    struct wire wire = wire_reader(request->body, NULL);
    WIRE_NUMBER(&wire, shard, cluster->shard_count - 1);
    TRY(wire_finish(&wire));
    copying_begin_use(cluster);
    pith_status status = transfer_offer(cluster->db, shard, &request->pace, answer);
    copying_end_use(cluster);
    return status;
}

struct piece {
    struct file_identity identity;
    struct interval range;
};

pith_status copying_give_piece(struct cluster *cluster, const struct peer_request *request,
                               byte_buffer *answer)
{
    struct piece piece = {0};
    struct wire wire = wire_reader(request->body, NULL);
    WIRE_PLAIN(&wire, piece);
    TRY(wire_finish(&wire));
    copying_begin_use(cluster);
    pith_status status = transfer_read(cluster->db, piece.identity, piece.range, answer);
    atomic_fetch_add(&cluster->copying->pieces_given, 1);
    copying_end_use(cluster);
    return status;
}

uint64_t copying_pieces_given(struct cluster *cluster)
{
    return atomic_load(&cluster->copying->pieces_given);
}

/* ---- Getting ---- */

struct download {
    struct cluster *cluster;
    uint64_t source;
    const struct pace *pace;
    uint64_t bytes_per_s; /* 0 is no limit, and no repair */
    uint64_t due_ns;      /* for the next piece */
    uint64_t bytes;
};

static pith_status wait_for_rate(const struct download *download)
{
    for (;;) {
        uint64_t now_ns = clock_now_ns();
        TRY(pace_status_at(download->pace, now_ns));
        if (atomic_load(&download->cluster->is_stopping)) {
            return status_new(STATUS_UNAVAILABLE, "the server is stopping");
        }
        if (now_ns >= download->due_ns) {
            return STATUS_OK;
        }
        keeper_nap(download->cluster);
    }
}

/* A nap is longer than was needed, so the next pieces may make up for a little lost time. */
static void count_piece(struct download *download, size_t size)
{
    download->bytes += size;
    if (download->bytes_per_s != 0) {
        atomic_fetch_add(&download->cluster->copying->repair_bytes, size);
        download->due_ns = word_max(download->due_ns, clock_now_ns() - 50 * MS_NS) +
                           size * 1000 * MS_NS / download->bytes_per_s;
    }
}

static pith_status read_piece(void *context, struct file_identity identity, uint64_t offset,
                              byte_buffer *bytes)
{
    struct download *download = context;
    TRY(wait_for_rate(download));
    uint64_t size = download->bytes_per_s / PIECES_A_SECOND;
    struct piece piece = {identity, {offset, offset + (size > 0 ? size : TRANSFER_PIECE_BYTES)}};
    struct message message = {
        .call = {.body = {(const char *)&piece, sizeof(piece)},
                 .pace = {download->pace->cancelled, clock_now_ns() + PIECE_PATIENCE_NS}},
        .member = download->source,
    };
    pith_status status = message_ask(download->cluster, MESSAGE_PIECE, &message);
    VECTOR_FREE(bytes);
    *bytes = message.call.answer;
    message.call.answer = (byte_buffer){0};
    message_free(&message);
    count_piece(download, bytes->count);
    return status;
}

static pith_status download_copy(struct download *download, const struct shard_copy *copy)
{
    copying_begin_use(download->cluster);
    pith_status status =
        transfer_fetch(download->cluster->db, copy, (struct transfer_source){read_piece, download},
                       download->pace);
    copying_end_use(download->cluster);
    return status;
}

pith_status copying_stage(struct cluster *cluster, const struct peer_request *request,
                          byte_buffer *answer)
{
    (void)answer;
    struct arena arena = {0};
    struct download download = {cluster, .pace = &request->pace};
    struct wire wire = wire_reader(request->body, &arena);
    WIRE_WORD(&wire, download.source);
    copying_begin_use(cluster);
    if (wire.rest.size > 0) {
        wire_fail(&wire, replica_make_ready_for_files(cluster->db->replica, &request->pace));
    }
    while (wire.rest.size > 0) {
        struct shard_copy copy = {0};
        wire_shard_copy(&wire, &copy);
        wire_fail(&wire, wire.status == STATUS_OK ? download_copy(&download, &copy) : STATUS_OK);
    }
    copying_end_use(cluster);
    arena_free(&arena);
    return wire_finish(&wire);
}

static pith_status read_copy(pith_bytes bytes, uint32_t shard, struct arena *arena,
                             struct shard_copy *copy)
{
    struct wire wire = wire_reader(bytes, arena);
    *copy = (struct shard_copy){0};
    wire_shard_copy(&wire, copy);
    wire_require(&wire, copy->shard == shard);
    return wire_finish(&wire);
}

static pith_status fetch_shard(struct download *download, uint32_t shard, struct message *offer,
                               struct arena *arena, struct shard_copy *copy)
{
    struct wire wire = wire_writer(&offer->body);
    WIRE_WORD(&wire, shard);
    TRY(wire_finish(&wire));
    TRY(message_ask(download->cluster, MESSAGE_OFFER, offer));
    TRY(read_copy(buffer_bytes(&offer->call.answer), shard, arena, copy));
    download->due_ns = clock_now_ns();
    TRY(download_copy(download, copy));
    return wait_for_rate(download);
}

static void keep_fetched(struct copying *copying, byte_buffer *bytes)
{
    pthread_mutex_lock(&copying->lock);
    VECTOR_FREE(&copying->fetched);
    copying->fetched = *bytes;
    *bytes = (byte_buffer){0};
    pthread_mutex_unlock(&copying->lock);
}

pith_status copying_fetch(struct cluster *cluster, const struct peer_request *request,
                          byte_buffer *answer)
{
    uint64_t started_ns = clock_now_ns();
    struct arena arena = {0};
    struct order order = {0};
    struct wire wire = wire_reader(request->body, &arena);
    wire_order(&wire, &order, cluster->shard_count);
    wire_require(&wire, order.kind == ORDER_FETCH);
    struct download download = {cluster, order.source, &request->pace,
                                .bytes_per_s = cluster->options.repair_bytes_per_s};
    struct message offer = {.call.pace = request->pace, .member = order.source};
    struct shard_copy copy = {0};
    pith_status status = wire_finish(&wire);
    if (status == STATUS_OK) {
        status = fetch_shard(&download, order.shard, &offer, &arena, &copy);
    }
    uint64_t took_ns = clock_now_ns() - started_ns;
    atomic_fetch_add(&cluster->copying->repair_ns, took_ns);
    if (status == STATUS_OK) {
        log_write(LOG_INFO,
                  "copied shard %" PRIu32 " from member %016" PRIx64 ": %" PRIu64
                  " bytes in %" PRIu64 " ms",
                  order.shard, order.source, download.bytes, took_ns / MS_NS);
        keep_fetched(cluster->copying, &offer.call.answer);
        wire = wire_writer(answer);
        WIRE_WORD(&wire, copy.mark.position);
        status = wire_finish(&wire);
    }
    message_free(&offer);
    arena_free(&arena);
    return status;
}

pith_status copying_adopt(struct cluster *cluster, uint32_t shard, uint64_t position)
{
    struct copying *copying = cluster->copying;
    copying_begin_use(cluster);
    pthread_mutex_lock(&copying->lock);
    byte_buffer fetched = copying->fetched;
    copying->fetched = (byte_buffer){0};
    pthread_mutex_unlock(&copying->lock);
    struct arena arena = {0};
    struct shard_copy copy;
    pith_status status = read_copy(buffer_bytes(&fetched), shard, &arena, &copy);
    if (status != STATUS_OK || copy.mark.position != position) {
        status_free(status);
        status = status_new(STATUS_UNAVAILABLE, "that copy of the shard is not here");
    } else {
        status = replica_replace(cluster->db->replica, shard, &copy);
    }
    atomic_fetch_add(&copying->repairs, status == STATUS_OK);
    arena_free(&arena);
    VECTOR_FREE(&fetched);
    copying_end_use(cluster);
    return status;
}

void copying_report(struct cluster *cluster, struct member_status *status)
{
    status->repairs = atomic_load(&cluster->copying->repairs);
    status->repair_bytes = atomic_load(&cluster->copying->repair_bytes);
    status->repair_millis = atomic_load(&cluster->copying->repair_ns) / MS_NS;
}
