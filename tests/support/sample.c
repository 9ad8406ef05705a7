#include "tests/support/sample.h"

#include "store/base/bytes.h"
#include "store/bits/word.h"
#include "tests/support/tap.h"

const char *const sample_types[3] = {"likes", "knows", "cites"};
const char *const sample_labels[2] = {"Person", "Place"};

const struct sample_column sample_node_columns[2][9] = {
    {
        {"age", "int", PITH_INT, false, 0},
        {"score", "float", PITH_FLOAT, false, 0},
        {"ok", "bool", PITH_BOOL, false, 0},
        {"city", "string", PITH_STRING, false, 1},
        {"bio", "string", PITH_STRING, false, 20},
        {"blob", "bytes", PITH_BYTES, false, 40},
        {"tags", "string[]", PITH_STRING, true, 8},
        {"marks", "int[]", PITH_INT, true, 0},
        {"parts", "bytes[]", PITH_BYTES, true, 30},
    },
    {
        {"age", "string", PITH_STRING, false, 1},
        {"score", "int", PITH_INT, false, 0},
        {"ok", "bool[]", PITH_BOOL, true, 0},
        {"city", "string[]", PITH_STRING, true, 1},
        {"bio", "string", PITH_STRING, false, 20},
        {"blob", "bytes", PITH_BYTES, false, 40},
        {"tags", "string", PITH_STRING, false, 2},
        {"marks", "float[]", PITH_FLOAT, true, 0},
        {"rare", "int", PITH_INT, false, 0},
    },
};

const struct sample_column sample_edge_columns[2] = {
    {"note", "string", PITH_STRING, false, 12},
    {"weight", "float", PITH_FLOAT, false, 0},
};

void *sample_array(struct arena *arena, size_t count, size_t item_size)
{
    void *items = arena_array(arena, count, item_size);
    ASSUME(items != NULL);
    return memset(items, 0, count * item_size);
}

size_t sample_skewed(struct random *random, size_t count)
{
    double fraction = random_fraction(random);
    return (size_t)(fraction * fraction * fraction * fraction * fraction * (double)count);
}

static int64_t small_or_extreme(struct random *random, uint64_t small_count)
{
    static const int64_t extremes[] = {INT64_MIN, INT64_MIN + 1, INT64_MAX, 9007199254740993};
    return random_below(random, 40) == 0 ? extremes[random_below(random, COUNT_OF(extremes))]
                                         : (int64_t)random_below(random, small_count) - 5;
}

int64_t sample_timestamp(struct random *random)
{
    return small_or_extreme(random, 300);
}

static pith_bytes sample_string(const struct sample_column *column, struct random *random,
                                struct arena *arena)
{
    static const char *const words[] = {"elm", "elmwood", "Elm", "oak", "été", "a,b", "\"", "7"};
    static const char *const bytes[] = {"", "", "\x01", "\xff", "a"};
    char *text = sample_array(arena, column->length + 1, 8);
    size_t size = 0;
    size_t count = random_below(random, random_below(random, 4) == 0 ? 3 : column->length + 1);
    for (size_t i = 0; i < word_min(count + column->is_list, column->length); i++) {
        const char *word = column->type == PITH_BYTES
                               ? bytes[random_below(random, COUNT_OF(bytes))]
                               : words[random_below(random, COUNT_OF(words))];
        size += (size_t)sprintf(text + size, "%s", word) + (word[0] == '\0');
    }
    return (pith_bytes){text, size};
}

pith_scalar sample_scalar(const struct sample_column *column, struct random *random,
                          struct arena *arena)
{
    pith_scalar scalar = {0};
    if (column->type == PITH_INT) {
        scalar.integer = small_or_extreme(random, 30);
    } else if (column->type == PITH_FLOAT) {
        scalar.real = (double)random_below(random, 40) / (random_below(random, 3) == 0 ? -4 : 4);
    } else if (column->type == PITH_BOOL) {
        scalar.boolean = random_below(random, 2) == 0;
    } else {
        scalar.bytes = sample_string(column, random, arena);
    }
    return scalar;
}

