#include "rpc/analyses.h"

#include <assert.h>

#include "rpc/read_requests.h"
#include "rpc/values.h"

static_assert((int)PITH__V1__ALGORITHM__ALGORITHM_BFS == PITH_BFS &&
                  (int)PITH__V1__ALGORITHM__ALGORITHM_RADIUS == PITH_RADIUS,
              "an algorithm has our number on the wire, since none is the default");

/* ---- Requests ---- */

/* PITH_PROGRAM is not among them: a program runs only in the process that has its code. */
static unsigned checked_algorithm(struct codec *codec, unsigned algorithm)
{
    if (algorithm < PITH_BFS || algorithm > PITH_RADIUS) {
        codec_fail(codec, status_new(codec->fault, "%d is not an algorithm that a server runs",
                                     (int)algorithm));
        return 0;
    }
    return algorithm;
}

void analyze_to_wire(struct codec *codec, const pith_request *request, void *message)
{
    const pith_analyze *analyze = &request->analyze;
    Pith__V1__AnalyzeRequest *wire = message;
    wire->algorithm = (Pith__V1__Algorithm)checked_algorithm(codec, analyze->algorithm);
    wire->output = (Pith__V1__AnalysisOutput)enum_to_wire(codec, analyze->output,
                                                          PITH_OUTPUT_SUMMARY, "kind of output");
    wire->types =
        strings_to_wire(codec, analyze->types, analyze->type_count, "edge type", &wire->n_types);
    wire->undirected = analyze->undirected;
    wire->direction = direction_to_wire(codec, analyze->direction);
    wire->source = string_to_wire(codec, analyze->source, "id");
    wire->weight = string_to_wire(codec, analyze->weight, "property name");
    if (analyze->has_damping) {
        wire->optional_damping_case = PITH__V1__ANALYZE_REQUEST__OPTIONAL_DAMPING_DAMPING;
        wire->damping = analyze->damping;
    }
    if (analyze->has_iterations) {
        wire->optional_iterations_case = PITH__V1__ANALYZE_REQUEST__OPTIONAL_ITERATIONS_ITERATIONS;
        wire->iterations = analyze->iterations;
    }
    wire->tolerance = analyze->tolerance;
    wire->start_from = string_to_wire(codec, analyze->start_from, "property name");
    wire->write = string_to_wire(codec, analyze->write, "property name");
    if (analyze->has_top) {
        wire->optional_top_case = PITH__V1__ANALYZE_REQUEST__OPTIONAL_TOP_TOP;
        wire->top = analyze->top;
    }
    wire->with_progress = analyze->with_progress && !request->count;
    LIMIT_TO_WIRE(request, wire, ANALYZE_REQUEST);
}

void analyze_from_wire(struct codec *codec, const void *message, pith_request *request)
{
    const Pith__V1__AnalyzeRequest *wire = message;
    pith_analyze *analyze = &request->analyze;
    analyze->algorithm = checked_algorithm(codec, wire->algorithm);
    analyze->output = enum_from_wire(codec, wire->output, PITH_OUTPUT_SUMMARY, "kind of output");
    pith_walk walk = walk_from_wire(codec, wire->types, wire->n_types, wire->direction);
    analyze->types = walk.types;
    analyze->type_count = walk.type_count;
    analyze->direction = walk.direction;
    analyze->undirected = wire->undirected != 0;
    analyze->source = string_from_wire(codec, wire->source, "id");
    analyze->weight = string_from_wire(codec, wire->weight, "property name");
    analyze->has_damping = wire->optional_damping_case != 0;
    analyze->damping = wire->damping;
    analyze->has_iterations = wire->optional_iterations_case != 0;
    analyze->iterations = wire->iterations;
    analyze->tolerance = wire->tolerance;
    analyze->start_from = string_from_wire(codec, wire->start_from, "property name");
    analyze->write = string_from_wire(codec, wire->write, "property name");
    analyze->has_top = wire->optional_top_case != 0;
    analyze->top = wire->top;
    analyze->with_progress = wire->with_progress != 0;
    LIMIT_FROM_WIRE(wire, request);
}

/* ---- Values and bins ---- */

void node_values_to_wire(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *answer)
{
    answer->values =
        codec_messages(codec, &pith__v1__node_value__descriptor, rows->count, &answer->n_values);
    Pith__V1__Value *values =
        codec_array(codec, answer->n_values, sizeof(*values), &answer->n_values);
    for (size_t i = 0; i < answer->n_values; i++) {
        const pith_node_value *row = &rows->values[i];
        answer->values[i]->id = string_to_wire(codec, row->id, "id");
        if (row->has_value) {
            value_to_wire(codec, &row->value, &values[i]);
            answer->values[i]->value = &values[i];
        }
    }
}

