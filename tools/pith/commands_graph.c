/* The commands for nodes and edges. */
#include "tools/pith/command_tables.h"
#include "tools/pith/translate.h"

#define WALK_OPTIONS OPTION_TYPE, OPTION_DIRECTION
#define SELECT_OPTIONS WALK_OPTIONS, OPTION_TO, OPTION_SINCE, OPTION_UNTIL

#define PROP_HELP                                                                 \
    "A PROP is NAME=VALUE for a string, or NAME:TYPE=VALUE, where TYPE is int,\n" \
    "float, bool, string or bytes (in base64). NAME:TYPE[]=A;B is a list."

#define FILTER_HELP                                                                  \
    "A FILTER is NAME OP VALUE as one word, where OP is = != < <= > >=, or for\n"    \
    "strings ^= (starts with), *= (contains) or ~ (has a match for a regular\n"      \
    "expression). All the filters must hold. A missing property fails, and a list\n" \
    "passes if any of its elements does."

const struct command graph_commands[] = {
    {
        .name = "node get",
        .arguments = {{"ID", ARITY_ONE_OR_MORE}},
        .options = {OPTION_PROPS, OPTION_TIMEOUT},
        .summary = "Show nodes by id",
        .example = "pith node get people.db ada bo --props city,age",
        .translate = translate_node_get,
    },
    {
        .name = "node find",
        .arguments = {{"FILTER", ARITY_ANY}},
        .options = {OPTION_LABEL, OPTION_FULL, RESULT_OPTIONS},
        .summary = "Find nodes by property and label",
        .details = FILTER_HELP,
        .example = "pith node find people.db city=Ithaca 'age>=30' --label Person",
        .translate = translate_node_find,
    },
    {
        .name = "node put",
        .arguments = {{"ID", ARITY_ONE}, {"PROP", ARITY_ANY}},
        .options = {OPTION_SET_LABEL, WRITE_OPTIONS},
        .summary = "Create a node, or replace its labels and properties",
        .details = "The node's edges stay.\n" PROP_HELP,
        .example = "pith node put people.db di --label Person city=Oslo age:int=30",
        .translate = translate_node_put,
    },
    {
        .name = "node update",
        .arguments = {{"ID", ARITY_ONE}, {"PROP", ARITY_ANY}},
        .options = {OPTION_UNSET, WRITE_OPTIONS},
        .summary = "Set and remove some of a node's properties",
        .details = "Fails with NOT_FOUND if there is no such node.\n" PROP_HELP,
        .example = "pith node update people.db di age:int=31 --unset city",
        .translate = translate_node_update,
    },
    {
        .name = "node delete",
        .arguments = {{"ID", ARITY_ONE}},
        .options = {WRITE_OPTIONS},
        .summary = "Delete a node and its edges",
        .details = "Prints 1, or 0 if there was no such node.",
        .example = "pith node delete people.db di",
        .translate = translate_node_delete,
    },
    {
        .name = "edge list",
        .arguments = {{"ID", ARITY_ONE}},
        .options = {SELECT_OPTIONS, OPTION_OFFSET, RESULT_OPTIONS},
        .summary = "List a node's edges, newest first",
        .details = "Edges without a timestamp come last, and are outside every time bound.",
        .example = "pith edge list people.db ada --type knows --limit 10",
        .translate = translate_edge_list,
    },
    {
        .name = "edge count",
        .arguments = {{"ID", ARITY_ONE}},
        .options = {SELECT_OPTIONS, OPTION_TIMEOUT},
        .summary = "Count a node's edges",
        .example = "pith edge count people.db ada --direction both --since 1700000000",
        .translate = translate_edge_count,
    },
    {
        .name = "edge find",
        .arguments = {{"FILTER", ARITY_ANY}},
        .options = {OPTION_TYPE, RESULT_OPTIONS},
        .summary = "Find edges by property and type",
        .details = FILTER_HELP,
        .example = "pith edge find people.db 'note^=sch' --type knows",
        .translate = translate_edge_find,
    },
    {
        .name = "edge add",
        .arguments =
            {{"SRC", ARITY_ONE}, {"TYPE", ARITY_ONE}, {"DST", ARITY_ONE}, {"PROP", ARITY_ANY}},
        .options = {OPTION_TIMESTAMP, WRITE_OPTIONS},
        .summary = "Add one more edge",
        .details = "An end that is no node yet becomes one.\n" PROP_HELP,
        .example = "pith edge add people.db bo knows cy --timestamp 1700000000 note=work",
        .translate = translate_edge_add,
    },
    {
        .name = "edge put",
        .arguments =
            {{"SRC", ARITY_ONE}, {"TYPE", ARITY_ONE}, {"DST", ARITY_ONE}, {"PROP", ARITY_ANY}},
        .options = {OPTION_TIMESTAMP, WRITE_OPTIONS},
        .summary = "Add an edge in place of all with its ends and type",
        .details = "An end that is no node yet becomes one.\n" PROP_HELP,
        .example = "pith edge put people.db bo knows cy weight:float=0.5",
        .translate = translate_edge_put,
    },
    {
        .name = "edge delete",
        .arguments = {{"SRC", ARITY_ONE}, {"TYPE", ARITY_ONE}, {"DST", ARITY_ONE}},
        .options = {WRITE_OPTIONS},
        .summary = "Delete every edge with these ends and type",
        .details = "Prints how many there were.",
        .example = "pith edge delete people.db bo knows cy",
        .translate = translate_edge_delete,
    },
    {
        .name = "neighbors",
        .arguments = {{"ID", ARITY_ONE}},
        .options = {WALK_OPTIONS, OPTION_HOPS, OPTION_WHERE, RESULT_OPTIONS},
        .summary = "List the distinct nodes within some hops of a node",
        .details = "--where chooses among the results, not the way to them.\n" FILTER_HELP,
        .example = "pith neighbors people.db ada --type knows --hops 2 --where city=Ithaca",
        .translate = translate_neighbors,
    },
    {
        .name = "path",
        .arguments = {{"SRC", ARITY_ONE}, {"DST", ARITY_ONE}},
        .options = {WALK_OPTIONS, OPTION_MAX_HOPS, OPTION_WEIGHT, RESULT_OPTIONS},
        .summary = "List the nodes along a shortest path",
        .details =
            "Prints nothing if there is no path. With --weight it is the lightest path, and\n"
            "each node has its distance. An edge without that property is not followed.",
        .example = "pith path people.db cy bo --direction both --max-hops 6",
        .translate = translate_path,
    },
    {
        .name = "subgraph",
        .arguments = {{"ID", ARITY_ONE_OR_MORE}},
        .options = {OPTION_TYPE, OPTION_MARGIN_HOPS, OPTION_FORMAT, RESULT_OPTIONS},
        .summary = "List the edges among some nodes and those near them",
        .details = "Hops go in either direction, so --hops 1 gives a node's egonet.",
        .example = "pith subgraph people.db ada --hops 1 --format dot",
        .translate = translate_subgraph,
    },
    {
        .name = "cross-edges",
        .options = {OPTION_LEFT, OPTION_RIGHT, OPTION_TYPE, RESULT_OPTIONS},
        .summary = "List the edges between two sets of nodes",
        .details = "They may point either way. Repeat --left and --right for each id.",
        .example = "pith cross-edges people.db --left ada --right bo --right cy",
        .translate = translate_cross_edges,
    },
    {
        .name = "match",
        .arguments = {{"QUERY", ARITY_ONE_OR_MORE}},
        .options = {OPTION_SELECT, RESULT_OPTIONS},
        .summary = "Find the nodes that are joined by patterns of edges",
        .details =
            "A QUERY is triples joined by \" . \", each END PATH END. An END is ?variable, an\n"
            "id or a quoted id. A PATH is made of edge types, as in SPARQL: a/b a|b ^a a* a+\n"
            "a? a{2,4} and parentheses. Several queries are a union. The rows are distinct.",
        .example = "pith match people.db 'bo knows+ ?x . ?x likes ?y' --select x,y",
        .translate = translate_match,
    },
    {
        .name = "analyze",
        .arguments = {{"ALGORITHM", ARITY_ONE}},
        .last_choices = "bfs|sssp|pagerank|rwr|wcc|scc|cdlp|lcc|triangles|kcore|degree|radius",
        .options = {OPTION_TYPE, OPTION_BOTH_WAYS, OPTION_TOP, OPTION_HISTOGRAM, OPTION_SUMMARY,
                    OPTION_WRITE, OPTION_SOURCE, OPTION_DIRECTION, OPTION_WEIGHT, OPTION_DAMPING,
                    OPTION_ROUNDS, OPTION_TOLERANCE, OPTION_START_FROM, RESULT_OPTIONS},
        .summary = "Compute a value for every node: rank, component and more",
        .details = "ALGORITHM  value, and its own options\n"
                   "bfs        hops from --source, or null; --direction\n"
                   "sssp       distance from --source, or null; --direction, --weight (weight)\n"
                   "pagerank   rank; --damping, --iterations, --tolerance, --start-from\n"
                   "rwr        the same, for a random walk that restarts at --source\n"
                   "wcc, scc   one node of the weak or strong component\n"
                   "cdlp       community, by label propagation; --iterations (10)\n"
                   "lcc        local clustering coefficient\n"
                   "triangles  triangles through the node\n"
                   "kcore      core number\n"
                   "degree     edges; --direction\n"
                   "radius     estimated effective radius; the summary has the diameter",
        .example = "pith analyze people.db pagerank --top 10 --write rank",
        .translate = translate_analyze,
    },
    {0},
};
