/* The elements and text of an XML file, one at a time, from expat. Nothing outside the file is
 * read, no entity is expanded but XML's own five, and tags and nesting are bounded. */
#ifndef PITH_STORE_INGEST_XML_STREAM_H
#define PITH_STORE_INGEST_XML_STREAM_H

#include "store/ingest/record_stream.h"

enum {
    XML_MOST_DEPTH = 64,
    XML_MOST_TAG_BYTES = 4 << 20, /* or a comment's */
};

struct xml_tag {
    const char *name;              /* without its namespace */
    bool is_foreign;               /* its namespace is not that of the root */
    const char *const *attributes; /* a name, its value, and so on up to a NULL */
};

/* What each is given lasts for the call, during which stream->record.line says where it is. A
 * failure ends the file. */
struct xml_handler {
    pith_status (*start)(void *context, const struct xml_tag *tag);
    pith_status (*end)(void *context);
    pith_status (*text)(void *context, pith_bytes piece);
    void (*comment)(void *context, const char *text);
    void *context;
};

/* Reads the rest of a stream that was just opened. Errors: INVALID_ARGUMENT for malformed XML. */
MUST_CHECK pith_status xml_stream_run(struct record_stream *stream,
                                      const struct xml_handler *handler);

/* NULL if the tag has none of that name. */
const char *xml_tag_find(const struct xml_tag *tag, const char *name);

/* Without XML's white space at its ends. */
pith_bytes xml_trim(pith_bytes text);

#endif
