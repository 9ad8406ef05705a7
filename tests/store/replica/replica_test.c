/* A replica's storage on its own: groups that are undecided across a restart, power cuts, failures,
 * and copies of shards. The test plays the primary. */
#include "store/query/query.h"
#include "store/replica/history.h"
#include "store/replica/replica.h"
#include "store/replica/transfer.h"
#include "tests/support/faults.h"
#include "tests/support/power_cut.h"
#include "tests/support/seed.h"
#include "tests/support/tap.h"

enum {
    SHARDS = 2,
    FIRST_CODED = (1 << 26) / SHARDS, /* the first local of an id that is not its own number */
};

static struct random dice;

struct store {
    struct path folder;
    pith_db *db;
    struct arena arena;
    struct replica_state state; /* as it was opened */
};

static void open_store(struct store *store)
{
    MUST(database_open_replica(store->folder.text,
                               &(pith_open_options){PITH_OPEN_CREATE, .cores = 1}, DEFAULT_TUNING,
                               &store->db));
    REQUIRE(store->db != NULL);
    if (atomic_load(&store->db->shard_count) != SHARDS) {
        MUST(replica_join(store->db->replica, 7, SHARDS));
    }
    MUST(replica_describe(store->db->replica, &store->arena, &store->state));
}

static void reopen(struct store *store)
{
    pith_db_close(store->db);
    open_store(store);
}

static void remove_store(struct store *store)
{
    pith_db_close(store->db);
    arena_free(&store->arena);
    scratch_remove(&store->folder);
}

/* Logs a group with one effect on a node of shard 1, and an empty record on shard 0. */
static pith_status prepare(struct store *store, uint64_t sequence, enum effect_kind kind,
                           const char *id, uint64_t index)
{
    byte_buffer effects = {0};
    struct effect effect = {kind, .local = FIRST_CODED + index, .name = pith_string(id)};
    pith_status status = effect_encode(&effect, &effects);
    struct replica_part parts[] = {{.shard = 0}, {1, buffer_bytes(&effects)}};
    struct replica_group group = {sequence, .nodes = sequence,  .parts = parts,
                                  SHARDS,   (uint64_t[]){0, 1}, .touched_count = SHARDS};
    status = status != STATUS_OK ? status : replica_prepare(store->db->replica, &group);
    VECTOR_FREE(&effects);
    return status;
}

static void commit(struct store *store, uint64_t sequence, enum effect_kind kind, const char *id,
                   uint64_t index)
{
    MUST(prepare(store, sequence, kind, id, index));
    MUST(replica_commit(store->db->replica));
}

/* The index of the node with that id on shard 1 at that moment, or NO_NODE. */
static uint64_t find(struct store *store, const char *id, uint64_t sequence)
{
    struct query caller = {
        .db = store->db, database_snapshot(store->db), &store->arena, &store->arena};
    struct node_lookup found;
    struct shard_call call = {SHARD_NODE_LOOKUP, 1,
                              .keys = &(struct node_key){pith_string(id), NO_NODE}, .key_count = 1,
                              .results = &found};
    caller.context.sequence = sequence;
    MUST(query_call(&caller, &call, 1));
    uint64_t local = numbering_local(&caller.context.numbering, found.number);
    snapshot_release(&caller.context);
    return found.exists ? local - FIRST_CODED : NO_NODE;
}

static void compress(struct store *store)
{
    MUST(replica_compress_logs(store->db->replica, &(struct pace){0}));
}

static bool outlasts_many_flushes(struct store *store, uint64_t moment)
{
    for (uint64_t sequence = moment + 1; sequence <= moment + 5; sequence++) {
        commit(store, sequence, EFFECT_NODE, "busy", 0);
        compress(store);
    }
    history_expire(store->db);
    struct version *version = history_find(store->db, moment, 0);
    version_release(version);
    return version != NULL;
}

