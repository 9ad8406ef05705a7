#include "tools/pith/text_list.h"

#include <errno.h>
#include <jansson.h>
#include <stdio.h>

#include "tools/pith/json_writer.h"

enum {
    LINE_BYTES = 32 * 1024 /* the longest name and path, with every byte escaped */
};

struct text_list {
    pith_bytes folder; /* empty, or with its last slash */
    struct arena *arena;
    pith_status (*visit)(void *context, const char *name, const char *path);
    void *context;
};

void text_list_write(struct output *output, pith_bytes name, const char *file)
{
    output_text(output, "{\"name\":");
    json_write_string(output, name);
    output_text(output, ",\"file\":");
    json_write_string(output, pith_string(file));
    output_text(output, "}\n");
}

static bool stays_inside(const char *file)
{
    return file[0] != '/' && strncmp(file, "../", 3) != 0 && strstr(file, "/../") == NULL;
}

static pith_status take_entry(const struct text_list *list, const json_t *entry)
{
    const char *name = json_string_value(json_object_get(entry, "name"));
    const char *file = json_string_value(json_object_get(entry, "file"));
    if (name == NULL || file == NULL) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "a line of --texts must be like {\"name\":\"...\",\"file\":\"...\"}");
    }
    if (!stays_inside(file)) {
        return status_new(STATUS_INVALID_ARGUMENT, "%s is outside the list's folder", file);
    }
    size_t size = list->folder.size + strlen(file) + 1;
    char *path = arena_alloc(list->arena, size);
    name = arena_copy(list->arena, name, strlen(name));
    if (path == NULL || name == NULL) {
        return status_no_memory();
    }
    (void)snprintf(path, size, "%.*s%s", (int)list->folder.size, list->folder.data, file);
    return list->visit(list->context, name, path);
}

static pith_status take_lines(const struct text_list *list, const char *path, FILE *file)
{
    char line[LINE_BYTES];
    for (size_t number = 1; fgets(line, sizeof(line), file) != NULL; number++) {
        if (line[0] == '\n' || strcmp(line, "\r\n") == 0) {
            continue;
        }
        json_t *entry = json_loads(line, JSON_REJECT_DUPLICATES, NULL);
        pith_status status = take_entry(list, entry);
        json_decref(entry);
        TRY(status_prefix(status, "%s:%zu", path, number));
    }
    return ferror(file) ? status_errno(errno, "cannot read %s", path) : STATUS_OK;
}

pith_status text_list_read(const char *path, struct arena *arena,
                           pith_status (*visit)(void *context, const char *name, const char *path),
                           void *context)
{
    FILE *file = fopen(path, "re");
    if (file == NULL) {
        return status_errno(errno, "cannot open %s", path);
    }
    const char *slash = strrchr(path, '/');
    struct text_list list = {
        {path, slash != NULL ? (size_t)(slash - path) + 1 : 0}, arena, visit, context};
    pith_status status = take_lines(&list, path, file);
    (void)fclose(file);
    return status;
}
