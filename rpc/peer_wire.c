#include "rpc/peer_wire.h"

#include <assert.h>
#include <inttypes.h>

#include "rpc/codec.h"
#include "store/bits/word.h"

enum {
    MAX_WHOLE_FRAMES = 1024,
    MAX_FRAMES = MAX_WHOLE_FRAMES + 2, /* with a signal and a piece */
    FRAME_OVERHEAD_BYTES = 96,
    STATUS_MESSAGE_BYTES = 16 << 10,
    PARSED_BYTES = 2 * PEER_MESSAGE_BYTES,
};

static_assert(3 * PEER_PIECE_BYTES + 2 * STATUS_MESSAGE_BYTES + MAX_FRAMES * FRAME_OVERHEAD_BYTES <=
                  PEER_MESSAGE_BYTES,
              "the other end accepts the largest message that outbox_pack can make");

struct parcel *parcel_queue_pop(struct parcel_queue *queue)
{
    struct parcel *parcel = TAILQ_FIRST(queue);
    if (parcel != NULL) {
        TAILQ_REMOVE(queue, parcel, in_queue);
    }
    return parcel;
}

/* ---- Parcels by id ---- */

void parcel_table_add(struct parcel_table *table, struct parcel *parcel)
{
    LIST_INSERT_HEAD(&table->buckets[parcel->id % PARCEL_BUCKETS], parcel, in_table);
    table->count++;
}

void parcel_table_remove(struct parcel_table *table, struct parcel *parcel)
{
    LIST_REMOVE(parcel, in_table);
    table->count--;
}

struct parcel *parcel_table_find(const struct parcel_table *table, uint64_t id)
{
    struct parcel *parcel = LIST_FIRST(&table->buckets[id % PARCEL_BUCKETS]);
    while (parcel != NULL && parcel->id != id) {
        parcel = LIST_NEXT(parcel, in_table);
    }
    return parcel;
}

struct parcel *parcel_table_next(const struct parcel_table *table, const struct parcel *parcel)
{
    struct parcel *next = parcel != NULL ? LIST_NEXT(parcel, in_table) : NULL;
    size_t bucket = parcel != NULL ? parcel->id % PARCEL_BUCKETS + 1 : 0;
    for (; next == NULL && bucket < PARCEL_BUCKETS; bucket++) {
        next = LIST_FIRST(&table->buckets[bucket]);
    }
    return next;
}

/* ---- Sending ---- */

void outbox_init(struct outbox *outbox)
{
    *outbox = (struct outbox){0};
    TAILQ_INIT(&outbox->whole);
    TAILQ_INIT(&outbox->pieced);
}

void outbox_free(struct outbox *outbox)
{
    arena_free(&outbox->arena);
}

static struct parcel_queue *queue_of(struct outbox *outbox, const struct parcel *parcel)
{
    return parcel->body.size <= PEER_PIECE_BYTES ? &outbox->whole : &outbox->pieced;
}

void outbox_add(struct outbox *outbox, struct parcel *parcel)
{
    assert(!parcel->is_queued);
    struct parcel_queue *queue = queue_of(outbox, parcel);
    TAILQ_INSERT_TAIL(queue, parcel, in_queue);
    parcel->is_queued = true;
}

void outbox_remove(struct outbox *outbox, struct parcel *parcel)
{
    if (parcel->is_queued) {
        struct parcel_queue *queue = queue_of(outbox, parcel);
        TAILQ_REMOVE(queue, parcel, in_queue);
        parcel->is_queued = false;
    }
}

bool outbox_is_empty(const struct outbox *outbox)
{
    return outbox->signal == 0 && TAILQ_EMPTY(&outbox->whole) && TAILQ_EMPTY(&outbox->pieced);
}

struct draft {
    peer_message message;
    size_t capacity;
    size_t size_bytes; /* of its pieces and status messages */
};

/* NULL if memory is short. */
static peer_frame *add_frame(struct draft *draft, struct arena *arena, Pith__V1__PeerFrameType type)
{
    peer_message *message = &draft->message;
    message->frames = arena_extend(arena, message->frames, message->n_frames, &draft->capacity, 1,
                                   sizeof(*message->frames));
    peer_frame *frame = arena_alloc(arena, sizeof(*frame));
    if (message->frames == NULL || frame == NULL) {
        return NULL;
    }
    pith__v1__peer_frame__init(frame);
    frame->type = type;
    message->frames[message->n_frames++] = frame;
    return frame;
}

