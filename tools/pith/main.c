/* The pith command. It only translates: words to a request, and rows to output.
 *
 *     commands     the table        invocation   words, checked against it
 *     translate    the request      database     a directory or a server
 *     print_*      the rows         output       the bytes, every write checked
 */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

#include "runtime/log.h"
#include "store/base/bytes.h"
#include "tools/pith/answer.h"
#include "tools/pith/help.h"
#include "tools/pith/settings.h"
#include "tools/pith/stop.h"
#include "tools/pith/translate.h"

enum {
    EXIT_OK = 0,
    EXIT_FAILED = 1,
    EXIT_REFUSED = 2,
};

struct program {
    struct invocation invocation;
    struct output output;
    bool was_misused; /* the words did not fit the table */
};

static int standard_streams_errno;

/* A file of the database must not take the place of a closed standard stream. Each is filled with
 * a descriptor that is open the wrong way, so that using it still fails. */
static void hold_standard_streams(void)
{
    for (int descriptor = STDIN_FILENO; descriptor <= STDERR_FILENO; descriptor++) {
        if (fcntl(descriptor, F_GETFD) < 0 &&
            open("/dev/null", descriptor == STDIN_FILENO ? O_WRONLY : O_RDONLY) < 0) {
            standard_streams_errno = errno;
            return;
        }
    }
}

/* main is too late: as the shared libraries start, one of them leaves an eventfd on a free
 * descriptor 0, and reading that never ends. This section runs before they do. */
__attribute__((section(".preinit_array"),
               used)) static void (*const before_libraries)(void) = hold_standard_streams;

/* A closed pipe and a file size limit then fail the write, like any other error. */
static pith_status ignore_write_signals(void)
{
    if (signal(SIGPIPE, SIG_IGN) == SIG_ERR || signal(SIGXFSZ, SIG_IGN) == SIG_ERR) {
        return status_errno(errno, "cannot ignore signals");
    }
    return STATUS_OK;
}

/* Each log and segment holds a descriptor. If this is refused, the lower limit may still do. */
static void raise_descriptor_limit(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        (void)setrlimit(RLIMIT_NOFILE, &limit);
    }
}

/* Answers "pith --version", with or without --json. False if the words are anything else. */
static bool show_version(const pith_bytes *words, size_t count, struct output *output)
{
    bool as_json = bytes_among(pith_string(option_get(OPTION_JSON)->name), words, count);
    if (count != (as_json ? 2 : 1) || !bytes_among(pith_string("--version"), words, count)) {
        return false;
    }
    output_text(output, as_json ? "{\"version\":\"" : "pith ");
    output_text(output, pith_version());
    output_text(output, as_json ? "\"}\n" : "\n");
    return true;
}

static pith_status run_request(struct invocation *invocation, struct output *output)
{
    pith_request request;
    TRY(translate(invocation, &request));
    /* A server cancels the call of a client that a signal has ended. */
    if (database_op_is_maintenance(request.op) && !database_is_address(invocation->database)) {
        TRY(stop_catch_signals());
    }
    struct database database;
    TRY(database_attach(invocation->database,
                        invocation_open_options(invocation, database_mode_for(&request)),
                        &database));
    pith_status status = answer_print(invocation, &database, &request, output);
    database_close(&database);
    return status;
}

static pith_status run_words(struct program *program, const pith_bytes *words, size_t count)
{
    struct invocation *invocation = &program->invocation;
    struct output *output = &program->output;
    if (show_version(words, count, output)) {
        return STATUS_OK;
    }
    if (help_is_asked(words, count)) {
        return help_answer(output, words, count, FROM_COMMAND_LINE);
    }
    pith_status status = invocation_parse(invocation, words, count, FROM_COMMAND_LINE);
    program->was_misused = status_code(status) == STATUS_INVALID_ARGUMENT;
    TRY(status);
    const struct command *command = invocation->command;
    if (invocation_has(invocation, OPTION_HELP)) {
        help_command(output, command, FROM_COMMAND_LINE);
        return STATUS_OK;
    }
    TRY(settings_apply(invocation));
    database_take_credentials(invocation);
    return command->run != NULL ? command->run(invocation, output)
                                : run_request(invocation, output);
}

static pith_status run(struct program *program, char **arguments, size_t count)
{
    if (standard_streams_errno != 0) {
        return status_errno(standard_streams_errno, "cannot open /dev/null");
    }
    TRY(ignore_write_signals());
    raise_descriptor_limit();
    pith_bytes *words = arena_array(&program->invocation.arena, count, sizeof(*words));
    if (words == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < count; i++) {
        words[i] = pith_string(arguments[i]);
    }
    pith_status status = run_words(program, words, count);
    return status_first(status, output_flush(&program->output));
}

static void report(const struct program *program, pith_status status)
{
    struct output messages = output_to_descriptor(STDERR_FILENO);
    output_text(&messages, "pith: ");
    output_text(&messages, status_code_name(status_code(status)));
    output_text(&messages, ": ");
    output_text(&messages, status_message(status));
    output_char(&messages, '\n');
    const struct command *command = program->invocation.command;
    if (program->was_misused && command != NULL) {
        help_usage(&messages, command, FROM_COMMAND_LINE);
        output_text(&messages, "Try \"pith ");
        output_text(&messages, command->name);
        output_text(&messages, " --help\".\n");
    } else if (program->was_misused) {
        output_text(&messages, "Try \"pith --help\".\n");
    }
    /* If this fails too, the exit status is all that can tell. */
    status_free(output_flush(&messages));
    output_free(&messages);
}

int main(int argc, char **argv)
{
    struct program program = {.output = output_to_descriptor(STDOUT_FILENO)};
    log_set_level(LOG_WARNING);
    pith_status status = run(&program, argv + 1, argc > 0 ? (size_t)argc - 1 : 0);
    int exit_status = EXIT_OK;
    if (status != STATUS_OK && !program.output.reader_left) {
        report(&program, status);
        exit_status = status_code(status) == STATUS_INVALID_ARGUMENT ? EXIT_REFUSED : EXIT_FAILED;
    }
    status_free(status);
    output_free(&program.output);
    invocation_free(&program.invocation);
    return exit_status;
}