static void a_claim_holds_for_versions_that_retire_after_it(void)
{
    struct store store = {.folder = scratch_make()};
    open_store(&store);
    commit(&store, 10, EFFECT_NODE, "busy", 0);
    CHECK(!outlasts_many_flushes(&store, 10));
    uint64_t ends_ns = clock_now_ns() + HISTORY_GRACE_MS * UINT64_C(1000000);
    history_extend(store.db, 15, 0);
    CHECK(outlasts_many_flushes(&store, 15) || clock_now_ns() > ends_ns);
    remove_store(&store);
}

static void the_last_group_is_decided_after_a_restart(void)
{
    struct store store = {.folder = scratch_make()};
    open_store(&store);
    commit(&store, 10, EFFECT_NODE, "kept", 0);
    MUST(prepare(&store, 20, EFFECT_NODE, "undone", 1));
    reopen(&store);
    CHECK(store.state.committed == 10 && store.state.nodes == 10 && store.state.positions[1] == 10);
    CHECK(store.state.pending.sequence == 20 && store.state.pending.touched_count == SHARDS);
    MUST(replica_undo(store.db->replica));
    CHECK_EQUAL(find(&store, "undone", 30), NO_NODE);
    MUST(prepare(&store, 30, EFFECT_NODE, "late", 1));
    reopen(&store);
    CHECK(store.state.committed == 10 && store.state.pending.sequence == 30);
    MUST(replica_commit(store.db->replica));
    reopen(&store);
    CHECK(store.state.committed == 30 && store.state.pending.sequence == 0);
    CHECK(find(&store, "kept", 30) == 0 && find(&store, "late", 30) == 1);
    remove_store(&store);
}

static void a_number_that_was_undone_can_go_to_another_id(void)
{
    struct store store = {.folder = scratch_make()};
    open_store(&store);
    MUST(prepare(&store, 10, EFFECT_NODE, "first", 0));
    MUST(replica_undo(store.db->replica));
    commit(&store, 20, EFFECT_NODE, "second", 0);
    for (int round = 0; round < 2; round++, compress(&store)) {
        CHECK(find(&store, "first", 20) == NO_NODE && find(&store, "second", 20) == 0);
    }
    remove_store(&store);
}

static void an_id_that_comes_back_has_a_new_number(void)
{
    struct store store = {.folder = scratch_make()};
    open_store(&store);
    commit(&store, 10, EFFECT_NODE, "x", 0);
    compress(&store);
    commit(&store, 20, EFFECT_NODE_DELETE, "x", 0);
    commit(&store, 30, EFFECT_NODE, "x", 1);
    commit(&store, 40, EFFECT_NODE_DELETE, "x", 1);
    commit(&store, 50, EFFECT_NODE, "x", 2);
    CHECK(find(&store, "x", 10) == 0 && find(&store, "x", 20) == NO_NODE);
    CHECK(find(&store, "x", 30) == 1 && find(&store, "x", 50) == 2);
    compress(&store);
    CHECK_EQUAL(find(&store, "x", 50), 2);
    remove_store(&store);
}

/* ---- Power cuts ---- */

static struct {
    _Atomic(uint64_t)
        logged; /* the last group whose prepare has returned, and that is not being undone */
    VECTOR(struct path) images;
    VECTOR(uint64_t) bounds; /* that, for each image */
} cuts;

static void cut_power(void)
{
    MUST(VECTOR_PUSH(&cuts.images, scratch_make()));
    MUST(VECTOR_PUSH(&cuts.bounds, cuts.logged));
    power_write_image(&cuts.images.items[cuts.images.count - 1], &dice);
}

