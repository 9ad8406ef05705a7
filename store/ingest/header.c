/* A role goes to the column that an option names, else to a keyword (:ID, ~from), else to a usual
 * name (id, src), else to a position. */
#include "store/ingest/header.h"

#include "store/base/bytes.h"
#include "store/base/interner.h"
#include "store/ingest/spelling.h"

/* Where a file has several, the earlier name has the role and the later ones are properties. */
static const char *const end_names[][2] = {{"src", "dst"}, {"source", "target"}, {"from", "to"}};
static const char *const timestamp_names[] = {"timestamp", "ts", "time"};

/* ---- Recognising a header ---- */

static bool names_ldbc_end(pith_bytes name)
{
    return name.size > strlen(".id") && spelling_ends_with(name, ".id");
}

static bool row_names(const struct record *row, const char *word)
{
    for (size_t i = 0; word != NULL && i < row->fields.count; i++) {
        if (spelling_same(title_parse(row->fields.items[i].text, false).name, pith_string(word))) {
            return true;
        }
    }
    return false;
}

static bool has_keywords(const struct record *row)
{
    for (size_t i = 0; i < row->fields.count; i++) {
        if (title_parse(row->fields.items[i].text, false).role != ROLE_PROPERTY) {
            return true;
        }
    }
    return false;
}

bool header_is_evident(const pith_input *input, const struct record *row)
{
    const pith_reading *reading = &input->reading;
    if (has_keywords(row)) {
        return true;
    }
    if (input->kind == PITH_INPUT_NODES) {
        return row_names(row, "id") || row_names(row, reading->id);
    }
    for (size_t i = 0; i < COUNT_OF(end_names); i++) {
        if (row_names(row, end_names[i][0]) && row_names(row, end_names[i][1])) {
            return true;
        }
    }
    size_t ldbc_ends = 0;
    for (size_t i = 0; i < row->fields.count; i++) {
        pith_bytes text = spelling_trim(row->fields.items[i].text);
        ldbc_ends += names_ldbc_end(text) && text.data[0] >= 'A' && text.data[0] <= 'Z';
    }
    return ldbc_ends >= 2 || row_names(row, reading->src) || row_names(row, reading->dst);
}

/* ---- Roles ---- */

static void assign(struct header *header, enum column_role role, size_t index)
{
    header->columns[index].role = role;
    header->place[role] = index;
}

static bool has(const struct header *header, enum column_role role)
{
    return header->place[role] != NO_COLUMN;
}

/* The column with this name that has no role yet, or NO_COLUMN. */
static pith_status find(const struct header *header, const char *word, size_t *index)
{
    *index = NO_COLUMN;
    for (size_t i = 0; i < header->count; i++) {
        if (header->columns[i].role != ROLE_PROPERTY ||
            !spelling_is(header->columns[i].name, word)) {
            continue;
        }
        if (*index != NO_COLUMN) {
            return status_new(STATUS_INVALID_ARGUMENT,
                              "columns %zu and %zu are both named %s; rename one with --columns",
                              *index + 1, i + 1, word);
        }
        *index = i;
    }
    return STATUS_OK;
}

/* A name in the same letter case is preferred. */
static pith_status assign_by_option(struct header *header, enum column_role role,
                                    const char *option, const char *name)
{
    if (name == NULL) {
        return STATUS_OK;
    }
    pith_bytes wanted = pith_string(name);
    size_t found[2] = {0, 0};
    size_t index[2] = {0, 0};
    for (size_t i = 0; i < header->count; i++) {
        const struct header_column *column = &header->columns[i];
        bool is_exact = bytes_equal(column->name, wanted) || bytes_equal(column->title, wanted);
        if (is_exact || spelling_same(column->name, wanted)) {
            found[is_exact]++;
            index[is_exact] = i;
        }
    }
    size_t best = found[1] > 0;
    if (found[best] != 1) {
        return status_new(
            STATUS_INVALID_ARGUMENT,
            "%s names \"%s\", but %s column has that name; --columns gives them names", option,
            name, found[best] == 0 ? "no" : "more than one");
    }
    for (size_t other = 0; other < ROLE_COUNT; other++) {
        if (header->place[other] == index[best]) {
            return status_new(STATUS_INVALID_ARGUMENT, "%s names \"%s\", as another option does",
                              option, name);
        }
    }
    assign(header, role, index[best]);
    return STATUS_OK;
}