size_t sample_properties(const struct sample_column *columns, size_t count, struct random *random,
                         struct arena *arena, const pith_property **properties)
{
    pith_property *made = sample_array(arena, count, sizeof(*made));
    size_t made_count = 0;
    for (const struct sample_column *column = columns; column < columns + count; column++) {
        if (random_below(random, 100) >= (strcmp(column->name, "rare") == 0 ? 5 : 70)) {
            continue;
        }
        pith_value value = {.type = column->type, .is_list = column->is_list};
        if (column->is_list) {
            pith_scalar *items = sample_array(arena, 4, sizeof(*items));
            value.list.items = items;
            value.list.count = random_below(random, 5);
            for (size_t i = 0; i < value.list.count; i++) {
                items[i] = sample_scalar(column, random, arena);
            }
        } else {
            value.scalar = sample_scalar(column, random, arena);
        }
        made[made_count++] = (pith_property){pith_string(column->name), value};
    }
    *properties = made;
    return made_count;
}

/* ---- Writing it as CSV ---- */

static void print_base64(FILE *out, pith_bytes bytes)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t at = 0; at < bytes.size; at += 3) {
        unsigned group = 0;
        for (size_t i = at; i < at + 3; i++) {
            group = group << 8 | (i < bytes.size ? (unsigned char)bytes.data[i] : 0);
        }
        for (size_t i = 0; i < 4; i++) {
            (void)fputc(at + i <= bytes.size ? digits[group >> (18 - 6 * i) & 63] : '=', out);
        }
    }
}

static void print_scalar(FILE *out, pith_type type, pith_scalar scalar)
{
    if (type == PITH_INT) {
        (void)fprintf(out, "%" PRId64, scalar.integer);
    } else if (type == PITH_FLOAT) {
        (void)fprintf(out, "%.2f", scalar.real);
    } else if (type == PITH_BOOL) {
        (void)fputs(scalar.boolean ? "true" : "false", out);
    } else if (type == PITH_BYTES) {
        print_base64(out, scalar.bytes);
    } else {
        for (size_t i = 0; i < scalar.bytes.size; i++) {
            char byte = scalar.bytes.data[i];
            (void)fprintf(out, "%c%s", byte, byte == '"' ? "\"" : "");
        }
    }
}

static void print_cells(FILE *out, const struct sample_column *columns, size_t column_count,
                        const pith_property *properties, size_t count)
{
    for (size_t i = 0, next = 0; i < column_count; i++) {
        (void)fputc(',', out);
        if (next == count || !bytes_equal(properties[next].name, pith_string(columns[i].name))) {
            continue;
        }
        const pith_value *value = &properties[next++].value;
        (void)fputc('"', out);
        for (size_t k = 0; k < (value->is_list ? value->list.count : 1); k++) {
            (void)fputs(k > 0 ? ";" : "", out);
            print_scalar(out, value->type, value->is_list ? value->list.items[k] : value->scalar);
        }
        (void)fputc('"', out);
    }
    (void)fputc('\n', out);
}

static pith_status read_file(void *context, char *buffer, size_t capacity, size_t *size)
{
    struct sample_file *file = context;
    *size = word_min(capacity, file->size - file->at);
    memcpy(buffer, file->data + file->at, *size);
    file->at += *size;
    return STATUS_OK;
}

static FILE *add_input(struct sample *sample, pith_input_kind kind, const char *name)
{
    struct sample_file *file = &sample->files[sample->input_count];
    sample->inputs[sample->input_count++] =
        (pith_input){kind, name, "sample", .read = read_file, .context = file};
    FILE *out = open_memstream(&file->data, &file->size);
    ASSUME(out != NULL);
    return out;
}

static void print_header(FILE *out, const char *start, const struct sample_column *columns,
                         size_t count)
{
    (void)fputs(start, out);
    for (size_t i = 0; i < count; i++) {
        (void)fprintf(out, ",%s:%s", columns[i].name, columns[i].declared);
    }
    (void)fputc('\n', out);
}

pith_bytes sample_id(enum id_style style, size_t index, struct arena *arena)
{
    static const char *const formats[] = {"%zu", "%zu7", "node/%zu", "0%zu", "900000000000%zu"};
    char *id = sample_array(arena, 40, 1);
    size_t format = style == IDS_MIXED ? index % 2 * (2 + index % 3) : style;
    size_t number = style == IDS_GAPPY ? index / 2 : index;
    int size = sprintf(id, formats[format], number);
    if (style == IDS_GAPPY && index % 2 == 1) {
        id[size - 1] = '1';
    }
    return pith_string(id);
}

