/* A text's bytes for people: raw, or on a terminal escaped but for newlines and tabs. */
#include "tools/pith/print.h"

struct printer {
    struct output *output;
    byte_buffer unshown; /* between pieces, the start of a character that one has cut */
    bool is_mid_line;
    uint64_t shown_end; /* for matching lines: where in the text the last one stopped */
};

/* Shows the first `size` of the unshown bytes, keeping their newlines and tabs. */
static void show_text(struct printer *printer, size_t size)
{
    if (size == 0) {
        return;
    }
    char *text = printer->unshown.items;
    size_t start = 0;
    for (size_t at = 0; at < size; at++) {
        if (text[at] == '\n' || text[at] == '\t') {
            output_escaped(printer->output, (pith_bytes){text + start, at - start});
            output_char(printer->output, text[at]);
            start = at + 1;
        }
    }
    output_escaped(printer->output, (pith_bytes){text + start, size - start});
    printer->is_mid_line = text[size - 1] != '\n';
    printer->unshown.count -= size;
    memmove(text, text + size, printer->unshown.count);
}

/* Raw, unless the output is a terminal. */
static pith_status show_piece(struct printer *printer, pith_bytes piece)
{
    if (!printer->output->is_terminal) {
        output_write(printer->output, piece.data, piece.size);
        return STATUS_OK;
    }
    byte_buffer *unshown = &printer->unshown;
    TRY(buffer_append(unshown, piece.data, piece.size));
    show_text(printer, output_whole_characters((pith_bytes){unshown->items, unshown->count}));
    return STATUS_OK;
}

static pith_status show_text_page(void *context, const pith_rows *rows)
{
    struct printer *printer = context;
    for (size_t i = 0; i < rows->count; i++) {
        TRY(show_piece(printer, rows->data[i]));
    }
    return output_flush(printer->output);
}

static void finish_text(struct printer *printer)
{
    show_text(printer, printer->unshown.count);
    if (printer->is_mid_line) {
        output_char(printer->output, '\n');
    }
    VECTOR_FREE(&printer->unshown);
}

/* Each match brings its line, or the part of a long one that is near it. Parts that overlap or
 * touch are joined, so no byte is shown twice. */
static pith_status show_lines_page(void *context, const pith_rows *rows)
{
    struct printer *printer = context;
    for (size_t i = 0; i < rows->count; i++) {
        const pith_match *match = &rows->matches[i];
        uint64_t shown_bytes = 0;
        if (match->line_offset <= printer->shown_end) {
            shown_bytes = printer->shown_end - match->line_offset;
        } else if (printer->shown_end > 0) {
            TRY(show_piece(printer, pith_string("\n")));
        }
        if (shown_bytes < match->line.size) {
            TRY(show_piece(printer, (pith_bytes){match->line.data + shown_bytes,
                                                 match->line.size - shown_bytes}));
            printer->shown_end = match->line_offset + match->line.size;
        }
    }
    return output_flush(printer->output);
}

pith_status print_text(struct database *database, const pith_request *request,
                       struct output *output)
{
    struct printer printer = {.output = output};
    pith_status status = database_query(database, request, show_text_page, &printer);
    finish_text(&printer);
    return status;
}

pith_status print_matching_lines(struct database *database, pith_request request,
                                 struct output *output)
{
    struct printer printer = {.output = output};
    request.text_grep.with_lines = true;
    pith_status status = database_query(database, &request, show_lines_page, &printer);
    if (printer.shown_end > 0) {
        status = status_first(status, show_piece(&printer, pith_string("\n")));
    }
    finish_text(&printer);
    return status;
}
