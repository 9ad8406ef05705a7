/* The data model as plain arrays and slow loops: where the tests' expected answers come from. */
#ifndef PITH_TESTS_SUPPORT_MODEL_H
#define PITH_TESTS_SUPPORT_MODEL_H

#include "runtime/arena.h"
#include "runtime/vector.h"
#include "store/pith.h"

struct model_text {
    pith_bytes name;
    pith_bytes data;
};

/* Zeroed, it is empty. All that it points to is in its arena. */
struct model {
    struct arena arena;
    VECTOR(pith_node) nodes;
    VECTOR(pith_edge) edges;
    VECTOR(struct model_text) texts;
    bool undirected;
};

/* An answer, with each row as a line of text. Zeroed, it is empty. */
struct lines {
    pith_code code;
    VECTOR(char *) rows;
};

pith_node *model_find_node(const struct model *model, pith_bytes id);
/* Adds the node, bare, unless it is there. */
pith_node *model_touch_node(struct model *model, pith_bytes id);
void model_free(struct model *model);

/* Every row, whatever the request's limit and offset, and never a count. */
struct lines model_answer(const struct model *model, const pith_request *request);

/* An edge's line starts with its timestamp and a space. Pieces of data join into one line. */
void lines_add(struct lines *lines, const pith_rows *rows);
void lines_sort(struct lines *lines);
bool lines_equal(const struct lines *a, const struct lines *b);
void lines_free(struct lines *lines);

/* What the database says. A failure leaves no rows; `message` may be NULL. */
struct lines lines_from_db(pith_db *db, const pith_request *request, char message[512]);

/* Checks the database against the model, with the request's count, limit and offset. */
void check_request(pith_db *db, const struct model *model, const pith_request *request);

#endif
