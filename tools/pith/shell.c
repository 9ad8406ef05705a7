#include "tools/pith/shell.h"

#include <stdio.h>
#include <unistd.h>

#include "runtime/clock.h"
#include "tools/pith/shell_editor.h"
#include "tools/pith/shell_worker.h"
#include "tools/pith/stop.h"
#include "tools/pith/words.h"

enum {
    READ_BYTES = 64 * 1024
};

/* ---- From a terminal ---- */

static void show_time(uint64_t time_ns)
{
    double time_ms = (double)time_ns / 1e6;
    (void)fprintf(stderr, time_ms < 1000 ? "(%.2f ms)\n" : "(%.2f s)\n",
                  time_ms < 1000 ? time_ms : time_ms / 1000);
}

/* False if the line ends the shell. */
static bool run_typed_line(struct shell_worker *worker, pith_bytes line)
{
    enum shell_line_kind kind = SHELL_LINE_OTHER;
    pith_status status = shell_worker_start(worker);
    uint64_t started_ns = clock_now_ns();
    if (status == STATUS_OK) {
        status = shell_worker_run(worker, line, &kind);
    }
    uint64_t time_ns = clock_now_ns() - started_ns;
    shell_report(status);
    if (kind == SHELL_LINE_REQUEST) {
        show_time(time_ns);
    }
    return kind != SHELL_LINE_QUIT;
}

static pith_status converse(struct shell_worker *worker, struct shell_editor *editor)
{
    TRY(shell_worker_start(worker));
    TRY(shell_editor_open(editor));
    (void)fprintf(stderr, "pith %s. \"help\" lists the commands, Tab completes, Ctrl-D ends.\n",
                  pith_version());
    pith_bytes line;
    do {
        TRY(shell_editor_read(editor, &line));
    } while (line.data != NULL && (line.size == 0 || run_typed_line(worker, line)));
    return STATUS_OK;
}

static pith_status run_on_terminal(struct shell_session session)
{
    struct shell_worker worker = {.session = session};
    struct shell_editor editor = {0};
    pith_status status = converse(&worker, &editor);
    shell_editor_close(&editor);
    shell_worker_stop(&worker);
    return status;
}

/* ---- From a pipe or a file ---- */

struct script {
    struct shell_session session;
    struct output line;
    size_t line_count;
    size_t failure_count;
    enum status_code first_failure;
    bool has_quit;
};

/* Without what Windows puts around it. */
static pith_bytes bare_line(const struct script *script)
{
    static const char mark[] = "\xef\xbb\xbf";
    const byte_buffer *buffer = &script->line.buffer;
    pith_bytes line = {buffer->count > 0 ? buffer->items : "", buffer->count};
    if (script->line_count == 1 && line.size >= strlen(mark) &&
        memcmp(line.data, mark, strlen(mark)) == 0) {
        line = (pith_bytes){line.data + strlen(mark), line.size - strlen(mark)};
    }
    line.size -= line.size > 0 && line.data[line.size - 1] == '\r';
    return line;
}

/* Fails only if the output does. */
static pith_status run_script_line(struct script *script)
{
    script->line_count++;
    enum shell_line_kind kind = SHELL_LINE_OTHER;
    pith_status status =
        script->line.failure != STATUS_OK
            ? status_new(STATUS_RESOURCE_EXHAUSTED, "the line is too long; the limit is %d MiB",
                         PITH_MAX_BATCH_BYTES >> 20)
            : shell_session_run(&script->session, bare_line(script), &kind);
    output_clear(&script->line);
    script->has_quit = kind == SHELL_LINE_QUIT;
    status = status_prefix(status, "line %zu", script->line_count);
    if (script->session.output->failure != STATUS_OK) {
        /* Unlike a query whose reader has seen enough, a script that stops here may drop writes. */
        script->session.output->reader_left = false;
        return status;
    }
    if (status != STATUS_OK && script->failure_count++ == 0) {
        script->first_failure = status_code(status);
    }
    shell_report(status);
    return STATUS_OK;
}

static pith_status run_script_lines(struct script *script)
{
    TRY(shell_session_open(&script->session));
    char input[READ_BYTES];
    size_t size;
    do {
        TRY(stop_or_read(STDIN_FILENO, "standard input", input, sizeof(input), &size));
        for (pith_bytes rest = {input, size}; rest.size > 0 && !script->has_quit;) {
            pith_bytes part;
            bool ends_line = word_split(rest, '\n', &part, &rest);
            output_write(&script->line, part.data, part.size);
            if (ends_line) {
                TRY(run_script_line(script));
            }
        }
    } while (size > 0 && !script->has_quit);
    return script->line.buffer.count > 0 ? run_script_line(script) : STATUS_OK;
}

static pith_status run_script(struct shell_session session)
{
    struct script script = {.session = session, .line = output_to_memory(PITH_MAX_BATCH_BYTES)};
    pith_status status = run_script_lines(&script);
    shell_session_close(&script.session);
    output_free(&script.line);
    if (status == STATUS_OK && script.failure_count > 0) {
        return status_new(script.first_failure, "%zu of %zu lines failed", script.failure_count,
                          script.line_count);
    }
    return status;
}

pith_status shell_run(struct invocation *invocation, struct output *output)
{
    struct shell_session session = {.invocation = invocation, .output = output};
    return isatty(STDIN_FILENO) && isatty(STDERR_FILENO) ? run_on_terminal(session)
                                                         : run_script(session);
}
