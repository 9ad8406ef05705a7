/* What an export says when it has ended. */
#include <ctype.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>

#include "runtime/log.h"
#include "runtime/utf8.h"
#include "tools/pith/export_job.h"
#include "tools/pith/format.h"
#include "tools/pith/json_writer.h"

static const struct {
    const char *key;
    const char *warning;
} inexact_kinds[INEXACT_COUNT] = {
    [INEXACT_STRINGS_AS_BYTES] = {"strings_as_bytes",
                                  "strings that are not UTF-8, written as bytes"},
    [INEXACT_LISTS_EMPTIED] = {"lists_emptied", "lists of one empty item, written as empty lists"},
    [INEXACT_RESPELLED_NAMES] = {"respelled_names",
                                 "ids, types and names with a blank or NUL written as \\xNN"},
    [INEXACT_GUARDED_CELLS] = {"guarded_cells",
                               "cells given a leading ', which import does not take off"},
    [INEXACT_OVERSIZED_ROWS] = {"oversized_rows", "rows that are too long for import to read"},
    [INEXACT_LISTS_AS_STRINGS] = {"lists_as_strings", "lists written as strings of JSON"},
    [INEXACT_BYTES_AS_STRINGS] = {"bytes_as_strings", "values of bytes written as strings"},
    [INEXACT_WIDENED_VALUES] = {"widened_values",
                                "values given another type, because their property has several"},
    [INEXACT_ESCAPED_BYTES] = {"escaped_bytes",
                               "bytes that the format cannot hold, written as \\xNN"},
    [INEXACT_RENAMED_TEXTS] = {"renamed_texts", "texts whose names have a NUL, written as \\x00"},
};

/* The options that import the files. */
struct recipe {
    struct {
        const char *option;
        char path[PATH_MAX + 32];
    } files[3];
    size_t count;
};

static void add_file(struct recipe *recipe, const char *option, const char *folder,
                     const char *name)
{
    /* Import would split any other path at its equals sign. */
    bool needs_dot = folder[0] != '/' && strchr(folder, '=') != NULL;
    recipe->files[recipe->count].option = option;
    (void)snprintf(recipe->files[recipe->count].path, sizeof(recipe->files[0].path), "%s%s%s%s",
                   needs_dot ? "./" : "", folder, folder[strlen(folder) - 1] == '/' ? "" : "/",
                   name);
    recipe->count++;
}

static void make_recipe(const struct export_job *job, struct recipe *recipe)
{
    recipe->count = 0;
    add_file(recipe, "--nodes", job->folder.path, job->format->nodes_file);
    if (job->format->edges_file != NULL) {
        add_file(recipe, "--edges", job->folder.path, job->format->edges_file);
    }
    if (job->texts > 0) {
        add_file(recipe, "--texts", job->folder.path, EXPORT_TEXTS_LIST);
    }
}

static bool is_printable(const char *word)
{
    char escaped[4 * (PATH_MAX + 32) + 1];
    return utf8_escape(word, strlen(word), escaped, sizeof(escaped)) == strlen(word);
}

static bool is_plain_in_a_shell(char byte)
{
    return isalnum((unsigned char)byte) || strchr("_-+./:,@%=", byte) != NULL;
}

/* What a terminal must not be sent goes in the $'...' of bash, zsh and ksh. */
static void write_shell_word(struct output *output, const char *word)
{
    bool is_plain = true;
    for (const char *at = word; *at != '\0'; at++) {
        is_plain &= is_plain_in_a_shell(*at);
    }
    bool has_escapes = !is_printable(word);
    output_text(output, is_plain ? "" : has_escapes ? "$'" : "'");
    for (const char *at = word; *at != '\0'; at++) {
        if (has_escapes && !is_plain_in_a_shell(*at)) {
            char escape[sizeof("\\377")];
            (void)snprintf(escape, sizeof(escape), "\\%03o", (unsigned char)*at);
            output_text(output, escape);
        } else if (*at == '\'') {
            output_text(output, "'\\''");
        } else {
            output_char(output, *at);
        }
    }
    output_text(output, is_plain ? "" : "'");
}

static void print_for_people(const struct export_job *job, const struct recipe *recipe,
                             struct output *output)
{
    struct formatted size = format_size(job->folder.written_bytes);
    output_amount(output, "Exported ", job->nodes, "node");
    output_amount(output, ", ", job->edges, "edge");
    output_amount(output, " and ", job->texts, "text");
    output_text(output, " in ");
    output_text(output, size.text);
    output_text(output, ". To load them again:\n  pith import new.db");
    for (size_t i = 0; i < recipe->count; i++) {
        output_char(output, ' ');
        output_text(output, recipe->files[i].option);
        output_char(output, ' ');
        write_shell_word(output, recipe->files[i].path);
    }
    output_char(output, '\n');
}

static void print_json(const struct export_job *job, const struct recipe *recipe,
                       struct output *output)
{
    json_write_field(output, "{\"nodes\":", job->nodes);
    json_write_field(output, ",\"edges\":", job->edges);
    json_write_field(output, ",\"texts\":", job->texts);
    json_write_field(output, ",\"output_bytes\":", job->folder.written_bytes);
    pith_component inexact[INEXACT_COUNT];
    size_t count = 0;
    for (size_t i = 0; i < INEXACT_COUNT; i++) {
        if (job->inexact[i] > 0) {
            inexact[count++] = (pith_component){pith_string(inexact_kinds[i].key), job->inexact[i]};
        }
    }
    json_write_components(output, ",\"inexact\":", inexact, count);
    output_text(output, ",\"import\":[");
    for (size_t i = 0; i < recipe->count; i++) {
        output_text(output, i > 0 ? "," : "");
        json_write_string(output, pith_string(recipe->files[i].option));
        output_char(output, ',');
        json_write_bytes(output, pith_string(recipe->files[i].path));
    }
    output_text(output, "]}\n");
}

static void warn(const struct export_job *job)
{
    bool format_lost_some = false;
    for (size_t i = 0; i < INEXACT_COUNT; i++) {
        if (job->inexact[i] > 0) {
            log_write(LOG_WARNING, "%s: %" PRIu64, inexact_kinds[i].warning, job->inexact[i]);
            format_lost_some |= i != INEXACT_RENAMED_TEXTS && i != INEXACT_OVERSIZED_ROWS;
        }
    }
    if (format_lost_some) {
        log_write(LOG_WARNING, "--format jsonl keeps every value as it is");
    }
}

pith_status export_summary(const struct export_job *job, bool as_json, struct output *output)
{
    struct recipe recipe;
    make_recipe(job, &recipe);
    warn(job);
    if (as_json) {
        print_json(job, &recipe, output);
    } else {
        print_for_people(job, &recipe, output);
    }
    return output_flush(output);
}