static pith_status assign_by_keyword(struct header *header, pith_input_kind kind, size_t index)
{
    struct header_column *column = &header->columns[index];
    enum column_role role = column->role;
    if (role == ROLE_PROPERTY || header->place[role] == index) {
        return STATUS_OK;
    }
    if (kind == PITH_INPUT_NODES && role > ROLE_ID) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the column \"%.*s\" belongs in a file of edges; give it with --edges",
                          BYTES_SHOWN(column->title));
    }
    if (kind == PITH_INPUT_EDGES && role == ROLE_LABELS) {
        role = ROLE_TYPE;
    }
    if (kind == PITH_INPUT_EDGES && role == ROLE_ID) {
        role = ROLE_IGNORED;
    }
    if (has(header, role) && role >= ROLE_ID) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the columns \"%.*s\" and \"%.*s\" have the same role; rename one with "
                          "--columns",
                          BYTES_SHOWN(header->columns[header->place[role]].title),
                          BYTES_SHOWN(column->title));
    }
    column->role = role;
    header->place[role] = has(header, role) ? header->place[role] : index;
    if (role == ROLE_ID && column->name.size > 0 && !spelling_is(column->name, "id")) {
        column->is_property = true;
        column->declared = (struct column_type){.declared = true, .type = PITH_STRING};
    }
    return STATUS_OK;
}

/* The first column without a role. */
static size_t first_free(const struct header *header)
{
    for (size_t i = 0; i < header->count; i++) {
        if (header->columns[i].role == ROLE_PROPERTY) {
            return i;
        }
    }
    return NO_COLUMN;
}

static pith_status assign_id(struct header *header)
{
    size_t id = header->place[ROLE_ID];
    if (id == NO_COLUMN) {
        TRY(find(header, "id", &id));
    }
    id = id != NO_COLUMN ? id : first_free(header);
    if (id == NO_COLUMN) {
        return status_new(STATUS_INVALID_ARGUMENT, "no column is left for the id; give --id");
    }
    assign(header, ROLE_ID, id);
    return STATUS_OK;
}

/* Taking the first two columns as the ends must not contradict what any name says. */
static pith_status assign_first_two(struct header *header)
{
    for (size_t i = 0; i < header->count; i++) {
        if (title_parse(header->columns[i].title, false).role == ROLE_ID) {
            return status_new(STATUS_INVALID_ARGUMENT,
                              "the header is that of a file of nodes; give it with --nodes, or "
                              "give --src and --dst");
        }
    }
    for (enum column_role role = ROLE_SRC; role <= ROLE_DST; role++) {
        size_t index = first_free(header);
        if (index == NO_COLUMN) {
            return status_new(STATUS_INVALID_ARGUMENT,
                              "an edge needs two columns, but the header has one; if another "
                              "character separates them, give --delimiter");
        }
        assign(header, role, index);
    }
    for (size_t i = 0; i < header->count; i++) {
        const struct header_column *column = &header->columns[i];
        bool is_end = column->role == ROLE_SRC || column->role == ROLE_DST;
        bool misplaced = is_end && (column->name.size == 0 || spelling_is(column->name, "type"));
        /* `id,friend` has no other reading, but `id,a,b` may start with the edge's own id. */
        misplaced |= is_end && header->count > 2 && spelling_is(column->name, "id");
        for (size_t name = 0; name < COUNT_OF(timestamp_names); name++) {
            misplaced |= is_end && spelling_is(column->name, timestamp_names[name]);
        }
        for (size_t name = 0; name < COUNT_OF(end_names); name++) {
            misplaced |= column->role != ROLE_SRC && spelling_is(column->name, end_names[name][0]);
            misplaced |= column->role != ROLE_DST && spelling_is(column->name, end_names[name][1]);
        }
        if (misplaced) {
            return status_new(STATUS_INVALID_ARGUMENT,
                              "cannot tell the ends of an edge, as column %zu is named \"%.*s\"; "
                              "give --src and --dst",
                              i + 1, BYTES_SHOWN(column->name));
        }
    }
    return STATUS_OK;
}

