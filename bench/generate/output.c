#include "bench/generate/output.h"

#include <fcntl.h>
#include <stdio.h>

#include "store/base/number.h"

enum {
    FLUSH_BYTES = 1 << 20
};

pith_status output_open(struct output *output, const struct file *folder, const char *name)
{
    *output = (struct output){.folder = folder, .name = name};
    (void)snprintf(output->draft_name, sizeof(output->draft_name), "%s.part", name);
    return file_open(folder, output->draft_name, O_WRONLY | O_CREAT | O_TRUNC, &output->file);
}

static pith_status flush(struct output *output)
{
    TRY(file_write(&output->file, output->written_bytes, output->pending.items,
                   output->pending.count));
    output->written_bytes += output->pending.count;
    output->pending.count = 0;
    return STATUS_OK;
}

pith_status output_bytes(struct output *output, pith_bytes bytes)
{
    TRY(buffer_append(&output->pending, bytes.data, bytes.size));
    return output->pending.count >= FLUSH_BYTES ? flush(output) : STATUS_OK;
}

static bool needs_quotes(pith_bytes text)
{
    for (size_t i = 0; i < text.size; i++) {
        char byte = text.data[i];
        if (byte == ',' || byte == '"' || byte == '\n' || byte == '\r') {
            return true;
        }
    }
    return false;
}

static pith_status append_quoted(byte_buffer *buffer, pith_bytes text)
{
    TRY(VECTOR_RESERVE(buffer, 2 * text.size + 2));
    buffer->items[buffer->count++] = '"';
    for (size_t i = 0; i < text.size; i++) {
        if (text.data[i] == '"') {
            buffer->items[buffer->count++] = '"';
        }
        buffer->items[buffer->count++] = text.data[i];
    }
    buffer->items[buffer->count++] = '"';
    return STATUS_OK;
}

pith_status output_text(struct output *output, pith_bytes text, char end)
{
    TRY(needs_quotes(text) ? append_quoted(&output->pending, text) : output_bytes(output, text));
    return output_bytes(output, (pith_bytes){&end, 1});
}

pith_status output_number(struct output *output, uint64_t number, char end)
{
    char digits[NUMBER_MAX_DIGITS + 1];
    size_t size = number_format(number, digits);
    digits[size] = end;
    return output_bytes(output, (pith_bytes){digits, size + 1});
}

pith_status output_close(struct output *output, pith_status outcome)
{
    pith_status status = outcome == STATUS_OK ? flush(output) : outcome;
    file_close(&output->file);
    VECTOR_FREE(&output->pending);
    if (status == STATUS_OK) {
        status = directory_rename(output->folder, output->draft_name, output->name);
    }
    return status == STATUS_OK
               ? STATUS_OK
               : status_first(status, directory_remove(output->folder, output->draft_name));
}
