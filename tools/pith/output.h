/* Buffered output to a descriptor, or to memory.
 *
 * The first failure sticks: later writes do nothing, and output_flush reports it. So a printer
 * writes freely, and checks once for each page of rows.
 */
#ifndef PITH_TOOLS_OUTPUT_H
#define PITH_TOOLS_OUTPUT_H

#include "runtime/vector.h"
#include "store/pith.h"

struct output {
    byte_buffer buffer;
    int descriptor;     /* -1 for memory */
    size_t limit_bytes; /* the most that the buffer holds */
    bool is_terminal;
    bool reader_left; /* the failure is a closed pipe */
    pith_status failure;
};

struct output output_to_descriptor(int descriptor);
/* Errors: RESOURCE_EXHAUSTED past the limit. */
struct output output_to_memory(size_t limit_bytes);
/* Does not flush. */
void output_free(struct output *output);

/* Forgets what is buffered, and any failure. */
void output_clear(struct output *output);

/* Writes out what is buffered, unless the output is to memory, and gives the failure so far. */
MUST_CHECK pith_status output_flush(struct output *output);

void output_write(struct output *output, const char *data, size_t size);

static inline void output_char(struct output *output, char character)
{
    byte_buffer *buffer = &output->buffer;
    if (buffer->count < buffer->capacity && buffer->count < output->limit_bytes) {
        buffer->items[buffer->count++] = character;
    } else {
        output_write(output, &character, 1);
    }
}

static inline void output_text(struct output *output, const char *text)
{
    output_write(output, text, strlen(text));
}

void output_blanks(struct output *output, size_t count);
void output_unsigned(struct output *output, uint64_t value);
void output_signed(struct output *output, int64_t value);
/* Writes `before`, and then such as "1 node" or "2 nodes". */
void output_amount(struct output *output, const char *before, uint64_t count, const char *noun);
void output_base64(struct output *output, pith_bytes bytes);

/* Any bytes as one harmless line, by utf8_escape. */
void output_escaped(struct output *output, pith_bytes bytes);

/* The size without the last bytes, if they start a character and do not finish it. */
size_t output_whole_characters(pith_bytes bytes);

#endif
