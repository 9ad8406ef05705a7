#include "tools/pith/settings.h"

#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "runtime/memory.h"
#include "store/base/bytes.h"
#include "tools/pith/config_file.h"
#include "tools/pith/database.h"
#include "tools/pith/refuse.h"
#include "tools/pith/suggest.h"

enum {
    LONGEST_REPEATED_NAME_BYTES = 12
};

struct gathering {
    struct invocation *invocation;
    const char *path;            /* of the file */
    bool is_decided[OPTION_END]; /* by a stronger source, even if it turned a flag off */
    bool is_in_file[OPTION_END];
};

/* An empty variable counts as unset. */
static const char *variable_value(const char *name)
{
    const char *value = getenv(name);
    return value != NULL && value[0] != '\0' ? value : NULL;
}

static bool concerns(const struct invocation *invocation, enum option_id id)
{
    const struct option *option = option_get(id);
    if (!option->is_setting ||
        command_find_option(invocation->command, pith_string(option->name)) != id) {
        return false;
    }
    bool is_server = invocation->database != NULL && database_is_address(invocation->database);
    switch (id) {
    case OPTION_MEMORY:
        return !is_server;
    case OPTION_CA:
    case OPTION_TOKEN_FILE:
        return is_server;
    case OPTION_RELAXED: /* elsewhere it is part of a write */
        return invocation->command->needs_directory;
    default:
        return true;
    }
}

static pith_status read_flag(pith_bytes value, const char *what, bool *is_on)
{
    static const char *const spellings[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        if (strcasecmp(value.data, spellings[i]) == 0) {
            *is_on = i % 2 == 1;
            return STATUS_OK;
        }
    }
    return REFUSE("%s must be true or false, not \"%.*s\"", what, BYTES_SHOWN(value));
}

/* Checks a value, which is followed by a NUL, and adds it if it is the one that counts. */
static pith_status offer(struct gathering *gathering, enum option_id id, const char *what,
                         pith_bytes value)
{
    if (value.size == 0) {
        return REFUSE("%s needs a value", what);
    }
    struct setting setting = {.id = id, .text = value};
    TRY(setting_read(&setting, what));
    bool is_on = true;
    if (option_get(id)->kind == VALUE_NONE) {
        TRY(read_flag(value, what, &is_on));
    }
    if (gathering->is_decided[id] || !concerns(gathering->invocation, id)) {
        return STATUS_OK;
    }
    gathering->is_decided[id] = true;
    return is_on ? invocation_add(gathering->invocation, setting) : STATUS_OK;
}

static pith_status take_environment(struct gathering *gathering)
{
    for (enum option_id id = OPTION_NONE + 1; id < OPTION_END; id++) {
        gathering->is_decided[id] = invocation_has(gathering->invocation, id);
        struct option_variable variable = option_variable(option_get(id));
        const char *value = variable_value(variable.name);
        if (value != NULL && !gathering->is_decided[id] && concerns(gathering->invocation, id)) {
            TRY(offer(gathering, id, variable.name, pith_string(value)));
        }
    }
    gathering->is_decided[OPTION_TOKEN_FILE] |= variable_value("PITH_TOKEN") != NULL;
    return STATUS_OK;
}

/* Makes a path in the file mean the same wherever the command is run. */
static pith_status anchor_path(const struct gathering *gathering, pith_bytes *path)
{
    const char *home = variable_value("HOME");
    const char *slash = strrchr(gathering->path, '/');
    const char *rest = path->data;
    pith_bytes start;
    if (home != NULL && strncmp(rest, "~/", 2) == 0) {
        start = pith_string(home);
        rest++;
    } else if (slash != NULL && rest[0] != '/' && rest[0] != '\0') {
        start = (pith_bytes){gathering->path, (size_t)(slash + 1 - gathering->path)};
    } else {
        return STATUS_OK;
    }
    size_t size = start.size + strlen(rest);
    char *whole = arena_alloc(&gathering->invocation->arena, size + 1);
    if (whole == NULL) {
        return status_no_memory();
    }
    (void)snprintf(whole, size + 1, "%.*s%s", (int)start.size, start.data, rest);
    *path = (pith_bytes){whole, size};
    return STATUS_OK;
}

static pith_status take_file_line(void *context, pith_bytes name, pith_bytes value)
{
    struct gathering *gathering = context;
    for (enum option_id id = OPTION_NONE + 1; id < OPTION_END; id++) {
        const char *known = option_get(id)->name + strlen("--");
        if (!bytes_equal(name, pith_string(known))) {
            continue;
        }
        if (!option_get(id)->is_setting) {
            return REFUSE("--%s is not a setting; give it on the command line", known);
        }
        if (gathering->is_in_file[id]) {
            return REFUSE("%s was given twice", known);
        }
        gathering->is_in_file[id] = true;
        if (option_takes_file(option_get(id))) {
            TRY(anchor_path(gathering, &value));
        }
        return offer(gathering, id, known, value);
    }
    if (bytes_equal(name, pith_string("token"))) {
        return REFUSE("a token cannot be here; give token-file, or set PITH_TOKEN");
    }
    struct suggestion suggestion = suggest_setting(name);
    /* A padded token or key looks like a name and a value, and must not be repeated. */
    if (suggestion.text[0] == '\0' && name.size > LONGEST_REPEATED_NAME_BYTES) {
        return REFUSE("unknown setting");
    }
    return REFUSE("unknown setting \"%.*s\"%s", BYTES_SHOWN(name), suggestion.text);
}

pith_status settings_apply(struct invocation *invocation)
{
    if (invocation->command->has_no_database) {
        return STATUS_OK;
    }
    struct gathering gathering = {.invocation = invocation};
    TRY(take_environment(&gathering));
    pith_bytes given;
    TRY(invocation_text(invocation, OPTION_CONFIG, &given));
    gathering.path = given.size > 0 ? given.data : variable_value("PITH_CONFIG");
    if (gathering.path == NULL) {
        return STATUS_OK;
    }
    pith_status status =
        config_file_read(gathering.path, &invocation->arena, take_file_line, &gathering);
    return given.size > 0 ? status : status_prefix(status, "PITH_CONFIG");
}
