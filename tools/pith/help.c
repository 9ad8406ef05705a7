#include "tools/pith/help.h"

#include <stdio.h>

#include "store/base/bytes.h"

enum {
    COMMAND_WIDTH = 22,
    OPTION_WIDTH = 26,
};

static void write_entry(struct output *output, const char *term, size_t width, const char *meaning)
{
    size_t size = strlen(term);
    output_blanks(output, 2);
    output_text(output, term);
    if (size + 2 > width) {
        output_char(output, '\n');
    }
    output_blanks(output, size + 2 > width ? width + 2 : width - size);
    output_text(output, meaning);
    output_char(output, '\n');
}

static void write_overview(struct output *output, enum invocation_source source)
{
    bool in_shell = source == FROM_SHELL;
    output_text(output, in_shell
                            ? "Commands:\n"
                            : "pith " HELP_PURPOSE ".\n\n"
                              "Usage: pith COMMAND DB [ARGUMENT]... [OPTION]...\n\nCommands:\n");
    for (const struct command *command = NULL; (command = command_next(command)) != NULL;) {
        if (!in_shell || command->translate != NULL) {
            write_entry(output, command->name, COMMAND_WIDTH, command->summary);
        }
    }
    if (in_shell) {
        write_entry(output, "help [COMMAND]", COMMAND_WIDTH,
                    "Show a command's options and an example");
        write_entry(output, "quit", COMMAND_WIDTH, "End the shell, as Ctrl-D does");
        return;
    }
    output_text(output, "\nDB is a directory, or a server's address: grpc://HOST:PORT.\n"
                        "\"pith COMMAND --help\" gives a command's options and an example.\n"
                        "\"pith --version\" gives the version.\n");
}

static bool is_group(pith_bytes word)
{
    for (const struct command *command = NULL; (command = command_next(command)) != NULL;) {
        if (command_is_in_group(command, word)) {
            return true;
        }
    }
    return false;
}

static void write_group(struct output *output, pith_bytes group)
{
    output_text(output, "Commands:\n");
    for (const struct command *command = NULL; (command = command_next(command)) != NULL;) {
        if (command_is_in_group(command, group)) {
            write_entry(output, command->name, COMMAND_WIDTH, command->summary);
        }
    }
}

static void append(struct help_text *text, const char *more)
{
    size_t used = strlen(text->text);
    (void)snprintf(text->text + used, sizeof(text->text) - used, "%s", more);
}

struct help_text help_synopsis(const struct command *command, enum invocation_source source)
{
    static const char *const endings[] = {[ARITY_ONE] = "",
                                          [ARITY_OPTIONAL] = "]",
                                          [ARITY_ONE_OR_MORE] = "...",
                                          [ARITY_ANY] = "]..."};
    struct help_text text = {""};
    append(&text, source == FROM_SHELL ? "" : "pith ");
    append(&text, command->name);
    if (source != FROM_SHELL && !command->has_no_database && !command->has_database_last) {
        append(&text, " ");
        append(&text, command_database_name(command));
    }
    for (const struct argument *argument = command->arguments; argument->name != NULL; argument++) {
        append(&text, argument_is_optional(argument) ? " [" : " ");
        append(&text, argument->name);
        append(&text, endings[argument->arity]);
    }
    append(&text, command->has_database_last ? " DB [OPTION]..." : " [OPTION]...");
    return text;
}

void help_usage(struct output *output, const struct command *command, enum invocation_source source)
{
    output_text(output, "Usage: ");
    output_text(output, help_synopsis(command, source).text);
    output_char(output, '\n');
}

struct help_text help_option_term(const struct option *option)
{
    bool has_short_name = option->short_name != NULL;
    bool has_value = option->kind != VALUE_NONE;
    struct help_text term;
    (void)snprintf(term.text, sizeof(term.text), "%s%s%s%s%s%s",
                   has_short_name ? option->short_name : "", has_short_name ? ", " : "",
                   option->name, has_value ? " " : "", has_value ? option->value_name : "",
                   option->repeats ? " ..." : "");
    return term;
}

/* The example of a command that a shell takes starts "pith NAME DB". */
static void write_example(struct output *output, const struct command *command,
                          enum invocation_source source)
{
    const char *rest = command->example;
    if (source == FROM_SHELL) {
        output_text(output, command->name);
        rest += strlen("pith ") + strlen(command->name) + 1;
        rest += strcspn(rest, " ");
    }
    output_text(output, rest);
    output_char(output, '\n');
}

void help_command(struct output *output, const struct command *command,
                  enum invocation_source source)
{
    help_usage(output, command, source);
    output_char(output, '\n');
    output_text(output, command->summary);
    output_text(output, ".\n");
    if (command->details != NULL) {
        output_char(output, '\n');
        output_text(output, command->details);
        output_char(output, '\n');
    }
    output_text(output, "\nOptions:\n");
    enum option_id id;
    for (size_t i = 0; (id = command_option(command, i)) != OPTION_NONE; i++) {
        if (source != FROM_SHELL || invocation_line_takes(id)) {
            const struct option *option = option_get(id);
            write_entry(output, help_option_term(option).text, OPTION_WIDTH, option->help);
        }
    }
    output_text(output, "\nExample:\n  ");
    write_example(output, command, source);
}

static bool asks_for_help(pith_bytes word)
{
    const struct option *help = option_get(OPTION_HELP);
    return bytes_equal(word, pith_string(help->name)) ||
           bytes_equal(word, pith_string(help->short_name)) ||
           bytes_equal(word, pith_string("help"));
}

bool help_is_asked(const pith_bytes *words, size_t count)
{
    return (count > 0 && asks_for_help(words[0])) ||
           (count == 2 && asks_for_help(words[1]) && is_group(words[0]));
}

/* The overview is all that there is to say of these. */
static bool is_in_overview(pith_bytes word)
{
    return word.data[0] == '-' || asks_for_help(word) || bytes_equal(word, pith_string("quit"));
}

pith_status help_answer(struct output *output, const pith_bytes *words, size_t count,
                        enum invocation_source source)
{
    const pith_bytes *topic = asks_for_help(words[0]) ? words + 1 : words;
    size_t topic_count = count - 1;
    size_t taken;
    const struct command *command = command_find(topic, topic_count, &taken);
    if (command != NULL) {
        help_command(output, command, command->translate != NULL ? source : FROM_COMMAND_LINE);
    } else if (topic_count == 0 || is_in_overview(topic[0])) {
        write_overview(output, source);
    } else if (topic_count == 1 && is_group(topic[0])) {
        write_group(output, topic[0]);
    } else {
        return invocation_refuse_command(topic, topic_count);
    }
    return STATUS_OK;
}
