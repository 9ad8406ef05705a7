#include "rpc/searches.h"

#include "rpc/values.h"

static Pith__V1__SearchMethod method_to_wire(struct codec *codec, pith_method method)
{
    return (Pith__V1__SearchMethod)enum_to_wire(codec, method, PITH_METHOD_SCAN, "method");
}

static pith_method method_from_wire(struct codec *codec, Pith__V1__SearchMethod wire)
{
    return enum_from_wire(codec, wire, PITH_METHOD_SCAN, "method");
}

/* ---- Requests ---- */

void text_range_to_wire(struct codec *codec, const pith_request *request, void *message)
{
    const pith_text_range *range = &request->text_range;
    Pith__V1__SearchRangeRequest *wire = message;
    wire->name = string_to_wire(codec, range->name, "text name");
    wire->lower_bound_case = PITH__V1__SEARCH_RANGE_REQUEST__LOWER_BOUND_RAW_LOW;
    wire->raw_low = bytes_to_wire(range->low);
    wire->upper_bound_case = PITH__V1__SEARCH_RANGE_REQUEST__UPPER_BOUND_RAW_HIGH;
    wire->raw_high = bytes_to_wire(range->high);
    LIMIT_TO_WIRE(request, wire, SEARCH_RANGE_REQUEST);
}

void text_range_from_wire(struct codec *codec, const void *message, pith_request *request)
{
    const Pith__V1__SearchRangeRequest *wire = message;
    pith_text_range *range = &request->text_range;
    range->name = string_from_wire(codec, wire->name, "text name");
    range->low = operand_from_wire(
        codec, wire->low, wire->lower_bound_case == PITH__V1__SEARCH_RANGE_REQUEST__LOWER_BOUND_LOW,
        "lower bound");
    range->high = operand_from_wire(
        codec, wire->high,
        wire->upper_bound_case == PITH__V1__SEARCH_RANGE_REQUEST__UPPER_BOUND_HIGH, "upper bound");
    LIMIT_FROM_WIRE(wire, request);
}

void text_wildcard_to_wire(struct codec *codec, const pith_request *request, void *message)
{
    const pith_text_wildcard *wildcard = &request->text_wildcard;
    Pith__V1__SearchWildcardRequest *wire = message;
    wire->name = string_to_wire(codec, wildcard->name, "text name");
    wire->start_case = PITH__V1__SEARCH_WILDCARD_REQUEST__START_RAW_PREFIX;
    wire->raw_prefix = bytes_to_wire(wildcard->prefix);
    wire->end_case = PITH__V1__SEARCH_WILDCARD_REQUEST__END_RAW_SUFFIX;
    wire->raw_suffix = bytes_to_wire(wildcard->suffix);
    wire->gap = wildcard->gap;
    LIMIT_TO_WIRE(request, wire, SEARCH_WILDCARD_REQUEST);
}

void text_wildcard_from_wire(struct codec *codec, const void *message, pith_request *request)
{
    const Pith__V1__SearchWildcardRequest *wire = message;
    pith_text_wildcard *wildcard = &request->text_wildcard;
    wildcard->name = string_from_wire(codec, wire->name, "text name");
    wildcard->prefix = operand_from_wire(
        codec, wire->prefix, wire->start_case == PITH__V1__SEARCH_WILDCARD_REQUEST__START_PREFIX,
        "prefix");
    wildcard->suffix = operand_from_wire(
        codec, wire->suffix, wire->end_case == PITH__V1__SEARCH_WILDCARD_REQUEST__END_SUFFIX,
        "suffix");
    wildcard->gap = wire->gap;
    LIMIT_FROM_WIRE(wire, request);
}

