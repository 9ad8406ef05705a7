#include "tools/pith/help.h"

#include <stdio.h>

enum {
    COMMAND_WIDTH = 22,
    OPTION_WIDTH = 26,
};

static void write_entry(struct output *output, const char *term, size_t width, const char *meaning)
{
    size_t size = strlen(term);
    output_blanks(output, 2);
    output_text(output, term);
    output_blanks(output, size + 2 < width ? width - size : 2);
    output_text(output, meaning);
    output_char(output, '\n');
}

void help_overview(struct output *output)
{
    output_text(output, "pith stores graphs, records and text, and queries them compressed.\n\n"
                        "Usage: pith COMMAND DB [ARGUMENT]... [OPTION]...\n\nCommands:\n");
    for (const struct command *command = commands; command->name != NULL; command++) {
        write_entry(output, command->name, COMMAND_WIDTH, command->summary);
    }
    output_text(output, "\nDB is a directory, or a server's address: grpc://HOST:PORT.\n"
                        "\"pith COMMAND --help\" gives a command's options and an example.\n"
                        "\"pith --version\" gives the version.\n");
}

bool help_group(struct output *output, pith_bytes group)
{
    bool found = false;
    for (const struct command *command = commands; command->name != NULL; command++) {
        if (command_is_in_group(command, group)) {
            output_text(output, found ? "" : "Commands:\n");
            write_entry(output, command->name, COMMAND_WIDTH, command->summary);
            found = true;
        }
    }
    return found;
}

void help_usage(struct output *output, const struct command *command)
{
    static const char *const endings[] = {[ARITY_ONE] = "",
                                          [ARITY_OPTIONAL] = "]",
                                          [ARITY_ONE_OR_MORE] = "...",
                                          [ARITY_ANY] = "]..."};
    output_text(output, "Usage: pith ");
    output_text(output, command->name);
    if (!command->has_database_last) {
        output_char(output, ' ');
        output_text(output, command_database_name(command));
    }
    for (const struct argument *argument = command->arguments; argument->name != NULL; argument++) {
        output_text(output, argument_is_optional(argument) ? " [" : " ");
        output_text(output, argument->name);
        output_text(output, endings[argument->arity]);
    }
    output_text(output, command->has_database_last ? " DB [OPTION]...\n" : " [OPTION]...\n");
}

static void write_option(struct output *output, const struct option *option)
{
    bool has_short_name = option->short_name != NULL;
    bool has_value = option->kind != VALUE_NONE;
    char term[80];
    (void)snprintf(term, sizeof(term), "%s%s%s%s%s%s", has_short_name ? option->short_name : "",
                   has_short_name ? ", " : "", option->name, has_value ? " " : "",
                   has_value ? option->value_name : "", option->repeats ? " ..." : "");
    write_entry(output, term, OPTION_WIDTH, option->help);
}

void help_command(struct output *output, const struct command *command)
{
    help_usage(output, command);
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
        write_option(output, option_get(id));
    }
    output_text(output, "\nExample:\n  ");
    output_text(output, command->example);
    output_char(output, '\n');
}
