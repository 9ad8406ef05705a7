#include "tools/pith/reading.h"

#include <strings.h>

#include "runtime/memory.h"
#include "runtime/utf8.h"
#include "tools/pith/refuse.h"
#include "tools/pith/words.h"

/* Sets of kinds of input. */
enum {
    NODES = 1 << PITH_INPUT_NODES,
    EDGES = 1 << PITH_INPUT_EDGES,
};

/* --delimiter comes after --format, so that it wins over the tab of "tsv". */
static const struct reading_option {
    enum option_id id;
    unsigned kinds;
} reading_options[] = {
    {OPTION_INPUT_FORMAT, NODES | EDGES},
    {OPTION_ENCODING, NODES | EDGES},
    {OPTION_DELIMITER, NODES | EDGES},
    {OPTION_COLUMNS, NODES | EDGES},
    {OPTION_ID_COLUMN, NODES},
    {OPTION_SRC_COLUMN, EDGES},
    {OPTION_DST_COLUMN, EDGES},
    {OPTION_TIMESTAMP_COLUMN, EDGES},
    {OPTION_DATE_ORDER, NODES | EDGES},
};

/* ---- Values ---- */

/* `choices` is like "a|b", and matches in any letter case. */
static bool is_one_of(pith_bytes word, const char *choices)
{
    pith_bytes rest = pith_string(choices);
    while (rest.size > 0) {
        pith_bytes choice;
        word_split(rest, '|', &choice, &rest);
        if (choice.size == word.size && strncasecmp(choice.data, word.data, word.size) == 0) {
            return true;
        }
    }
    return false;
}

static pith_status set_format(pith_reading *reading, const char *value)
{
    static const char *const names[] = {
        [PITH_FORMAT_AUTO] = "auto",
        [PITH_FORMAT_CSV] = "csv|tsv",
        [PITH_FORMAT_LIST] = "list|edgelist|edge-list",
        [PITH_FORMAT_MATRIX_MARKET] = "mtx|matrix-market",
        [PITH_FORMAT_JSON_LINES] = "jsonl|ndjson|json-lines",
        [PITH_FORMAT_GRAPHML] = "graphml",
    };
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (is_one_of(pith_string(value), names[i])) {
            reading->format = (pith_format)i;
            reading->delimiter = strcasecmp(value, "tsv") == 0 ? '\t' : '\0';
            return STATUS_OK;
        }
    }
    return REFUSE("--format must be csv, tsv, list, mtx, jsonl or graphml, not \"%s\"", value);
}

static pith_status set_delimiter(pith_reading *reading, const char *value)
{
    static const struct {
        const char *names;
        char delimiter;
    } spellings[] = {
        {"tab|\\t", '\t'}, {"space", ' '}, {"comma", ','}, {"semicolon", ';'}, {"pipe", '|'}};
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        if (is_one_of(pith_string(value), spellings[i].names)) {
            reading->delimiter = spellings[i].delimiter;
            return STATUS_OK;
        }
    }
    if (value[1] != '\0' || strchr("\"\r\n", value[0]) != NULL) {
        return REFUSE("--delimiter must be tab, space, or one ASCII character that is no quote or "
                      "line end, not \"%s\"",
                      value);
    }
    reading->delimiter = value[0];
    return STATUS_OK;
}

static pith_status set_date_order(pith_reading *reading, const char *value)
{
    if (is_one_of(pith_string(value), "dmy|day|day-first|day/month|day-month")) {
        reading->date_order = PITH_DATES_DAY_FIRST;
    } else if (is_one_of(pith_string(value), "mdy|month|month-first|month/day|month-day")) {
        reading->date_order = PITH_DATES_MONTH_FIRST;
    } else {
        return REFUSE("--date-order must be dmy (day first) or mdy (month first), not \"%s\"",
                      value);
    }
    return STATUS_OK;
}

static pith_status set_option(pith_reading *reading, enum option_id id, const char *value)
{
    if (value[0] == '\0' || !utf8_is_valid(value, strlen(value))) {
        return REFUSE("%s is %s", option_get(id)->name, value[0] == '\0' ? "empty" : "not UTF-8");
    }
    switch (id) {
    case OPTION_INPUT_FORMAT:
        return set_format(reading, value);
    case OPTION_DELIMITER:
        return set_delimiter(reading, value);
    case OPTION_DATE_ORDER:
        return set_date_order(reading, value);
    case OPTION_ENCODING:
        reading->encoding = value;
        break;
    case OPTION_COLUMNS:
        reading->columns = value;
        break;
    case OPTION_ID_COLUMN:
        reading->id = value;
        break;
    case OPTION_SRC_COLUMN:
        reading->src = value;
        break;
    case OPTION_DST_COLUMN:
        reading->dst = value;
        break;
    default:
        reading->timestamp = value;
        break;
    }
    return STATUS_OK;
}

