/* The commands for shards and clusters. */
#include "tools/pith/cluster.h"
#include "tools/pith/command_tables.h"
#include "tools/pith/top.h"
#include "tools/pith/translate.h"

#define CHANGE_OPTIONS OPTION_NO_WAIT, OPTION_TIMEOUT

#define WAIT_HELP "Ctrl-C or the timeout ends only the waiting: the change goes on."

const struct command cluster_commands[] = {
    {
        .name = "shard list",
        .options = {OPTION_TIMEOUT},
        .summary = "Show each shard's rate, queue and memory",
        .details = "All but the setting and the size on disk describe the process that answers,\n"
                   "so give a server's address to see its load.",
        .example = "pith shard list people.db",
        .translate = translate_shard_list,
    },
    {
        .name = "shard set-rate",
        .arguments = {{"SHARD|all", ARITY_ONE}, {"RATE|auto", ARITY_ONE}},
        .last_choices = "auto|paged|128|64|32|16|8|4|blocks",
        .options = {OPTION_TIMEOUT},
        .summary = "Fix a shard's sampling rate, or let its load choose",
        .details = "From the least memory to the most speed, RATE is paged, 128, 64, 32, 16, 8, 4\n"
                   "or blocks. The setting is stored. Prints the shards once they have reached it.",
        .example = "pith shard set-rate people.db all 8",
        .translate = translate_shard_set_rate,
    },
    {
        .name = "top",
        .needs_server = true,
        .options = {OPTION_INTERVAL, OPTION_ITERATIONS, OPTION_TIMEOUT},
        .summary = "Watch each shard's load, queue, rate and memory",
        .details = "DB is a server's address. On a terminal the view is redrawn in place, and q\n"
                   "quits. Anywhere else, each frame is one more table. On a cluster it shows the\n"
                   "health, the members and each replica.",
        .example = "pith top grpc://127.0.0.1:7484 --interval 500ms",
        .run = top_run,
    },
    {
        .name = "cluster init",
        .needs_server = true,
        .options = {OPTION_CLUSTER_SHARDS, OPTION_REPLICAS, CHANGE_OPTIONS},
        .summary = "Make a cluster of the servers that are waiting",
        .details =
            "DB is the address of any of them. Waits until the cluster is healthy.\n" WAIT_HELP,
        .example = "pith cluster init grpc://127.0.0.1:7484 --shards 12 --replicas 3",
        .run = cluster_init_run,
    },
    {
        .name = "cluster status",
        .needs_server = true,
        .options = {OPTION_TIMEOUT},
        .summary = "Show a cluster's health, members and replicas",
        .details = "A cluster is healthy when every shard has all its replicas in sync. The exit\n"
                   "status is 0 whether or not it is.",
        .example = "pith cluster status grpc://127.0.0.1:7484 --json",
        .run = cluster_status_run,
    },
    {
        .name = "cluster drain",
        .needs_server = true,
        .arguments = {{"MEMBER", ARITY_ONE}},
        .options = {OPTION_CANCEL, CHANGE_OPTIONS},
        .summary = "Move a member's replicas to the others",
        .details = "MEMBER is an id or an address. Waits until it has no replicas.\n" WAIT_HELP,
        .example = "pith cluster drain grpc://127.0.0.1:7484 127.0.0.1:7486",
        .run = cluster_drain_run,
    },
    {
        .name = "cluster remove",
        .needs_server = true,
        .arguments = {{"MEMBER", ARITY_ONE}},
        .options = {CHANGE_OPTIONS},
        .summary = "Take a member out of a cluster for good",
        .details = "MEMBER is an id or an address. Drain it first, unless it is dead. Does not\n"
                   "wait for replicas to be rebuilt.",
        .example = "pith cluster remove grpc://127.0.0.1:7484 127.0.0.1:7486",
        .run = cluster_remove_run,
    },
    {
        .name = "cluster rebalance",
        .needs_server = true,
        .options = {CHANGE_OPTIONS},
        .summary = "Spread the replicas evenly over the members",
        .details = "Waits until no replica is moving.\n" WAIT_HELP,
        .example = "pith cluster rebalance grpc://127.0.0.1:7484 --timeout 10m",
        .run = cluster_rebalance_run,
    },
    {
        .name = "cluster set-replicas",
        .needs_server = true,
        .arguments = {{"N", ARITY_ONE}},
        .options = {CHANGE_OPTIONS},
        .summary = "Change how many replicas each shard has",
        .details = "Waits until no replica is moving.\n" WAIT_HELP,
        .example = "pith cluster set-replicas grpc://127.0.0.1:7484 3",
        .run = cluster_set_replicas_run,
    },
    {0},
};
