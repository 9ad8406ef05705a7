/* One number for all that a database or a model holds. */
#include "store/base/hash.h"
#include "tests/support/model.h"
#include "tests/support/tap.h"

/* One of the two. */
struct holder {
    pith_db *db;
    const struct model *model;
};

static struct lines ask(struct holder holder, const pith_request *request)
{
    return holder.db != NULL ? lines_from_db(holder.db, request, NULL)
                             : model_answer(holder.model, request);
}

static uint64_t digest_of(struct holder holder, const pith_request *request, uint64_t seed)
{
    struct lines lines = ask(holder, request);
    uint64_t sum = lines.code;
    for (size_t i = 0; i < lines.rows.count; i++) {
        sum += XXH3_64bits_withSeed(lines.rows.items[i], strlen(lines.rows.items[i]), seed);
    }
    lines_free(&lines);
    return sum;
}

/* The samples' ids and names are printed as they are. */
static uint64_t digest(struct holder holder)
{
    uint64_t sum =
        digest_of(holder, &(pith_request){.op = PITH_NODE_FIND, .node_find.full = true}, 0) +
        digest_of(holder, &(pith_request){.op = PITH_STATS}, 0);
    struct lines ids = ask(holder, &(pith_request){.op = PITH_NODE_FIND});
    for (size_t i = 0; i < ids.rows.count; i++) {
        for (pith_direction side = PITH_OUT; side <= PITH_IN; side++) {
            pith_request request = {
                .op = PITH_EDGE_LIST,
                .edge_list = {pith_string(ids.rows.items[i]), .walk.direction = side}};
            sum += digest_of(holder, &request, 1 + side);
        }
    }
    lines_free(&ids);
    struct lines texts = ask(holder, &(pith_request){.op = PITH_TEXT_LIST});
    for (size_t i = 0; i < texts.rows.count; i++) {
        pith_bytes name = {texts.rows.items[i], strcspn(texts.rows.items[i], " ")};
        pith_request request = {.op = PITH_TEXT_EXTRACT, .text_extract = {name, 0, UINT64_MAX}};
        sum += hash_bytes(name) + digest_of(holder, &request, hash_bytes(name));
    }
    lines_free(&texts);
    return sum;
}

uint64_t model_digest(const struct model *model)
{
    return digest((struct holder){.model = model});
}

uint64_t database_digest(pith_db *db)
{
    return digest((struct holder){.db = db});
}
