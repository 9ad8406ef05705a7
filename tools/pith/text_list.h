/* A list of texts and their files, which export writes and import reads. Each line is like
 *
 *     {"name":"books/alice","file":"texts/1-books_alice"}
 *
 * A command line could not carry every name, nor any number of them.
 */
#ifndef PITH_TOOLS_TEXT_LIST_H
#define PITH_TOOLS_TEXT_LIST_H

#include "runtime/arena.h"
#include "tools/pith/output.h"

void text_list_write(struct output *output, pith_bytes name, const char *file);

/* The strings that are visited are in the arena. A file is relative to the list's folder, and must
 * not name a place outside it. Errors: INVALID_ARGUMENT, with the line; NOT_FOUND. */
MUST_CHECK pith_status text_list_read(const char *path, struct arena *arena,
                                      pith_status (*visit)(void *context, const char *name,
                                                           const char *path),
                                      void *context);

#endif
