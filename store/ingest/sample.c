#include "store/ingest/sample.h"

#include "store/base/bytes.h"
#include "store/base/number.h"
#include "store/ingest/spelling.h"
#include "store/ingest/title.h"

pith_status sample_begin(struct sample *sample, char separator)
{
    sample->dialect.separator = separator;
    sample->rest = sample->start;
    return record_split(&sample->first, &sample->dialect, &sample->rest);
}

static bool is_row(struct sample *sample, pith_status status, const struct record *row)
{
    if (status_code(status) == STATUS_INVALID_ARGUMENT) {
        status_free(status);
        return false;
    }
    sample->failure = status_first(sample->failure, status);
    return sample->failure == STATUS_OK && row->fields.count > 0;
}

bool sample_try(struct sample *sample, char separator)
{
    return is_row(sample, sample_begin(sample, separator), &sample->first);
}

bool sample_next(struct sample *sample, struct cursor *cursor)
{
    return is_row(sample, record_split(&sample->row, &sample->dialect, cursor), &sample->row);
}

bool sample_is_even(struct sample *sample)
{
    struct cursor cursor = sample->rest;
    for (int i = 0; i < SAMPLE_ROWS && sample_next(sample, &cursor); i++) {
        if (sample->row.fields.count != sample->first.fields.count) {
            return false;
        }
    }
    return true;
}

static bool is_number(const struct sample *sample, pith_bytes text)
{
    char copy[SPELLING_NUMBER_BYTES];
    double unused;
    return number_parse_float(
        sample->dialect.separator == ';' ? spelling_with_point(text, copy) : text, &unused);
}

bool sample_starts_with_numbers(const struct sample *sample)
{
    for (size_t i = 0; i < sample->first.fields.count; i++) {
        pith_bytes text = sample->first.fields.items[i].text;
        if (text.size > 0 && !is_number(sample, text)) {
            return false;
        }
    }
    return true;
}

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

bool sample_repeats_first_row(const struct sample *sample)
{
    if (sample->row.fields.count != sample->first.fields.count) {
        return false;
    }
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
    bool is_end =
        sample->input->kind == PITH_INPUT_EDGES && column < 2 && sample->first.fields.count > 1;
    size_t numbers = 0;
    size_t words = 0;
    struct cursor cursor = sample->rest;
    for (int i = 0; i < SAMPLE_ROWS && sample_next(sample, &cursor); i++) {
        evidence->has_rows = true;
        evidence->has_peers |= sample->row.fields.count == sample->first.fields.count;
        if (top.size == 0 || sample->row.fields.count != sample->first.fields.count ||
            sample_repeats_first_row(sample)) {
            continue;
        }
        const struct field *cells = sample->row.fields.items;
        evidence->for_data |= differ_only_in_digits(top, cells[column].text) ||
                              (is_end && bytes_equal(top, cells[1 - column].text));
        if (is_number(sample, cells[column].text)) {
            numbers++;
        } else {
            words += cells[column].text.size > 0;
        }
    }
    evidence->for_data |= is_number(sample, top);
    evidence->for_header |= title_parse(top, false).declared.declared ||
                            (!is_number(sample, top) && numbers > 0 && words == 0);
}

struct evidence sample_weigh(struct sample *sample)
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

bool sample_is_spaced(struct sample *sample)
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

pith_status sample_close(struct sample *sample)
{
    record_free(&sample->first);
    record_free(&sample->row);
    return sample->failure;
}
