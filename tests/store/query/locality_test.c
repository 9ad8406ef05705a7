/* Graphs shaped like the web, in their own order and reordered: the model's answers, in less room.
 */
#include "store/base/sort.h"
#include "store/bits/word.h"
#include "store/ingest/cluster_order.h"
#include "tests/support/faults.h"
#include "tests/support/sample.h"
#include "tests/support/scratch.h"
#include "tests/support/seed.h"
#include "tests/support/tap.h"

enum {
    SITE_PAGES = 40,
    MENU_PAGES = 12,
};

static struct random dice;

/* The pages of a site link to its menu and to the next few. Page 0 is a hub, both ways. */
struct web {
    size_t pages;
    enum id_style style;
    bool is_shuffled;
    bool is_varied; /* with types, timestamps, properties and parallel edges */
    pith_bytes *ids;
    struct model model;
    struct sample_file file;
};

static void add_link(struct web *web, FILE *out, size_t from, size_t to)
{
    static const pith_property weight = {{"weight", 6}, {.type = PITH_FLOAT, .scalar.real = 0.5}};
    pith_edge edge = {web->ids[from], pith_string(sample_types[0]), .dst = web->ids[to]};
    if (web->is_varied) {
        edge.type = pith_string(sample_types[from % 7 > 4 ? from % 7 - 4 : 0]);
        edge.has_timestamp = from % 5 == 1 || (from == 0 && random_below(&dice, 2) == 0);
        edge.timestamp = edge.has_timestamp ? sample_timestamp(&dice) : 0;
        edge.properties = &weight;
        edge.property_count = to % SITE_PAGES < 4;
    }
    do {
        MUST(VECTOR_PUSH(&web->model.edges, edge));
        (void)fprintf(out, "%s,%s,%s,", edge.src.data, edge.dst.data, edge.type.data);
        if (edge.has_timestamp) {
            (void)fprintf(out, "%" PRId64, edge.timestamp);
        }
        (void)fputs(edge.property_count > 0 ? ",0.5\n" : ",\n", out);
    } while (web->is_varied && random_below(&dice, 20) == 0);
}

static void name_pages(struct web *web)
{
    web->ids = sample_array(&web->model.arena, web->pages, sizeof(*web->ids));
    for (size_t page = 0; page < web->pages; page++) {
        size_t other = web->is_shuffled && page > 0 ? 1 + random_below(&dice, page) : page;
        pith_bytes id = sample_id(web->style, page, &web->model.arena);
        web->ids[page] = web->ids[other];
        web->ids[other] = id;
        MUST(VECTOR_PUSH(&web->model.nodes, (pith_node){.id = id}));
    }
}

static void make_web(struct web *web)
{
    name_pages(web);
    FILE *out = open_memstream(&web->file.data, &web->file.size);
    ASSUME(out != NULL);
    (void)fputs("src,dst,type,timestamp,weight:float\n", out);
    for (size_t turn = 0; turn < web->pages; turn++) {
        size_t page = turn * 7919 % web->pages; /* so the order of the rows gives nothing away */
        for (size_t i = 0; i < MENU_PAGES; i++) {
            add_link(web, out, page, page - page % SITE_PAGES + i);
        }
        for (size_t i = 1; i <= 3; i++) {
            add_link(web, out, page, (page + i) % web->pages);
        }
        if (random_below(&dice, 4) == 0) {
            add_link(web, out, page, random_below(&dice, web->pages));
        }
        if (random_below(&dice, 8) > 0) {
            add_link(web, out, page, 0);
            add_link(web, out, 0, page);
        }
    }
    ASSUME(fclose(out) == 0);
}

static void free_web(struct web *web)
{
    free(web->file.data);
    model_free(&web->model);
}

static pith_status read_file(void *context, char *buffer, size_t capacity, size_t *size)
{
    struct sample_file *file = context;
    *size = word_min(capacity, file->size - file->at);
    memcpy(buffer, file->data + file->at, *size);
    file->at += *size;
    return STATUS_OK;
}

static char last_note[200];

static void keep_note(void *context, const char *line)
{
    (void)context;
    (void)snprintf(last_note, sizeof(last_note), "%s", line);
}

static pith_status import_web(pith_db *db, struct web *web, pith_import_options options,
                              pith_import_summary *summary)
{
    web->file.at = 0;
    options.inputs =
        &(pith_input){PITH_INPUT_EDGES, NULL, "web", .read = read_file, .context = &web->file};
    options.input_count = 1;
    options.note = keep_note;
    return pith_db_import(db, &options, summary);
}