static void fill_first_frame(const struct parcel *parcel, peer_frame *frame)
{
    frame->type = parcel->type;
    frame->body_bytes = parcel->body.size;
    frame->cluster = parcel->label.cluster;
    frame->member = parcel->label.member;
    frame->kind = parcel->label.kind;
    if (parcel->deadline_ns != 0) {
        uint64_t now_ns = clock_now_ns();
        frame->timeout_ns = parcel->deadline_ns > now_ns ? parcel->deadline_ns - now_ns : 1;
    }
    if (parcel->status != STATUS_OK) {
        const char *message = status_message(parcel->status);
        frame->code = (int32_t)status_code(parcel->status);
        frame->message =
            bytes_to_wire((pith_bytes){message, strnlen(message, STATUS_MESSAGE_BYTES)});
    }
}

static pith_status add_piece(struct outbox *outbox, struct parcel *parcel, struct draft *draft,
                             struct parcel_queue *sent)
{
    peer_frame *frame = add_frame(draft, &outbox->arena, FRAME_TYPE(PIECE));
    if (frame == NULL) {
        return status_no_memory();
    }
    frame->id = parcel->id;
    if (parcel->sent_bytes == 0) {
        fill_first_frame(parcel, frame);
    }
    size_t size = word_min(parcel->body.size - parcel->sent_bytes, PEER_PIECE_BYTES);
    if (size > 0) {
        frame->piece = bytes_to_wire((pith_bytes){parcel->body.data + parcel->sent_bytes, size});
    }
    parcel->sent_bytes += size;
    draft->size_bytes += size + frame->message.len;
    outbox_remove(outbox, parcel);
    if (parcel->sent_bytes < parcel->body.size) {
        outbox_add(outbox, parcel);
    } else {
        TAILQ_INSERT_TAIL(sent, parcel, in_queue);
    }
    return STATUS_OK;
}

pith_status outbox_pack(struct outbox *outbox, struct parcel_queue *sent,
                        grpc_byte_buffer **message)
{
    struct draft draft = {.message = PITH__V1__EXCHANGE_REQUEST__INIT};
    arena_reset(&outbox->arena);
    if (outbox->signal != 0 && add_frame(&draft, &outbox->arena, outbox->signal) == NULL) {
        return status_no_memory();
    }
    outbox->signal = 0;
    for (size_t i = 0; i < MAX_WHOLE_FRAMES && draft.size_bytes < PEER_PIECE_BYTES &&
                       !TAILQ_EMPTY(&outbox->whole);
         i++) {
        TRY(add_piece(outbox, TAILQ_FIRST(&outbox->whole), &draft, sent));
    }
    if (!TAILQ_EMPTY(&outbox->pieced)) {
        TRY(add_piece(outbox, TAILQ_FIRST(&outbox->pieced), &draft, sent));
    }
    return transport_pack(&draft.message.base, message);
}

/* ---- Receiving ---- */

pith_status peer_message_unpack(grpc_byte_buffer *buffer, struct arena *arena,
                                const peer_message **message)
{
    size_t size = grpc_byte_buffer_length(buffer);
    if (size > PEER_MESSAGE_BYTES) {
        grpc_byte_buffer_destroy(buffer);
        return status_new(STATUS_INVALID_ARGUMENT, "a message of %zu bytes is too large", size);
    }
    void *parsed;
    arena_reset(arena);
    TRY(transport_unpack(buffer, &pith__v1__exchange_request__descriptor, arena, PARSED_BYTES,
                         &parsed));
    *message = parsed;
    return STATUS_OK;
}

pith_status peer_frame_refuse(const peer_frame *frame, const char *why)
{
    return status_new(STATUS_INVALID_ARGUMENT, "a frame of type %d for call %" PRIu64 " %s",
                      (int)frame->type, frame->id, why);
}

static pith_status take_piece(struct assembly *assembly, const peer_frame *frame)
{
    size_t size = frame->piece.len;
    if (size > PEER_PIECE_BYTES || size > assembly->missing_bytes) {
        return peer_frame_refuse(frame, "has too large a piece");
    }
    if (size > 0 && !assembly->was_dropped) {
        memcpy(assembly->bytes.items + assembly->bytes.count, frame->piece.data, size);
        assembly->bytes.count += size;
    }
    assembly->missing_bytes -= size;
    return STATUS_OK;
}

pith_status assembly_begin(struct assembly *assembly, const peer_frame *frame)
{
    if (frame->body_bytes > PEER_MAX_BODY_BYTES) {
        return peer_frame_refuse(frame, "has too large a body");
    }
    *assembly = (struct assembly){.missing_bytes = frame->body_bytes};
    if (frame->body_bytes > 0) {
        assembly->bytes.items = memory_alloc(frame->body_bytes);
        assembly->was_dropped = assembly->bytes.items == NULL;
        assembly->bytes.capacity = assembly->was_dropped ? 0 : frame->body_bytes;
    }
    return take_piece(assembly, frame);
}

pith_status assembly_extend(struct assembly *assembly, const peer_frame *frame)
{
    return assembly->missing_bytes > 0 ? take_piece(assembly, frame)
                                       : peer_frame_refuse(frame, "continues no body");
}
