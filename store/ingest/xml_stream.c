#include "store/ingest/xml_stream.h"

#include <expat.h>
#include <stdio.h>

#include "store/base/bytes.h"
#include "store/ingest/spelling.h"
#include "store/ingest/text_feed.h"

/* Between a namespace and a name. Neither can hold it. */
#define SEPARATOR "\x01"

struct xml_stream {
    struct text_feed feed;
    const struct xml_handler *handler;
    XML_Parser parser;
    pith_status failure; /* expat may call a few more times after one */
    uint64_t lines_before;
    uint64_t fed_bytes;
    unsigned depth;
    bool has_root;
    byte_buffer root_space;
    char other_encoding[64]; /* the declared one, if Windows-1252 would misread it */
};

const char *xml_tag_find(const struct xml_tag *tag, const char *name)
{
    for (const char *const *pair = tag->attributes; *pair != NULL; pair += 2) {
        if (strcmp(pair[0], name) == 0) {
            return pair[1];
        }
    }
    return NULL;
}

static bool is_space(char byte)
{
    return spelling_is_blank(byte) || byte == '\n' || byte == '\r';
}

static pith_bytes skip_spaces(pith_bytes text)
{
    while (text.size > 0 && is_space(text.data[0])) {
        text = spelling_after(text, 1);
    }
    return text;
}

pith_bytes xml_trim(pith_bytes text)
{
    while (text.size > 0 && is_space(text.data[text.size - 1])) {
        text.size--;
    }
    return skip_spaces(text);
}

/* ---- Expat's calls ---- */

/* Notes the line, unless a failure already has. */
static bool goes_on(struct xml_stream *xml)
{
    if (xml->failure == STATUS_OK) {
        xml->feed.stream->record.line = xml->lines_before + XML_GetCurrentLineNumber(xml->parser);
    }
    return xml->failure == STATUS_OK;
}

static void settle(struct xml_stream *xml, pith_status status)
{
    if (status != STATUS_OK) {
        xml->failure = status;
        XML_StopParser(xml->parser, XML_FALSE);
    }
}

static pith_status start(struct xml_stream *xml, const char *name, const char **attributes)
{
    const char *separator = strrchr(name, SEPARATOR[0]);
    pith_bytes space = {name, separator != NULL ? (size_t)(separator - name) : 0};
    if (!xml->has_root) {
        xml->has_root = true;
        TRY(buffer_append(&xml->root_space, space.data, space.size));
    }
    if (++xml->depth > XML_MOST_DEPTH) {
        return status_new(STATUS_INVALID_ARGUMENT, "the XML is nested deeper than the limit of %d",
                          XML_MOST_DEPTH);
    }
    struct xml_tag tag = {
        .name = separator != NULL ? separator + 1 : name,
        .is_foreign = space.size > 0 && !bytes_equal(space, (pith_bytes){xml->root_space.items,
                                                                         xml->root_space.count}),
        .attributes = attributes,
    };
    return xml->handler->start(xml->handler->context, &tag);
}

static void on_start(void *context, const char *name, const char **attributes)
{
    if (goes_on(context)) {
        settle(context, start(context, name, attributes));
    }
}

static void on_end(void *context, const char *name)
{
    (void)name;
    struct xml_stream *xml = context;
    if (goes_on(xml)) {
        xml->depth--;
        settle(xml, xml->handler->end(xml->handler->context));
    }
}

static void on_text(void *context, const char *text, int size)
{
    struct xml_stream *xml = context;
    if (goes_on(xml)) {
        settle(xml, xml->handler->text(xml->handler->context, (pith_bytes){text, (size_t)size}));
    }
}

static void on_comment(void *context, const char *text)
{
    struct xml_stream *xml = context;
    xml->handler->comment(xml->handler->context, text);
}

/* An editor that saves a file again leaves its declaration as it was, so one of Unicode says
 * nothing about bytes that are not. */
static void on_declaration(void *context, const char *version, const char *encoding, int standalone)
{
    static const char *const harmless[] = {"us-ascii", "ascii",        "iso-8859-1", "latin1",
                                           "latin-1",  "windows-1252", "cp1252"};
    (void)version;
    (void)standalone;
    struct xml_stream *xml = context;
    bool is_other = encoding != NULL && !spelling_starts_with(pith_string(encoding), "utf");
    for (size_t i = 0; is_other && i < COUNT_OF(harmless); i++) {
        is_other = !spelling_is(pith_string(encoding), harmless[i]);
    }
    if (is_other) {
        (void)snprintf(xml->other_encoding, sizeof(xml->other_encoding), "%s", encoding);
    }
}

