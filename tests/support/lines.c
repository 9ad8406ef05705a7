/* Answers as lines of text, and comparing them (tests/support/model.h). It allocates with libc
 * alone, so it works while a test is failing pith's allocations. */
#include "tests/support/model.h"
#include "tests/support/tap.h"

static void print_bytes(FILE *out, pith_bytes bytes)
{
    for (size_t i = 0; i < bytes.size; i++) {
        unsigned char byte = (unsigned char)bytes.data[i];
        if (byte > ' ' && byte < 0x7f && byte != '%') {
            (void)putc_unlocked(byte, out);
        } else {
            (void)fprintf(out, "%%%02x", byte);
        }
    }
}

static void print_word(FILE *out, pith_bytes bytes)
{
    print_bytes(out, bytes);
    (void)fputc(' ', out);
}

static void print_value(FILE *out, const pith_value *value)
{
    const pith_scalar *items = value->is_list ? value->list.items : &value->scalar;
    size_t count = value->is_list ? value->list.count : 1;
    (void)fprintf(out, "type%d%s ", value->type, value->is_list ? "[]" : "");
    for (size_t i = 0; i < count; i++) {
        if (value->type == PITH_INT) {
            (void)fprintf(out, "%" PRId64 " ", items[i].integer);
        } else if (value->type == PITH_FLOAT) {
            (void)fprintf(out, "%a ", items[i].real);
        } else if (value->type == PITH_BOOL) {
            (void)fprintf(out, "%d ", items[i].boolean);
        } else {
            print_word(out, items[i].bytes);
        }
    }
}

static bool name_is_before(pith_bytes a, pith_bytes b)
{
    int order = memcmp(a.data, b.data, a.size < b.size ? a.size : b.size);
    return order < 0 || (order == 0 && a.size < b.size);
}

/* In order of name, because a row's properties may come in any order. */
static void print_properties(FILE *out, const pith_property *properties, size_t count)
{
    for (size_t place = 0; place < count; place++) {
        for (size_t i = 0; i < count; i++) {
            size_t before = 0;
            for (size_t k = 0; k < count; k++) {
                before += name_is_before(properties[k].name, properties[i].name);
            }
            if (before == place) {
                (void)fputs("| ", out);
                print_word(out, properties[i].name);
                print_value(out, &properties[i].value);
            }
        }
    }
}

static void print_node(FILE *out, const pith_node *node)
{
    print_word(out, node->id);
    for (size_t i = 0; i < node->label_count; i++) {
        print_word(out, node->labels[i]);
    }
    print_properties(out, node->properties, node->property_count);
}

static void print_edge(FILE *out, const pith_edge *edge)
{
    if (edge->has_timestamp) {
        (void)fprintf(out, "%" PRId64, edge->timestamp);
    }
    (void)fputc(' ', out);
    print_word(out, edge->src);
    print_word(out, edge->type);
    print_word(out, edge->dst);
    print_properties(out, edge->properties, edge->property_count);
}

static void print_match(FILE *out, const pith_match *match)
{
    (void)fprintf(out, "%" PRIu64 " %" PRIu64, match->offset, match->length);
    if (match->line.size > 0) {
        (void)fprintf(out, " %" PRIu64 " ", match->line_offset);
        print_bytes(out, match->line);
    }
}

static void print_node_value(FILE *out, const pith_node_value *row)
{
    print_word(out, row->id);
    if (row->has_value) {
        print_value(out, &row->value);
    }
}

