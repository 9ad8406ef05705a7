/* Reads the text that a benchmark is run on. */
#ifndef PITH_BENCH_TEXT_SOURCE_H
#define PITH_BENCH_TEXT_SOURCE_H

#include "runtime/vector.h"

/* Plain or gzip, and no longer than one index holds. Free `text` even after a failure. */
MUST_CHECK pith_status text_source_read(const char *path, byte_buffer *text);

#endif
