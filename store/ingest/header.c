#include "store/ingest/header.h"

#include "store/base/bytes.h"
#include "store/base/interner.h"
#include "store/ingest/spelling.h"

#define NONE SIZE_MAX

/* Where a file has several, the earlier name has the role and the later ones are properties. */
static const char *const end_names[][2] = {{"src", "dst"}, {"source", "target"}, {"from", "to"}};
static const char *const timestamp_names[] = {"timestamp", "ts", "time"};

/* What follows the last colon, or nothing. */
static pith_bytes suffix_of(pith_bytes title)
{
    const char *colon = title.size > 0 ? memrchr(title.data, ':', title.size) : NULL;
    return spelling_after(title, colon != NULL ? (size_t)(colon - title.data) + 1 : title.size);
}

/* A suffix that is no type, as in dc:title, is part of the name. */
static pith_bytes name_of(pith_bytes title, struct column_type *declared)
{
    pith_bytes suffix = suffix_of(title);
    if (column_type_declare(spelling_trim(suffix), declared)) {
        title.size -= suffix.size + 1;
    }
    return spelling_trim(title);
}

/* The word that starts a title's suffix: ID in `name:ID(Space)`, date in `days:date[]`. */
static pith_bytes keyword_of(pith_bytes title)
{
    size_t size = 0;
    while (size < title.size && title.data[size] != '(' && title.data[size] != '{' &&
           title.data[size] != '[') {
        size++;
    }
    return suffix_of((pith_bytes){title.data, size});
}

static bool is_one_of(pith_bytes word, const char *const *words, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (spelling_is(word, words[i])) {
            return true;
        }
    }
    return false;
}

/* The system whose conventions give this title a meaning, or NULL. */
static const char *foreign_system(pith_bytes title)
{
    static const char *const gremlin[] = {"~id", "~label", "~from", "~to"};
    static const char *const neo4j[] = {
        "id",   "label", "start_id", "end_id", "type",     "ignore",    "byte",     "short",
        "char", "point", "date",     "time",   "duration", "localtime", "datetime", "localdatetime",
    };
    struct column_type declared = {0};
    if (is_one_of(name_of(title, &declared), gremlin, COUNT_OF(gremlin))) {
        return "Gremlin";
    }
    pith_bytes keyword = keyword_of(title);
    if (!declared.declared &&
        (is_one_of(keyword, neo4j, COUNT_OF(neo4j)) || column_type_declare(keyword, &declared))) {
        return "neo4j-admin";
    }
    return NULL;
}

static bool row_names(const struct record *row, const char *word)
{
    for (size_t i = 0; i < row->fields.count; i++) {
        struct column_type unused;
        if (spelling_is(name_of(row->fields.items[i].text, &unused), word)) {
            return true;
        }
    }
    return false;
}

bool header_is_evident(pith_input_kind kind, const struct record *row)
{
    if (kind == PITH_INPUT_NODES) {
        return row_names(row, "id");
    }
    for (size_t i = 0; i < COUNT_OF(end_names); i++) {
        if (row_names(row, end_names[i][0]) && row_names(row, end_names[i][1])) {
            return true;
        }
    }
    return false;
}

static pith_status check_title(const struct header_column *column, size_t index)
{
    const char *system = foreign_system(column->title);
    if (system != NULL) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the column \"%.*s\" is named as in %s CSV, which pith does not read; "
                          "use id, src, dst and type, and give a property one of the types int, "
                          "float, bool, string or bytes, as in NAME:string",
                          BYTES_SHOWN(column->title), system);
    }
    if (column->name.size > PITH_MAX_NAME_BYTES) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the name of column %zu is longer than the limit of %d bytes", index + 1,
                          PITH_MAX_NAME_BYTES);
    }
    if (memchr(column->name.data, '\0', column->name.size) != NULL) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the name of column %zu holds a NUL byte; is the file text?", index + 1);
    }
    return STATUS_OK;
}

/* The column with this name that has no role yet, or NONE. */
static pith_status find(const struct header *header, const char *word, size_t *index)
{
    *index = NONE;
    for (size_t i = 0; i < header->count; i++) {
        if (header->columns[i].role != ROLE_PROPERTY ||
            !spelling_is(header->columns[i].name, word)) {
            continue;
        }
        if (*index != NONE) {
            return status_new(STATUS_INVALID_ARGUMENT, "columns %zu and %zu are both named %s",
                              *index + 1, i + 1, word);
        }
        *index = i;
    }
    return STATUS_OK;
}

static pith_status assign_id(struct header *header)
{
    size_t id;
    TRY(find(header, "id", &id));
    header->columns[id != NONE ? id : 0].role = ROLE_ID;
    return STATUS_OK;
}

