#include "store/ingest/earlier_files.h"

#include "store/base/bytes.h"
#include "store/ingest/spelling.h"

static bool may_continue(const struct table_outline *first, const struct table_outline *next)
{
    bool has_same_name = first->name == NULL || next->name == NULL
                             ? first->name == next->name
                             : strcmp(first->name, next->name) == 0;
    return first->has_header && has_same_name && first->separator == next->separator &&
           first->width == next->width && first->titles_hash != next->titles_hash;
}

pith_status earlier_files_add_table(struct earlier_files *earlier, pith_input_kind kind,
                                    const struct table_outline *table)
{
    struct table_outline *headed = &earlier->headed[kind == PITH_INPUT_NODES];
    /* A list of nothing but ids means the same with any header. */
    bool has_only_ids = !table->has_header && table->width <= (kind == PITH_INPUT_NODES ? 1 : 2);
    if (table->is_guess && !has_only_ids && may_continue(headed, table)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "this may be a part of %s that lacks its header; repeat the header here "
                          "or give --columns, or give --format %s if it is a file of its own",
                          headed->path, table->has_header ? "csv" : "list");
    }
    if (table->has_header) {
        *headed = *table;
    }
    return STATUS_OK;
}

pith_status earlier_files_add_space(struct earlier_files *earlier, pith_bytes space)
{
    for (size_t i = 0; i < earlier->space_count; i++) {
        pith_bytes other = pith_string(earlier->spaces[i]);
        if (bytes_equal(space, other)) {
            return STATUS_OK;
        }
        if (spelling_same(space, other)) {
            return status_new(STATUS_INVALID_ARGUMENT,
                              "the id spaces \"%.*s\" and \"%.*s\" differ only in letter case; "
                              "spell the nodes' LABEL= as the header of the edges does",
                              BYTES_SHOWN(other), BYTES_SHOWN(space));
        }
    }
    if (space.size > 0 && space.size < EARLIER_SPACE_BYTES &&
        earlier->space_count < EARLIER_SPACES) {
        memcpy(earlier->spaces[earlier->space_count++], space.data, space.size);
    }
    return STATUS_OK;
}

pith_status earlier_files_check_labels(const struct earlier_files *earlier)
{
    if (earlier->has_ldbc_edges && earlier->unlabelled_path != NULL) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the edges name id spaces, but the nodes of %s are in none; give that "
                          "file its LABEL=, or --id id to keep its ids plain",
                          earlier->unlabelled_path);
    }
    return STATUS_OK;
}