static pith_status assign_ldbc_ends(struct header *header, char separator)
{
    size_t ends[2];
    size_t found = 0;
    for (size_t i = 0; i < header->count && found < 2; i++) {
        if (header->columns[i].role == ROLE_PROPERTY && names_ldbc_end(header->columns[i].name)) {
            ends[found++] = i;
        }
    }
    if (found < 2) {
        return assign_first_two(header);
    }
    if (separator != '|') {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the header may name id spaces, as LDBC's does in files with pipes; give "
                          "--src and --dst for plain ids, or --columns with :START_ID(Space) and "
                          ":END_ID(Space)");
    }
    for (size_t i = 0; i < 2; i++) {
        struct header_column *column = &header->columns[ends[i]];
        column->space = (pith_bytes){column->name.data, column->name.size - strlen(".id")};
        assign(header, i == 0 ? ROLE_SRC : ROLE_DST, ends[i]);
    }
    header->system = "LDBC";
    return STATUS_OK;
}

static pith_status assign_ends(struct header *header, char separator)
{
    for (size_t i = 0; i < COUNT_OF(end_names); i++) {
        size_t ends[] = {header->place[ROLE_SRC], header->place[ROLE_DST]};
        for (size_t end = 0; end < 2; end++) {
            if (ends[end] == NO_COLUMN) {
                TRY(find(header, end_names[i][end], &ends[end]));
            }
        }
        if (ends[0] != NO_COLUMN && ends[1] != NO_COLUMN) {
            assign(header, ROLE_SRC, ends[0]);
            assign(header, ROLE_DST, ends[1]);
            return STATUS_OK;
        }
    }
    if (has(header, ROLE_SRC) || has(header, ROLE_DST)) {
        return status_new(STATUS_INVALID_ARGUMENT, "only one end of an edge is named; give %s",
                          has(header, ROLE_SRC) ? "--dst" : "--src");
    }
    return assign_ldbc_ends(header, separator);
}

/* A type in the header that the role cannot have, as in time:float, leaves a property. */
static void assign_optional(struct header *header, enum column_role role, const char *name)
{
    for (size_t i = 0; i < header->count && !has(header, role); i++) {
        const struct header_column *column = &header->columns[i];
        const struct column_type *declared = &column->declared;
        bool fits = role == ROLE_TYPE ? declared->type == PITH_STRING
                                      : declared->type == PITH_INT || column->is_date;
        if (column->role == ROLE_PROPERTY && spelling_is(column->name, name) &&
            (!declared->declared || (fits && !declared->is_list))) {
            assign(header, role, i);
        }
    }
}

static pith_status assign_roles(struct header *header, const pith_input *input, char separator)
{
    const pith_reading *reading = &input->reading;
    if (input->kind == PITH_INPUT_NODES) {
        TRY(assign_by_option(header, ROLE_ID, "--id", reading->id));
    } else {
        TRY(assign_by_option(header, ROLE_SRC, "--src", reading->src));
        TRY(assign_by_option(header, ROLE_DST, "--dst", reading->dst));
        TRY(assign_by_option(header, ROLE_TIMESTAMP, "--timestamp", reading->timestamp));
    }
    for (size_t i = 0; i < header->count; i++) {
        TRY(assign_by_keyword(header, input->kind, i));
    }
    if (input->kind == PITH_INPUT_NODES) {
        return assign_id(header);
    }
    TRY(assign_ends(header, separator));
    assign_optional(header, ROLE_TYPE, "type");
    for (size_t i = 0; i < COUNT_OF(timestamp_names); i++) {
        assign_optional(header, ROLE_TIMESTAMP, timestamp_names[i]);
    }
    return STATUS_OK;
}