void text_grep_to_wire(struct codec *codec, const pith_request *request, void *message)
{
    const pith_text_grep *grep = &request->text_grep;
    Pith__V1__GrepTextRequest *wire = message;
    wire->name = string_to_wire(codec, grep->name, "text name");
    wire->pattern = string_to_wire(codec, grep->pattern, "pattern");
    wire->ignore_case = grep->ignore_case;
    wire->method = method_to_wire(codec, grep->method);
    wire->with_lines = grep->with_lines && !request->count;
    wire->explain = grep->explain;
    LIMIT_TO_WIRE(request, wire, GREP_TEXT_REQUEST);
}

void text_grep_from_wire(struct codec *codec, const void *message, pith_request *request)
{
    const Pith__V1__GrepTextRequest *wire = message;
    pith_text_grep *grep = &request->text_grep;
    grep->name = string_from_wire(codec, wire->name, "text name");
    grep->pattern = string_from_wire(codec, wire->pattern, "pattern");
    grep->ignore_case = wire->ignore_case != 0;
    grep->method = method_from_wire(codec, wire->method);
    grep->with_lines = wire->with_lines != 0;
    grep->explain = wire->explain != 0;
    LIMIT_FROM_WIRE(wire, request);
}

/* ---- Rows ---- */

void matches_to_wire(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *answer)
{
    answer->matches =
        codec_messages(codec, &pith__v1__match__descriptor, rows->count, &answer->n_matches);
    for (size_t i = 0; i < answer->n_matches; i++) {
        const pith_match *match = &rows->matches[i];
        Pith__V1__Match *wire = answer->matches[i];
        wire->offset = match->offset;
        wire->length = match->length;
        wire->line_offset = match->line_offset;
        wire->line = bytes_to_wire(match->line);
    }
}

void matches_from_wire(struct codec *codec, const Pith__V1__Answer *answer, pith_rows *rows)
{
    pith_match *matches = codec_array(codec, answer->n_matches, sizeof(*matches), &rows->count);
    for (size_t i = 0; i < rows->count; i++) {
        const Pith__V1__Match *wire = answer->matches[i];
        matches[i] = (pith_match){wire->offset, wire->length, wire->line_offset,
                                  bytes_from_wire(wire->line)};
    }
    rows->matches = matches;
}

size_t match_wire_bytes(const void *row)
{
    return 2 * WIRE_FIELD_BYTES + 3 * WIRE_NUMBER_BYTES + ((const pith_match *)row)->line.size;
}

void plan_to_wire(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *answer)
{
    answer->plan_steps =
        codec_messages(codec, &pith__v1__plan_step__descriptor, rows->count, &answer->n_plan_steps);
    for (size_t i = 0; i < answer->n_plan_steps; i++) {
        const pith_plan_step *step = &rows->plan_steps[i];
        Pith__V1__PlanStep *wire = answer->plan_steps[i];
        wire->offset = step->offset;
        wire->length = step->length;
        wire->method = method_to_wire(codec, step->method);
        wire->index_steps = step->index_steps;
        wire->token_count = step->token_count;
        wire->places = step->places;
        wire->tokens = bytes_to_wire(step->tokens);
    }
}

void plan_from_wire(struct codec *codec, const Pith__V1__Answer *answer, pith_rows *rows)
{
    pith_plan_step *steps = codec_array(codec, answer->n_plan_steps, sizeof(*steps), &rows->count);
    for (size_t i = 0; i < rows->count; i++) {
        const Pith__V1__PlanStep *wire = answer->plan_steps[i];
        steps[i] = (pith_plan_step){
            .offset = wire->offset,
            .length = wire->length,
            .method = method_from_wire(codec, wire->method),
            .index_steps = wire->index_steps,
            .token_count = wire->token_count,
            .places = wire->places,
            .tokens = bytes_from_wire(wire->tokens),
        };
    }
    rows->plan_steps = steps;
}

size_t plan_step_wire_bytes(const void *row)
{
    return WIRE_FIELD_BYTES + pith__v1__plan_step__descriptor.n_fields * WIRE_NUMBER_BYTES +
           ((const pith_plan_step *)row)->tokens.size;
}