/* Taking the first two columns as the ends must not contradict what any name says. */
static pith_status check_default_ends(const struct header *header)
{
    if (header->count < 2) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "an edge needs two columns, but the header has one");
    }
    if (spelling_ends_with(header->columns[0].name, ".id") &&
        spelling_ends_with(header->columns[1].name, ".id")) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the header names id spaces as in LDBC CSV, which pith does not read; if "
                          "no two nodes share an id, name the columns src and dst");
    }
    for (size_t i = 0; i < header->count; i++) {
        pith_bytes name = header->columns[i].name;
        bool misplaced = i < 2 && (spelling_is(name, "type") || name.size == 0 ||
                                   is_one_of(name, timestamp_names, COUNT_OF(timestamp_names)));
        for (size_t pair = 0; pair < COUNT_OF(end_names); pair++) {
            misplaced |= i != 0 && spelling_is(name, end_names[pair][0]);
            misplaced |= i != 1 && spelling_is(name, end_names[pair][1]);
        }
        if (misplaced) {
            return status_new(STATUS_INVALID_ARGUMENT,
                              "cannot tell the ends of an edge, as column %zu is named \"%.*s\"; "
                              "name them src and dst",
                              i + 1, BYTES_SHOWN(name));
        }
    }
    return STATUS_OK;
}

static pith_status assign_ends(struct header *header)
{
    size_t src = NONE;
    size_t dst = NONE;
    for (size_t i = 0; i < COUNT_OF(end_names) && (src == NONE || dst == NONE); i++) {
        TRY(find(header, end_names[i][0], &src));
        TRY(find(header, end_names[i][1], &dst));
    }
    if (src == NONE || dst == NONE) {
        TRY(check_default_ends(header));
        src = 0;
        dst = 1;
    }
    header->columns[src].role = ROLE_SRC;
    header->columns[dst].role = ROLE_DST;
    return STATUS_OK;
}

/* A type in the header that the role cannot have, as in time:float, leaves a property. */
static pith_status assign_optional(struct header *header, enum column_role role, pith_type type,
                                   const char *const *names, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        size_t index;
        TRY(find(header, names[i], &index));
        if (index == NONE) {
            continue;
        }
        const struct column_type *declared = &header->columns[index].declared;
        if (!declared->declared || (declared->type == type && !declared->is_list)) {
            header->columns[index].role = role;
            break;
        }
    }
    return STATUS_OK;
}

static pith_status assign_edge_roles(struct header *header)
{
    TRY(assign_ends(header));
    TRY(assign_optional(header, ROLE_TYPE, PITH_STRING, (const char *const[]){"type"}, 1));
    return assign_optional(header, ROLE_TIMESTAMP, PITH_INT, timestamp_names,
                           COUNT_OF(timestamp_names));
}

static pith_status settle_properties(struct header *header, struct interner *names)
{
    for (size_t i = 0; i < header->count; i++) {
        struct header_column *column = &header->columns[i];
        if (column->role == ROLE_PROPERTY && column->name.size == 0) {
            column->role = ROLE_UNNAMED;
        }
        if (column->role != ROLE_PROPERTY) {
            continue;
        }
        uint64_t number;
        size_t known = names->strings.count;
        TRY(interner_add(names, column->name, &number));
        if (number < known) {
            return status_new(STATUS_INVALID_ARGUMENT, "two columns are named \"%.*s\"",
                              BYTES_SHOWN(column->name));
        }
        if (number == PITH_MAX_NAMES) {
            return status_new(STATUS_INVALID_ARGUMENT, "the limit is %d properties",
                              PITH_MAX_NAMES);
        }
    }
    return STATUS_OK;
}

static pith_status allocate_columns(struct header *header, size_t count)
{
    header->columns = memory_zeroed(count, sizeof(*header->columns));
    header->count = count;
    return header->columns != NULL ? STATUS_OK : status_no_memory();
}

pith_status header_parse(struct header *header, pith_input_kind kind, const struct record *titles)
{
    TRY(allocate_columns(header, titles->fields.count));
    for (size_t i = 0; i < header->count; i++) {
        struct header_column *column = &header->columns[i];
        TRY(bytes_copy(&header->arena, spelling_trim(titles->fields.items[i].text),
                       &column->title));
        column->name = name_of(column->title, &column->declared);
        TRY(check_title(column, i));
    }
    TRY(kind == PITH_INPUT_NODES ? assign_id(header) : assign_edge_roles(header));
    struct interner names = {0};
    pith_status status = settle_properties(header, &names);
    interner_free(&names);
    return status;
}

pith_status header_for_list(struct header *header, pith_input_kind kind, size_t count)
{
    static const enum column_role edge_roles[] = {ROLE_SRC, ROLE_DST, ROLE_PROPERTY,
                                                  ROLE_TIMESTAMP};
    if (kind == PITH_INPUT_NODES && count != 1) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "a vertex list has one column, but this row has %zu; add a header that "
                          "names them, such as id,name",
                          count);
    }
    if (kind == PITH_INPUT_EDGES && (count < 2 || count > COUNT_OF(edge_roles))) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "an edge list has two to four columns, but this row has %zu; a wider "
                          "file needs a header that names src and dst",
                          count);
    }
    TRY(allocate_columns(header, count));
    for (size_t i = 0; i < count; i++) {
        struct header_column *column = &header->columns[i];
        column->role = kind == PITH_INPUT_NODES ? ROLE_ID : edge_roles[i];
        column->name = pith_string(column->role == ROLE_PROPERTY ? "weight" : "");
    }
    return STATUS_OK;
}

void header_free(struct header *header)
{
    memory_free(header->columns);
    arena_free(&header->arena);
}
