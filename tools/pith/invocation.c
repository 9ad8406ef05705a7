#include "tools/pith/invocation.h"

#include <ctype.h>
#include <stdio.h>

#include "store/base/bytes.h"
#include "tools/pith/refuse.h"
#include "tools/pith/suggest.h"
#include "tools/pith/words.h"

struct word_list {
    const pith_bytes *next;
    const pith_bytes *end;
};

const struct setting *invocation_find(const struct invocation *invocation, enum option_id id)
{
    for (size_t i = 0; i < invocation->setting_count; i++) {
        if (invocation->settings[i].id == id) {
            return &invocation->settings[i];
        }
    }
    return NULL;
}

bool invocation_has(const struct invocation *invocation, enum option_id id)
{
    return invocation_find(invocation, id) != NULL;
}

uint64_t invocation_number(const struct invocation *invocation, enum option_id id)
{
    const struct setting *setting = invocation_find(invocation, id);
    return setting != NULL ? setting->number : 0;
}

pith_open_options invocation_open_options(const struct invocation *invocation, pith_open_mode mode)
{
    return (pith_open_options){.mode = mode,
                               .cores = (uint32_t)invocation_number(invocation, OPTION_CORES),
                               .relaxed = invocation_has(invocation, OPTION_RELAXED),
                               .memory_bytes = invocation_number(invocation, OPTION_MEMORY)};
}

pith_status invocation_values(struct invocation *invocation, enum option_id id,
                              const pith_bytes **values, size_t *count)
{
    pith_bytes *found = arena_array(&invocation->arena, invocation->setting_count, sizeof(*found));
    if (found == NULL) {
        return status_no_memory();
    }
    *values = found;
    *count = 0;
    for (size_t i = 0; i < invocation->setting_count; i++) {
        if (invocation->settings[i].id == id) {
            found[(*count)++] = invocation->settings[i].text;
        }
    }
    return STATUS_OK;
}

static pith_status split_names(enum option_id id, pith_bytes list, pith_bytes *names, size_t *count)
{
    pith_bytes rest = list;
    bool more = true;
    while (more) {
        pith_bytes name;
        more = word_split(rest, ',', &name, &rest);
        if (name.size == 0) {
            return REFUSE("%s has an empty name in \"%.*s\"", option_get(id)->name,
                          BYTES_SHOWN(list));
        }
        names[(*count)++] = name;
    }
    return STATUS_OK;
}

pith_status invocation_names(struct invocation *invocation, enum option_id id,
                             const pith_bytes **names, size_t *count)
{
    const pith_bytes *lists = NULL;
    size_t list_count = 0;
    TRY(invocation_values(invocation, id, &lists, &list_count));
    size_t most = list_count;
    for (size_t i = 0; i < list_count; i++) {
        for (size_t at = 0; at < lists[i].size; at++) {
            most += lists[i].data[at] == ',';
        }
    }
    pith_bytes *found = arena_array(&invocation->arena, most, sizeof(*found));
    if (found == NULL) {
        return status_no_memory();
    }
    *names = found;
    *count = 0;
    for (size_t i = 0; i < list_count; i++) {
        TRY(split_names(id, lists[i], found, count));
    }
    return STATUS_OK;
}

const char *invocation_text_or(const struct invocation *invocation, enum option_id id,
                               const char *usual)
{
    const struct setting *setting = invocation_find(invocation, id);
    return setting != NULL ? setting->text.data : usual;
}

pith_status invocation_text(const struct invocation *invocation, enum option_id id,
                            pith_bytes *text)
{
    const struct setting *setting = invocation_find(invocation, id);
    *text = setting != NULL ? setting->text : (pith_bytes){0};
    return setting != NULL && text->size == 0 ? REFUSE("%s is empty", option_get(id)->name)
                                              : STATUS_OK;
}