static void a_power_cut_leaves_every_logged_group_and_no_undone_one(void)
{
    static const char *const ids[] = {"a", "b", "c", "d", "e", "f"};
    struct store store = {.folder = scratch_make()};
    open_store(&store);
    power_watch(&store.folder, cut_power);
    for (uint64_t i = 0; i < COUNT_OF(ids); i++) {
        MUST(prepare(&store, 10 * i + 10, EFFECT_NODE, ids[i], i));
        cuts.logged = i == 2 ? cuts.logged : 10 * i + 10;
        MUST(i == 2 ? replica_undo(store.db->replica) : replica_commit(store.db->replica));
        if (i == 3) {
            compress(&store);
        }
    }
    pith_db_close(store.db);
    power_unwatch();
    for (size_t i = 0; i < cuts.images.count; i++) {
        struct store image = {.folder = cuts.images.items[i]};
        open_store(&image);
        uint64_t last = word_max(image.state.committed, image.state.pending.sequence);
        CHECK(last >= cuts.bounds.items[i] && image.state.committed != 30);
        for (uint64_t k = 0; 10 * k + 10 <= image.state.committed; k++) {
            CHECK_EQUAL(find(&image, ids[k], last), k == 2 ? NO_NODE : k);
        }
        remove_store(&image);
    }
    CHECK(cuts.images.count > 30);
    VECTOR_FREE(&cuts.images);
    VECTOR_FREE(&cuts.bounds);
    store.db = NULL;
    remove_store(&store);
}

/* ---- Copies ---- */

struct source {
    pith_db *db;
    size_t pieces_left; /* before it fails */
    uint64_t bytes;
    bool garbles;
};

static pith_status read_piece(void *context, struct file_identity identity, uint64_t offset,
                              byte_buffer *bytes)
{
    struct source *source = context;
    if (source->pieces_left-- == 0) {
        return status_new(STATUS_UNAVAILABLE, "the source is gone");
    }
    bytes->count = 0;
    TRY(transfer_read(source->db, identity, (struct interval){offset, offset + 100}, bytes));
    bytes->items[0] = (char)(bytes->items[0] ^ (source->garbles && offset == 100));
    source->bytes += bytes->count;
    return STATUS_OK;
}

static struct shard_copy offer(struct store *from, const char *id)
{
    open_store(from);
    commit(from, 10, EFFECT_NODE, id, 0);
    byte_buffer bytes = {0};
    struct shard_copy copy = {0};
    MUST(transfer_offer(from->db, 1, &(struct pace){0}, &bytes));
    struct wire wire = wire_reader(buffer_bytes(&bytes), &from->arena);
    wire.copies = true;
    wire_shard_copy(&wire, &copy);
    MUST(wire_finish(&wire));
    VECTOR_FREE(&bytes);
    return copy;
}

static pith_status fetch(struct store *to, const struct shard_copy *copy, struct source *source)
{
    return transfer_fetch(to->db, copy, (struct transfer_source){read_piece, source},
                          &(struct pace){0});
}

static void a_copy_is_checked_and_goes_on_where_it_stopped(void)
{
    struct store from = {.folder = scratch_make()};
    struct store to = {.folder = scratch_make()};
    struct shard_copy copy = offer(&from, "theirs");
    open_store(&to);
    commit(&to, 5, EFFECT_NODE, "ours", 0);
    CHECK_FAILS(fetch(&to, &copy, &(struct source){from.db, SIZE_MAX, .garbles = true}),
                STATUS_DATA_LOSS, "damaged");
    struct source source = {from.db, .pieces_left = 2};
    CHECK_FAILS(fetch(&to, &copy, &source), STATUS_UNAVAILABLE, "gone");
    reopen(&to);
    MUST(fetch(&to, &copy, &source));
    CHECK(copy.file_count == 1 && source.bytes == copy.files[0].identity.size_bytes);
    MUST(replica_replace(to.db->replica, 1, &copy));
    MUST(replica_sweep(to.db->replica));
    MUST(fetch(&to, &copy, &(struct source){.db = NULL})); /* it has them itself now */
    reopen(&to);
    CHECK(to.state.positions[0] == 5 && to.state.positions[1] == 10);
    CHECK(find(&to, "theirs", 10) == 0 && find(&to, "ours", 10) == NO_NODE);
    MUST(replica_replace(to.db->replica, 1, NULL));
    reopen(&to);
    CHECK(to.state.positions[1] == 1 && find(&to, "theirs", 10) == NO_NODE);
    remove_store(&from);
    remove_store(&to);
}

