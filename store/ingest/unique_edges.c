/* A record's key is one end. Its bytes are a `struct head` and the content. */
#include "store/ingest/unique_edges.h"

enum {
    QUESTIONS_AT_ONCE = 256
};

struct __attribute__((packed)) identity {
    uint64_t other_end;
    uint16_t type;
};

struct __attribute__((packed)) head {
    struct identity identity;
    bool is_turned; /* the key is its destination */
    bool has_timestamp;
    int64_t timestamp;
};

/* How many such edges the database has. */
struct question {
    struct dealt_edge tombstone;
    pith_walk walk;
};

struct sieve {
    struct dealing *dealing;
    uint64_t key; /* of the record that is held, in case it is the last of its kind */
    byte_buffer held;
    size_t question_count;
    struct question questions[QUESTIONS_AT_ONCE];
    struct shard_call calls[QUESTIONS_AT_ONCE];
};

static int compare_identities(pith_bytes a, pith_bytes b)
{
    return memcmp(a.data, b.data, word_min(word_min(a.size, b.size), sizeof(struct identity)));
}

struct sorter unique_edges_sorter(const struct sorting_room *room)
{
    return (struct sorter){room, 1, .compare = compare_identities};
}

pith_status unique_edges_add(struct sorter *sorter, const struct staged_graph *graph,
                             const struct dealt_edge *edge)
{
    bool is_turned =
        graph->types.items[edge->type].is_undirected && edge->ends[PITH_IN] < edge->ends[PITH_OUT];
    struct head head = {
        {edge->ends[!is_turned], edge->type}, is_turned, edge->has_timestamp, edge->timestamp};
    return sorter_add(sorter, 0, edge->ends[is_turned],
                      (pith_bytes){(const char *)&head, sizeof(head)}, edge->content);
}

/* ---- What the database has ---- */

static pith_status ask_database(struct sieve *sieve)
{
    struct dealing *dealing = sieve->dealing;
    struct query *database = dealing->placement->database;
    size_t count = sieve->question_count;
    sieve->question_count = 0;
    if (count == 0) {
        return STATUS_OK;
    }
    TRY(query_call(database, sieve->calls, count));
    arena_reset(database->scratch);
    for (size_t i = 0; i < count; i++) {
        uint64_t found = sieve->calls[i].edge_page.total;
        dealing->removed_count += found;
        TRY(found > 0 ? dealing_add_edge(dealing, &sieve->questions[i].tombstone) : STATUS_OK);
    }
    return STATUS_OK;
}

static pith_status add_question(struct sieve *sieve, uint64_t source, uint64_t target,
                                uint16_t type)
{
    const struct placement *placement = sieve->dealing->placement;
    struct question *question = &sieve->questions[sieve->question_count];
    *question = (struct question){{{source, target}, type, .is_tombstone = true},
                                  {&placement->graph->types.items[type].name, 1, PITH_OUT}};
    sieve->calls[sieve->question_count++] = (struct shard_call){
        SHARD_EDGES_AMONG, numbering_shard(&placement->numbering, source),
        .keys = &question->tombstone.ends[PITH_OUT], 1,
        .among = {&question->walk, &question->tombstone.ends[PITH_IN], 1, .only_counts = true}};
    return sieve->question_count == QUESTIONS_AT_ONCE ? ask_database(sieve) : STATUS_OK;
}

static pith_status replace_stored(struct sieve *sieve, const struct dealt_edge *edge)
{
    const struct placement *placement = sieve->dealing->placement;
    uint64_t source = edge->ends[PITH_OUT];
    uint64_t target = edge->ends[PITH_IN];
    if ((placement_marks(placement, source) & placement_marks(placement, target) & MARK_EXISTED) ==
        0) {
        return STATUS_OK;
    }
    TRY(add_question(sieve, source, target, edge->type));
    bool is_undirected = placement->graph->types.items[edge->type].is_undirected;
    return is_undirected && source != target ? add_question(sieve, target, source, edge->type)
                                             : STATUS_OK;
}

/* ---- Sifting ---- */

static pith_status deal_held(struct sieve *sieve)
{
    if (sieve->held.count == 0) {
        return STATUS_OK;
    }
    struct head head;
    memcpy(&head, sieve->held.items, sizeof(head));
    struct dealt_edge edge = {.type = head.identity.type,
                              head.has_timestamp,
                              .timestamp = head.timestamp,
                              {sieve->held.items + sizeof(head), sieve->held.count - sizeof(head)}};
    edge.ends[head.is_turned] = sieve->key;
    edge.ends[!head.is_turned] = head.identity.other_end;
    TRY(dealing_add_edge(sieve->dealing, &edge));
    return replace_stored(sieve, &edge);
}

static pith_status sift(void *context, uint64_t key, struct byte_reader *bytes)
{
    struct sieve *sieve = context;
    pith_bytes held = {sieve->held.items, sieve->held.count};
    bytes->failed = bytes->rest.size < sizeof(struct head);
    TRY(spool_check(bytes));
    if (held.size > 0 && key == sieve->key && compare_identities(held, bytes->rest) == 0) {
        sieve->dealing->dropped_count++;
    } else {
        TRY(deal_held(sieve));
    }
    sieve->key = key;
    sieve->held.count = 0;
    TRY(buffer_append(&sieve->held, bytes->rest.data, bytes->rest.size));
    return checkpoint_at(&sieve->dealing->placement->room->checkpoint,
                         (*sieve->dealing->placement->steps)++);
}

static pith_status sift_all(struct sieve *sieve, struct sorter *sorter)
{
    TRY(sorter_finish(sorter));
    TRY(sorter_each(sorter, 0, sift, sieve));
    TRY(deal_held(sieve));
    return ask_database(sieve);
}

pith_status unique_edges_deal(struct sorter *sorter, struct dealing *dealing)
{
    struct sieve *sieve = memory_zeroed(1, sizeof(*sieve));
    if (sieve == NULL) {
        return status_no_memory();
    }
    sieve->dealing = dealing;
    pith_status status = sift_all(sieve, sorter);
    VECTOR_FREE(&sieve->held);
    memory_free(sieve);
    return status;
}