pith_status invocation_refuse_command(const pith_bytes *words, size_t count)
{
    if (count == 0) {
        return REFUSE("no command was given");
    }
    if (bytes_equal(words[0], pith_string("--version"))) {
        return REFUSE("--version is given to pith itself, alone or with --json");
    }
    char members[256] = "";
    for (const struct command *command = NULL; (command = command_next(command)) != NULL;) {
        if (command_is_in_group(command, words[0])) {
            size_t used = strlen(members);
            (void)snprintf(members + used, sizeof(members) - used, "%s%s", used > 0 ? ", " : "",
                           command->name + words[0].size + 1);
        }
    }
    struct suggestion suggestion = suggest_command(words, count);
    if (members[0] == '\0') {
        bool is_misplaced = words[0].data[0] == '-' && suggestion.text[0] == '\0';
        return REFUSE("unknown command \"%.*s\"%s", BYTES_SHOWN(words[0]),
                      is_misplaced ? "; options come after the command" : suggestion.text);
    }
    if (count == 1) {
        return REFUSE("%s needs one of: %s", words[0].data, members);
    }
    return REFUSE("unknown command \"%s %.*s\"; %s has: %s%s", words[0].data, BYTES_SHOWN(words[1]),
                  words[0].data, members, suggestion.text);
}

bool invocation_is_option(pith_bytes word)
{
    return word.size > 1 && word.data[0] == '-' && word.data[1] != '.' &&
           !isdigit((unsigned char)word.data[1]);
}

pith_status setting_read(struct setting *setting, const char *what)
{
    const struct option *option = option_get(setting->id);
    switch (option->kind) {
    case VALUE_UNSIGNED:
        return word_to_unsigned(setting->text, what, option->least, option->most, &setting->number);
    case VALUE_SIGNED:
        return word_to_signed(setting->text, what, &setting->signed_number);
    case VALUE_REAL:
        return word_to_real(setting->text, what, &setting->real);
    case VALUE_CHOICE:
        return word_to_choice(setting->text, what, option->value_name, &setting->number);
    case VALUE_DURATION:
        return word_to_duration(setting->text, what, &setting->number);
    case VALUE_SIZE:
        return word_to_size(setting->text, what, option->least, &setting->number);
    case VALUE_NONE:
    case VALUE_TEXT:
        break;
    }
    return STATUS_OK;
}

static pith_status take_option(struct invocation *invocation, pith_bytes word,
                               struct word_list *rest)
{
    pith_bytes name;
    struct setting setting = {0};
    bool has_value = word_split(word, '=', &name, &setting.text);
    setting.id = command_find_option(invocation->command, name);
    if (setting.id == OPTION_NONE) {
        struct suggestion suggestion = suggest_option(invocation->command, name);
        return REFUSE("%s has no option %.*s%s", invocation->command->name, BYTES_SHOWN(name),
                      suggestion.text[0] != '\0'
                          ? suggestion.text
                          : " (an argument that starts with a dash goes after --)");
    }
    const struct option *option = option_get(setting.id);
    if (option->kind == VALUE_NONE && has_value) {
        return REFUSE("%s takes no value", option->name);
    }
    if (option->kind != VALUE_NONE && !has_value) {
        if (rest->next == rest->end) {
            return REFUSE("%s needs a value: %s", option->name, option->value_name);
        }
        setting.text = *rest->next++;
    }
    if (option->kind != VALUE_NONE && !option->repeats && invocation_has(invocation, setting.id)) {
        return REFUSE("%s was given twice", option->name);
    }
    TRY(setting_read(&setting, option->name));
    invocation->settings[invocation->setting_count++] = setting;
    return STATUS_OK;
}

static pith_status take_words(struct invocation *invocation, struct word_list words)
{
    size_t count = (size_t)(words.end - words.next);
    invocation->arguments = arena_array(&invocation->arena, count, sizeof(pith_bytes));
    invocation->settings = arena_array(&invocation->arena, count, sizeof(struct setting));
    if (invocation->arguments == NULL || invocation->settings == NULL) {
        return status_no_memory();
    }
    bool options_ended = false;
    while (words.next < words.end) {
        pith_bytes word = *words.next++;
        if (options_ended || !invocation_is_option(word)) {
            invocation->arguments[invocation->argument_count++] = word;
        } else if (bytes_equal(word, pith_string("--"))) {
            options_ended = true;
        } else {
            TRY(take_option(invocation, word, &words));
        }
    }
    return STATUS_OK;
}

