/* A database that is restored from a backup is the one that was backed up. */
#include <math.h>

#include "tests/store/backup/backups.h"
#include "tests/support/faults.h"
#include "tests/support/seed.h"

#define WORD(text)             \
    {                          \
        text, sizeof(text) - 1 \
    }

static struct random dice;
static byte_buffer stream;

static const struct tuning tiny = {.log_bytes = 6000, .index_bytes = 700, .text_block_bytes = 50};

static void check_same_answer(pith_db *one, pith_db *other, const pith_request *request)
{
    struct lines expected = lines_from_db(one, request, NULL);
    struct lines got = lines_from_db(other, request, NULL);
    CHECK_EQUAL(expected.code, PITH_OK);
    check_same(&got, &expected, request->op);
    lines_free(&expected);
    lines_free(&got);
}

/* The edges between two nodes keep their order, ties included. */
static void check_order(pith_db *one, pith_db *other, const pith_edge *edge)
{
    pith_edge_list list = {edge->src, {.direction = PITH_BOTH}, &edge->dst, .to_count = 1};
    check_same_answer(one, other, &(pith_request){PITH_EDGE_LIST, .edge_list = list});
}

static void write_some(pith_db *db, struct sample *sample, size_t count, struct arena *arena)
{
    for (size_t done = 0; done < count; done += 10) {
        pith_request requests[10];
        for (size_t i = 0; i < COUNT_OF(requests); i++) {
            requests[i] = sample_write(&sample->shape, &sample->model, &dice, arena);
        }
        check_writes(db, &sample->model, requests, COUNT_OF(requests));
    }
}

static void check_shape(struct sample_shape shape, struct tuning tuning, uint32_t shards)
{
    struct arena arena = {0};
    struct sample sample;
    struct site source = site_make(tuning);
    struct site target = site_make(tuning);
    sample_make(&sample, &dice, shape);
    MUST(sample_import(&sample, source.db));
    write_some(source.db, &sample, 400, &arena);
    MUST(back_up(source.db, &stream));
    MUST(restore(target.db, &stream, shards));
    CHECK_EQUAL(target.db->shard_count, shards);
    CHECK_EQUAL(database_digest(target.db), model_digest(&sample.model));
    for (size_t i = 0; i < sample.model.edges.count; i++) {
        check_order(source.db, target.db, &sample.model.edges.items[i]);
    }
    write_some(target.db, &sample, 50, &arena);
    CHECK_EQUAL(database_digest(target.db), model_digest(&sample.model));
    check_op(target.db, PITH_VERIFY);
    site_remove(&target);
    site_remove(&source);
    sample_free(&sample);
    arena_free(&arena);
}

static void random_databases_with_other_shards(void)
{
    for (enum id_style ids = 0; ids < ID_STYLE_COUNT; ids++) {
        check_shape((struct sample_shape){ids, 120, 500, 2000, .shards = 1 + ids}, tiny, 5 - ids);
    }
    check_shape((struct sample_shape){IDS_MIXED, 40, 400, .undirected = true, .shards = 3}, tiny,
                2);
    check_shape((struct sample_shape){IDS_WORDS, 3, 300, 100, .shards = 2}, DEFAULT_TUNING, 7);
}

static void later_writes_and_merges_change_nothing(void)
{
    struct arena arena = {0};
    struct sample sample;
    struct site source = site_make(DEFAULT_TUNING);
    struct site target = site_make(DEFAULT_TUNING);
    sample_make(&sample, &dice, (struct sample_shape){IDS_MIXED, 2500, 20000, 300000, .shards = 2});
    MUST(sample_import(&sample, source.db));
    write_some(source.db, &sample, 100, &arena);
    uint64_t before = database_digest(source.db);

    pith_request request = {.op = PITH_BACKUP};
    pith_query *query;
    stream.count = 0;
    MUST(pith_query_start(source.db, &request, &query));
    MUST(take_pages(query, 1, &stream));
    size_t first_bytes = stream.count;
    write_some(source.db, &sample, 200, &arena);
    check_op(source.db, PITH_COMPACT);
    MUST(take_pages(query, SIZE_MAX, &stream));
    pith_query_close(query);
    CHECK(first_bytes < stream.count / 2);

    MUST(restore(target.db, &stream, 3));
    CHECK_EQUAL(database_digest(target.db), before);
    site_remove(&target);
    site_remove(&source);
    sample_free(&sample);
    arena_free(&arena);
}

