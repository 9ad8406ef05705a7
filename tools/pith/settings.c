#include "tools/pith/settings.h"

#include <stdlib.h>
#include <strings.h>

#include "store/base/bytes.h"
#include "tools/pith/config_file.h"
#include "tools/pith/database.h"
#include "tools/pith/suggest.h"

#define REFUSE(...) status_new(STATUS_INVALID_ARGUMENT, __VA_ARGS__)

struct gathering {
    struct invocation *invocation;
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

/* Checks a value, which is followed by a NUL, and adds it if it is the one that counts. */
static pith_status offer(struct gathering *gathering, enum option_id id, const char *what,
                         pith_bytes value)
{
    if (value.size == 0) {
        return REFUSE("%s needs a value", what);
    }
    struct setting setting = {.id = id, .text = value};
    TRY(setting_read(&setting, what));
    bool is_flag = option_get(id)->kind == VALUE_NONE;
    bool is_off = is_flag && strcasecmp(value.data, "false") == 0;
    if (is_flag && !is_off && strcasecmp(value.data, "true") != 0) {
        return REFUSE("%s must be true or false, not \"%.*s\"", what, BYTES_SHOWN(value));
    }
    if (gathering->is_decided[id] || !concerns(gathering->invocation, id)) {
        return STATUS_OK;
    }
    gathering->is_decided[id] = true;
    return is_off ? STATUS_OK : invocation_add(gathering->invocation, setting);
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
        return offer(gathering, id, known, value);
    }
    return REFUSE("unknown setting \"%.*s\"%s", BYTES_SHOWN(name), suggest_setting(name).text);
}

pith_status settings_apply(struct invocation *invocation)
{
    struct gathering gathering = {.invocation = invocation};
    TRY(take_environment(&gathering));
    pith_bytes given;
    TRY(invocation_text(invocation, OPTION_CONFIG, &given));
    if (given.size > 0) {
        return config_file_read(given.data, &invocation->arena, take_file_line, &gathering);
    }
    const char *path = variable_value("PITH_CONFIG");
    return path == NULL ? STATUS_OK
                        : status_prefix(config_file_read(path, &invocation->arena, take_file_line,
                                                         &gathering),
                                        "PITH_CONFIG");
}
