/* Which texts there are: the manifest's, as the logs have changed them. */
#include <stdlib.h>

#include "store/query/query.h"

struct text_list {
    struct arena names;
    VECTOR(struct text_layout) changed; /* by name */
    size_t next_changed;
    size_t next_stored;
};

static int by_name(const void *a, const void *b)
{
    return bytes_compare(((const struct text_layout *)a)->name,
                         ((const struct text_layout *)b)->name);
}

static pith_status ask_logs(struct query *query, struct text_list *list)
{
    uint32_t count = query_needs_logs(query) ? query->context.numbering.shard_count : 0;
    struct shard_call *calls = arena_array(query->scratch, count, sizeof(*calls));
    if (calls == NULL) {
        return status_no_memory();
    }
    for (uint32_t i = 0; i < count; i++) {
        calls[i] = (struct shard_call){.op = SHARD_TEXT_CHANGES, .shard = i};
    }
    TRY(query_call(query, calls, count));
    for (uint32_t i = 0; i < count; i++) {
        for (size_t k = 0; k < calls[i].changed_texts.count; k++) {
            struct text_layout text = calls[i].changed_texts.items[k];
            TRY(bytes_copy(&list->names, text.name, &text.name));
            TRY(VECTOR_PUSH(&list->changed, text));
        }
    }
    if (list->changed.count > 1) {
        qsort(list->changed.items, list->changed.count, sizeof(struct text_layout), by_name);
    }
    return STATUS_OK;
}

/* False at the end. */
static bool next_text(const struct manifest *manifest, struct text_list *list, pith_text_info *text)
{
    for (;;) {
        const struct manifest_text *stored = list->next_stored < manifest->texts.count
                                                 ? &manifest->texts.items[list->next_stored]
                                                 : NULL;
        const struct text_layout *changed = list->next_changed < list->changed.count
                                                ? &list->changed.items[list->next_changed]
                                                : NULL;
        if (changed == NULL || (stored != NULL && bytes_compare(stored->name, changed->name) < 0)) {
            if (stored != NULL) {
                *text = (pith_text_info){stored->name, stored->length};
                list->next_stored++;
            }
            return stored != NULL;
        }
        list->next_stored += stored != NULL && bytes_equal(stored->name, changed->name);
        while (list->next_changed < list->changed.count &&
               by_name(&list->changed.items[list->next_changed], changed) == 0) {
            list->next_changed++;
        }
        if (changed->exists) {
            *text = (pith_text_info){changed->name, changed->length};
            return true;
        }
    }
}

static pith_status add_texts(struct query *query, struct text_list *list)
{
    pith_text_info text;
    while (query->wanted > 0 && next_text(query_text_manifest(query), list, &text)) {
        TRY(query_step(query));
        pith_text_info *row = query_add_rows(query, 1);
        if (row == NULL) {
            return status_no_memory();
        }
        row->length = text.length;
        TRY(bytes_copy(query->rows, text.name, &row->name));
    }
    return STATUS_OK;
}

static void text_list_free(struct text_list *list)
{
    VECTOR_FREE(&list->changed);
    arena_free(&list->names);
}

pith_status query_list_texts(struct query *query, struct manifest *into)
{
    struct text_list list = {0};
    pith_text_info text;
    pith_status status = ask_logs(query, &list);
    while (status == STATUS_OK && next_text(query_text_manifest(query), &list, &text)) {
        struct manifest_text *added;
        status = manifest_add_text(into, text.name, &added);
    }
    text_list_free(&list);
    return status;
}

pith_status query_count_texts(struct query *query, uint64_t *count)
{
    struct text_list list = {0};
    pith_text_info text;
    pith_status status = ask_logs(query, &list);
    *count = 0;
    while (status == STATUS_OK && next_text(query_text_manifest(query), &list, &text)) {
        ++*count;
    }
    text_list_free(&list);
    return status;
}

pith_status run_text_list(struct query *query)
{
    if (query->request->count) {
        uint64_t count;
        TRY(query_count_texts(query, &count));
        query_count_rows(query, count);
        return STATUS_OK;
    }
    struct text_list list = {0};
    pith_status status = ask_logs(query, &list);
    if (status == STATUS_OK) {
        status = add_texts(query, &list);
    }
    text_list_free(&list);
    return status;
}