static void run(pith_db *db, pith_request request)
{
    MUST(status_from_db(db, &request));
}

static void add_undirected(pith_db *db, const char *rows)
{
    MUST(load(db, PITH_INPUT_EDGES, pith_string(rows),
              (pith_import_options){.undirected = true, .sample_rate = 8}));
}

/* Adds an edge of the type, and says whether it is then seen against its direction. */
static bool is_undirected(pith_db *db, const char *type)
{
    pith_edge edge = {WORD("from"), pith_string(type), .dst = WORD("to")};
    run(db, (pith_request){PITH_EDGE_ADD, .edge = edge});
    pith_edge_list list = {edge.dst, .walk = {&edge.type, 1, PITH_OUT}};
    struct lines lines =
        lines_from_db(db, &(pith_request){PITH_EDGE_LIST, .edge_list = list}, NULL);
    bool is_seen = lines.rows.count > 0;
    lines_free(&lines);
    return is_seen;
}

static const pith_text_append awkward_texts[] = {
    {WORD("a\0b"), WORD("\x1f\x8b\x08\0 gzip")},
    {WORD("bom"), WORD("\xff\xfeh\0i\0")},
    {WORD("empty"), WORD("")},
    {WORD("zstd"), WORD("\x28\xb5\x2f\xfd zstd")},
};

static void write_awkward_things(pith_db *db)
{
    static const pith_scalar reals[] = {{.real = NAN}, {.real = -0.0}, {.real = -INFINITY}};
    static const pith_scalar blank = {.bytes = WORD("")};
    static const pith_bytes labels[] = {WORD("a;b"), WORD(" ")};
    static const pith_property properties[] = {
        {WORD("reals"), {PITH_FLOAT, true, .list = {reals, COUNT_OF(reals)}}},
        {WORD("none"), {PITH_BOOL, .is_list = true}},
        {WORD("blank"), {PITH_BYTES, true, .list = {&blank, 1}}},
        {WORD("n\0ul"), {PITH_STRING, .scalar.bytes = WORD("\xff\0")}},
        {WORD("least"), {PITH_INT, .scalar.integer = INT64_MIN}},
    };
    run(db, (pith_request){PITH_NODE_PUT, .node = {WORD("x"), labels, COUNT_OF(labels), properties,
                                                   COUNT_OF(properties)}});
    static const int64_t times[] = {INT64_MAX, INT64_MIN, 0, INT64_MIN, INT64_MAX};
    for (size_t i = 0; i < COUNT_OF(times); i++) {
        pith_edge loop = {
            WORD("x"), WORD("loop"), WORD("x"), true, .timestamp = times[i], &properties[i], 1};
        run(db, (pith_request){PITH_EDGE_ADD, .edge = loop});
    }
    for (size_t i = 0; i < COUNT_OF(awkward_texts); i++) {
        run(db, (pith_request){PITH_TEXT_APPEND, .text_append = awkward_texts[i]});
    }
}

static void awkward_values_types_and_texts(void)
{
    struct site source = site_make(DEFAULT_TUNING);
    struct site target = site_make(DEFAULT_TUNING);
    add_undirected(source.db, "src,dst,type\na,b,near\nc,d,gone\n");
    run(source.db, (pith_request){PITH_NODE_DELETE, .node.id = WORD("c")});
    check_op(source.db, PITH_COMPACT);
    write_awkward_things(source.db);
    MUST(back_up(source.db, &stream));
    MUST(restore(target.db, &stream, 3));

    static const pith_bytes ids[] = {WORD("x"), WORD("d")};
    check_same_answer(source.db, target.db,
                      &(pith_request){PITH_NODE_GET, .node_get = {ids, .id_count = 2}});
    check_order(source.db, target.db, &(pith_edge){ids[0], .dst = ids[0]});
    check_same_answer(source.db, target.db, &(pith_request){.op = PITH_TEXT_LIST});
    for (size_t i = 0; i < COUNT_OF(awkward_texts); i++) {
        pith_text_extract all = {awkward_texts[i].name, 0, UINT64_MAX};
        check_same_answer(source.db, target.db,
                          &(pith_request){PITH_TEXT_EXTRACT, .text_extract = all});
    }
    CHECK(is_undirected(target.db, "near") && is_undirected(target.db, "gone"));
    CHECK(!is_undirected(target.db, "loop"));
    CHECK_EQUAL(target.db->version->manifest->sample_rate, 8);
    site_remove(&target);
    site_remove(&source);
}

