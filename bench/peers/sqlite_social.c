#include "bench/peers/sqlite_social.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>

#include "bench/generate/social.h"
#include "runtime/file.h"
#include "store/base/bytes.h"
#include "store/base/number.h"
#include "store/ingest/reader.h"

/* The exclusive lock spares each read from checking whether the file has changed. */
static const char settings[] = "PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = OFF;"
                               "PRAGMA cache_size = -4000000; PRAGMA mmap_size = 4000000000;";
static const char tables[] =
    "BEGIN;"
    "CREATE TABLE nodes(id INTEGER PRIMARY KEY, name TEXT, city TEXT, job TEXT, age INTEGER,"
    "                   bio TEXT);"
    "CREATE TABLE edges(src INTEGER, dst INTEGER, type INTEGER, timestamp INTEGER);";
static const char indexes[] = "CREATE INDEX by_time ON edges(src, type, timestamp DESC, dst);"
                              "CREATE INDEX by_dst ON edges(src, type, dst, timestamp DESC);"
                              "PRAGMA user_version = 1; COMMIT;";
static const char warm_up[] = "SELECT sum(length(bio)) FROM nodes;"
                              "SELECT sum(dst) FROM edges INDEXED BY by_time;"
                              "SELECT sum(dst) FROM edges INDEXED BY by_dst;";

struct loader {
    sqlite3 *db;
    sqlite3_stmt *insert;
    struct column_type unused_type; /* the table's column types convert the text */
};

pith_status sqlite_check(sqlite3 *db, int code)
{
    return code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE
               ? STATUS_OK
               : status_new(STATUS_UNKNOWN, "SQLite: %s", sqlite3_errmsg(db));
}

static pith_status execute(sqlite3 *db, const char *statements)
{
    return sqlite_check(db, sqlite3_exec(db, statements, NULL, NULL, NULL));
}

pith_status sqlite_select_number(sqlite3 *db, const char *query, int64_t *number)
{
    sqlite3_stmt *statement;
    TRY(sqlite_check(db, sqlite3_prepare_v2(db, query, -1, &statement, NULL)));
    pith_status status = sqlite_check(db, sqlite3_step(statement));
    *number = sqlite3_column_int64(statement, 0);
    sqlite3_finalize(statement);
    return status;
}

static pith_status not_social(pith_bytes word)
{
    return status_new(STATUS_INVALID_ARGUMENT, "the social data set has no \"%.*s\"",
                      BYTES_SHOWN(word));
}

/* A column's number is that of the parameter named after it. */
static pith_status open_column(void *context, pith_bytes name, const struct column_type *declared,
                               uint32_t *column, struct column_type **type)
{
    (void)declared;
    struct loader *loader = context;
    char parameter[32];
    (void)snprintf(parameter, sizeof(parameter), ":%.*s", BYTES_SHOWN(name));
    *column = (uint32_t)sqlite3_bind_parameter_index(loader->insert, parameter);
    *type = &loader->unused_type;
    return *column != 0 ? STATUS_OK : not_social(name);
}

static pith_status bind_number(struct loader *loader, int parameter, int64_t number)
{
    return sqlite_check(loader->db, sqlite3_bind_int64(loader->insert, parameter, number));
}

static pith_status bind_id(struct loader *loader, int parameter, pith_bytes id)
{
    int64_t number;
    return number_parse_int(id, &number) ? bind_number(loader, parameter, number) : not_social(id);
}

static pith_status insert(struct loader *loader)
{
    TRY(sqlite_check(loader->db, sqlite3_step(loader->insert)));
    TRY(sqlite_check(loader->db, sqlite3_reset(loader->insert)));
    return sqlite_check(loader->db, sqlite3_clear_bindings(loader->insert));
}

static pith_status insert_node(void *context, const struct node_row *row)
{
    struct loader *loader = context;
    TRY(bind_id(loader, 1, row->id));
    for (size_t i = 0; i < row->cell_count; i++) {
        const struct row_cell *cell = &row->cells[i];
        TRY(sqlite_check(loader->db,
                         sqlite3_bind_text(loader->insert, (int)cell->column, cell->text.data,
                                           (int)cell->text.size, SQLITE_STATIC)));
    }
    return insert(loader);
}

static pith_status insert_edge(void *context, const struct edge_row *row)
{
    struct loader *loader = context;
    unsigned type = 0;
    while (!bytes_equal(row->type, pith_string(social_type_name(type)))) {
        if (++type == SOCIAL_TYPES) {
            return not_social(row->type);
        }
    }
    TRY(bind_id(loader, 1, row->src));
    TRY(bind_id(loader, 2, row->dst));
    TRY(bind_number(loader, 3, type));
    TRY(bind_number(loader, 4, row->timestamp));
    return insert(loader);
}

static pith_status read_stream(void *stream, char *buffer, size_t capacity, size_t *size)
{
    *size = fread(buffer, 1, capacity, stream);
    return ferror(stream) ? status_errno(errno, "cannot read a CSV file") : STATUS_OK;
}

static pith_status join_path(char path[PATH_MAX], const char *folder, const char *name)
{
    int size = snprintf(path, PATH_MAX, "%s/%s", folder, name);
    return size >= 0 && size < PATH_MAX ? STATUS_OK : status_errno(ENAMETOOLONG, "%s", folder);
}

static pith_status load(sqlite3 *db, const char *folder, const char *name, pith_input_kind kind,
                        const char *statement)
{
    char path[PATH_MAX];
    TRY(join_path(path, folder, name));
    FILE *stream = fopen(path, "rbe");
    if (stream == NULL) {
        return status_errno(errno, "cannot open %s", path);
    }
    struct loader loader = {.db = db};
    pith_status status =
        sqlite_check(db, sqlite3_prepare_v2(db, statement, -1, &loader.insert, NULL));
    if (status == STATUS_OK) {
        char note[1];
        status = reader_run(
            &(pith_input){.kind = kind, .path = path}, &(struct byte_source){read_stream, stream},
            &(struct row_sink){open_column, insert_node, insert_edge, &loader}, note, sizeof(note));
    }
    sqlite3_finalize(loader.insert);
    (void)fclose(stream);
    return status;
}

pith_status sqlite_social_open(const char *csv_folder, const char *peer_folder, sqlite3 **db)
{
    char path[PATH_MAX] = "";
    *db = NULL;
    if (peer_folder != NULL) {
        bool made;
        TRY(directory_make(peer_folder, &made));
        TRY(join_path(path, peer_folder, "social.sqlite"));
    }
    int code = sqlite3_open_v2(
        path, db, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, NULL);
    TRY(sqlite_check(*db, code));
    TRY(execute(*db, settings));
    int64_t is_loaded;
    TRY(sqlite_select_number(*db, "PRAGMA user_version", &is_loaded));
    if (!is_loaded) {
        TRY(execute(*db, tables));
        TRY(load(*db, csv_folder, "nodes.csv", PITH_INPUT_NODES,
                 "INSERT INTO nodes VALUES(?, :name, :city, :job, :age, :bio)"));
        TRY(load(*db, csv_folder, "edges.csv", PITH_INPUT_EDGES,
                 "INSERT INTO edges VALUES(?, ?, ?, ?)"));
        TRY(execute(*db, indexes));
    }
    return execute(*db, warm_up);
}