static void print_row(FILE *out, const pith_rows *rows, size_t i)
{
    switch (rows->kind) {
    case PITH_ROWS_NODES:
        print_node(out, &rows->nodes[i]);
        break;
    case PITH_ROWS_EDGES:
        print_edge(out, &rows->edges[i]);
        break;
    case PITH_ROWS_IDS:
    case PITH_ROWS_DATA:
        print_bytes(out, rows->ids[i]);
        break;
    case PITH_ROWS_NEIGHBORS:
        print_word(out, rows->neighbors[i].id);
        (void)fprintf(out, "%" PRIu32, rows->neighbors[i].hops);
        break;
    case PITH_ROWS_TEXTS:
        print_word(out, rows->texts[i].name);
        (void)fprintf(out, "%" PRIu64, rows->texts[i].length);
        break;
    case PITH_ROWS_MATCHES:
        print_match(out, &rows->matches[i]);
        break;
    case PITH_ROWS_PLAN:
        (void)fprintf(out, "%" PRIu64 " %" PRIu64 " method%d", rows->plan_steps[i].offset,
                      rows->plan_steps[i].length, rows->plan_steps[i].method);
        break;
    case PITH_ROWS_STATS:
        (void)fprintf(out, "%" PRIu64 " nodes %" PRIu64 " edges %" PRIu64 " texts",
                      rows->stats->nodes, rows->stats->edges, rows->stats->texts);
        break;
    case PITH_ROWS_PATH:
        print_word(out, rows->path_nodes[i].id);
        (void)fprintf(out, "%g", rows->path_nodes[i].distance);
        break;
    case PITH_ROWS_BINDINGS:
        for (size_t k = 0; k < rows->bindings[i].count; k++) {
            print_word(out, rows->bindings[i].names[k]);
            print_word(out, rows->bindings[i].ids[k]);
        }
        break;
    case PITH_ROWS_VALUES:
        print_node_value(out, &rows->values[i]);
        break;
    case PITH_ROWS_BINS:
        (void)fprintf(out, "%" PRId64 " %" PRIu64, rows->bins[i].value, rows->bins[i].count);
        break;
    default:
        (void)fprintf(out, "%" PRIu64, rows->counts[i]);
    }
}

static void push_line(struct lines *lines, char *line)
{
    if (lines->rows.count == lines->rows.capacity) {
        lines->rows.capacity = 2 * lines->rows.capacity + 8;
        char **grown = realloc(lines->rows.items, lines->rows.capacity * sizeof(char *));
        ASSUME(grown != NULL);
        lines->rows.items = grown;
    }
    lines->rows.items[lines->rows.count++] = line;
}

void lines_add(struct lines *lines, const pith_rows *rows)
{
    for (size_t i = 0; i < rows->count; i++) {
        char *line = NULL;
        size_t size = 0;
        FILE *out = open_memstream(&line, &size);
        ASSUME(out != NULL);
        if (rows->kind == PITH_ROWS_DATA && lines->rows.count > 0) {
            (void)fputs(lines->rows.items[0], out);
            free(lines->rows.items[--lines->rows.count]);
        }
        print_row(out, rows, i);
        ASSUME(fclose(out) == 0);
        push_line(lines, line);
    }
}

