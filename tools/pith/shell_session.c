#include "tools/pith/shell_session.h"

#include <stdio.h>

#include "store/base/bytes.h"
#include "tools/pith/answer.h"
#include "tools/pith/help.h"
#include "tools/pith/shell_words.h"
#include "tools/pith/translate.h"

void shell_report(pith_status status)
{
    if (status != STATUS_OK) {
        (void)fprintf(stderr, "pith: %s: %s\n", status_code_name(status_code(status)),
                      status_message(status));
        status_free(status);
    }
}

pith_status shell_session_open(struct shell_session *session)
{
    pith_status status = attachment_open(&session->attachment, session->invocation, PITH_OPEN_READ);
    if (status_code(status) != STATUS_NOT_FOUND ||
        database_is_address(session->invocation->database)) {
        return status;
    }
    (void)fprintf(stderr, "pith: %s; a write will create one\n", status_message(status));
    status_free(status);
    return STATUS_OK;
}

void shell_session_close(struct shell_session *session)
{
    database_close(&session->attachment.database);
}

/* The shell's own use of an option holds for a line that has none. */
static pith_status inherit(const struct shell_session *session, struct invocation *line,
                           enum option_id id)
{
    const struct setting *setting = invocation_find(session->invocation, id);
    return setting != NULL && !invocation_has(line, id) ? invocation_add(line, *setting)
                                                        : STATUS_OK;
}

static pith_status run_request(struct shell_session *session, struct invocation *line)
{
    TRY(inherit(session, line, OPTION_TIMEOUT));
    TRY(inherit(session, line, OPTION_JSON));
    pith_request request;
    TRY(translate(line, &request));
    TRY(attachment_open(&session->attachment, session->invocation, database_mode_for(&request)));
    return answer_print(line, &session->attachment.database, &request, session->output);
}

static pith_status run_line(struct shell_session *session, pith_bytes text, struct invocation *line,
                            enum shell_line_kind *kind)
{
    struct shell_words words;
    TRY(shell_words_split(text, &line->arena, &words));
    if (words.unfinished != 0) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          words.unfinished == '\\' ? "the line ends with a %c"
                                                   : "the quote %c is never closed",
                          words.unfinished);
    }
    if (words.count == 0) {
        return STATUS_OK;
    }
    if (help_is_asked(words.items, words.count)) {
        return help_answer(session->output, words.items, words.count, FROM_SHELL);
    }
    pith_bytes first = words.items[0];
    if (words.count == 1 &&
        (bytes_equal(first, pith_string("quit")) || bytes_equal(first, pith_string("exit")))) {
        *kind = SHELL_LINE_QUIT;
        return STATUS_OK;
    }
    if (bytes_equal(first, pith_string("pith"))) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "in a shell, leave out \"pith\" and the database");
    }
    TRY(invocation_parse(line, words.items, words.count, FROM_SHELL));
    if (invocation_has(line, OPTION_HELP)) {
        help_command(session->output, line->command, FROM_SHELL);
        return STATUS_OK;
    }
    *kind = SHELL_LINE_REQUEST;
    return run_request(session, line);
}

pith_status shell_session_run(struct shell_session *session, pith_bytes line,
                              enum shell_line_kind *kind)
{
    struct invocation invocation = {0};
    *kind = SHELL_LINE_OTHER;
    pith_status status = run_line(session, line, &invocation, kind);
    invocation_free(&invocation);
    return status_first(status, output_flush(session->output));
}

bool shell_line_may_write(pith_bytes line)
{
    struct invocation invocation = {0};
    struct shell_words words;
    pith_status status = shell_words_split(line, &invocation.arena, &words);
    if (status == STATUS_OK) {
        status = invocation_parse(&invocation, words.items, words.count, FROM_SHELL);
    }
    /* The commands that write are those that can be retried by an id. */
    pith_bytes request_id = pith_string(option_get(OPTION_REQUEST_ID)->name);
    bool may_write = status != STATUS_OK
                         ? status_code(status) != STATUS_INVALID_ARGUMENT
                         : invocation_has(&invocation, OPTION_WRITE) ||
                               command_find_option(invocation.command, request_id) != OPTION_NONE;
    status_free(status);
    invocation_free(&invocation);
    return may_write;
}
