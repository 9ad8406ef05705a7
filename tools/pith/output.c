#include "tools/pith/output.h"

#include <errno.h>
#include <openssl/evp.h>
#include <poll.h>
#include <unistd.h>

#include "runtime/utf8.h"
#include "store/base/number.h"

enum {
    BASE64_STEP_BYTES = 3 * 1024,
    BUFFER_BYTES = 64 * 1024,
    ESCAPE_STEP_BYTES = 1024,
};

struct output output_to_descriptor(int descriptor)
{
    return (struct output){
        .descriptor = descriptor, .limit_bytes = BUFFER_BYTES, .is_terminal = isatty(descriptor)};
}

struct output output_to_memory(size_t limit_bytes)
{
    return (struct output){.descriptor = -1, .limit_bytes = limit_bytes};
}

void output_clear(struct output *output)
{
    status_free(output->failure);
    output->failure = STATUS_OK;
    output->buffer.count = 0;
}

void output_free(struct output *output)
{
    output_clear(output);
    VECTOR_FREE(&output->buffer);
}

/* Whoever shares the descriptor may have made it non-blocking. */
static bool wait_for_room(int descriptor)
{
    struct pollfd wanted = {.fd = descriptor, .events = POLLOUT};
    return poll(&wanted, 1, -1) >= 0;
}

static void send_all(struct output *output, const char *data, size_t size)
{
    while (size > 0 && output->failure == STATUS_OK) {
        ssize_t written = write(output->descriptor, data, size);
        if (written >= 0) {
            data += written;
            size -= (size_t)written;
        } else if (!(errno == EAGAIN && wait_for_room(output->descriptor)) && errno != EINTR) {
            output->reader_left = errno == EPIPE;
            output->failure = status_errno(errno, "cannot write the output");
        }
    }
}

static void send_buffer(struct output *output)
{
    send_all(output, output->buffer.items, output->buffer.count);
    output->buffer.count = 0;
}

pith_status output_flush(struct output *output)
{
    if (output->descriptor >= 0) {
        send_buffer(output);
    }
    return status_copy(output->failure);
}

void output_write(struct output *output, const char *data, size_t size)
{
    if (size == 0 || output->failure != STATUS_OK) {
        return;
    }
    byte_buffer *buffer = &output->buffer;
    if (size <= output->limit_bytes - buffer->count) {
        output->failure = buffer_append(buffer, data, size);
    } else if (output->descriptor >= 0) {
        send_buffer(output);
        send_all(output, data, size);
    } else {
        output->failure =
            status_new(STATUS_RESOURCE_EXHAUSTED, "the answer is too large to hold: over %zu MiB",
                       output->limit_bytes >> 20);
    }
}

void output_blanks(struct output *output, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        output_char(output, ' ');
    }
}

void output_unsigned(struct output *output, uint64_t value)
{
    char digits[NUMBER_MAX_DIGITS];
    output_write(output, digits, number_format(value, digits));
}

void output_signed(struct output *output, int64_t value)
{
    if (value < 0) {
        output_char(output, '-');
    }
    output_unsigned(output, value < 0 ? 0 - (uint64_t)value : (uint64_t)value);
}

void output_amount(struct output *output, const char *before, uint64_t count, const char *noun)
{
    output_text(output, before);
    output_unsigned(output, count);
    output_char(output, ' ');
    output_text(output, noun);
    output_text(output, count == 1 ? "" : "s");
}

void output_base64(struct output *output, pith_bytes bytes)
{
    for (size_t at = 0; at < bytes.size; at += BASE64_STEP_BYTES) {
        size_t step = bytes.size - at < BASE64_STEP_BYTES ? bytes.size - at : BASE64_STEP_BYTES;
        unsigned char encoded[BASE64_STEP_BYTES / 3 * 4 + 1];
        int size = EVP_EncodeBlock(encoded, (const unsigned char *)bytes.data + at, (int)step);
        output_write(output, (const char *)encoded, (size_t)size);
    }
}

size_t output_whole_characters(pith_bytes bytes)
{
    for (size_t back = 1; back <= 3 && back <= bytes.size; back++) {
        unsigned char byte = (unsigned char)bytes.data[bytes.size - back];
        if ((byte & 0xc0) != 0x80) {
            size_t length = byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : byte >= 0xc0 ? 2 : 1;
            return length > back ? bytes.size - back : bytes.size;
        }
    }
    return bytes.size;
}

void output_escaped(struct output *output, pith_bytes bytes)
{
    while (bytes.size > 0) {
        size_t step = bytes.size <= ESCAPE_STEP_BYTES
                          ? bytes.size
                          : output_whole_characters((pith_bytes){bytes.data, ESCAPE_STEP_BYTES});
        char escaped[4 * ESCAPE_STEP_BYTES + 1];
        output_write(output, escaped, utf8_escape(bytes.data, step, escaped, sizeof(escaped)));
        bytes = (pith_bytes){bytes.data + step, bytes.size - step};
    }
}