static pith_status take_database(struct invocation *invocation)
{
    if (invocation->argument_count == 0 || invocation->arguments[0].size == 0) {
        return REFUSE("%s needs %s", invocation->command->name,
                      command_database_name(invocation->command));
    }
    invocation->database = invocation->arguments[0].data;
    invocation->arguments++;
    invocation->argument_count--;
    return STATUS_OK;
}

static pith_status take_last_database(struct invocation *invocation)
{
    if (invocation_has(invocation, OPTION_VERIFY_ONLY) || invocation->argument_count == 0) {
        return STATUS_OK;
    }
    pith_bytes last = invocation->arguments[--invocation->argument_count];
    if (invocation->argument_count == 0 || last.size == 0) {
        return REFUSE("%s needs DB, or --verify-only", invocation->command->name);
    }
    invocation->database = last.data;
    return STATUS_OK;
}

static pith_status check_arguments(const struct invocation *invocation)
{
    const struct command *command = invocation->command;
    size_t at = 0;
    for (; command->arguments[at].name != NULL; at++) {
        const struct argument *argument = &command->arguments[at];
        if (at >= invocation->argument_count && !argument_is_optional(argument)) {
            return REFUSE("%s needs %s", command->name, argument->name);
        }
        if (argument->arity == ARITY_ONE_OR_MORE || argument->arity == ARITY_ANY) {
            return STATUS_OK;
        }
    }
    if (at < invocation->argument_count) {
        return REFUSE("\"%.*s\" is one argument too many for %s",
                      BYTES_SHOWN(invocation->arguments[at]), command->name);
    }
    return STATUS_OK;
}

bool invocation_line_takes(enum option_id id)
{
    return id == OPTION_TIMEOUT || (id != OPTION_CONFIG && !option_get(id)->is_setting);
}

static pith_status check_line(const struct invocation *invocation, const char *whole)
{
    for (size_t i = 0; i < invocation->setting_count; i++) {
        enum option_id id = invocation->settings[i].id;
        if (!invocation_line_takes(id)) {
            return REFUSE("%s is an option of the whole %s, not of a line", option_get(id)->name,
                          whole);
        }
    }
    return STATUS_OK;
}

pith_status invocation_parse(struct invocation *invocation, const pith_bytes *words, size_t count,
                             enum invocation_source source)
{
    size_t taken = 0;
    const struct command *command = command_find(words, count, &taken);
    invocation->command = command;
    if (command == NULL) {
        return invocation_refuse_command(words, count);
    }
    const char *whole = source == FROM_BATCH ? "batch" : "shell";
    if (source != FROM_COMMAND_LINE && command->translate == NULL) {
        return REFUSE("%s cannot be used in a %s", command->name, whole);
    }
    TRY(take_words(invocation, (struct word_list){words + taken, words + count}));
    if (invocation_has(invocation, OPTION_HELP)) {
        return source == FROM_BATCH ? REFUSE("--help cannot be used in a batch") : STATUS_OK;
    }
    if (source != FROM_COMMAND_LINE) {
        TRY(check_line(invocation, whole));
    } else if (!command->has_no_database) {
        TRY(command->has_database_last ? take_last_database(invocation)
                                       : take_database(invocation));
    }
    if (source == FROM_BATCH && invocation_has(invocation, OPTION_FORMAT)) {
        return REFUSE("--format cannot be used in a batch");
    }
    return check_arguments(invocation);
}

pith_status invocation_add(struct invocation *invocation, struct setting setting)
{
    size_t capacity = invocation->setting_count;
    struct setting *settings =
        arena_extend(&invocation->arena, invocation->settings, invocation->setting_count, &capacity,
                     1, sizeof(setting));
    if (settings == NULL) {
        return status_no_memory();
    }
    settings[invocation->setting_count++] = setting;
    invocation->settings = settings;
    return STATUS_OK;
}

void invocation_free(struct invocation *invocation)
{
    arena_free(&invocation->arena);
}
