/* Two questions, answered from the first rows: what separates the cells, and is the first row a
 * header? Faults in later rows only end the sample; the reader meets them again, in order. */
#include "store/ingest/table_layout.h"

#include "store/base/bytes.h"
#include "store/base/number.h"
#include "store/ingest/header.h"
#include "store/ingest/spelling.h"

enum {
    SAMPLE_ROWS = 200,
    TITLE_ROWS = 10, /* how far down a header is looked for */
};

/* The start of the file, as one separator splits it. */
struct sample {
    pith_input_kind kind;
    struct cursor start;
    struct dialect dialect;
    struct cursor rest; /* after the first row */
    struct record first;
    struct record row;
    pith_status failure; /* of memory, while a later row was split */
};

/* Splits the first row. */
static pith_status sample_begin(struct sample *sample, char separator)
{
    sample->dialect = (struct dialect){separator, .trims = true, .has_comments = true};
    sample->rest = sample->start;
    return record_split(&sample->first, &sample->dialect, &sample->rest);
}

/* False if the text has no row there, or none in this dialect. */
static bool sample_accept(struct sample *sample, pith_status status, const struct record *row)
{
    if (status_code(status) == STATUS_INVALID_ARGUMENT) {
        status_free(status);
        return false;
    }
    sample->failure = status_first(sample->failure, status);
    return sample->failure == STATUS_OK && row->fields.count > 0;
}

static bool sample_next(struct sample *sample, struct cursor *cursor)
{
    return sample_accept(sample, record_split(&sample->row, &sample->dialect, cursor),
                         &sample->row);
}

static bool is_number(pith_bytes text)
{
    double unused;
    return number_parse_float(text, &unused);
}

static bool is_all_numbers(const struct record *row)
{
    for (size_t i = 0; i < row->fields.count; i++) {
        pith_bytes text = row->fields.items[i].text;
        if (text.size > 0 && !is_number(text)) {
            return false;
        }
    }
    return true;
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
    if (!sample_accept(sample, sample_begin(sample, separator), &sample->first) ||
        sample->first.fields.count < 2) {
        return FIT_NONE;
    }
    if (is_all_numbers(&sample->first) || header_is_evident(sample->kind, &sample->first)) {
        return FIT_KNOWN_ROW;
    }
    struct cursor cursor = sample->rest;
    for (int i = 0; i < SAMPLE_ROWS && sample_next(sample, &cursor); i++) {
        if (sample->row.fields.count != sample->first.fields.count) {
            return FIT_FIRST_ROW;
        }
    }
    return FIT_EVERY_ROW;
}

static pith_status choose_separator(struct sample *sample, char *chosen)
{
    enum fit best = FIT_NONE;
    char rival = '\0';
    *chosen = ',';
    for (const char *separator = ",\t;|"; *separator != '\0'; separator++) {
        enum fit fit = try_separator(sample, *separator);
        if (fit > best) {
            best = fit;
            *chosen = *separator;
            rival = '\0';
        } else if (fit == best && fit != FIT_NONE) {
            rival = *separator;
        }
    }
    /* Names and titles hold spaces, so blanks separate only where nothing else does, or where they
     * do better than tabs alone. */
    enum fit blanks = try_separator(sample, ' ');
    if (best == FIT_NONE ? blanks != FIT_NONE
                         : *chosen == '\t' && blanks > best && is_all_numbers(&sample->first)) {
        *chosen = ' ';
    } else if (rival != '\0') {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "cannot tell whether %s or %s separate the cells; start the file with a "
                          "header that names %s",
                          table_layout_separator_name(*chosen), table_layout_separator_name(rival),
                          sample->kind == PITH_INPUT_NODES ? "id" : "src and dst");
    }
    return STATUS_OK;
}

/* ---- The first row ---- */

struct evidence {
    bool has_rows;   /* below the first */
    bool for_header; /* a word stands above a column of numbers, or has a type */
    bool for_data;   /* a cell is a number, comes again, or is numbered like the one below it */
};

static size_t skip_digits(pith_bytes text, size_t at)
{
    while (at < text.size && spelling_is_digit(text.data[at])) {
        at++;
    }
    return at;
}

/* As v1 and v27 are, or two dates. */
static bool differ_only_in_digits(pith_bytes a, pith_bytes b)
{
    size_t i = 0;
    size_t j = 0;
    while (i < a.size && j < b.size) {
        if (spelling_is_digit(a.data[i]) && spelling_is_digit(b.data[j])) {
            i = skip_digits(a, i);
            j = skip_digits(b, j);
        } else if (a.data[i++] != b.data[j++]) {
            return false;
        }
    }
    return i == a.size && j == b.size;
}

static bool has_type(pith_bytes title)
{
    struct column_type unused;
    const char *colon = memrchr(title.data, ':', title.size);
    return colon != NULL &&
           column_type_declare(spelling_after(title, (size_t)(colon - title.data) + 1), &unused);
}

static bool repeats_first_row(const struct sample *sample)
{
    for (size_t i = 0; i < sample->first.fields.count; i++) {
        if (!bytes_equal(sample->first.fields.items[i].text, sample->row.fields.items[i].text)) {
            return false;
        }
    }
    return true;
}

