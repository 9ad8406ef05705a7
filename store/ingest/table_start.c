#include "store/ingest/table_start.h"

#include "store/ingest/header.h"
#include "store/ingest/spelling.h"

enum {
    TITLE_ROWS = 10 /* how far down a header is looked for */
};

static bool starts_with_header(const struct sample *sample)
{
    return header_is_evident(sample->input, &sample->first);
}

static size_t count_filled(const struct record *row)
{
    size_t count = 0;
    for (size_t i = 0; i < row->fields.count; i++) {
        count += row->fields.items[i].text.size > 0;
    }
    return count;
}

/* ---- The separator ---- */

enum fit {
    FIT_NONE,
    FIT_FIRST_ROW, /* it splits the first row */
    FIT_EVERY_ROW, /* and the next ones into as many cells */
    FIT_KNOWN_ROW, /* into numbers, or into the titles that we look for */
};

static enum fit try_separator(struct sample *sample, char separator)
{
    if (!sample_try(sample, separator) || sample->first.fields.count < 2) {
        return FIT_NONE;
    }
    if (sample_starts_with_numbers(sample) || starts_with_header(sample)) {
        return FIT_KNOWN_ROW;
    }
    return sample_is_even(sample) ? FIT_EVERY_ROW : FIT_FIRST_ROW;
}

static pith_status choose_separator(struct sample *sample, char *chosen)
{
    enum fit best = FIT_NONE;
    bool best_is_even = false;
    char rival = '\0';
    *chosen = ',';
    for (const char *separator = SAMPLE_SEPARATORS; *separator != '\0'; separator++) {
        enum fit fit = try_separator(sample, *separator);
        bool is_even = fit != FIT_NONE && sample_is_even(sample);
        if (fit > best || (fit == best && is_even && !best_is_even)) {
            best = fit;
            best_is_even = is_even;
            *chosen = *separator;
            rival = '\0';
        } else if (fit == best && is_even == best_is_even && fit != FIT_NONE) {
            rival = *separator;
        }
    }
    /* Names and titles hold spaces, so blanks separate only where nothing else does, or where they
     * do better than tabs alone. */
    enum fit blanks = try_separator(sample, ' ');
    if (best == FIT_NONE ? blanks != FIT_NONE
                         : *chosen == '\t' && blanks > best && sample_starts_with_numbers(sample)) {
        *chosen = ' ';
    } else if (rival != '\0') {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "cannot tell whether %s or %s separate the cells; give --delimiter",
                          table_separator_name(*chosen), table_separator_name(rival));
    }
    return STATUS_OK;
}

/* ---- A title ---- */

/* The rows above a possible header. */
struct above {
    size_t count;
    size_t most_filled; /* cells in one of them */
    bool is_padded;     /* with empty cells, as a spreadsheet does */
    bool has_gap;       /* an empty row comes last */
};

static bool has_gap_below(struct sample *sample)
{
    struct cursor cursor = sample->rest;
    return sample_next(sample, &cursor) && sample->row.line > sample->rest.line;
}

/* A value may be `id` too, so a header that follows other rows must stand apart from them. */
static bool stands_apart(struct sample *sample, const struct above *above)
{
    size_t filled = count_filled(&sample->first);
    if (starts_with_header(sample)) {
        return above->most_filled < filled ||
               (above->has_gap && above->count == 1 && !has_gap_below(sample) &&
                sample->input->reading.format != PITH_FORMAT_CSV);
    }
    if (above->most_filled > 1 || filled < 2 || !sample_is_even(sample)) {
        return false;
    }
    if (sample_starts_with_numbers(sample)) {
        return above->has_gap && sample->input->reading.format != PITH_FORMAT_CSV;
    }
    struct evidence evidence = sample_weigh(sample);
    return evidence.has_rows && !evidence.for_data &&
           (evidence.for_header || above->has_gap || above->is_padded);
}

/* Looks below the first row for a header. An evident one that may be data sets *doubted_line. */
static bool find_lower_header(struct sample *sample, char separator, uint64_t *doubted_line)
{
    const struct cursor top = sample->start;
    struct above above = {0};
    for (int i = 0; i <= TITLE_ROWS && sample_try(sample, separator); i++) {
        above.has_gap = sample->first.line > sample->start.line;
        if (i > 0 && stands_apart(sample, &above)) {
            return true;
        }
        if (i > 0 && *doubted_line == 0 && starts_with_header(sample)) {
            *doubted_line = sample->first.line;
        }
        size_t filled = count_filled(&sample->first);
        above.most_filled = filled > above.most_filled ? filled : above.most_filled;
        above.count++;
        above.is_padded = filled < sample->first.fields.count;
        sample->start = sample->rest;
    }
    sample->start = top;
    return false;
}

/* A title such as "Links from A to B" is evident too, if blanks may separate it. */
static bool cannot_be_title(struct sample *sample, const char *separators, bool may_be_blanks)
{
    for (; *separators != '\0'; separators++) {
        if (sample_try(sample, *separators) &&
            (starts_with_header(sample) ||
             (count_filled(&sample->first) >= 2 && sample_starts_with_numbers(sample)))) {
            return true;
        }
    }
    return may_be_blanks && try_separator(sample, ' ') == FIT_KNOWN_ROW && sample_is_even(sample);
}

