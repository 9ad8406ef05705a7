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
pith_bytes *model_find_text(const struct model *model, pith_bytes name);
/* Adds the node, bare, unless it is there. */
pith_node *model_touch_node(struct model *model, pith_bytes id);
void model_free(struct model *model);

/* Every row, whatever the request's limit and offset, and never a count. */
struct lines model_answer(const struct model *model, const pith_request *request);

/* Makes a write, and gives its answer. The model keeps pointers into the request. */
struct lines model_write(struct model *model, const pith_request *request);
/* What importing the other model does. Its bare nodes replace nothing. */
void model_import(struct model *model, const struct model *other);

/* A hash of all the nodes, both halves of every edge, and the texts, whatever their order. */
uint64_t model_digest(const struct model *model);
uint64_t database_digest(pith_db *db);

/* An edge's line starts with its timestamp and a space. Pieces of data join into one line. */
void lines_add(struct lines *lines, const pith_rows *rows);
void lines_sort(struct lines *lines);
bool lines_equal(const struct lines *a, const struct lines *b);
/* It sorts both. */
bool lines_are_among(struct lines *some, struct lines *all);
void lines_free(struct lines *lines);

/* What the database says. A failure leaves no rows; `message` may be NULL. */
struct lines lines_from_db(pith_db *db, const pith_request *request, char message[512]);

/* Checks that two answers are equal, and shows the first difference. */
bool check_same(const struct lines *got, const struct lines *expected, pith_op op);

/* Checks for these rows in any order, or for what the request's count and limit leave of them. It
 * sorts them. */
void check_rows(pith_db *db, const pith_request *request, struct lines *expected);

/* Runs the request, and gives only how it ended. */
MUST_CHECK pith_status status_from_db(pith_db *db, const pith_request *request);

/* Checks the database against the model, with the request's count, limit and offset. */
void check_request(pith_db *db, const struct model *model, const pith_request *request);

/* Makes the write in the model, and checks the database's answer to it. */
void check_answer_of_write(const pith_answer *answer, struct model *model,
                           const pith_request *request);
/* Runs the writes as one batch, and does that for each. */
void check_writes(pith_db *db, struct model *model, const pith_request *requests, size_t count);

/* Checks that an op with no arguments succeeds. */
void check_op(pith_db *db, pith_op op);

#endif
