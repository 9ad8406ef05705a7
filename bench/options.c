#include "bench/options.h"

#include <assert.h>
#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>

#include "store/base/bytes.h"
#include "store/base/number.h"

enum {
    MOST_OPTIONS = 16,
    FIRST_CODE = 256, /* above the characters that getopt returns */
    HELP_CODE = FIRST_CODE + MOST_OPTIONS,
};

pith_status options_parse_number(const char *what, const char *text, uint64_t least, uint64_t most,
                                 uint64_t *number)
{
    if (!number_parse_canonical(pith_string(text), number) || *number < least || *number > most) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "%s must be a number from %" PRIu64 " to %" PRIu64 ", not \"%s\"", what,
                          least, most, text);
    }
    return STATUS_OK;
}

static pith_status take_option(const struct bench_option *option, const char *value)
{
    if (option->number != NULL) {
        return options_parse_number(option->name, value, option->least, option->most,
                                    option->number);
    }
    if (option->text != NULL) {
        *option->text = value;
    } else {
        *option->flag = true;
    }
    return STATUS_OK;
}

static pith_status refuse_option(int code, const char *word)
{
    if (code == '?' && optopt > 0 && optopt < FIRST_CODE) {
        return status_new(STATUS_INVALID_ARGUMENT, "unknown option -%c; try --help", optopt);
    }
    return status_new(STATUS_INVALID_ARGUMENT, "%s %s; try --help",
                      code == ':' ? "no value for" : "unknown option", word);
}

pith_status options_parse(struct command_line *line, int argc, char **argv)
{
    assert(line->option_count <= MOST_OPTIONS);
    struct option table[MOST_OPTIONS + 2] = {{"help", no_argument, NULL, HELP_CODE}};
    for (size_t i = 0; i < line->option_count; i++) {
        const struct bench_option *option = &line->options[i];
        int has_value = option->flag != NULL ? no_argument : required_argument;
        table[i + 1] = (struct option){option->name + 2, has_value, NULL, FIRST_CODE + (int)i};
    }
    for (int code; (code = getopt_long(argc, argv, ":", table, NULL)) != -1;) {
        if (code == HELP_CODE) {
            line->helped = true;
            printf("%s", line->help);
            return STATUS_OK;
        }
        TRY(code >= FIRST_CODE ? take_option(&line->options[code - FIRST_CODE], optarg)
                               : refuse_option(code, argv[optind - 1]));
    }
    line->words = argv + optind;
    line->word_count = argc - optind;
    if (line->word_count < line->least_words || line->word_count > line->most_words) {
        return status_new(STATUS_INVALID_ARGUMENT, "too %s arguments; try --help",
                          line->word_count < line->least_words ? "few" : "many");
    }
    return STATUS_OK;
}

pith_status options_choose_only(const char *only, const char *const *names, size_t count,
                                bool *wanted)
{
    for (size_t i = 0; i < count; i++) {
        wanted[i] = only == NULL;
    }
    while (only != NULL) {
        pith_bytes name = {only, strcspn(only, ",")};
        size_t i = 0;
        while (i < count && !bytes_equal(name, pith_string(names[i]))) {
            i++;
        }
        if (i == count) {
            return status_new(STATUS_INVALID_ARGUMENT, "unknown workload \"%.*s\"; try --help",
                              BYTES_SHOWN(name));
        }
        wanted[i] = true;
        only = only[name.size] == ',' ? only + name.size + 1 : NULL;
    }
    return STATUS_OK;
}

int options_finish(const char *program, pith_status status)
{
    if (fflush(stdout) != 0 || ferror(stdout)) {
        status = status_first(status, status_errno(errno, "cannot write the output"));
    }
    if (status == STATUS_OK) {
        return 0;
    }
    (void)fprintf(stderr, "%s: %s\n", program, status_message(status));
    int exit_status = status_code(status) == STATUS_INVALID_ARGUMENT ? 2 : 1;
    status_free(status);
    return exit_status;
}