/* A tenth of the ids are in no file of nodes. */
static void make_nodes(struct sample *sample, struct random *random, size_t kind)
{
    struct model *model = &sample->model;
    const struct sample_column *columns = sample_node_columns[kind];
    size_t column_count = COUNT_OF(sample_node_columns[kind]);
    pith_bytes *label = sample_array(&model->arena, 1, sizeof(*label));
    *label = pith_string(sample_labels[kind]);
    FILE *out = add_input(sample, PITH_INPUT_NODES, sample_labels[kind]);
    print_header(out, "id", columns, column_count);
    for (size_t i = 0; i < sample->shape.nodes; i++) {
        if (i % 10 == 9 || (i % 3 == 2) != kind) {
            continue;
        }
        pith_node *node = model_touch_node(model, sample_id(sample->shape.ids, i, &model->arena));
        node->labels = label;
        node->label_count = 1;
        node->property_count =
            sample_properties(columns, column_count, random, &model->arena, &node->properties);
        (void)fputs(node->id.data, out);
        print_cells(out, columns, column_count, node->properties, node->property_count);
    }
    ASSUME(fclose(out) == 0);
}

static void make_edges(struct sample *sample, struct random *random)
{
    struct model *model = &sample->model;
    const struct sample_shape *shape = &sample->shape;
    size_t column_count = COUNT_OF(sample_edge_columns);
    FILE *out = add_input(sample, PITH_INPUT_EDGES, NULL);
    print_header(out, "src,dst,type,timestamp", sample_edge_columns, column_count);
    for (size_t i = 0; i < shape->edges; i++) {
        pith_edge edge = {.has_timestamp = random_below(random, 4) > 0};
        edge.src = sample_id(shape->ids, sample_skewed(random, shape->nodes), &model->arena);
        edge.dst = sample_id(shape->ids, sample_skewed(random, shape->nodes), &model->arena);
        edge.type = pith_string(sample_types[sample_skewed(random, COUNT_OF(sample_types))]);
        edge.timestamp = edge.has_timestamp ? sample_timestamp(random) : 0;
        edge.property_count = sample_properties(sample_edge_columns, i % 3 == 0 ? column_count : 0,
                                                random, &model->arena, &edge.properties);
        model_touch_node(model, edge.src);
        model_touch_node(model, edge.dst);
        MUST(VECTOR_PUSH(&model->edges, edge));
        (void)fprintf(out, "%s,%s,%s,", edge.src.data, edge.dst.data, edge.type.data);
        if (edge.has_timestamp) {
            (void)fprintf(out, "%" PRId64, edge.timestamp);
        }
        print_cells(out, sample_edge_columns, column_count, edge.properties, edge.property_count);
    }
    ASSUME(fclose(out) == 0);
}

static void make_text(struct sample *sample, struct random *random, const char *name, size_t size,
                      unsigned alphabet)
{
    char *data = sample_array(&sample->model.arena, size, 1);
    for (size_t i = 0; i < size; i++) {
        data[i] = (char)random_below(random, alphabet);
    }
    struct model_text text = {pith_string(name), {data, size}};
    MUST(VECTOR_PUSH(&sample->model.texts, text));
    FILE *out = add_input(sample, PITH_INPUT_TEXT, name);
    ASSUME(fwrite(data, 1, size, out) == size && fclose(out) == 0);
}

void sample_make(struct sample *sample, struct random *random, struct sample_shape shape)
{
    *sample = (struct sample){.shape = shape, .model.undirected = shape.undirected};
    if (shape.nodes > 0) {
        make_nodes(sample, random, 0);
        make_nodes(sample, random, 1);
        make_edges(sample, random);
    }
    if (shape.text_bytes > 0) {
        make_text(sample, random, "same", shape.text_bytes / 2, 1);
        make_text(sample, random, "empty", 0, 1);
        make_text(sample, random, "bits", shape.text_bytes, 2);
        make_text(sample, random, "noise", shape.text_bytes / 3, 256);
    }
}

void sample_free(struct sample *sample)
{
    for (size_t i = 0; i < COUNT_OF(sample->files); i++) {
        free(sample->files[i].data);
    }
    model_free(&sample->model);
}

pith_status sample_import(struct sample *sample, pith_db *db)
{
    const struct sample_shape *shape = &sample->shape;
    for (size_t i = 0; i < sample->input_count; i++) {
        sample->files[i].at = 0;
    }
    pith_import_options options = {
        .inputs = sample->inputs,
        .input_count = sample->input_count,
        .undirected = shape->undirected,
        .shards = shape->shards,
        .sample_rate = shape->sample_rate,
    };
    return pith_db_import(db, &options, NULL);
}
