#include "tools/pith/inputs.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/pith/stop.h"
#include "tools/pith/words.h"

struct input_stream {
    int descriptor; /* -1 unless the input is read here */
    const char *name;
};

/* 0 for an option that names no file. */
static pith_input_kind kind_of_option(enum option_id id)
{
    return id == OPTION_NODES   ? PITH_INPUT_NODES
           : id == OPTION_EDGES ? PITH_INPUT_EDGES
           : id == OPTION_TEXT  ? PITH_INPUT_TEXT
                                : 0;
}

static bool is_explicit_path(const char *word)
{
    return word[0] == '/' || strncmp(word, "./", 2) == 0 || strncmp(word, "../", 3) == 0;
}

static bool names_input(const char *path)
{
    return strcmp(path, "-") == 0 || access(path, F_OK) == 0;
}

/* Reads [NAME=]FILE, where FILE may itself hold an equals sign, as in year=2024/part.csv. */
static pith_status split_word(pith_bytes word, struct arena *arena, pith_input *input)
{
    pith_bytes name;
    pith_bytes path;
    input->path = word.data;
    if (is_explicit_path(word.data) || !word_split(word, '=', &name, &path)) {
        return STATUS_OK;
    }
    if (names_input(word.data)) {
        if (names_input(path.data)) {
            return status_new(STATUS_INVALID_ARGUMENT,
                              "both \"%s\" and \"%s\" exist; start the one that is meant with ./",
                              word.data, path.data);
        }
        return STATUS_OK;
    }
    if (name.size == 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "\"%s\" has no name before its =", word.data);
    }
    input->path = path.data;
    input->name = arena_copy(arena, name.data, name.size);
    return input->name != NULL ? STATUS_OK : status_no_memory();
}

static pith_status read_stream(void *context, char *buffer, size_t capacity, size_t *size)
{
    const struct input_stream *stream = context;
    return stop_or_read(stream->descriptor, stream->name, buffer, capacity, size);
}

static pith_status open_standard_input(struct inputs *inputs, size_t index)
{
    for (size_t i = 0; i < index; i++) {
        if (inputs->streams[i].descriptor == STDIN_FILENO) {
            return status_new(STATUS_INVALID_ARGUMENT, "only one input can be standard input (-)");
        }
    }
    struct stat about;
    if (fstat(STDIN_FILENO, &about) == 0 && S_ISREG(about.st_mode)) {
        inputs->items[index].size_hint = (uint64_t)about.st_size;
    }
    inputs->items[index].path = "stdin";
    inputs->streams[index].descriptor = STDIN_FILENO;
    return STATUS_OK;
}

static pith_status open_unless_regular(const char *path, int *descriptor)
{
    struct stat about;
    if (stat(path, &about) != 0) {
        return status_errno(errno, "cannot open %s", path);
    }
    if (S_ISDIR(about.st_mode)) {
        return status_errno(EISDIR, "cannot read %s", path);
    }
    if (!S_ISREG(about.st_mode)) {
        /* Without O_NONBLOCK, opening a named pipe waits for its writer. */
        *descriptor = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
        if (*descriptor < 0) {
            return status_errno(errno, "cannot open %s", path);
        }
    }
    return STATUS_OK;
}

static pith_status add_input(struct inputs *inputs, const struct setting *setting,
                             struct arena *arena)
{
    size_t index = inputs->count++;
    pith_input *input = &inputs->items[index];
    struct input_stream *stream = &inputs->streams[index];
    *input = (pith_input){.kind = kind_of_option(setting->id)};
    *stream = (struct input_stream){.descriptor = -1};

    TRY(split_word(setting->text, arena, input));
    if (input->path[0] == '\0') {
        return status_new(STATUS_INVALID_ARGUMENT, "%s needs a file",
                          option_get(setting->id)->name);
    }
    TRY(strcmp(input->path, "-") == 0 ? open_standard_input(inputs, index)
                                      : open_unless_regular(input->path, &stream->descriptor));
    if (stream->descriptor >= 0) {
        stream->name = input->path;
        input->read = read_stream;
        input->context = stream;
    }
    return STATUS_OK;
}

pith_status inputs_open(struct invocation *invocation, struct inputs *inputs)
{
    struct arena *arena = &invocation->arena;
    *inputs = (struct inputs){
        .items = arena_array(arena, invocation->setting_count, sizeof(*inputs->items)),
        .streams = arena_array(arena, invocation->setting_count, sizeof(*inputs->streams))};
    if (inputs->items == NULL || inputs->streams == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < invocation->setting_count; i++) {
        if (kind_of_option(invocation->settings[i].id) != 0) {
            TRY(add_input(inputs, &invocation->settings[i], arena));
        }
    }
    if (inputs->count == 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "import needs --nodes, --edges or --text");
    }
    return STATUS_OK;
}

void inputs_close(struct inputs *inputs)
{
    for (size_t i = 0; i < inputs->count; i++) {
        if (inputs->streams[i].descriptor > STDIN_FILENO) {
            (void)close(inputs->streams[i].descriptor);
        }
    }
}