static pith_status write_and_adopt(struct store *to, const struct shard_copy *copy, pith_db *from,
                                   bool *is_written)
{
    pith_status status = prepare(to, 5, EFFECT_NODE, "ours", 0);
    *is_written = status == STATUS_OK;
    TRY(status_first(status, *is_written ? replica_commit(to->db->replica)
                                         : replica_undo(to->db->replica)));
    TRY(fetch(to, copy, &(struct source){from, .pieces_left = SIZE_MAX}));
    return replica_replace(to->db->replica, 1, copy);
}

static void any_failure_leaves_the_shard_as_it_was_or_as_it_should_be(void)
{
    struct store from = {.folder = scratch_make()};
    struct shard_copy copy = offer(&from, "theirs");
    for (enum fault_kind kind = FAULT_ALLOCATION; kind <= FAULT_IO; kind++) {
        long stride = kind == FAULT_ALLOCATION ? 7 : 1;
        bool struck = true;
        for (long nth = (long)random_below(&dice, (uint64_t)stride); struck; nth += stride) {
            struct store to = {.folder = scratch_make()};
            open_store(&to);
            bool is_written;
            faults_arm(kind, nth, false);
            pith_status status = write_and_adopt(&to, &copy, from.db, &is_written);
            struck = faults_disarm();
            reopen(&to);
            CHECK_EQUAL(find(&to, "theirs", 10), status == STATUS_OK ? 0 : NO_NODE);
            CHECK_EQUAL(find(&to, "ours", 10), status != STATUS_OK && is_written ? 0 : NO_NODE);
            status_free(status);
            remove_store(&to);
        }
    }
    remove_store(&from);
}

static void a_directory_is_only_of_one_kind(void)
{
    struct store store = {.folder = scratch_make()};
    open_store(&store);
    pith_db *db;
    CHECK_FAILS(pith_db_open(store.folder.text, NULL, &db), STATUS_FAILED_PRECONDITION, "--etcd");
    remove_store(&store);
    struct path folder = scratch_make();
    pith_open_options options = {.mode = PITH_OPEN_CREATE};
    MUST(pith_db_open(folder.text, &options, &db));
    pith_db_close(db);
    CHECK_FAILS(database_open_replica(folder.text, &options, DEFAULT_TUNING, &db),
                STATUS_FAILED_PRECONDITION, "of its own");
    scratch_remove(&folder);
}

static void a_copy_with_an_impossible_sample_rate_is_refused(void)
{
    byte_buffer bytes = {0};
    struct arena arena = {0};
    struct wire wire = wire_writer(&bytes);
    wire_shard_copy(&wire, &(struct shard_copy){.sample_rate = 32});
    MUST(wire_finish(&wire));
    char *rate = &bytes.items[bytes.count - 2]; /* only the count of undirected types follows */
    REQUIRE(*rate == 32);
    const char impossible[] = {0, 2, 33};
    for (size_t i = 0; i < COUNT_OF(impossible); i++) {
        *rate = impossible[i];
        wire = wire_reader(buffer_bytes(&bytes), &arena);
        wire_shard_copy(&wire, &(struct shard_copy){0});
        CHECK_FAILS(wire_finish(&wire), STATUS_INVALID_ARGUMENT, "malformed");
    }
    arena_free(&arena);
    VECTOR_FREE(&bytes);
}

int main(void)
{
    dice = seeded_random();
    RUN(the_last_group_is_decided_after_a_restart);
    RUN(a_number_that_was_undone_can_go_to_another_id);
    RUN(an_id_that_comes_back_has_a_new_number);
    RUN(a_power_cut_leaves_every_logged_group_and_no_undone_one);
    RUN(a_copy_is_checked_and_goes_on_where_it_stopped);
    RUN(a_copy_with_an_impossible_sample_rate_is_refused);
    RUN(any_failure_leaves_the_shard_as_it_was_or_as_it_should_be);
    RUN(a_claim_holds_for_versions_that_retire_after_it);
    RUN(a_directory_is_only_of_one_kind);
    return tap_finish();
}