static pith_db *create(const struct path *folder)
{
    pith_db *db;
    MUST(pith_db_open(folder->text, &(pith_open_options){PITH_OPEN_CREATE, .cores = 1}, &db));
    return db;
}

/* ---- Answers ---- */

static void check_lists_of(pith_db *db, const struct web *web, size_t page)
{
    pith_bytes to[] = {web->ids[(page + 1) % web->pages], web->ids[page - page % SITE_PAGES + 5],
                       web->ids[random_below(&dice, web->pages)]};
    pith_walk walk = {.direction = (pith_direction)random_below(&dice, 3)};
    pith_request requests[] = {
        {PITH_EDGE_LIST, .has_limit = true, .limit = 20,
         .edge_list = {web->ids[page], walk, .offset = random_below(&dice, page == 0 ? 300 : 9)}},
        {PITH_EDGE_LIST, .edge_list = {web->ids[page], walk, to, COUNT_OF(to)}},
        {PITH_EDGE_LIST, .count = true, .edge_list = {web->ids[page], walk, to, 1}},
        {PITH_NEIGHBORS, .neighbors = {web->ids[page], walk}},
    };
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        check_request(db, &web->model, &requests[i]);
    }
}

static void check_web(pith_db *db, const struct web *web)
{
    struct arena arena = {0};
    for (int round = 0; round < 12; round++) {
        check_lists_of(db, web, round < 2 ? 0 : random_below(&dice, web->pages));
        pith_request request = sample_request(&web->model, &dice, &arena);
        check_request(db, &web->model, &request);
    }
    arena_free(&arena);
    CHECK_EQUAL(database_digest(db), model_digest(&web->model));
    check_op(db, PITH_VERIFY);
}

/* Deleting the hub's first neighbours leaves a long run of tombstones. */
static void write_some(pith_db *db, struct web *web)
{
    struct model *model = &web->model;
    struct sample_shape shape = {web->style, .nodes = web->pages};
    pith_request requests[120];
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        pith_edge edge = {web->ids[0], pith_string(sample_types[0]), .dst = web->ids[i]};
        requests[i] = i < 60 ? (pith_request){PITH_EDGE_DELETE, .edge = edge}
                             : sample_write(&shape, model, &dice, &model->arena);
    }
    check_writes(db, model, requests, COUNT_OF(requests));
}

/* An import, writes, a second import over them, and a merge of it all. */
static void check_life(struct web web, pith_import_options options)
{
    struct path folder = scratch_make();
    pith_db *db = create(&folder);
    struct web more = web;
    more.pages += SITE_PAGES;
    web.model.undirected = options.undirected;
    make_web(&web);
    make_web(&more);
    MUST(import_web(db, &web, options, NULL));
    check_web(db, &web);
    write_some(db, &web);
    MUST(import_web(db, &more, options, NULL));
    model_import(&web.model, &more.model);
    check_web(db, &web);
    check_op(db, PITH_COMPACT);
    check_web(db, &web);
    pith_db_close(db);
    free_web(&more);
    free_web(&web);
    scratch_remove(&folder);
}

static void local_lists_match_the_model(void)
{
    check_life((struct web){400, IDS_DENSE, .is_varied = true}, (pith_import_options){.shards = 2});
    check_life((struct web){160, IDS_DENSE, .is_varied = true},
               (pith_import_options){.shards = 1, .undirected = true});
}

static void reordered_lists_match_the_model(void)
{
    check_life((struct web){240, IDS_MIXED, .is_shuffled = true, .is_varied = true},
               (pith_import_options){.shards = 3, .reorder = true});
}

/* ---- Sizes ---- */

static double bits_an_edge(struct web *web, pith_import_options options, uint64_t *digest)
{
    struct path folder = scratch_make();
    pith_db *db = create(&folder);
    pith_import_summary summary;
    MUST(import_web(db, web, options, &summary));
    if (digest != NULL) {
        *digest = database_digest(db);
    }
    pith_db_close(db);
    scratch_remove(&folder);
    return 8.0 * (double)summary.disk_bytes / (double)summary.edges;
}

