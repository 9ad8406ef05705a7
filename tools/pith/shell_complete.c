#include "tools/pith/shell_complete.h"

#include "store/base/bytes.h"
#include "tools/pith/invocation.h"
#include "tools/pith/shell_words.h"
#include "tools/pith/words.h"

static pith_status offer(struct completion *completion, pith_bytes word)
{
    pith_bytes typed = completion->typed;
    bool fits = word.size >= typed.size && bytes_equal(typed, (pith_bytes){word.data, typed.size});
    if (!fits || bytes_among(word, completion->matches.items, completion->matches.count)) {
        return STATUS_OK;
    }
    return VECTOR_PUSH(&completion->matches, word);
}

/* `choices` is like "a|b", or NULL. */
static pith_status offer_choices(struct completion *completion, const char *choices)
{
    for (pith_bytes rest = pith_string(choices != NULL ? choices : ""); rest.size > 0;) {
        pith_bytes choice;
        word_split(rest, '|', &choice, &rest);
        TRY(offer(completion, choice));
    }
    return STATUS_OK;
}

static pith_status offer_names(struct completion *completion, const pith_bytes *words, size_t count)
{
    for (const struct command *command = NULL; (command = command_next(command)) != NULL;) {
        if (command->translate != NULL && count == 0) {
            TRY(offer(completion, command_first_word(command)));
        } else if (command->translate != NULL && count == 1 &&
                   command_is_in_group(command, words[0])) {
            TRY(offer(completion, command_second_word(command)));
        }
    }
    return STATUS_OK;
}

static pith_status offer_options(struct completion *completion, const struct command *command)
{
    pith_bytes name;
    pith_bytes value;
    enum option_id id;
    if (word_split(completion->typed, '=', &name, &value)) {
        completion->typed = value;
        id = command_find_option(command, name);
        return id != OPTION_NONE ? offer_choices(completion, option_choices(option_get(id)))
                                 : STATUS_OK;
    }
    for (size_t i = 0; (id = command_option(command, i)) != OPTION_NONE; i++) {
        if (invocation_line_takes(id)) {
            TRY(offer(completion, pith_string(option_get(id)->name)));
        }
    }
    return STATUS_OK;
}

/* `words` are those between the command's name and the word at the cursor. */
static pith_status offer_for_command(struct completion *completion, const struct command *command,
                                     const pith_bytes *words, size_t count)
{
    size_t place = 0;
    bool options_ended = false;
    for (size_t i = 0; i < count; i++) {
        enum option_id id = command_find_option(command, words[i]);
        if (options_ended || !invocation_is_option(words[i])) {
            place++;
        } else if (id == OPTION_NONE) {
            options_ended = bytes_equal(words[i], pith_string("--"));
        } else if (option_get(id)->kind != VALUE_NONE && ++i == count) {
            return offer_choices(completion, option_choices(option_get(id)));
        }
    }
    if (!options_ended && completion->typed.data[0] == '-') {
        return offer_options(completion, command);
    }
    return offer_choices(completion, command_argument_choices(command, place));
}

pith_status shell_complete(pith_bytes line, struct arena *arena, struct completion *completion)
{
    struct shell_words words;
    TRY(shell_words_split(line, arena, &words));
    if (words.unfinished != 0) {
        return STATUS_OK;
    }
    completion->typed = words.ends_in_word ? words.items[--words.count] : pith_string("");
    if (words.count == 0) {
        TRY(offer_names(completion, words.items, 0));
        return offer_choices(completion, "help|quit");
    }
    if (bytes_equal(words.items[0], pith_string("help"))) {
        return offer_names(completion, words.items + 1, words.count - 1);
    }
    size_t taken;
    const struct command *command = command_find(words.items, words.count, &taken);
    return command != NULL
               ? offer_for_command(completion, command, words.items + taken, words.count - taken)
               : offer_names(completion, words.items, words.count);
}