/* ---- Properties ---- */

static pith_status check_namesakes(const struct header *header, const struct header_column *column)
{
    for (size_t i = column->namesake; i != NO_COLUMN; i = header->columns[i].namesake) {
        const struct column_type *one = &column->declared;
        const struct column_type *other = &header->columns[i].declared;
        if (!one->declared || !other->declared ||
            (one->type == other->type && one->is_list == other->is_list)) {
            return status_new(STATUS_INVALID_ARGUMENT,
                              "two columns are named \"%.*s\"; rename one with --columns",
                              BYTES_SHOWN(column->name));
        }
    }
    return STATUS_OK;
}

/* `latest` has room for a column number for each name. */
static pith_status link_properties(struct header *header, struct interner *names, size_t *latest)
{
    for (size_t i = 0; i < header->count; i++) {
        struct header_column *column = &header->columns[i];
        if (column->role == ROLE_PROPERTY && column->name.size == 0) {
            column->role = ROLE_UNNAMED;
        }
        column->is_property |= column->role == ROLE_PROPERTY;
        if (!column->is_property) {
            continue;
        }
        uint64_t number;
        size_t known = names->strings.count;
        TRY(interner_add(names, column->name, &number));
        if (number == PITH_MAX_NAMES) {
            return status_new(STATUS_INVALID_ARGUMENT, "the limit is %d properties",
                              PITH_MAX_NAMES);
        }
        column->namesake = number < known ? latest[number] : NO_COLUMN;
        latest[number] = i;
        TRY(check_namesakes(header, column));
    }
    return STATUS_OK;
}

/* ---- The header ---- */

/* The system that a title's keyword shows, or NULL. Keywords such as :LABEL show none, since plain
 * CSV has them too, as in pith's own exports. */
static const char *system_of(pith_bytes text, enum column_role role)
{
    if (role != ROLE_PROPERTY && text.data[0] == '~') {
        return "Gremlin";
    }
    return role == ROLE_ID || role == ROLE_SRC || role == ROLE_DST ? "neo4j-admin" : NULL;
}

static pith_status read_title(struct header *header, size_t index, pith_bytes text, bool is_foreign)
{
    TRY(bytes_copy(&header->arena, spelling_trim(text), &text));
    struct title title = title_parse(text, is_foreign);
    header->columns[index] = (struct header_column){
        title.role, text, title.name, title.space, title.declared, title.is_date, false, NO_COLUMN};
    if (header->system == NULL) {
        header->system = system_of(text, title.role);
    }
    if (title.name.size > PITH_MAX_NAME_BYTES || title.space.size > PITH_MAX_NAME_BYTES) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the name of column %zu is longer than the limit of %d bytes", index + 1,
                          PITH_MAX_NAME_BYTES);
    }
    if (memchr(text.data, '\0', text.size) != NULL) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the name of column %zu holds a NUL byte; if the file is text, give "
                          "--encoding",
                          index + 1);
    }
    return STATUS_OK;
}

pith_status header_parse(struct header *header, const pith_input *input, char separator,
                         const struct record *titles)
{
    header->columns = arena_array(&header->arena, titles->fields.count, sizeof(*header->columns));
    size_t *latest = arena_array(&header->arena, titles->fields.count, sizeof(*latest));
    if (header->columns == NULL || latest == NULL) {
        return status_no_memory();
    }
    for (size_t role = 0; role < ROLE_COUNT; role++) {
        header->place[role] = NO_COLUMN;
    }
    bool is_foreign = has_keywords(titles);
    for (; header->count < titles->fields.count; header->count++) {
        TRY(read_title(header, header->count, titles->fields.items[header->count].text,
                       is_foreign));
    }
    TRY(assign_roles(header, input, separator));
    struct interner names = {0};
    pith_status status = link_properties(header, &names, latest);
    interner_free(&names);
    return status;
}

void header_free(struct header *header)
{
    arena_free(&header->arena);
}
