/* Questions about the table of commands. */
#include "runtime/memory.h"
#include "store/base/bytes.h"
#include "tools/pith/commands.h"

static const enum option_id common_options[] = {OPTION_MEMORY, OPTION_CA,   OPTION_TOKEN_FILE,
                                                OPTION_CONFIG, OPTION_JSON, OPTION_HELP};

static bool takes_common_option(const struct command *command, enum option_id id)
{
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
    for (const struct command *command = commands; command->name != NULL; command++) {
        *words_taken = match_name(command, words, count);
        if (*words_taken > 0) {
            return command;
        }
    }
    return NULL;
}