static int compare_lines(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

void lines_sort(struct lines *lines)
{
    if (lines->rows.count > 1) {
        qsort(lines->rows.items, lines->rows.count, sizeof(char *), compare_lines);
    }
}

bool lines_equal(const struct lines *a, const struct lines *b)
{
    bool equal = a->code == b->code && a->rows.count == b->rows.count;
    for (size_t i = 0; equal && i < a->rows.count; i++) {
        equal = strcmp(a->rows.items[i], b->rows.items[i]) == 0;
    }
    return equal;
}

void lines_free(struct lines *lines)
{
    for (size_t i = 0; i < lines->rows.count; i++) {
        free(lines->rows.items[i]);
    }
    free(lines->rows.items);
    *lines = (struct lines){0};
}

struct lines lines_from_db(pith_db *db, const pith_request *request, char message[512])
{
    struct lines lines = {0};
    pith_query *query = NULL;
    const pith_rows *rows;
    pith_status status = pith_query_start(db, request, &query);
    while (status == NULL && (status = pith_query_next(query, &rows)) == NULL && rows != NULL) {
        CHECK(rows->count > 0 && rows->kind == pith_request_row_kind(request));
        lines_add(&lines, rows);
    }
    pith_query_close(query);
    if (status != NULL) {
        lines_free(&lines);
    }
    if (message != NULL) {
        (void)snprintf(message, 512, "%s", pith_status_message(status));
    }
    lines.code = pith_status_code(status);
    pith_status_free(status);
    return lines;
}

bool check_same(const struct lines *got, const struct lines *expected, pith_op op)
{
    if (CHECK(lines_equal(got, expected))) {
        return true;
    }
    (void)fprintf(stderr, "# op %d gave %s and %zu rows; expected %s and %zu\n", op,
                  pith_code_name(got->code), got->rows.count, pith_code_name(expected->code),
                  expected->rows.count);
    for (size_t i = 0; i < got->rows.count && i < expected->rows.count; i++) {
        if (strcmp(got->rows.items[i], expected->rows.items[i]) != 0) {
            (void)fprintf(stderr, "# got %.300s\n# not %.300s\n", got->rows.items[i],
                          expected->rows.items[i]);
            break;
        }
    }
    return false;
}

bool lines_are_among(struct lines *some, struct lines *all)
{
    lines_sort(some);
    lines_sort(all);
    size_t found = 0;
    for (size_t i = 0; i < all->rows.count && found < some->rows.count; i++) {
        found += strcmp(some->rows.items[found], all->rows.items[i]) == 0;
    }
    return found == some->rows.count;
}

/* A page of edges is that slice of the whole list. Other limited answers are any of the rows. */
static void check_part(pith_db *db, const pith_request *request, struct lines *whole)
{
    size_t first = request->op == PITH_EDGE_LIST ? request->edge_list.offset : 0;
    size_t count = first < whole->rows.count ? whole->rows.count - first : 0;
    count = request->has_limit && request->limit < count ? request->limit : count;
    struct lines part = lines_from_db(db, request, NULL);
    CHECK_EQUAL(part.code, whole->code);
    if (part.code == PITH_OK && request->count) {
        REQUIRE(part.rows.count == 1);
        CHECK_EQUAL(strtoull(part.rows.items[0], NULL, 10), count);
    } else if (CHECK_EQUAL(part.rows.count, count) && request->op == PITH_EDGE_LIST) {
        for (size_t i = 0; i < count; i++) {
            CHECK(strcmp(part.rows.items[i], whole->rows.items[first + i]) == 0);
        }
    } else {
        CHECK(lines_are_among(&part, whole));
    }
    lines_free(&part);
}

void check_rows(pith_db *db, const pith_request *request, struct lines *expected)
{
    lines_sort(expected);
    if (request->count || request->has_limit) {
        check_part(db, request, expected);
        return;
    }
    struct lines got = lines_from_db(db, request, NULL);
    lines_sort(&got);
    check_same(&got, expected, request->op);
    lines_free(&got);
}

pith_status status_from_db(pith_db *db, const pith_request *request)
{
    char message[512];
    struct lines lines = lines_from_db(db, request, message);
    pith_code code = lines.code;
    lines_free(&lines);
    return code == PITH_OK ? NULL : pith_status_new(code, message);
}

void check_request(pith_db *db, const struct model *model, const pith_request *request)
{
    pith_op op = request->op;
    pith_request all = *request;
    all.count = all.has_limit = false;
    if (op == PITH_EDGE_LIST) {
        all.edge_list.offset = 0;
    }
    struct lines got = lines_from_db(db, &all, NULL);
    struct lines expected = model_answer(model, &all);
    for (size_t i = 0; op == PITH_EDGE_LIST && i < got.rows.count && i < expected.rows.count; i++) {
        const char *line = got.rows.items[i];
        CHECK(strncmp(line, expected.rows.items[i], strcspn(line, " ") + 1) == 0);
    }
    if (request->count || request->has_limit || op == PITH_EDGE_LIST) {
        struct lines whole = lines_from_db(db, &all, NULL);
        check_part(db, request, &whole);
        lines_free(&whole);
    }
    if (op == PITH_EDGE_LIST || op == PITH_NODE_FIND || op == PITH_NEIGHBORS ||
        op == PITH_EDGE_FIND || op == PITH_TEXT_WILDCARD) {
        lines_sort(&got);
        lines_sort(&expected);
    }
    check_same(&got, &expected, op);
    lines_free(&got);
    lines_free(&expected);
}