static bool pass_title(struct sample *sample, char separator, uint64_t *doubted_line)
{
    const char given[] = {separator, '\0'};
    const char *separators = separator != '\0' ? given : SAMPLE_SEPARATORS;
    if (cannot_be_title(sample, separators, separator == '\0')) {
        return false;
    }
    /* Where the first row starts an even table, no other separator can make it a title. */
    for (const char *even = separators; *even != '\0'; even++) {
        if (try_separator(sample, *even) == FIT_EVERY_ROW) {
            return find_lower_header(sample, *even, doubted_line);
        }
    }
    for (; *separators != '\0'; separators++) {
        if (find_lower_header(sample, *separators, doubted_line)) {
            return true;
        }
    }
    return false;
}

/* ---- The first row ---- */

static bool repeats_names(const struct record *row, const struct record *columns)
{
    for (size_t i = 0; i < row->fields.count && i < columns->fields.count; i++) {
        pith_bytes name = title_parse(columns->fields.items[i].text, false).name;
        if (!spelling_same(title_parse(row->fields.items[i].text, false).name, name)) {
            return false;
        }
    }
    return true;
}

/* With its columns named, a file has a header only if it shows one. */
static bool has_header_to_rename(struct sample *sample, const struct record *columns)
{
    struct evidence evidence = sample_weigh(sample);
    return repeats_names(&sample->first, columns) ||
           (!evidence.for_data &&
            (evidence.for_header || sample->input->reading.format == PITH_FORMAT_CSV));
}

/* An empty row follows the first row, as it would a title, and none follows the second. */
static bool stands_alone(struct sample *sample)
{
    struct cursor cursor = sample->rest;
    if (!sample_next(sample, &cursor) || sample->row.line == sample->rest.line) {
        return false;
    }
    uint64_t next_line = cursor.line;
    return sample_next(sample, &cursor) && sample->row.line == next_line;
}

static pith_status choose_header(struct sample *sample, struct table_start *start)
{
    struct evidence evidence = sample_weigh(sample);
    char separator = sample->dialect.separator;
    size_t count = sample->first.fields.count;
    bool is_padded_title = count > 2 && count_filled(&sample->first) == 1;
    bool may_be_list = separator == ' ' || separator == '\t' || count == 1;
    bool may_be_header =
        separator != ' ' && !evidence.for_data && (evidence.has_rows || evidence.for_header);
    /* A comment may be a header in disguise, which leaves a row of data in its place. */
    bool header_is_usual = !may_be_list && sample->rest.comment_lines == 0 && !stands_alone(sample);
    bool list_is_usual = separator == ' ' && sample->input->kind == PITH_INPUT_EDGES;

    start->is_guess = !evidence.for_header;
    start->has_header =
        may_be_header && !is_padded_title && (evidence.for_header || header_is_usual);
    may_be_list &= evidence.has_peers || !evidence.has_rows;
    if (start->has_header ||
        (may_be_list && !evidence.for_header && (evidence.for_data || list_is_usual))) {
        return STATUS_OK;
    }
    return status_new(STATUS_INVALID_ARGUMENT,
                      "cannot tell whether this row is a header, a title or data; give --format "
                      "csv for a header, or --format list or --columns for data");
}

static pith_status split_first_row(struct sample *sample, char separator)
{
    if (separator == '\0') {
        TRY(choose_separator(sample, &separator));
    }
    return sample_begin(sample, separator);
}

/* The header may start with # or %. Such a line is taken for it if the table goes on evenly from
 * there.
 */
static pith_status take_first_row_as_header(struct sample *sample, char separator)
{
    sample->dialect.has_comments = false;
    pith_status status = split_first_row(sample, separator);
    if (status_code(status) != STATUS_INVALID_ARGUMENT) {
        TRY(status);
        if (sample_is_even(sample)) {
            return STATUS_OK;
        }
    }
    status_free(status);
    sample->dialect.has_comments = true;
    return split_first_row(sample, separator);
}

pith_status table_start_find(struct sample *sample, char separator, const struct record *columns,
                             struct table_start *start)
{
    pith_format format = sample->input->reading.format;
    uint64_t doubted_line = 0;
    *start = (struct table_start){0};
    if (format == PITH_FORMAT_LIST) {
        return split_first_row(sample, separator);
    }
    start->has_title = pass_title(sample, separator, &doubted_line);
    TRY(split_first_row(sample, separator));
    if (sample->first.fields.count == 0 && format != PITH_FORMAT_CSV) {
        return STATUS_OK;
    }
    if ((start->has_title && !sample_starts_with_numbers(sample)) || starts_with_header(sample)) {
        start->has_header = true;
        return STATUS_OK;
    }
    if (columns->fields.count > 0) {
        start->has_header = has_header_to_rename(sample, columns);
        return STATUS_OK;
    }
    if (format == PITH_FORMAT_CSV) {
        start->has_header = true;
        return take_first_row_as_header(sample, separator);
    }
    if (doubted_line != 0 && !start->has_title) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the header seems to be on line %llu; remove what is above it, or give "
                          "--format csv if it is this row, or --format list if there is none",
                          (unsigned long long)doubted_line);
    }
    start->is_guess = true;
    return sample_starts_with_numbers(sample) ? STATUS_OK : choose_header(sample, start);
}

const char *table_separator_name(char separator)
{
    switch (separator) {
    case ',':
        return "commas";
    case '\t':
        return "tabs";
    case ';':
        return "semicolons";
    case '|':
        return "pipes";
    case ' ':
        return "blanks";
    default:
        return NULL;
    }
}
