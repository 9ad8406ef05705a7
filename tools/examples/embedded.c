/* Writes, reads and streams with libpith, in this process.
 *
 *     cc embedded.c $(pkg-config --cflags --libs pith) -o embedded
 *     ./embedded DIRECTORY
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include <pith.h>

static void check(pith_status status)
{
    if (status != NULL) {
        fprintf(stderr, "%s: %s\n", pith_code_name(pith_status_code(status)),
                pith_status_message(status));
        exit(1);
    }
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        fprintf(stderr, "Usage: embedded DIRECTORY\n");
        return 2;
    }
    pith_db *db;
    check(pith_db_open(argv[1], &(pith_open_options){.mode = PITH_OPEN_CREATE}, &db));

    /* The writes of a batch share one sync, and its reads see them. */
    pith_bytes ada = pith_string("ada");
    pith_bytes knows = pith_string("knows");
    pith_property age = {pith_string("age"), {.type = PITH_INT, .scalar.integer = 36}};
    pith_request requests[] = {
        {PITH_NODE_PUT, .node = {ada, .properties = &age, .property_count = 1}},
        {PITH_EDGE_PUT, .edge = {ada, knows, pith_string("bo"), true, .timestamp = 1}},
        {PITH_EDGE_PUT, .edge = {ada, knows, pith_string("cy"), true, .timestamp = 2}},
        {PITH_NODE_GET, .node_get = {.ids = &ada, .id_count = 1}},
    };
    pith_batch *batch;
    check(pith_batch_run(db, requests, 4, &batch));
    for (size_t i = 0; i < 4; i++) {
        check(pith_batch_answer(batch, i)->status);
    }
    const pith_node *node = pith_batch_answer(batch, 3)->rows.nodes;
    printf("ada is %" PRId64 "\n", node->properties[0].value.scalar.integer);
    pith_batch_free(batch);

    /* A query streams its rows in pages. */
    pith_request list = {PITH_EDGE_LIST, .edge_list.id = ada};
    pith_query *query;
    const pith_rows *rows;
    check(pith_query_start(db, &list, &query));
    for (check(pith_query_next(query, &rows)); rows != NULL; check(pith_query_next(query, &rows))) {
        for (size_t i = 0; i < rows->count; i++) {
            printf("ada knows %.*s\n", (int)rows->edges[i].dst.size, rows->edges[i].dst.data);
        }
    }
    pith_query_close(query);
    pith_db_close(db);
    return 0;
}
