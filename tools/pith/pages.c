#include "tools/pith/pages.h"

#include "tools/pith/bash_completion.h"
#include "tools/pith/json_writer.h"
#include "tools/pith/man_page.h"
#include "tools/pith/words.h"

enum {
    MAX_PAGE_BYTES = 1 << 20
};

static pith_status print_page(const struct invocation *invocation,
                              void (*write_page)(struct output *output), struct output *output)
{
    if (!invocation_has(invocation, OPTION_JSON)) {
        write_page(output);
        return STATUS_OK;
    }
    struct output page = output_to_memory(MAX_PAGE_BYTES);
    write_page(&page);
    pith_status status = output_flush(&page);
    if (status == STATUS_OK) {
        output_text(output, "{\"data\":");
        json_write_string(output, (pith_bytes){page.buffer.items, page.buffer.count});
        output_text(output, "}\n");
    }
    output_free(&page);
    return status;
}

pith_status pages_completion_run(struct invocation *invocation, struct output *output)
{
    const struct command *command = invocation->command;
    uint64_t position;
    TRY(word_to_choice(invocation->arguments[0], command->arguments[0].name, command->last_choices,
                       &position));
    return print_page(invocation, bash_completion_write, output);
}

pith_status pages_manual_run(struct invocation *invocation, struct output *output)
{
    return print_page(invocation, man_page_write, output);
}
