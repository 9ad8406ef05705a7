#include "tools/pith/shell_editor.h"

#include <errno.h>
#include <locale.h>
#include <stdio.h>
#include <string.h>

#include "tools/pith/shell_complete.h"

enum {
    LIST_WIDTH = 78
};

static char *prompt(EditLine *editor)
{
    (void)editor;
    static char text[] = "pith> ";
    return text;
}

static size_t shared_size(const struct completion *completion)
{
    pith_bytes first = completion->matches.items[0];
    for (size_t i = 1; i < completion->matches.count; i++) {
        pith_bytes other = completion->matches.items[i];
        size_t size = 0;
        while (size < first.size && size < other.size && first.data[size] == other.data[size]) {
            size++;
        }
        first.size = size;
    }
    return first.size;
}

static void list_matches(const struct completion *completion)
{
    size_t column = LIST_WIDTH;
    for (size_t i = 0; i < completion->matches.count; i++) {
        pith_bytes match = completion->matches.items[i];
        bool wraps = column + match.size > LIST_WIDTH;
        (void)fprintf(stderr, "%s%.*s", wraps ? "\n" : "  ", (int)match.size, match.data);
        column = (wraps ? 0 : column + 2) + match.size;
    }
    (void)fputc('\n', stderr);
}

/* Types as much as is certain, or else shows the matches. */
static unsigned char apply(EditLine *editor, const struct completion *completion)
{
    size_t typed_size = completion->typed.size;
    char more[64];
    (void)snprintf(more, sizeof(more), "%.*s%s", (int)(shared_size(completion) - typed_size),
                   completion->matches.items[0].data + typed_size,
                   completion->matches.count == 1 ? " " : "");
    if (more[0] == '\0') {
        list_matches(completion);
        return CC_REDISPLAY;
    }
    return el_insertstr(editor, more) == 0 ? CC_REFRESH : CC_ERROR;
}

static unsigned char on_tab(EditLine *editor, wint_t key)
{
    (void)key;
    const LineInfo *info = el_line(editor);
    struct arena arena = {0};
    struct completion completion = {0};
    pith_bytes line = {info->buffer, (size_t)(info->cursor - info->buffer)};
    pith_status status = shell_complete(line, &arena, &completion);
    unsigned char result = CC_REFRESH_BEEP;
    if (status == STATUS_OK && completion.matches.count > 0) {
        result = apply(editor, &completion);
    }
    status_free(status);
    VECTOR_FREE(&completion.matches);
    arena_free(&arena);
    return result;
}

static unsigned char on_control_c(EditLine *editor, wint_t key)
{
    (void)key;
    void *owner = NULL;
    if (el_get(editor, EL_CLIENTDATA, &owner) != 0 || owner == NULL) {
        return CC_ERROR;
    }
    ((struct shell_editor *)owner)->is_dropped = true;
    (void)fputs("^C\n", stderr);
    return CC_NEWLINE;
}

pith_status shell_editor_open(struct shell_editor *editor)
{
    /* The data is UTF-8 whatever the locale, and in the "C" one libedit drops all but ASCII. */
    if (setlocale(LC_CTYPE, "C.UTF-8") == NULL) {
        (void)setlocale(LC_CTYPE, "");
    }
    TRY(shell_history_open(&editor->history));
    EditLine *made = el_init("pith", stdin, stderr, stderr);
    if (made == NULL) {
        return status_no_memory();
    }
    editor->editor = made;
    (void)el_set(made, EL_CLIENTDATA, editor);
    (void)el_set(made, EL_PROMPT, prompt);
    (void)el_set(made, EL_EDITOR, "emacs");
    (void)el_set(made, EL_SIGNAL, 1);
    (void)el_set(made, EL_HIST, history, editor->history.lines);
    /* el_set would copy these names, and never free the copies. */
    (void)el_wset(made, EL_ADDFN, L"pith-complete", L"Complete a word", on_tab);
    (void)el_wset(made, EL_ADDFN, L"pith-drop", L"Drop the line", on_control_c);
    (void)el_set(made, EL_BIND, "^R", "em-inc-search-prev", NULL);
    (void)el_set(made, EL_BIND, "^W", "ed-delete-prev-word", NULL);
    (void)el_source(made, NULL);
    (void)el_set(made, EL_BIND, "^I", "pith-complete", NULL);
    /* While editing, Ctrl-C is a key. As a signal it would be missed between two reads. */
    (void)el_set(made, EL_SETTY, "-d", "-intr", NULL);
    (void)el_set(made, EL_BIND, "^C", "pith-drop", NULL);
    return STATUS_OK;
}

void shell_editor_close(struct shell_editor *editor)
{
    if (editor->editor != NULL) {
        el_end(editor->editor);
    }
    shell_history_close(&editor->history);
    VECTOR_FREE(&editor->line);
}

pith_status shell_editor_read(struct shell_editor *editor, pith_bytes *line)
{
    int count = 0;
    editor->is_dropped = false;
    /* Otherwise the prompt comes first, and keys that follow it at once are not yet ours. */
    (void)el_set(editor->editor, EL_PREP_TERM, 1);
    const char *text = el_gets(editor->editor, &count);
    *line = pith_string("");
    if (editor->is_dropped) {
        return STATUS_OK;
    }
    if (text == NULL) {
        int error = count < 0 ? errno : 0;
        (void)fputc('\n', stderr);
        *line = error == EINTR ? *line : (pith_bytes){0};
        return error == 0 || error == EINTR ? STATUS_OK
                                            : status_errno(error, "cannot read the terminal");
    }
    size_t size = strlen(text);
    size -= size > 0 && text[size - 1] == '\n';
    editor->line.count = 0;
    TRY(buffer_append(&editor->line, text, size));
    TRY(VECTOR_PUSH(&editor->line, '\0'));
    shell_history_add(&editor->history, editor->line.items);
    *line = (pith_bytes){editor->line.items, size};
    return STATUS_OK;
}
