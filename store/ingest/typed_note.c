#include "store/ingest/typed_note.h"

#include "store/base/number.h"
#include "store/ingest/spelling.h"

static pith_status add_number(byte_buffer *note, uint64_t count, const char *noun)
{
    char digits[NUMBER_MAX_DIGITS];
    TRY(buffer_append(note, digits, number_format(count, digits)));
    TRY(buffer_append_text(note, " "));
    TRY(buffer_append_text(note, noun));
    return buffer_append_text(note, count == 1 ? "" : "s");
}

pith_status typed_note_count(byte_buffer *note, uint64_t count, const char *noun, const char *rest)
{
    if (count == 0) {
        return STATUS_OK;
    }
    TRY(buffer_append_text(note, ", "));
    TRY(add_number(note, count, noun));
    return buffer_append_text(note, rest);
}

static const char *name_of(unsigned meaning, const struct typed_row *row)
{
    static const char *const names[FIELD_MEANING_COUNT] = {
        [FIELD_JSON_TEXT] = "string of JSON",
        [FIELD_NULL] = "always empty",
        [FIELD_ID] = "id",
        [FIELD_SRC] = "source",
        [FIELD_DST] = "destination",
        [FIELD_TYPE] = "edge type",
        [FIELD_LABELS] = "labels",
        [FIELD_DIRECTION] = "direction",
    };
    if (meaning < FIELD_JSON_TEXT) {
        return typed_row_type_name((pith_type)(meaning / 2), meaning % 2 != 0);
    }
    return meaning == FIELD_TIMESTAMP ? time_column_name(&row->times) : names[meaning];
}

static pith_status add_field(byte_buffer *note, const struct typed_row *row, pith_bytes name,
                             uint32_t meanings)
{
    if (meanings != 1U << FIELD_NULL) {
        meanings &= ~(1U << FIELD_NULL);
    }
    unsigned first = (unsigned)__builtin_ctz(meanings);
    if (first >= FIELD_ID && meanings == 1U << first && spelling_is(name, name_of(first, row))) {
        return buffer_append_text(note, name_of(first, row));
    }
    TRY(buffer_append(note, name.data, name.size));
    for (unsigned meaning = first; meaning < FIELD_MEANING_COUNT; meaning++) {
        if ((meanings >> meaning & 1) != 0) {
            TRY(buffer_append_text(note, meaning == first ? " (" : " or "));
            TRY(buffer_append_text(note, name_of(meaning, row)));
        }
    }
    return buffer_append_text(note, ")");
}

pith_status typed_note_rows(byte_buffer *note, const struct typed_row *row, bool is_edge,
                            const char *noun)
{
    const struct field_table *table = is_edge ? &row->edges : &row->nodes;
    TRY(add_number(note, table->sent_rows, noun));
    if (is_edge && row->undirected_rows > 0) {
        char digits[NUMBER_MAX_DIGITS];
        TRY(buffer_append_text(note, " ("));
        TRY(buffer_append(note, digits, number_format(row->undirected_rows, digits)));
        TRY(buffer_append_text(note, " undirected)"));
    }
    const char *separator = ": ";
    for (size_t i = 0; i < table->histories.count && note->count <= NOTE_BYTES; i++) {
        uint32_t meanings = table->histories.items[i].meanings;
        if (meanings != 0) {
            TRY(buffer_append_text(note, separator));
            TRY(add_field(note, row, table->names.strings.items[i], meanings));
            separator = ", ";
        }
    }
    return STATUS_OK;
}