static void weigh_column(struct sample *sample, size_t column, struct evidence *evidence)
{
    pith_bytes top = sample->first.fields.items[column].text;
    bool is_end = sample->kind == PITH_INPUT_EDGES && column < 2 && sample->first.fields.count > 1;
    size_t numbers = 0;
    size_t words = 0;
    struct cursor cursor = sample->rest;
    for (int i = 0; i < SAMPLE_ROWS && sample_next(sample, &cursor); i++) {
        evidence->has_rows = true;
        if (top.size == 0 || sample->row.fields.count != sample->first.fields.count ||
            repeats_first_row(sample)) {
            continue;
        }
        const struct field *cells = sample->row.fields.items;
        evidence->for_data |= differ_only_in_digits(top, cells[column].text) ||
                              (is_end && bytes_equal(top, cells[1 - column].text));
        if (is_number(cells[column].text)) {
            numbers++;
        } else {
            words += cells[column].text.size > 0;
        }
    }
    evidence->for_data |= is_number(top);
    evidence->for_header |= has_type(top) || (!is_number(top) && numbers > 0 && words == 0);
}

static struct evidence weigh(struct sample *sample)
{
    enum {
        MOST_COLUMNS = 32
    };
    struct evidence evidence = {0};
    for (size_t i = 0; i < sample->first.fields.count && i < MOST_COLUMNS; i++) {
        weigh_column(sample, i, &evidence);
    }
    return evidence;
}

/* The line of an evident header a little below the first row, or 0. */
static uint64_t find_lower_header(struct sample *sample)
{
    struct dialect chosen = sample->dialect;
    uint64_t line = 0;
    for (const char *separator = ",\t;|"; *separator != '\0' && line == 0; separator++) {
        struct cursor cursor = sample->rest;
        sample->dialect.separator = *separator;
        for (int i = 0; i < TITLE_ROWS && line == 0 && sample_next(sample, &cursor); i++) {
            line = header_is_evident(sample->kind, &sample->row) ? sample->row.line : 0;
        }
    }
    sample->dialect = chosen;
    return line;
}

static pith_status choose_header(struct sample *sample, bool *has_header)
{
    *has_header = header_is_evident(sample->kind, &sample->first);
    if (*has_header) {
        return STATUS_OK;
    }
    uint64_t lower = find_lower_header(sample);
    if (lower != 0) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the header seems to be on line %llu; remove the title above it",
                          (unsigned long long)lower);
    }
    if (is_all_numbers(&sample->first)) {
        return STATUS_OK;
    }
    struct evidence evidence = weigh(sample);
    char separator = sample->dialect.separator;
    bool may_be_list = separator == ' ' || separator == '\t' || sample->first.fields.count == 1;
    bool may_be_header = separator != ' ' && !evidence.for_data && evidence.has_rows;
    /* A comment may be a header in disguise, which leaves a row of data in its place. */
    bool header_is_usual = !may_be_list && sample->rest.comment_lines == 0;
    bool list_is_usual = separator == ' ' && sample->kind == PITH_INPUT_EDGES;

    *has_header = may_be_header && (evidence.for_header || header_is_usual);
    if (*has_header ||
        (may_be_list && !evidence.for_header && (evidence.for_data || list_is_usual))) {
        return STATUS_OK;
    }
    return status_new(STATUS_INVALID_ARGUMENT,
                      "cannot tell whether this row is a header, a title or data; start the file "
                      "with a header that names %s",
                      sample->kind == PITH_INPUT_NODES ? "the column id"
                                                       : "the columns src and dst");
}

/* ---- The layout ---- */

/* Counts the cells that have a space after their separator, as in `a, b`, and those that have none.
 * An unquoted cell lies where it was in the text, so the byte before it tells. */
static void count_spacing(const struct record *row, size_t *spaced, size_t *unspaced)
{
    for (size_t i = 1; i < row->fields.count; i++) {
        const struct field *field = &row->fields.items[i];
        if (!field->quoted && field->text.size > 0) {
            (*(field->text.data[-1] == ' ' ? spaced : unspaced))++;
        }
    }
}

static bool is_spaced(struct sample *sample)
{
    size_t spaced = 0;
    size_t unspaced = 0;
    count_spacing(&sample->first, &spaced, &unspaced);
    struct cursor cursor = sample->rest;
    if (spaced > 0 && sample_next(sample, &cursor)) {
        count_spacing(&sample->row, &spaced, &unspaced);
    }
    return spaced > 0 && unspaced == 0;
}

static pith_status detect(struct sample *sample, struct table_layout *layout)
{
    char separator;
    TRY(choose_separator(sample, &separator));
    TRY(sample_begin(sample, separator));
    *layout = (struct table_layout){sample->dialect, sample->dialect, .has_header = false};
    if (sample->first.fields.count == 0) {
        return sample->start.is_last
                   ? STATUS_OK
                   : status_new(STATUS_INVALID_ARGUMENT,
                                "the first row does not end within the file's first MiB");
    }
    TRY(choose_header(sample, &layout->has_header));
    if (layout->has_header) {
        layout->other_rows.has_comments = false;
        layout->other_rows.trims = separator == ' ' || is_spaced(sample);
    }
    return STATUS_OK;
}

pith_status table_layout_detect(const struct cursor *start, pith_input_kind kind,
                                struct table_layout *layout, uint64_t *line)
{
    struct sample sample = {.kind = kind, .start = *start, .first = {.line = start->line}};
    pith_status status = detect(&sample, layout);
    *line = sample.first.line;
    record_free(&sample.first);
    record_free(&sample.row);
    return status_first(sample.failure, status);
}

const char *table_layout_separator_name(char separator)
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
    default:
        return "blanks";
    }
}