static void nothing_but_an_undirected_type(void)
{
    struct site source = site_make(DEFAULT_TUNING);
    struct site target = site_make(DEFAULT_TUNING);
    add_undirected(source.db, "src,dst,type\nc,c,gone\n");
    run(source.db, (pith_request){PITH_NODE_DELETE, .node.id = WORD("c")});
    MUST(back_up(source.db, &stream));
    MUST(restore(target.db, &stream, 3));
    CHECK_EQUAL(database_digest(target.db), model_digest(&(struct model){0}));
    CHECK(is_undirected(target.db, "gone"));
    site_remove(&target);
    site_remove(&source);
}

static void what_is_refused(void)
{
    struct site site = site_make(DEFAULT_TUNING);
    MUST(back_up(site.db, &stream));
    CHECK_FAILS(load(site.db, PITH_INPUT_BACKUP, buffer_bytes(&stream),
                     (pith_import_options){.unique = true}),
                PITH_INVALID_ARGUMENT, "as it is");
    pith_input two[] = {{PITH_INPUT_TEXT, .path = "text", .read = read_rest},
                        {PITH_INPUT_BACKUP, .path = "backup", .read = read_rest}};
    CHECK_FAILS(pith_db_import(site.db, &(pith_import_options){two, .input_count = 2}, NULL),
                PITH_INVALID_ARGUMENT, "only input");
    run(site.db, (pith_request){PITH_TEXT_APPEND, .text_append.name = WORD("t")});
    CHECK_FAILS(restore(site.db, &stream, 0), PITH_FAILED_PRECONDITION, "has data");
    run(site.db, (pith_request){PITH_TEXT_DELETE, .text_append.name = WORD("t")});
    CHECK_OK(restore(site.db, &stream, 0));
    run(site.db, (pith_request){PITH_NODE_PUT, .node.id = WORD("n")});
    CHECK_FAILS(restore(site.db, &stream, 0), PITH_FAILED_PRECONDITION, "has data");
    site_remove(&site);
}

static void each_allocation_fails(void)
{
    struct site source = site_make(DEFAULT_TUNING);
    struct site target = site_make(DEFAULT_TUNING);
    write_awkward_things(source.db);
    bool is_done = false;
    for (long nth = 0; !is_done; nth++) {
        faults_arm(FAULT_ALLOCATION, nth, false);
        pith_status status = back_up(source.db, &stream);
        is_done = !faults_disarm();
        CHECK(status == NULL || (!is_done && pith_status_code(status) == PITH_RESOURCE_EXHAUSTED));
        pith_status_free(status);
    }
    /* The later ones are those of any import. */
    is_done = false;
    for (long nth = 0; nth < 80 && !is_done; nth++) {
        faults_arm(FAULT_ALLOCATION, nth, false);
        pith_status status = restore(target.db, &stream, 1);
        (void)faults_disarm();
        is_done = status == NULL;
        CHECK(is_done || pith_status_code(status) == PITH_RESOURCE_EXHAUSTED);
        pith_status_free(status);
    }
    CHECK_OK(is_done ? STATUS_OK : restore(target.db, &stream, 1));
    CHECK_EQUAL(database_digest(target.db), database_digest(source.db));
    site_remove(&target);
    site_remove(&source);
}

int main(void)
{
    dice = seeded_random();
    RUN(random_databases_with_other_shards);
    RUN(later_writes_and_merges_change_nothing);
    RUN(awkward_values_types_and_texts);
    RUN(nothing_but_an_undirected_type);
    RUN(what_is_refused);
    RUN(each_allocation_fails);
    VECTOR_FREE(&stream);
    return tap_finish();
}
