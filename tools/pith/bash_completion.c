/* The script is two functions that hold the tables, and one that reads them. What may stand in a
 * place is its kind: flag, text, file, directory, or a list of choices such as a|b|. */
#include "tools/pith/bash_completion.h"

#include "tools/pith/commands.h"

static const char completer[] =
    "_pith() {\n"
    "    local line=${COMP_LINE:0:COMP_POINT} words=() arguments=() word i\n"
    "    local kind='' command='' ended='' place=0\n"
    "    local -A options=()\n"
    "    # Bash splits words at = and : too, so join those again.\n"
    "    for ((i = 0; i <= COMP_CWORD; i++)); do\n"
    "        word=${COMP_WORDS[i]}\n"
    "        if ((i > 0)) && [[ $line != [[:blank:]]* ]]; then\n"
    "            words[-1]+=$word\n"
    "        else\n"
    "            words+=(\"$word\")\n"
    "        fi\n"
    "        line=${line#*\"$word\"}\n"
    "    done\n"
    "    local current=${words[-1]} last=$((${#words[@]} - 1))\n"
    "    i=1\n"
    "    ((last > 1)) && [[ ${words[1]} == help ]] && i=2\n"
    "    while _pith_names \"$command\" && ((i < last)); do\n"
    "        command+=${command:+ }${words[i++]}\n"
    "    done\n"
    "    if [[ -z $kind && ${words[1]} != help ]] && _pith_describe \"$command\"; then\n"
    "        for word in \"${words[@]:i:last-i}\"; do\n"
    "            if [[ $kind ]]; then\n"
    "                kind=''\n"
    "            elif [[ $ended || $word != -[!0-9.]* ]]; then\n"
    "                place=$((place + 1))\n"
    "            elif [[ $word == -- ]]; then\n"
    "                ended=yes\n"
    "            elif [[ ${options[$word]-flag} != flag ]]; then\n"
    "                kind=${options[$word]}\n"
    "            fi\n"
    "        done\n"
    "        if [[ $kind ]]; then\n"
    "            :\n"
    "        elif [[ $ended || $current != -* ]]; then\n"
    "            kind=${arguments[place]-}\n"
    "        elif [[ $current == *=* ]]; then\n"
    "            kind=${options[${current%%=*}]-}\n"
    "        else\n"
    "            printf -v kind '%s|' \"${!options[@]}\"\n"
    "        fi\n"
    "    fi\n"
    "    COMPREPLY=()\n"
    "    case $kind in\n"
    "    file) compopt -o default ;;\n"
    "    directory) compopt -o dirnames ;;\n"
    "    *'|'*) mapfile -t COMPREPLY < <(compgen -W \"${kind//|/ }\" -- \"$2\") ;;\n"
    "    esac\n"
    "}\n"
    "\n"
    "complete -F _pith pith\n";

static void write_bytes(struct output *output, pith_bytes bytes, const char *after)
{
    output_write(output, bytes.data, bytes.size);
    output_text(output, after);
}

static void write_group(struct output *output, pith_bytes group)
{
    output_text(output, "    ");
    write_bytes(output, group, ") kind='");
    for (const struct command *command = NULL; (command = command_next(command)) != NULL;) {
        if (command_is_in_group(command, group)) {
            write_bytes(output, command_second_word(command), "|");
        }
    }
    output_text(output, "' ;;\n");
}

static void write_names(struct output *output)
{
    output_text(output, "# Sets kind to the words that can follow these in a command's name.\n"
                        "_pith_names() {\n    case $1 in\n    '') kind='");
    for (const struct command *command = NULL; (command = command_next(command)) != NULL;) {
        if (command_starts_group(command)) {
            write_bytes(output, command_first_word(command), "|");
        }
    }
    output_text(output, "help|--help|--version' ;;\n");
    for (const struct command *command = NULL; (command = command_next(command)) != NULL;) {
        if (command_starts_group(command) && command_second_word(command).size > 0) {
            write_group(output, command_first_word(command));
        }
    }
    output_text(output, "    *) kind='' ;;\n    esac\n    [[ $kind ]]\n}\n\n");
}

static const char *argument_kind(const struct argument *argument)
{
    bool is_folder = strcmp(argument->name, "DIR") == 0 || strcmp(argument->name, "BACKUP") == 0;
    return is_folder ? "directory" : "text";
}

static const char *option_kind(const struct option *option)
{
    if (option->kind == VALUE_NONE) {
        return "flag";
    }
    return option_takes_file(option) ? "file" : "text";
}

static void write_kind(struct output *output, const char *kind, const char *choices)
{
    output_char(output, '\'');
    output_text(output, choices != NULL ? choices : kind);
    output_text(output, choices != NULL ? "|' " : "' ");
}

static void write_command(struct output *output, const struct command *command)
{
    const char *database = command->needs_server ? "'text' " : "'directory' ";
    output_text(output, "    '");
    output_text(output, command->name);
    output_text(output, "')\n        arguments=( ");
    output_text(output, command->has_database_last || command->has_no_database ? "" : database);
    for (size_t i = 0; command->arguments[i].name != NULL; i++) {
        write_kind(output, argument_kind(&command->arguments[i]),
                   command_argument_choices(command, i));
    }
    output_text(output, command->has_database_last ? database : "");
    output_text(output, ")\n        options=( ");
    enum option_id id;
    for (size_t i = 0; (id = command_option(command, i)) != OPTION_NONE; i++) {
        const struct option *option = option_get(id);
        output_char(output, '[');
        write_bytes(output, pith_string(option->name), "]=");
        write_kind(output, option_kind(option), option_choices(option));
    }
    output_text(output, ")\n        ;;\n");
}

void bash_completion_write(struct output *output)
{
    output_text(output, "# shellcheck shell=bash\n"
                        "# Completion for pith, from \"pith completion bash\".\n\n");
    write_names(output);
    output_text(output, "# Sets the kinds of a command's arguments and options.\n"
                        "_pith_describe() {\n    case $1 in\n");
    for (const struct command *command = NULL; (command = command_next(command)) != NULL;) {
        write_command(output, command);
    }
    output_text(output, "    *) return 1 ;;\n    esac\n}\n\n");
    output_text(output, completer);
}
