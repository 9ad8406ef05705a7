/* An import into a database of this process alone. */
#include "store/ingest/import_host.h"
#include "store/write/upkeep.h"
#include "store/write/writer.h"

static pith_status pause_writer(void *context, struct catalog **catalog,
                                struct call_context *snapshot)
{
    pith_db *db = context;
    TRY(writer_pause(db->writer, catalog));
    TRY(upkeep_make_room(db->upkeep));
    *snapshot = database_snapshot(db);
    return STATUS_OK;
}

static pith_status edit(void *context, struct version_plan *plan)
{
    const struct imported *imported = context;
    struct manifest *manifest = plan->manifest;
    manifest->numbering = imported->added->numbering;
    manifest->sample_rate = imported->added->sample_rate;
    manifest->nodes += imported->added_nodes;
    manifest->edges += imported->added_edges;
    return manifest_add_contents(manifest, imported->added);
}

static pith_status commit(void *context, const struct imported *imported)
{
    pith_db *db = context;
    TRY(database_step(db, &(struct step){imported->files, edit, (void *)imported}));
    atomic_fetch_add(&db->nodes, imported->added_nodes);
    atomic_fetch_add(&db->edges, imported->added_edges);
    db->made_manifest = db->made_directory = false; /* it stays, even if the inputs were empty */
    upkeep_start_merges(db->upkeep);
    return STATUS_OK;
}

static void resume_writer(void *db)
{
    writer_resume(((pith_db *)db)->writer);
}

pith_status pith_db_import(pith_db *db, const pith_import_options *options,
                           pith_import_summary *summary)
{
    if (db->writer == NULL) {
        return only_for_reading();
    }
    return import_into(db, &(struct import_host){pause_writer, commit, resume_writer, db}, options,
                       summary);
}