/* ---- Which files ---- */

static const char *path_as_given(const pith_input *input)
{
    return input_is_standard(input) ? "-" : input->path;
}

/* The longest FILE that the value starts with as FILE=, or NULL. */
static const char *find_target(const struct inputs *inputs, const char *value)
{
    const char *target = NULL;
    for (size_t i = 0; i < inputs->count; i++) {
        const char *path = path_as_given(&inputs->items[i]);
        size_t size = strlen(path);
        if (strncmp(value, path, size) == 0 && value[size] == '=' &&
            (target == NULL || size > strlen(target))) {
            target = path;
        }
    }
    return target;
}

static bool is_same_target(const char *a, const char *b)
{
    return a == NULL || b == NULL ? a == b : strcmp(a, b) == 0;
}

static bool reaches(const pith_input *input, unsigned kinds, const char *target)
{
    return (kinds >> input->kind & 1) != 0 &&
           (target == NULL || strcmp(path_as_given(input), target) == 0);
}

static unsigned kinds_reached(const struct inputs *inputs, unsigned kinds, const char *target)
{
    unsigned reached = 0;
    for (size_t i = 0; i < inputs->count; i++) {
        reached |= reaches(&inputs->items[i], kinds, target) ? 1U << inputs->items[i].kind : 0;
    }
    return reached;
}

/* Nodes and edges cannot have the same columns, so the names must show which they are for. */
static pith_status choose_kind_for_columns(const char *columns, unsigned *kinds)
{
    pith_bytes rest = pith_string(columns);
    unsigned named = 0;
    while (rest.size > 0) {
        pith_bytes name;
        pith_bytes type;
        word_split(rest, ',', &name, &rest);
        word_split(name, ':', &name, &type);
        named |= is_one_of(name, "src|source|from") ? EDGES : is_one_of(name, "id") ? NODES : 0;
    }
    *kinds = (named & EDGES) != 0 ? EDGES : named;
    return named != 0 ? STATUS_OK
                      : REFUSE("--columns could be for the nodes or the edges; say which file "
                               "with --columns FILE=%s",
                               columns);
}

static pith_status refuse_repeat(const struct invocation *invocation, const struct inputs *inputs,
                                 const struct setting *setting, const char *target)
{
    const char *name = option_get(setting->id)->name;
    for (const struct setting *other = invocation->settings; other < setting; other++) {
        if (other->id == setting->id &&
            is_same_target(find_target(inputs, other->text.data), target)) {
            return target != NULL ? REFUSE("%s was given twice for %s", name, target)
                                  : REFUSE("%s was given twice; say which file each is for, as "
                                           "in %s FILE=%s",
                                           name, name, setting->text.data);
        }
    }
    return STATUS_OK;
}

static pith_status apply_setting(struct inputs *inputs, const struct reading_option *option,
                                 const char *text, const char *target)
{
    const char *name = option_get(option->id)->name;
    const char *value = target != NULL ? text + strlen(target) + 1 : text;
    unsigned kinds = kinds_reached(inputs, option->kinds, target);
    if (kinds == 0) {
        const char *files = option->kinds == NODES   ? "--nodes"
                            : option->kinds == EDGES ? "--edges"
                                                     : "--nodes and --edges";
        return target != NULL ? REFUSE("%s is for %s, and %s is not one", name, files, target)
                              : REFUSE("%s is for %s, and there are none", name, files);
    }
    if (option->id == OPTION_COLUMNS && kinds == (NODES | EDGES) && target == NULL) {
        TRY(choose_kind_for_columns(value, &kinds));
    }
    for (size_t i = 0; i < inputs->count; i++) {
        if (reaches(&inputs->items[i], kinds, target)) {
            TRY(set_option(&inputs->items[i].reading, option->id, value));
        }
    }
    return STATUS_OK;
}

static pith_status apply_settings(const struct invocation *invocation, struct inputs *inputs,
                                  const struct reading_option *option, bool aimed)
{
    for (size_t i = 0; i < invocation->setting_count; i++) {
        const struct setting *setting = &invocation->settings[i];
        if (setting->id != option->id) {
            continue;
        }
        const char *target = find_target(inputs, setting->text.data);
        if ((target != NULL) == aimed) {
            TRY(refuse_repeat(invocation, inputs, setting, target));
            TRY(apply_setting(inputs, option, setting->text.data, target));
        }
    }
    return STATUS_OK;
}

pith_status reading_apply(const struct invocation *invocation, struct inputs *inputs)
{
    for (size_t i = 0; i < COUNT_OF(reading_options); i++) {
        TRY(apply_settings(invocation, inputs, &reading_options[i], false));
        TRY(apply_settings(invocation, inputs, &reading_options[i], true));
    }
    return STATUS_OK;
}
