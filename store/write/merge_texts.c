/* Merges text segments: their live pieces go into one file, and neighbours become one piece. A text
 * may be deleted, or grow, meanwhile; so the step looks for the old pieces again. */
#include "store/write/merge.h"

/* Consecutive pieces of one text, which become one. */
struct joint {
    pith_bytes name;
    struct text_piece first;
    size_t count;
    uint64_t length;
};

struct text_merge {
    pith_db *db;
    const struct merge_order *order;
    const struct segment_settings *settings;
    struct manifest *manifest;
    struct manifest_file output;
    VECTOR(struct shard_file *) inputs; /* private copies */
    VECTOR(struct joint) joints;
    VECTOR(pith_bytes) contents; /* by joint */
    struct arena arena;
};

static struct shard_file *input_of(const struct text_merge *merge, const struct text_piece *piece)
{
    for (size_t i = 0; i < merge->inputs.count; i++) {
        if (merge->inputs.items[i]->entry.number == piece->file_number) {
            return merge->inputs.items[i];
        }
    }
    return NULL;
}

/* A flush that deletes texts removes their files, so these are opened between steps. */
static pith_status open_inputs(struct text_merge *merge)
{
    const file_list *files = &merge->order->files;
    TRY(VECTOR_RESERVE(&merge->inputs, files->count));
    pthread_mutex_lock(&merge->db->changing);
    merge->manifest = manifest_hold(atomic_load(&merge->db->version)->manifest);
    pith_status status = STATUS_OK;
    for (size_t i = 0; i < files->count && status == STATUS_OK; i++) {
        if (manifest_find_file(merge->manifest, files->items[i].number) != NULL) {
            status = merge_open_input(merge->db, &files->items[i],
                                      &merge->inputs.items[merge->inputs.count]);
            merge->inputs.count += status == STATUS_OK;
        }
    }
    pthread_mutex_unlock(&merge->db->changing);
    return status;
}

static pith_status copy_out(void *context, pith_bytes text)
{
    char **out = context;
    memcpy(*out, text.data, text.size);
    *out += text.size;
    return STATUS_OK;
}

static pith_status extract(const struct text_merge *merge, const struct text_piece *piece,
                           char *out)
{
    struct text_index *index;
    TRY(text_segment_piece(input_of(merge, piece)->text, piece->index, piece->length, &index));
    return fault_settle(text_index_scan(index, merge->db->tuning.work_bytes / 2,
                                        &merge->settings->pace,
                                        (struct text_sink){copy_out, &out}));
}

static pith_status add_joint(struct text_merge *merge, struct joint joint,
                             const struct text_piece *pieces)
{
    char *data = arena_alloc(&merge->arena, joint.length);
    if (data == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < joint.count; i++) {
        TRY(extract(merge, &pieces[i], data + (pieces[i].offset - pieces[0].offset)));
    }
    TRY(VECTOR_PUSH(&merge->joints, joint));
    return VECTOR_PUSH(&merge->contents, (pith_bytes){data, joint.length});
}

static pith_status gather_text(struct text_merge *merge, const struct manifest_text *text)
{
    const struct text_piece *end = VECTOR_AT(&text->pieces, text->pieces.count);
    for (const struct text_piece *piece = text->pieces.items; piece < end;) {
        struct joint joint = {text->name, *piece, 0, 0};
        while (piece + joint.count < end && input_of(merge, &piece[joint.count]) != NULL &&
               (joint.count == 0 ||
                joint.length + piece[joint.count].length <= merge->settings->index_bytes)) {
            joint.length += piece[joint.count++].length;
        }
        if (joint.count > 0) {
            TRY(add_joint(merge, joint, piece));
        }
        piece += word_max(joint.count, 1);
    }
    return STATUS_OK;
}

static pith_status write_contents(void *context, struct segment_writer *writer)
{
    const struct text_merge *merge = context;
    return text_segment_write(writer, merge->contents.items, merge->contents.count);
}

static pith_status write_output(struct text_merge *merge, file_list *output)
{
    TRY(open_inputs(merge));
    for (size_t i = 0; i < merge->manifest->texts.count; i++) {
        if (merge->manifest->texts.items[i].pieces.count > 0) {
            TRY(gather_text(merge, &merge->manifest->texts.items[i]));
        }
    }
    merge->output = database_new_file(merge->db, FILE_TEXT, merge->order->files.items[0].shard);
    merge->output.order = merge->order->files.items[0].order;
    return database_write_segment(merge->db, merge->output, merge->settings, write_contents, merge,
                                  output);
}

static void replace_pieces(const struct text_merge *merge, size_t index, struct manifest_text *text)
{
    const struct joint *joint = &merge->joints.items[index];
    struct text_piece *pieces = text->pieces.items;
    for (size_t at = 0; at < text->pieces.count; at++) {
        if (pieces[at].file_number == joint->first.file_number &&
            pieces[at].index == joint->first.index) {
            pieces[at] = (struct text_piece){joint->first.offset, joint->length,
                                             merge->output.number, index, merge->output.shard};
            text->pieces.count -= joint->count - 1;
            memmove(pieces + at + 1, pieces + at + joint->count,
                    (text->pieces.count - at - 1) * sizeof(*pieces));
            return;
        }
    }
}

/* The inputs are then left with no pieces, and go when the manifest is tidied. */
static pith_status edit(void *context, struct version_plan *plan)
{
    const struct text_merge *merge = context;
    for (size_t i = 0; i < merge->joints.count; i++) {
        struct manifest_text *text =
            manifest_find_text(plan->manifest, merge->joints.items[i].name);
        if (text != NULL) {
            replace_pieces(merge, i, text);
        }
    }
    return STATUS_OK;
}

pith_status merge_run_on_texts(pith_db *db, const struct merge_order *order,
                               const struct segment_settings *settings)
{
    struct text_merge merge = {db, order, .settings = settings};
    file_list output = {0};
    pith_status status = write_output(&merge, &output);
    for (size_t i = 0; i < merge.inputs.count; i++) {
        shard_file_release(merge.inputs.items[i]);
    }
    arena_free(&merge.arena);
    status = database_step_after(db, status, &(struct step){&output, edit, &merge});
    VECTOR_FREE(&output);
    VECTOR_FREE(&merge.inputs);
    VECTOR_FREE(&merge.joints);
    VECTOR_FREE(&merge.contents);
    manifest_release(merge.manifest);
    return status;
}
