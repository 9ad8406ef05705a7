#include "bench/peers/sqlite_social.h"

#include <errno.h>
#include <stdio.h>

#include "bench/folder.h"
#include "bench/generate/social.h"
#include "runtime/file.h"
#include "store/base/bytes.h"
#include "store/base/number.h"
#include "store/ingest/reader.h"

#define TABLES                                                                                 \
    "CREATE TABLE IF NOT EXISTS nodes(id INTEGER PRIMARY KEY, name TEXT, city TEXT, job TEXT," \
    "                                 age INTEGER, bio TEXT);"                                 \
    "CREATE TABLE IF NOT EXISTS edges(src INTEGER, dst INTEGER, type INTEGER, timestamp INTEGER);"
#define BY_TIME "CREATE INDEX IF NOT EXISTS by_time ON edges(src, type, timestamp DESC, dst);"
#define BY_DST "CREATE INDEX IF NOT EXISTS by_dst ON edges(src, type, dst, timestamp DESC);"
#define INCOMING "CREATE INDEX IF NOT EXISTS incoming ON edges(dst, type, timestamp DESC, src);"
#define DURABLE "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"

static const char file_name[] = "social.sqlite";
static const char for_reading[] = "PRAGMA synchronous = OFF; PRAGMA mmap_size = 4000000000;";
/* Random writes dirty a page each, so rare checkpoints save copying the same pages many times:
 * the log may grow to 1 GB. A commit writes the whole of each page, so inserts take small ones. */
static const char for_mixes[] = DURABLE "PRAGMA wal_autocheckpoint = 250000;";
static const char for_inserts[] =
    "PRAGMA page_size = 1024;" DURABLE "PRAGMA wal_autocheckpoint = 1000000;";
static const char warm_up[] = "SELECT sum(length(bio)) FROM nodes;"
                              "SELECT sum(dst) FROM edges INDEXED BY by_time;"
                              "SELECT sum(dst) FROM edges INDEXED BY by_dst;";
static const char warm_up_for_writing[] = "SELECT sum(dst) FROM edges NOT INDEXED;"
                                          "SELECT sum(src) FROM edges INDEXED BY incoming;";

struct loader {
    sqlite3 *db;
    sqlite3_stmt *insert;
    struct column_type unused_type; /* the table's column types convert the text */
};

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
    TRY(bind_number(loader, 4, row->time.value));
    return insert(loader);
}

static pith_status read_stream(void *stream, char *buffer, size_t capacity, size_t *size)
{
    *size = fread(buffer, 1, capacity, stream);
    return ferror(stream) ? status_errno(errno, "cannot read a CSV file") : STATUS_OK;
}

static pith_status load(sqlite3 *db, const char *folder, const char *name, pith_input_kind kind,
                        const char *statement)
{
    char path[PATH_MAX];
    TRY(folder_join(path, folder, name));
    FILE *stream = fopen(path, "rbe");
    if (stream == NULL) {
        return status_errno(errno, "cannot open %s", path);
    }
    struct loader loader = {.db = db};
    pith_status status =
        sqlite_check(db, sqlite3_prepare_v2(db, statement, -1, &loader.insert, NULL));
    if (status == STATUS_OK) {
        struct reader_result result;
        status = reader_run(
            &(pith_input){.kind = kind, .path = path}, &(struct byte_source){read_stream, stream},
            &(struct row_sink){open_column, insert_node, insert_edge, .context = &loader}, &result);
    }
    sqlite3_finalize(loader.insert);
    (void)fclose(stream);
    return status;
}

/* A fault in a mapped file reads the pages around it too, and a large cache would repeat what the
 * kernel's holds. So SQLite keeps only enough for the upper levels of its trees. */
static pith_status fit_into(sqlite3 *db, uint64_t memory_mib)
{
    char pragmas[80];
    (void)snprintf(pragmas, sizeof(pragmas), "PRAGMA mmap_size = 0; PRAGMA cache_size = -%d;",
                   (int)(memory_mib * 1024 / 16));
    return sqlite_execute(db, pragmas);
}

pith_status sqlite_social_open(const char *csv_folder, const char *peer_folder, uint64_t memory_mib,
                               struct sqlite_session *session)
{
    char path[PATH_MAX] = "";
    if (peer_folder != NULL) {
        bool made;
        TRY(directory_make(peer_folder, &made));
        TRY(folder_join(path, peer_folder, file_name));
    }
    TRY(sqlite_session_open(session, path));
    sqlite3 *db = session->db;
    TRY(sqlite_execute(db, for_reading));
    int64_t is_loaded;
    TRY(sqlite_select_number(db, "PRAGMA user_version", &is_loaded));
    if (!is_loaded) {
        TRY(sqlite_execute(db, "BEGIN;" TABLES));
        TRY(load(db, csv_folder, "nodes.csv", PITH_INPUT_NODES,
                 "INSERT INTO nodes VALUES(?, :name, :city, :job, :age, :bio)"));
        TRY(load(db, csv_folder, "edges.csv", PITH_INPUT_EDGES,
                 "INSERT INTO edges VALUES(?, ?, ?, ?)"));
        TRY(sqlite_execute(db, BY_TIME BY_DST INCOMING "PRAGMA user_version = 1; COMMIT;"));
    }
    return memory_mib != 0 ? fit_into(db, memory_mib) : sqlite_execute(db, warm_up);
}

static pith_status open_in(const char *folder, struct sqlite_session *session)
{
    char path[PATH_MAX];
    TRY(folder_join(path, folder, file_name));
    return sqlite_session_open(session, path);
}

pith_status sqlite_social_copy(const struct sqlite_session *original, const char *folder,
                               struct sqlite_session *session)
{
    TRY(open_in(folder, session));
    session->keeps_nodes = true;
    sqlite3 *db = session->db;
    /* The copy goes through the log, so later commits overwrite a file instead of growing one. */
    TRY(sqlite_execute(db, for_mixes));
    sqlite3_backup *backup = sqlite3_backup_init(db, "main", original->db, "main");
    if (backup == NULL) {
        return sqlite_check(db, SQLITE_ERROR);
    }
    /* Finishing reports a failed step as well. */
    (void)sqlite3_backup_step(backup, -1);
    TRY(sqlite_check(db, sqlite3_backup_finish(backup)));
    TRY(sqlite_execute(db, "PRAGMA wal_checkpoint(RESTART)"));
    TRY(sqlite_execute(db, warm_up));
    return sqlite_execute(db, warm_up_for_writing);
}

pith_status sqlite_social_open_edges(const char *folder, struct sqlite_session *session)
{
    TRY(open_in(folder, session));
    TRY(sqlite_execute(session->db, for_inserts));
    return sqlite_execute(session->db, TABLES BY_TIME INCOMING);
}
