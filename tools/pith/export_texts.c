/* Each text as a file, and the list that gives their names.
 *
 * A file's name is the text's number and then a few harmless characters of its name. The number
 * alone makes it distinct, whatever the file system does with case or Unicode.
 */
#include <ctype.h>
#include <stdio.h>

#include "store/base/bytes.h"
#include "tools/pith/export_job.h"
#include "tools/pith/text_list.h"

enum {
    HINT_BYTES = 64
};

struct catalog {
    VECTOR(pith_text_info) texts;
    struct arena arena;
};

struct copy {
    struct export_job *job;
    struct export_file file;
    uint64_t length;
};

static pith_status keep_texts(void *context, const pith_rows *rows)
{
    struct catalog *catalog = context;
    for (size_t i = 0; i < rows->count; i++) {
        pith_text_info text = rows->texts[i];
        TRY(bytes_copy(&catalog->arena, text.name, &text.name));
        TRY(VECTOR_PUSH(&catalog->texts, text));
    }
    return STATUS_OK;
}

static void make_hint(pith_bytes name, char hint[static HINT_BYTES + 1])
{
    size_t size = name.size < HINT_BYTES ? name.size : HINT_BYTES;
    for (size_t i = 0; i < size; i++) {
        char byte = name.data[i];
        bool is_plain =
            isalnum((unsigned char)byte) || byte == '-' || (byte == '.' && i + 1 < size);
        hint[i] = (char)(is_plain ? byte : '_');
    }
    hint[size] = '\0';
}

static pith_status write_pieces(void *context, const pith_rows *rows)
{
    struct copy *copy = context;
    for (size_t i = 0; i < rows->count; i++) {
        output_write(&copy->file.output, rows->data[i].data, rows->data[i].size);
        copy->length += rows->data[i].size;
    }
    TRY(export_file_check(&copy->file));
    return export_pulse(copy->job);
}

static pith_status copy_text(struct export_job *job, const pith_text_info *text, const char *path)
{
    struct copy copy = {.job = job};
    TRY(export_file_open(&job->folder, path, &copy.file));
    pith_request request = {PITH_TEXT_EXTRACT, .text_extract = {text->name, 0, text->length}};
    pith_status status = database_query(&job->database, &request, write_pieces, &copy);
    if (status_code(status) == STATUS_NOT_FOUND ||
        (status == STATUS_OK && copy.length != text->length)) {
        status_free(status);
        status = status_new(STATUS_ABORTED, "the text '%.*s' was deleted during the export",
                            BYTES_SHOWN(text->name));
    }
    return export_file_close(&copy.file, status);
}

/* The name of an import's input ends at a NUL. */
static pith_status list_text(struct export_job *job, struct export_file *list, pith_bytes name,
                             const char *path)
{
    struct output spelled = output_to_memory(SIZE_MAX);
    for (size_t i = 0; i < name.size; i++) {
        bool is_nul = name.data[i] == '\0';
        output_write(&spelled, is_nul ? "\\x00" : name.data + i, is_nul ? 4 : 1);
    }
    job->inexact[INEXACT_RENAMED_TEXTS] += spelled.buffer.count != name.size;
    text_list_write(&list->output, (pith_bytes){spelled.buffer.items, spelled.buffer.count}, path);
    pith_status status = status_first(output_flush(&spelled), export_file_check(list));
    output_free(&spelled);
    return status;
}

static pith_status copy_texts(struct export_job *job, const struct catalog *catalog,
                              struct export_file *list)
{
    TRY(export_folder_make(&job->folder, EXPORT_TEXTS_FOLDER));
    for (size_t i = 0; i < catalog->texts.count; i++) {
        const pith_text_info *text = &catalog->texts.items[i];
        char hint[HINT_BYTES + 1];
        char path[HINT_BYTES + 64];
        make_hint(text->name, hint);
        (void)snprintf(path, sizeof(path), EXPORT_TEXTS_FOLDER "/%zu-%s", i + 1, hint);
        TRY(copy_text(job, text, path));
        TRY(list_text(job, list, text->name, path));
        job->texts++;
        TRY(export_pulse(job));
    }
    return export_folder_sync(&job->folder, EXPORT_TEXTS_FOLDER);
}

static pith_status write_texts(struct export_job *job, struct catalog *catalog)
{
    TRY(database_query(&job->database, &(pith_request){.op = PITH_TEXT_LIST}, keep_texts, catalog));
    if (catalog->texts.count == 0) {
        return STATUS_OK;
    }
    struct export_file list;
    TRY(export_file_open(&job->folder, EXPORT_TEXTS_LIST, &list));
    return export_file_close(&list, copy_texts(job, catalog, &list));
}

pith_status export_texts(struct export_job *job)
{
    struct catalog catalog = {0};
    pith_status status = write_texts(job, &catalog);
    VECTOR_FREE(&catalog.texts);
    arena_free(&catalog.arena);
    return status;
}
