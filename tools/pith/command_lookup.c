/* Questions about the table of commands. */
#include "runtime/memory.h"
#include "store/base/bytes.h"
#include "tools/pith/command_tables.h"

const struct command *command_next(const struct command *previous)
{
    static const struct command *const tables[] = {database_commands, graph_commands, text_commands,
                                                   cluster_commands,  page_commands,  NULL};
    if (previous == NULL) {
        return tables[0];
    }
    if (previous[1].name != NULL) {
        return previous + 1;
    }
    for (size_t i = 0; tables[i] != NULL; i++) {
        const struct command *last = tables[i];
        while (last[1].name != NULL) {
            last++;
        }
        if (last == previous) {
            return tables[i + 1];
        }
    }
    return NULL;
}

pith_bytes command_first_word(const struct command *command)
{
    return (pith_bytes){command->name, strcspn(command->name, " ")};
}

pith_bytes command_second_word(const struct command *command)
{
    const char *blank = strchr(command->name, ' ');
    return pith_string(blank != NULL ? blank + 1 : "");
}

bool command_starts_group(const struct command *command)
{
    for (const struct command *first = NULL; (first = command_next(first)) != NULL;) {
        if (bytes_equal(command_first_word(first), command_first_word(command))) {
            return first == command;
        }
    }
    return false;
}

static const enum option_id common_options[] = {OPTION_MEMORY, OPTION_CA,   OPTION_TOKEN_FILE,
                                                OPTION_CONFIG, OPTION_JSON, OPTION_HELP};

static bool takes_common_option(const struct command *command, enum option_id id)
{
    if (command->has_no_database) {
        return id == OPTION_JSON || id == OPTION_HELP;
    }
    if (id == OPTION_CA || id == OPTION_TOKEN_FILE) {
        return !command->needs_directory;
    }
    return id != OPTION_MEMORY || !command->needs_server;
}

enum option_id command_option(const struct command *command, size_t index)
{
    size_t own_count = 0;
    while (command->options[own_count] != OPTION_NONE) {
        own_count++;
    }
    if (index < own_count) {
        return command->options[index];
    }
    size_t at = own_count;
    for (size_t i = 0; i < COUNT_OF(common_options); i++) {
        if (takes_common_option(command, common_options[i]) && at++ == index) {
            return common_options[i];
        }
    }
    return OPTION_NONE;
}

enum option_id command_find_option(const struct command *command, pith_bytes name)
{
    enum option_id id;
    for (size_t i = 0; (id = command_option(command, i)) != OPTION_NONE; i++) {
        const struct option *option = option_get(id);
        if (bytes_equal(name, pith_string(option->name)) ||
            (option->short_name != NULL && bytes_equal(name, pith_string(option->short_name)))) {
            break;
        }
    }
    return id;
}

const char *command_argument_choices(const struct command *command, size_t index)
{
    bool is_last = index < COMMAND_MAX_ARGUMENTS && command->arguments[index].name != NULL &&
                   command->arguments[index + 1].name == NULL;
    return is_last ? command->last_choices : NULL;
}

const char *command_database_name(const struct command *command)
{
    return command->needs_directory ? "DIR" : "DB";
}

bool command_is_in_group(const struct command *command, pith_bytes group)
{
    const char *blank = strchr(command->name, ' ');
    return blank != NULL &&
           bytes_equal(group, (pith_bytes){command->name, (size_t)(blank - command->name)});
}

/* How many of the words make up the command's name, or 0 if they do not name it. */
static size_t match_name(const struct command *command, const pith_bytes *words, size_t count)
{
    const char *blank = strchr(command->name, ' ');
    if (blank == NULL) {
        return count >= 1 && bytes_equal(words[0], pith_string(command->name)) ? 1 : 0;
    }
    bool matches = count >= 2 && command_is_in_group(command, words[0]) &&
                   bytes_equal(words[1], pith_string(blank + 1));
    return matches ? 2 : 0;
}

const struct command *command_find(const pith_bytes *words, size_t count, size_t *words_taken)
{
    for (const struct command *command = NULL; (command = command_next(command)) != NULL;) {
        *words_taken = match_name(command, words, count);
        if (*words_taken > 0) {
            return command;
        }
    }
    return NULL;
}
