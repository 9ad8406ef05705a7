#include "cluster/posting.h"

#include "cluster/boards.h"

struct hosts {
    size_t count;
    uint64_t members[MAP_MAX_MEMBERS];
};

static void add_host(struct hosts *hosts, uint64_t member)
{
    size_t index = 0;
    while (index < hosts->count && hosts->members[index] != member) {
        index++;
    }
    if (index == hosts->count && index < COUNT_OF(hosts->members)) {
        hosts->members[hosts->count++] = member;
    }
}

/* Every replica is one, so that a call is free to take the shortest queue, or to fail over. */
static void find_hosts(struct tour *tour, struct hosts *hosts)
{
    struct cluster *cluster = tour->cluster;
    struct outlook *outlook = registry_outlook(cluster->registry);
    hosts->count = 0;
    for (uint32_t shard = 0; shard < outlook->map.shard_count && shard < cluster->shard_count;
         shard++) {
        const struct copies *copies = &outlook->map.shards[shard];
        bool is_here = tour_local_version(tour, shard) != NULL;
        for (size_t i = 0; i < copies->count && !is_here; i++) {
            const struct copy *copy = &copies->items[i];
            if (copy->is_in_sync && copy->member != cluster->member &&
                roster_find(&outlook->attendees, copy->member) != NULL) {
                add_host(hosts, copy->member);
            }
        }
    }
    outlook_release(outlook);
}

size_t posting_count_hosts(struct itinerary *itinerary)
{
    struct hosts hosts;
    find_hosts(CONTAINER_OF(itinerary, struct tour, itinerary), &hosts);
    return hosts.count;
}

/* ---- Posting ---- */

struct courier {
    struct cluster *cluster;
    const struct pace *pace;
    struct hosts hosts; /* that have taken every piece so far */
    struct message *messages;
    struct board_piece piece;
    byte_buffer body;
};

static pith_status send_piece(struct courier *courier)
{
    struct hosts *hosts = &courier->hosts;
    courier->body.count = 0;
    struct wire wire = wire_writer(&courier->body);
    wire_board_piece(&wire, &courier->piece);
    TRY(wire_finish(&wire));
    struct countdown waiter;
    countdown_init(&waiter);
    for (size_t i = 0; i < hosts->count; i++) {
        courier->messages[i] = (struct message){
            .call = {.body = buffer_bytes(&courier->body), *courier->pace}, hosts->members[i]};
        message_start(courier->cluster, MESSAGE_POST, &courier->messages[i], &waiter);
    }
    countdown_wait(&waiter);
    size_t kept = 0;
    for (size_t i = 0; i < hosts->count; i++) {
        if (courier->messages[i].call.status == STATUS_OK) {
            hosts->members[kept++] = hosts->members[i];
        }
        message_free(&courier->messages[i]);
    }
    hosts->count = kept;
    return pace_check(courier->pace);
}

static pith_status send_words(struct courier *courier, const uint64_t *words, uint64_t count)
{
    size_t most = courier->cluster->db->tuning.round_arcs;
    for (uint64_t first = 0; first < count && courier->hosts.count > 0; first += most) {
        size_t some = word_min(count - first, most);
        courier->piece.words = (pith_bytes){(const char *)(words + first), some * sizeof(*words)};
        TRY(send_piece(courier));
        courier->piece.first_word += some;
    }
    return STATUS_OK;
}

static pith_status send_board(struct courier *courier, const struct gathering *gathering)
{
    struct board_sizes sizes = board_sizes_of(gathering->space, gathering->width);
    TRY(send_words(courier, gathering->messages, sizes.messages));
    TRY(send_words(courier, gathering->space->numbers, sizes.numbers));
    return send_words(courier, gathering->space->starts, sizes.starts);
}

pith_status posting_send(struct itinerary *itinerary, struct gathering *gathering,
                         const struct pace *pace)
{
    struct tour *tour = CONTAINER_OF(itinerary, struct tour, itinerary);
    gathering->board = boards_make_id(tour->cluster->boards);
    struct courier courier = {tour->cluster, pace,
                              .piece = {gathering->board, *gathering->space, gathering->width}};
    find_hosts(tour, &courier.hosts);
    courier.messages = memory_array(courier.hosts.count + 1, sizeof(*courier.messages));
    pith_status status =
        courier.messages != NULL ? send_board(&courier, gathering) : status_no_memory();
    memory_free(courier.messages);
    VECTOR_FREE(&courier.body);
    return status;
}

/* A board that this misses is dropped once it has been idle for a while. */
void posting_withdraw(struct itinerary *itinerary, const struct gathering *gathering)
{
    struct tour *tour = CONTAINER_OF(itinerary, struct tour, itinerary);
    pith_bytes id = {(const char *)&gathering->board, sizeof(gathering->board)};
    struct hosts hosts;
    find_hosts(tour, &hosts);
    for (size_t i = 0; i < hosts.count; i++) {
        message_tell(tour->cluster, MESSAGE_WITHDRAW, hosts.members[i], id);
    }
}
