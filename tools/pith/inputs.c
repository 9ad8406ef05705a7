#include "tools/pith/inputs.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "runtime/vector.h"
#include "tools/pith/stop.h"
#include "tools/pith/text_list.h"
#include "tools/pith/words.h"

struct input_stream {
    int descriptor;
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

/* -1 unless the input is read here. */
static int descriptor_of(const pith_input *input)
{
    const struct input_stream *stream = input->context;
    return stream != NULL ? stream->descriptor : -1;
}

bool input_is_standard(const pith_input *input)
{
    return descriptor_of(input) == STDIN_FILENO;
}

static pith_status open_standard_input(const struct inputs *inputs, pith_input *input,
                                       int *descriptor)
{
    for (size_t i = 0; i < inputs->count; i++) {
        if (input_is_standard(&inputs->items[i])) {
            return status_new(STATUS_INVALID_ARGUMENT, "only one input can be standard input (-)");
        }
    }
    struct stat about;
    if (fstat(STDIN_FILENO, &about) == 0 && S_ISREG(about.st_mode)) {
        input->size_hint = (uint64_t)about.st_size;
    }
    input->path = "stdin";
    *descriptor = STDIN_FILENO;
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
    struct input_stream *stream = arena_alloc(arena, sizeof(*stream));
    if (stream == NULL || !VECTOR_MAKE_ROOM(inputs, 1)) {
        return status_no_memory();
    }
    *stream = (struct input_stream){.descriptor = -1};
    pith_input input = {.kind = kind_of_option(setting->id)};
    TRY(split_word(setting->text, arena, &input));
    if (input.path[0] == '\0') {
        return status_new(STATUS_INVALID_ARGUMENT, "%s needs a file",
                          option_get(setting->id)->name);
    }
    TRY(strcmp(input.path, "-") == 0 ? open_standard_input(inputs, &input, &stream->descriptor)
                                     : open_unless_regular(input.path, &stream->descriptor));
    if (stream->descriptor >= 0) {
        stream->name = input.path;
        input.read = read_stream;
        input.context = stream;
    }
    inputs->items[inputs->count++] = input;
    return STATUS_OK;
}

static pith_status add_listed_text(void *context, const char *name, const char *path)
{
    struct inputs *inputs = context;
    return VECTOR_PUSH(inputs, (pith_input){PITH_INPUT_TEXT, .name = name, .path = path});
}

pith_status inputs_open(struct invocation *invocation, struct inputs *inputs)
{
    *inputs = (struct inputs){0};
    for (size_t i = 0; i < invocation->setting_count; i++) {
        const struct setting *setting = &invocation->settings[i];
        if (setting->id == OPTION_TEXTS) {
            TRY(text_list_read(setting->text.data, &invocation->arena, add_listed_text, inputs));
        } else if (kind_of_option(setting->id) != 0) {
            TRY(add_input(inputs, setting, &invocation->arena));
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
        if (descriptor_of(&inputs->items[i]) > STDIN_FILENO) {
            (void)close(descriptor_of(&inputs->items[i]));
        }
    }
    VECTOR_FREE(inputs);
}
