/* The commands for texts. */
#include "tools/pith/command_tables.h"
#include "tools/pith/translate.h"

const struct command text_commands[] = {
    {
        .name = "text extract",
        .arguments = {{"NAME", ARITY_ONE}, {"OFFSET", ARITY_ONE}, {"LENGTH", ARITY_ONE}},
        .options = {OPTION_TIMEOUT},
        .summary = "Print a range of a text's bytes",
        .details = "The range is cut at the end of the text. The bytes are raw, except that on a\n"
                   "terminal control characters other than newline and tab are escaped.",
        .example = "pith text extract books.db alice 0 200",
        .translate = translate_text_extract,
    },
    {
        .name = "text count",
        .arguments = {{"NAME", ARITY_ONE}, {"STRING", ARITY_ONE}},
        .options = {OPTION_HEX, OPTION_TIMEOUT},
        .summary = "Count a string's occurrences in a text",
        .details = "Occurrences that overlap each count.",
        .example = "pith text count books.db alice 'White Rabbit'",
        .translate = translate_text_count,
    },
    {
        .name = "text search",
        .arguments = {{"NAME", ARITY_ONE}, {"STRING", ARITY_ONE}},
        .options = {OPTION_HEX, RESULT_OPTIONS},
        .summary = "List the offsets of a string in a text",
        .details = "Offsets ascend. With --limit they may be any N of the matches.",
        .example = "pith text search books.db alice 'White Rabbit' --limit 10",
        .translate = translate_text_search,
    },
    {
        .name = "text range",
        .arguments = {{"NAME", ARITY_ONE}, {"LOW", ARITY_ONE}, {"HIGH", ARITY_ONE}},
        .options = {OPTION_HEX, RESULT_OPTIONS},
        .summary = "List the offsets where a text sorts between two strings",
        .details = "From each offset on, the text is not below LOW, and as many bytes as HIGH has\n"
                   "are not above HIGH. Offsets ascend. With --limit they may be any N of them.",
        .example = "pith text range books.db alice Rab Rat",
        .translate = translate_text_range,
    },
    {
        .name = "text wildcard",
        .arguments =
            {{"NAME", ARITY_ONE}, {"PREFIX", ARITY_ONE}, {"SUFFIX", ARITY_ONE}, {"GAP", ARITY_ONE}},
        .options = {OPTION_HEX, RESULT_OPTIONS},
        .summary = "Find one string shortly after another",
        .details =
            "Prints an offset and a length for each SUFFIX that starts 0 to GAP bytes after\n"
            "a PREFIX ends. Matches may overlap, and come in any order.",
        .example = "pith text wildcard books.db alice White Rabbit 20",
        .translate = translate_text_wildcard,
    },
    {
        .name = "text grep",
        .arguments = {{"NAME", ARITY_ONE}, {"REGEX", ARITY_ONE}},
        .options = {OPTION_IGNORE_CASE, OPTION_HEX, OPTION_EXPLAIN, OPTION_METHOD, RESULT_OPTIONS},
        .summary = "Search a text by regular expression",
        .details = "REGEX is POSIX extended syntax in UTF-8, with \\d \\w \\s and \\b. Prints the\n"
                   "lines that match, or with --json each match's offset and length. --limit and\n"
                   "--count are about matches, not lines.",
        .example = "pith text grep books.db alice -i '(white|march) (rabbit|hare)'",
        .translate = translate_text_grep,
    },
    {
        .name = "text list",
        .options = {RESULT_OPTIONS},
        .summary = "List the texts and their lengths",
        .example = "pith text list books.db",
        .translate = translate_text_list,
    },
    {
        .name = "text append",
        .arguments = {{"NAME", ARITY_ONE}, {"STRING", ARITY_OPTIONAL}},
        .options = {OPTION_HEX, OPTION_FILE, WRITE_OPTIONS},
        .summary = "Add bytes to the end of a text, creating it if need be",
        .details = "Takes STRING or --file, of at most 64 MiB, and adds no line end. Prints the\n"
                   "offset of the first new byte.",
        .example = "pith text append books.db alice 'THE END'",
        .translate = translate_text_append,
    },
    {
        .name = "text delete",
        .arguments = {{"NAME", ARITY_ONE}},
        .options = {WRITE_OPTIONS},
        .summary = "Delete a text",
        .details = "Prints 1, or 0 if there was no such text.",
        .example = "pith text delete books.db alice",
        .translate = translate_text_delete,
    },
    {0},
};
