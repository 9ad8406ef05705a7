/* Random databases and random requests, with the awkward cases made common: hubs, loops, parallel
 * edges, ties, extreme numbers, NULs, empty strings, lists, and one name with several types. */
#ifndef PITH_TESTS_SUPPORT_SAMPLE_H
#define PITH_TESTS_SUPPORT_SAMPLE_H

#include "runtime/random.h"
#include "tests/support/model.h"

enum id_style {
    IDS_DENSE,
    IDS_GAPPY,
    IDS_WORDS,
    IDS_MIXED,
    ID_STYLE_COUNT,
};

struct sample_shape {
    enum id_style ids;
    size_t nodes;
    size_t edges;
    size_t text_bytes; /* 0 for no texts */
    bool undirected;
    uint32_t shards;
    uint32_t sample_rate;
};

struct sample_file {
    char *data;
    size_t size;
    size_t at;
};

struct sample {
    struct sample_shape shape;
    struct model model;
    struct sample_file files[8];
    pith_input inputs[8];
    size_t input_count;
};

/* The sample must not move. */
void sample_make(struct sample *sample, struct random *random, struct sample_shape shape);
void sample_free(struct sample *sample);

/* It can be called again, for another database. */
MUST_CHECK pith_status sample_import(struct sample *sample, pith_db *db);

/* The request points into the model and the arena. */
pith_request sample_request(const struct model *model, struct random *random, struct arena *arena);
pith_request sample_request_of(pith_op op, const struct model *model, struct random *random,
                               struct arena *arena);
/* Each op that reads has its turn. */
void sample_requests(const struct model *model, struct random *random, struct arena *arena,
                     pith_request *requests, size_t count);

/* A valid regular expression, which often has a match in the text. A bounded one has no * or +. */
pith_bytes sample_pattern(pith_bytes text, bool is_bounded, struct random *random,
                          struct arena *arena);

/* A write on the ids of a sample of that shape, and on a few more. It points into the arena. */
pith_request sample_write(const struct sample_shape *shape, const struct model *model,
                          struct random *random, struct arena *arena);

/* ---- The pieces ---- */

extern const char *const sample_types[3];
extern const char *const sample_labels[2];

struct sample_column {
    const char *name;
    const char *declared;
    pith_type type;
    bool is_list;
    unsigned length; /* of a string, in words at most */
};

/* Nodes with the second label have the second row of types for the same names. */
extern const struct sample_column sample_node_columns[2][9];
extern const struct sample_column sample_edge_columns[2];

pith_bytes sample_id(enum id_style style, size_t index, struct arena *arena);
void *sample_array(struct arena *arena, size_t count, size_t item_size);
pith_scalar sample_scalar(const struct sample_column *column, struct random *random,
                          struct arena *arena);
/* Each column has a value in most calls. */
size_t sample_properties(const struct sample_column *columns, size_t count, struct random *random,
                         struct arena *arena, const pith_property **properties);
int64_t sample_timestamp(struct random *random);
/* An index below `count`, with the first few far the likeliest. */
size_t sample_skewed(struct random *random, size_t count);

#endif
