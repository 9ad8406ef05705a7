#include "tools/pith/config_file.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>

#include "runtime/utf8.h"
#include "store/base/bytes.h"
#include "store/ingest/signature.h"
#include "tools/pith/refuse.h"
#include "tools/pith/words.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define NO_BREAK_SPACE "\xc2\xa0"

enum {
    MAX_FILE_BYTES = 64 * 1024
};

static pith_status read_whole(const char *path, struct arena *arena, pith_bytes *content)
{
    char *data = arena_alloc(arena, MAX_FILE_BYTES + 1);
    if (data == NULL) {
        return status_no_memory();
    }
    FILE *file = fopen(path, "rbe");
    if (file == NULL) {
        return REFUSE("cannot open the settings: %s", strerror(errno));
    }
    *content = (pith_bytes){data, fread(data, 1, MAX_FILE_BYTES + 1, file)};
    int error = ferror(file) ? errno : 0;
    (void)fclose(file);
    if (error != 0) {
        return REFUSE("cannot read the settings: %s", strerror(error));
    }
    return content->size > MAX_FILE_BYTES
               ? REFUSE("a file of settings is at most %d KiB", MAX_FILE_BYTES >> 10)
               : STATUS_OK;
}

static pith_status decode(struct arena *arena, pith_bytes *content)
{
    const char *encoding = signature_of_mark(*content);
    encoding = encoding != NULL ? encoding : signature_of_wide_text(*content);
    if (encoding == NULL || strcmp(encoding, "UTF-8") == 0) {
        return STATUS_OK;
    }
    size_t capacity = 2 * content->size;
    char *decoded = arena_alloc(arena, capacity);
    if (decoded == NULL) {
        return status_no_memory();
    }
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) {
        return status_errno(errno, "cannot convert from %s", encoding);
    }
    char *from = (char *)content->data;
    char *to = decoded;
    size_t converted = iconv(converter, &from, &content->size, &to, &capacity);
    (void)iconv_close(converter);
    *content = (pith_bytes){decoded, (size_t)(to - decoded)};
    return converted == (size_t)-1 ? REFUSE("the text is not valid %s", encoding) : STATUS_OK;
}

static bool drop_start(pith_bytes *text, const char *start)
{
    size_t size = strlen(start);
    if (text->size < size || memcmp(text->data, start, size) != 0) {
        return false;
    }
    *text = (pith_bytes){text->data + size, text->size - size};
    return true;
}

static bool drop_end(pith_bytes *text, const char *end)
{
    size_t size = strlen(end);
    if (text->size < size || memcmp(text->data + text->size - size, end, size) != 0) {
        return false;
    }
    text->size -= size;
    return true;
}

static pith_bytes trim(pith_bytes text)
{
    while (drop_start(&text, " ") || drop_start(&text, "\t") || drop_start(&text, NO_BREAK_SPACE) ||
           drop_start(&text, BYTE_ORDER_MARK)) {
    }
    while (drop_end(&text, " ") || drop_end(&text, "\t") || drop_end(&text, NO_BREAK_SPACE)) {
    }
    return text;
}

static pith_bytes before_comment(pith_bytes text)
{
    for (size_t at = 1; at < text.size; at++) {
        if (text.data[at] == '#' && (text.data[at - 1] == ' ' || text.data[at - 1] == '\t')) {
            return (pith_bytes){text.data, at};
        }
    }
    return text;
}

/* `text` is all that follows the equals sign. */
static pith_status find_value(pith_bytes text, pith_bytes *value)
{
    pith_bytes quoted = trim(text);
    if (!drop_start(&quoted, "\"") && !drop_start(&quoted, "'")) {
        *value = trim(before_comment(text));
        return STATUS_OK;
    }
    pith_bytes rest;
    if (!word_split(quoted, quoted.data[-1], value, &rest)) {
        return REFUSE("the quote is never closed");
    }
    return trim(before_comment(rest)).size > 0 ? REFUSE("something follows the closing quote")
                                               : STATUS_OK;
}

/* A line that is not understood is not repeated: it may be from a file of tokens or keys. */
static pith_status read_line(pith_bytes line, struct arena *arena, config_visitor visit,
                             void *context)
{
    line = trim(line);
    if (line.size == 0 || line.data[0] == '#') {
        return STATUS_OK;
    }
    if (memchr(line.data, '\0', line.size) != NULL || !utf8_is_valid(line.data, line.size)) {
        return REFUSE("this is not UTF-8 text; save the file as UTF-8");
    }
    pith_bytes name;
    pith_bytes value;
    bool has_equals = word_split(line, '=', &name, &value);
    name = trim(name);
    if (!has_equals || name.size == 0 || memchr(name.data, ' ', name.size) != NULL ||
        memchr(name.data, '\t', name.size) != NULL) {
        return REFUSE("a line must be name = value, or a comment that starts with #");
    }
    TRY(find_value(value, &value));
    TRY(bytes_copy(arena, value, &value));
    return visit(context, name, value);
}

static pith_bytes take_line(pith_bytes *rest)
{
    size_t size = 0;
    while (size < rest->size && rest->data[size] != '\n' && rest->data[size] != '\r') {
        size++;
    }
    pith_bytes line = {rest->data, size};
    *rest = (pith_bytes){rest->data + size, rest->size - size};
    drop_start(rest, "\r");
    drop_start(rest, "\n");
    return line;
}

pith_status config_file_read(const char *path, struct arena *arena, config_visitor visit,
                             void *context)
{
    pith_bytes rest = {0};
    pith_status status = read_whole(path, arena, &rest);
    TRY(status_prefix(status != STATUS_OK ? status : decode(arena, &rest), "%s", path));
    for (size_t number = 1; rest.size > 0; number++) {
        TRY(status_prefix(read_line(take_line(&rest), arena, visit, context), "%s:%zu", path,
                          number));
    }
    return STATUS_OK;
}