void node_values_from_wire(struct codec *codec, const Pith__V1__Answer *answer, pith_rows *rows)
{
    pith_node_value *values = codec_array(codec, answer->n_values, sizeof(*values), &rows->count);
    for (size_t i = 0; i < rows->count; i++) {
        const Pith__V1__NodeValue *wire = answer->values[i];
        values[i] = (pith_node_value){string_from_wire(codec, wire->id, "id"),
                                      .has_value = wire->value != NULL};
        if (values[i].has_value) {
            values[i].value = value_from_wire(codec, wire->value);
        }
    }
    rows->values = values;
}

size_t node_value_wire_bytes(const void *row)
{
    const pith_node_value *node = row;
    return WIRE_HIGH_FIELD_BYTES + 2 * WIRE_FIELD_BYTES + node->id.size +
           (node->has_value ? value_wire_bytes(&node->value) : 0);
}

void bins_to_wire(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *answer)
{
    answer->bins = codec_messages(codec, &pith__v1__bin__descriptor, rows->count, &answer->n_bins);
    for (size_t i = 0; i < answer->n_bins; i++) {
        answer->bins[i]->value = rows->bins[i].value;
        answer->bins[i]->count = rows->bins[i].count;
    }
}

void bins_from_wire(struct codec *codec, const Pith__V1__Answer *answer, pith_rows *rows)
{
    pith_bin *bins = codec_array(codec, answer->n_bins, sizeof(*bins), &rows->count);
    for (size_t i = 0; i < rows->count; i++) {
        bins[i] = (pith_bin){answer->bins[i]->value, answer->bins[i]->count};
    }
    rows->bins = bins;
}

size_t bin_wire_bytes(const void *row)
{
    (void)row;
    return WIRE_HIGH_FIELD_BYTES + 2 * WIRE_NUMBER_BYTES;
}

/* ---- Progress, which comes one row to a page ---- */

void progress_to_wire(struct codec *codec, const pith_rows *rows, Pith__V1__Answer *answer)
{
    assert(rows->count == 1);
    const pith_progress *progress = rows->progress;
    Pith__V1__AnalysisProgress *wire =
        codec_message(codec, &pith__v1__analysis_progress__descriptor);
    if (wire == NULL) {
        return;
    }
    *(progress->is_done ? &answer->summary : &answer->progress) = wire;
    wire->stage = string_to_wire(codec, progress->stage, "stage");
    wire->nodes = progress->nodes;
    wire->steps = progress->steps;
    wire->active_nodes = progress->active_nodes;
    wire->nodes_done = progress->nodes_done;
    wire->figures = codec_messages(codec, &pith__v1__figure__descriptor, progress->figure_count,
                                   &wire->n_figures);
    for (size_t i = 0; i < wire->n_figures; i++) {
        wire->figures[i]->name = string_to_wire(codec, progress->figures[i].name, "figure");
        wire->figures[i]->value = progress->figures[i].value;
    }
}

void progress_from_wire(struct codec *codec, const Pith__V1__Answer *answer, pith_rows *rows)
{
    const Pith__V1__AnalysisProgress *wire =
        answer->summary != NULL ? answer->summary : answer->progress;
    if (wire == NULL) {
        return;
    }
    pith_progress *progress = codec_array(codec, 1, sizeof(*progress), &rows->count);
    if (progress == NULL) {
        return;
    }
    *progress = (pith_progress){.is_done = answer->summary != NULL,
                                .stage = string_from_wire(codec, wire->stage, "stage"),
                                .nodes = wire->nodes,
                                .steps = wire->steps,
                                .active_nodes = wire->active_nodes,
                                .nodes_done = wire->nodes_done};
    pith_figure *figures =
        codec_array(codec, wire->n_figures, sizeof(*figures), &progress->figure_count);
    for (size_t i = 0; i < progress->figure_count; i++) {
        figures[i].name = string_from_wire(codec, wire->figures[i]->name, "figure");
        figures[i].value = wire->figures[i]->value;
    }
    progress->figures = figures;
    rows->progress = progress;
}

size_t progress_wire_bytes(const void *row)
{
    const pith_progress *progress = row;
    size_t size = WIRE_HIGH_FIELD_BYTES + progress->stage.size +
                  (size_t)pith__v1__analysis_progress__descriptor.n_fields * WIRE_NUMBER_BYTES;
    for (size_t i = 0; i < progress->figure_count; i++) {
        size += 2 * WIRE_FIELD_BYTES + progress->figures[i].name.size + WIRE_NUMBER_BYTES;
    }
    return size;
}
