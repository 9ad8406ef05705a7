#include "tools/pith/man_page.h"

#include "tools/pith/help.h"

/* What roff would otherwise obey, or print as a typographic sign that cannot be pasted. */
static const char *escape_of(char character)
{
    switch (character) {
    case '\\':
        return "\\e";
    case '-':
        return "\\-";
    case '\'':
        return "\\(aq";
    case '"':
        return "\\(dq";
    case '`':
        return "\\(ga";
    case '^':
        return "\\(ha";
    case '~':
        return "\\(ti";
    default:
        return NULL;
    }
}

/* Writes `before` and `after` as roff, and `text` between them as text. */
static void write_text(struct output *output, const char *before, const char *text,
                       const char *after)
{
    output_text(output, before);
    for (const char *at = text; *at != '\0'; at++) {
        if (*at == '.' && (at == text || at[-1] == '\n')) {
            output_text(output, "\\&");
        }
        const char *escape = escape_of(*at);
        output_write(output, escape != NULL ? escape : at, escape != NULL ? strlen(escape) : 1);
    }
    output_text(output, after);
}

static void write_option(struct output *output, enum option_id id)
{
    const struct option *option = option_get(id);
    write_text(output, ".TP\n\\fB", help_option_term(option).text, "\\fR\n");
    write_text(output, "", option->help, "\n");
}

static void write_command(struct output *output, const struct command *command)
{
    write_text(output, ".SS \"", help_synopsis(command, FROM_COMMAND_LINE).text, "\"\n");
    write_text(output, "", command->summary, ".\n");
    if (command->details != NULL) {
        bool is_table = strstr(command->details, "  ") != NULL;
        write_text(output, is_table ? ".PP\n.nf\n" : ".PP\n", command->details,
                   is_table ? "\n.fi\n" : "\n");
    }
    for (const enum option_id *id = command->options; *id != OPTION_NONE; id++) {
        write_option(output, *id);
    }
    write_text(output, ".PP\nExample:\n.RS 2\n", command->example, "\n.RE\n");
}

/* Those that follow the own options of a command that takes both a directory and a server. */
static void write_common_options(struct output *output)
{
    output_text(output,
                ".SH OPTIONS\n"
                "Every command takes these, if it takes the kind of DB that they are for.\n");
    const struct command plain = {0};
    enum option_id id;
    for (size_t i = 0; (id = command_option(&plain, i)) != OPTION_NONE; i++) {
        write_option(output, id);
    }
}

static void write_environment(struct output *output)
{
    write_text(output, ".SH ENVIRONMENT\n",
               "The command line wins over the environment, which wins over the file of --config. "
               "That file has lines of name = value, where the name is one of the options below "
               "without its two dashes, and # starts a comment. A flag is true or false. A "
               "relative path in the file starts from its folder.",
               "\n");
    output_text(output, ".TP 22\n.B PITH_TOKEN\nthe token for a server\n");
    for (enum option_id id = OPTION_NONE + 1; id < OPTION_END; id++) {
        const struct option *option = option_get(id);
        if (option->is_setting || id == OPTION_CONFIG) {
            write_text(output, ".TP\n.B ", option_variable(option).name, "\n");
            write_text(output, "", option->name,
                       id == OPTION_RELAXED ? ", only for serve\n" : "\n");
        }
    }
}

void man_page_write(struct output *output)
{
    write_text(output, ".TH PITH 1 " MAN_PAGE_DATE " \"pith ", pith_version(),
               "\" \"User Commands\"\n");
    output_text(output, ".nh\n.ad l\n"
                        ".SH NAME\npith \\- " HELP_PURPOSE "\n"
                        ".SH SYNOPSIS\n"
                        ".B pith\nCOMMAND DB [ARGUMENT]... [OPTION]...\n.br\n"
                        ".B pith help\n[COMMAND]\n.br\n"
                        ".B pith \\-\\-version\n[\\-\\-json]\n");
    write_text(output, ".SH DESCRIPTION\n",
               "DB is a directory, or a server's address: grpc://HOST:PORT, or grpcs://HOST:PORT "
               "for TLS. Options go anywhere after the command, as --name value or --name=value. "
               "An argument that starts with a dash goes after --, which ends the options.",
               "\n");
    write_common_options(output);
    output_text(output, ".SH COMMANDS\n");
    for (const struct command *command = NULL; (command = command_next(command)) != NULL;) {
        write_command(output, command);
    }
    write_environment(output);
    output_text(output, ".SH FILES\n"
                        ".TP\n.I $XDG_STATE_HOME/pith/history\n"
                        "The history of pith shell; by default under \\(ti/.local/state.\n"
                        ".SH EXIT STATUS\n"
                        ".TP\n.B 0\nSuccess, even with no rows.\n"
                        ".TP\n.B 1\nA failure, which may follow some rows.\n"
                        ".TP\n.B 2\nWrong usage or refused input.\n");
}
