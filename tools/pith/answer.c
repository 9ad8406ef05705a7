#include "tools/pith/answer.h"

#include "tools/pith/document.h"
#include "tools/pith/print.h"
#include "tools/pith/watch.h"

static pith_status print_result(const struct invocation *invocation, struct database *database,
                                const pith_request *request, struct output *output)
{
    const struct setting *format = invocation_find(invocation, OPTION_FORMAT);
    if (format != NULL) {
        return document_print(database, request, (enum document_format)format->number, output);
    }
    return invocation_has(invocation, OPTION_JSON) ? print_json_lines(database, request, output)
                                                   : print_for_people(database, request, output);
}

static pith_status print_analysis(const struct invocation *invocation, struct database *database,
                                  pith_request request, struct output *output)
{
    struct watch watch;
    watch_start(&watch, database, &request.analyze);
    pith_status status = print_result(invocation, database, &request, output);
    watch_finish(&watch, status == STATUS_OK);
    return status;
}

pith_status answer_print(const struct invocation *invocation, struct database *database,
                         const pith_request *request, struct output *output)
{
    pith_status status = request->op == PITH_ANALYZE
                             ? print_analysis(invocation, database, *request, output)
                             : print_result(invocation, database, request, output);
    if (pith_op_is_write(request->op) && output->failure != STATUS_OK) {
        return status_prefix(status, "the write was committed, but its answer is lost");
    }
    return status;
}