static void a_good_order_saves_room(void)
{
    struct web own = {4000, .style = IDS_DENSE};
    struct web shuffled = {4000, IDS_DENSE, .is_shuffled = true};
    make_web(&own);
    make_web(&shuffled);
    pith_import_options options = {.shards = 2};
    uint64_t digests[2];
    double in_order = bits_an_edge(&own, options, NULL);
    double scattered = bits_an_edge(&shuffled, options, &digests[0]);
    options.reorder = true;
    double reordered = bits_an_edge(&shuffled, options, &digests[1]);
    printf("# bits an edge: %.1f, %.1f shuffled, %.1f reordered\n", in_order, scattered, reordered);
    CHECK_EQUAL(digests[0], digests[1]);
    CHECK(in_order < scattered / 2);
    CHECK(reordered < scattered * 2 / 3);
    CHECK(bits_an_edge(&shuffled, options, NULL) == reordered);
    free_web(&shuffled);
    free_web(&own);
}

/* ---- Reordering ---- */

static void only_new_nodes_are_reordered(void)
{
    /* Integers below 256 are their own numbers after the first import, in use or not. */
    static const struct {
        size_t pages;
        const char *note;
    } steps[] = {{40, "web: "},
                 {320, "reorder: 64 of 320 nodes numbered by cluster; the database had already"},
                 {360, "reorder: 40 of 360 nodes"}};
    struct path folder = scratch_make();
    pith_db *db = create(&folder);
    struct web webs[COUNT_OF(steps)];
    struct model all = {0};
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        webs[i] = (struct web){steps[i].pages, IDS_DENSE, .is_shuffled = true};
        make_web(&webs[i]);
        MUST(import_web(db, &webs[i], (pith_import_options){.shards = 2, .reorder = i > 0}, NULL));
        CHECK(strstr(last_note, steps[i].note) == last_note);
        model_import(&all, &webs[i].model);
        CHECK_EQUAL(database_digest(db), model_digest(&all));
    }
    pith_db_close(db);
    model_free(&all);
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        free_web(&webs[i]);
    }
    scratch_remove(&folder);
}

static void a_failed_reordering_adds_nothing(void)
{
    struct web web = {SITE_PAGES, IDS_DENSE, .is_shuffled = true};
    make_web(&web);
    struct path folder = scratch_make();
    pith_db *db = create(&folder);
    long nth = 0;
    for (bool failed = true; failed; nth++) {
        faults_arm(FAULT_ALLOCATION, nth, false);
        pith_status status =
            import_web(db, &web, (pith_import_options){.shards = 1, .reorder = true}, NULL);
        bool struck = faults_disarm();
        failed = status != STATUS_OK;
        CHECK(!failed || (struck && status_code(status) == STATUS_RESOURCE_EXHAUSTED));
        status_free(status);
        CHECK_EQUAL(database_digest(db), model_digest(failed ? &(struct model){0} : &web.model));
    }
    CHECK(nth > 40 && strstr(last_note, "reorder: 40 of 40") != NULL);
    pith_db_close(db);
    free_web(&web);
    scratch_remove(&folder);
}

static pith_status cancel_at_zero(void *context)
{
    long *checks_left = context;
    return --*checks_left == 0 ? status_new(STATUS_CANCELLED, "enough") : STATUS_OK;
}

static void clustering_stops_at_any_checkpoint(void)
{
    enum {
        NODES = 1000
    };
    static struct id_link links[40 * NODES];
    const size_t count = NODES;
    for (size_t i = 0; i < COUNT_OF(links); i++) {
        uint64_t source = random_below(&dice, count);
        links[i] = (struct id_link){
            {(uint32_t)source, (uint32_t)((source + 1 + random_below(&dice, count - 1)) % count)}};
    }
    struct id_graph graph = {count, links, COUNT_OF(links)};
    uint64_t *order = NULL;
    long allowed = 0;
    for (long checks_left = 0; checks_left == 0;) {
        checks_left = ++allowed;
        pith_status status =
            cluster_order(&graph, &(struct checkpoint){cancel_at_zero, &checks_left}, &order);
        CHECK_FAILS(status, checks_left == 0 ? PITH_CANCELLED : PITH_OK, "");
    }
    size_t distinct = count;
    MUST(sort_distinct(order, &distinct));
    CHECK(allowed > 10 && distinct == count && order[count - 1] == count - 1);
    memory_free(order);
}

int main(void)
{
    dice = seeded_random();
    RUN(local_lists_match_the_model);
    RUN(reordered_lists_match_the_model);
    RUN(a_good_order_saves_room);
    RUN(only_new_nodes_are_reordered);
    RUN(a_failed_reordering_adds_nothing);
    RUN(clustering_stops_at_any_checkpoint);
    return tap_finish();
}
