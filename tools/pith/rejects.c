#include "tools/pith/rejects.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "runtime/utf8.h"
#include "tools/pith/json_writer.h"
#include "tools/pith/outside.h"

enum {
    MOST_NAMES = 100000,
    NEW_FILE = O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
};

pith_status rejects_start(struct rejects *rejects, const char *chosen)
{
    *rejects = (struct rejects){.chosen = chosen, .output = output_to_memory(0)};
    struct stat about;
    if (chosen == NULL) {
        return STATUS_OK;
    }
    if (stat(chosen, &about) != 0) {
        return outside_require(chosen);
    }
    rejects->is_stream = S_ISFIFO(about.st_mode) || S_ISCHR(about.st_mode);
    return rejects->is_stream
               ? STATUS_OK
               : status_new(STATUS_ALREADY_EXISTS, "%s exists; --rejects needs a new file", chosen);
}

static pith_status open_file(struct rejects *rejects, const char *path, int flags)
{
    int descriptor = open(path, flags, 0666);
    if (descriptor < 0) {
        return status_errno(errno, "cannot make %s for the rejected rows", path);
    }
    (void)snprintf(rejects->path, sizeof(rejects->path), "%s", path);
    rejects->output = output_to_descriptor(descriptor);
    return STATUS_OK;
}

static pith_status open_chosen(struct rejects *rejects)
{
    if (rejects->is_stream) {
        return open_file(rejects, rejects->chosen, O_WRONLY | O_CLOEXEC);
    }
    /* Again, because this import may have made the database since. */
    TRY(outside_require(rejects->chosen));
    return open_file(rejects, rejects->chosen, NEW_FILE);
}

static pith_status open_unused(struct rejects *rejects)
{
    bool is_inside = false;
    char outside[PATH_MAX] = "";
    TRY(outside_find(".", &is_inside, outside));
    for (unsigned number = 1;; number++) {
        char suffix[16] = "";
        if (number > 1) {
            (void)snprintf(suffix, sizeof(suffix), "-%u", number);
        }
        char path[PATH_MAX + 64];
        (void)snprintf(path, sizeof(path), "%s%srejected-rows%s.jsonl", outside,
                       is_inside ? "/" : "", suffix);
        pith_status status = open_file(rejects, path, NEW_FILE);
        if (status_code(status) != STATUS_ALREADY_EXISTS || number == MOST_NAMES) {
            return status_prefix(status, "choose a file with --rejects");
        }
        status_free(status);
    }
}

/* A server can only be told a path in UTF-8, so a directory gives the same spelling. */
static void write_path(struct output *output, const char *path)
{
    char escaped[4 * PATH_MAX + 1];
    json_write_string(
        output, (pith_bytes){escaped, utf8_escape(path, strlen(path), escaped, sizeof(escaped))});
}

pith_status rejects_add(struct rejects *rejects, const pith_rejected_row *row)
{
    if (rejects->path[0] == '\0') {
        TRY(rejects->chosen != NULL ? open_chosen(rejects) : open_unused(rejects));
    }
    struct output *output = &rejects->output;
    output_text(output, "{\"path\":");
    write_path(output, row->path);
    json_write_field(output, ",\"line\":", row->line);
    output_text(output, ",\"reason\":");
    json_write_string(output, pith_string(row->reason));
    output_text(output, ",\"row\":");
    json_write_bytes(output, row->text);
    output_text(output, "}\n");
    return status_prefix(output_flush(output), "%s", rejects->path);
}

pith_status rejects_close(struct rejects *rejects)
{
    int descriptor = rejects->output.descriptor;
    output_free(&rejects->output);
    if (descriptor < 0) {
        return STATUS_OK;
    }
    int error = rejects->is_stream || fsync(descriptor) == 0 ? 0 : errno;
    if (close(descriptor) != 0 && error == 0) {
        error = errno;
    }
    return error == 0 ? STATUS_OK : status_errno(error, "cannot write %s", rejects->path);
}

void rejects_discard(struct rejects *rejects)
{
    if (rejects->path[0] != '\0' && !rejects->is_stream) {
        /* The import's own failure is what gets reported. */
        (void)unlink(rejects->path);
    }
}
