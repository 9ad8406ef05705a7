/* Values as JSON. What is written is valid UTF-8 on one line, and is harmless on a terminal. */
#ifndef PITH_TOOLS_JSON_WRITER_H
#define PITH_TOOLS_JSON_WRITER_H

#include "tools/pith/output.h"

/* Always a string, as a key must be: a byte that is not UTF-8 becomes U+FFFD. */
void json_write_string(struct output *output, pith_bytes text);

/* A string, or {"base64":"..."} if the bytes are not UTF-8. */
void json_write_bytes(struct output *output, pith_bytes bytes);

/* JSON has no NaN and no infinities, so they are strings, as in protobuf's mapping. */
void json_write_value(struct output *output, const pith_value *value);

/* A value for a format that has only text: a string's own bytes, a list's JSON, and any other's
 * JSON without quotes. `scratch` is an output to memory, and holds the text until its next use. */
MUST_CHECK pith_status json_value_text(const pith_value *value, struct output *scratch,
                                       pith_bytes *text);

/* Writes `before`, which is JSON already, and then the number. */
void json_write_field(struct output *output, const char *before, uint64_t number);

/* The same for a number that need not be whole. */
void json_write_real(struct output *output, const char *before, double number);

/* The same for a string, as json_write_string has it. */
void json_write_text(struct output *output, const char *before, pith_bytes text);
/* The same for an object from each component's name to its bytes. */
void json_write_components(struct output *output, const char *before,
                           const pith_component *components, size_t count);

#endif
