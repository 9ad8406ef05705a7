/* An input is a GraphML file. Few would get past its first tags, so one that does not start as a
 * file does is the inside of a graph whose keys are given. */
#include "tests/fuzz/typed_fuzz.h"

static const char opening[] =
    "<graphml xmlns:y='urn:y'><key id='s' attr.name='name'/><key id='d' yfiles.type='graphics'/>"
    "<key id='i' attr.type='long'><default>1</default></key><key id='f' attr.type='double'/>"
    "<key id='undirected' attr.type='boolean'/><key id='labels'/><key id='type'/>"
    "<key id='timestamp'/><graph>";

static void append(byte_buffer *file, pith_bytes text)
{
    pith_status status = buffer_append(file, text.data, text.size);
    assert(status == STATUS_OK);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (memmem(data, size, "graphml", strlen("graphml")) != NULL || size == 0 || data[0] != '<') {
        typed_fuzz_run(PITH_FORMAT_GRAPHML, data, size);
        return 0;
    }
    byte_buffer file = {0};
    append(&file, pith_string(size % 7 < 3 ? "<!-- Created by pith -->" : "\n"));
    append(&file, pith_string(opening));
    append(&file, (pith_bytes){(const char *)data, size});
    append(&file, pith_string("</graph></graphml>"));
    typed_fuzz_run(PITH_FORMAT_GRAPHML, (const uint8_t *)file.items, file.count);
    VECTOR_FREE(&file);
    return 0;
}