/* Even a DTD that is not read does harm: expat then drops unknown entities from attributes. */
static void on_doctype(void *context, const char *name, const char *system_id,
                       const char *public_id, int has_subset)
{
    (void)name;
    if ((system_id != NULL || public_id != NULL || has_subset != 0) && goes_on(context)) {
        settle(context,
               status_new(STATUS_INVALID_ARGUMENT,
                          "pith reads no DTD and expands no entities; remove the DOCTYPE"));
    }
}

/* ---- The file ---- */

static const char *cause_of(enum XML_Error error)
{
    switch (error) {
    case XML_ERROR_NO_ELEMENTS:
    case XML_ERROR_UNCLOSED_TOKEN:
    case XML_ERROR_UNCLOSED_CDATA_SECTION:
        return "the file is cut short";
    case XML_ERROR_INVALID_TOKEN:
        return "a character is out of place, such as a bare & or <, or a control character";
    default:
        return XML_ErrorString(error);
    }
}

static pith_status parse(struct xml_stream *xml, pith_bytes piece)
{
    enum XML_Status outcome = XML_Parse(xml->parser, piece.data, (int)piece.size, piece.size == 0);
    if (!goes_on(xml)) {
        return xml->failure;
    }
    enum XML_Error error =
        outcome == XML_STATUS_OK ? XML_ERROR_NONE : XML_GetErrorCode(xml->parser);
    if (error == XML_ERROR_NO_MEMORY) {
        return status_no_memory();
    }
    if (error != XML_ERROR_NONE && !xml->has_root) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the file does not start as GraphML does (%s); pith reads no RDF, and "
                          "needs --format for a table that starts with <",
                          XML_ErrorString(error));
    }
    if (error != XML_ERROR_NONE) {
        return status_new(STATUS_INVALID_ARGUMENT, "invalid XML: %s", cause_of(error));
    }
    /* Expat holds an unfinished tag, and scans it again with each piece. */
    xml->fed_bytes += piece.size;
    XML_Index parsed_bytes = XML_GetCurrentByteIndex(xml->parser);
    if (parsed_bytes >= 0 && xml->fed_bytes - (uint64_t)parsed_bytes > XML_MOST_TAG_BYTES) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "a tag or comment is longer than the limit of %d MiB",
                          XML_MOST_TAG_BYTES >> 20);
    }
    return STATUS_OK;
}

/* Consumes the outcome of the file, which a wrong encoding overrules. */
static pith_status check_encoding(struct xml_stream *xml, pith_status status)
{
    struct record_stream *stream = xml->feed.stream;
    if (xml->other_encoding[0] == '\0' || stream->decoder.state != DECODER_WINDOWS_1252 ||
        stream->source_failed ||
        (status != STATUS_OK && status_code(status) != STATUS_INVALID_ARGUMENT)) {
        return status;
    }
    status_free(status);
    stream->record.line = xml->lines_before + 1;
    return status_new(STATUS_INVALID_ARGUMENT,
                      "the file is not UTF-8, and declares an encoding that pith does not guess; "
                      "give --encoding %s",
                      xml->other_encoding);
}

static pith_status parse_file(struct xml_stream *xml)
{
    pith_bytes piece;
    TRY(text_feed_next(&xml->feed, &piece));
    /* XML allows no empty line above its declaration, but people leave them. */
    pith_bytes rest = skip_spaces(piece);
    if (rest.size > 0) {
        xml->lines_before += record_count_line_ends(piece.data, rest.data);
        piece = rest;
    }
    while (piece.size > 0) {
        TRY(parse(xml, piece));
        TRY(text_feed_next(&xml->feed, &piece));
    }
    return parse(xml, piece);
}

pith_status xml_stream_run(struct record_stream *stream, const struct xml_handler *handler)
{
    static const XML_Memory_Handling_Suite memory = {memory_alloc, memory_resize, memory_free};
    struct xml_stream xml = {
        .feed.stream = stream,
        .handler = handler,
        /* The text is decoded already, whatever its declaration says. */
        .parser = XML_ParserCreate_MM("UTF-8", &memory, SEPARATOR),
        .lines_before = stream->cursor.line - 1,
    };
    if (xml.parser == NULL) {
        return status_no_memory();
    }
    XML_SetUserData(xml.parser, &xml);
    XML_SetElementHandler(xml.parser, on_start, on_end);
    XML_SetCharacterDataHandler(xml.parser, on_text);
    XML_SetXmlDeclHandler(xml.parser, on_declaration);
    XML_SetCommentHandler(xml.parser, on_comment);
    XML_SetStartDoctypeDeclHandler(xml.parser, on_doctype);
    pith_status status = check_encoding(&xml, parse_file(&xml));
    XML_ParserFree(xml.parser);
    text_feed_close(&xml.feed);
    VECTOR_FREE(&xml.root_space);
    return status;
}
