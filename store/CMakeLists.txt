add_library(pith_base STATIC
  base/interner.c
  base/merge_sort.c
  base/number.c
  base/sort.c
  base/wire.c)
target_link_libraries(pith_base PUBLIC pith_runtime)

add_library(pith_bits STATIC
  bits/bit_stream.c
  bits/cpu.c
  bits/dictionary.c
  bits/elias_fano.c
  bits/gap_list.c
  bits/hit_set.c
  bits/int_set.c
  bits/unpack.c)
target_link_libraries(pith_bits PUBLIC pith_base)

add_subdirectory(text)
add_subdirectory(regex)

add_library(pith_filter STATIC filter/filter.c)
target_link_libraries(pith_filter PUBLIC pith_regex)

add_library(pith_segment STATIC
  segment/adjacency.c
  segment/adjacency_builder.c
  segment/block_file.c
  segment/column.c
  segment/column_builder.c
  segment/column_patterns.c
  segment/column_filter.c
  segment/graph_builder.c
  segment/graph_segment.c
  segment/group_writer.c
  segment/index_layers.c
  segment/index_query.c
  segment/part.c
  segment/reading.c
  segment/selection.c
  segment/table.c
  segment/table_builder.c
  segment/text_index.c
  segment/text_segment.c)
target_link_libraries(pith_segment PUBLIC pith_text pith_filter)

add_library(pith_shard STATIC
  shard/call_wire.c
  shard/edge_merge.c
  shard/effect.c
  shard/graph_merge.c
  shard/log_groups.c
  shard/log_store.c
  shard/log_text.c
  shard/manifest.c
  shard/manifest_file.c
  shard/recovery.c
  shard/record_wire.c
  shard/reply_wire.c
  shard/routing.c
  shard/serve_arcs.c
  shard/serve_edge_find.c
  shard/serve_edges.c
  shard/serve_edges_among.c
  shard/serve_filters.c
  shard/serve_gather.c
  shard/serve_names.c
  shard/serve_nodes.c
  shard/serve_texts.c
  shard/serve_writes.c
  shard/shard.c
  shard/shard_file.c
  shard/stack.c
  shard/stack_edges.c
  shard/text_bounds.c
  shard/update_pointers.c
  shard/version.c
  shard/wal.c)
target_link_libraries(pith_shard PUBLIC pith_segment)

add_library(pith_query STATIC
  analyze/analyze.c
  analyze/components.c
  analyze/distances.c
  analyze/graph.c
  analyze/id_order.c
  analyze/neighborhoods.c
  analyze/ranks.c
  analyze/results.c
  analyze/step.c
  analyze/stored_values.c
  analyze/triangles.c
  backup/backup.c
  backup/decoder.c
  backup/encoder.c
  memory/decisions.c
  memory/manager.c
  memory/policy.c
  memory/tending.c
  query/allowance.c
  query/api.c
  query/check.c
  query/database.c
  query/edge_find.c
  query/edges.c
  query/grep.c
  query/grep_sweep.c
  query/job.c
  query/lane.c
  query/nodes.c
  query/occurrences.c
  query/open.c
  query/query.c
  query/scatter.c
  query/shards.c
  query/stats.c
  query/text_list.c
  query/text_access.c
  query/texts.c
  query/wildcard.c
  query/verify.c
  replica/history.c
  replica/install.c
  replica/replica.c
  replica/shard_copy.c
  replica/transfer.c
  traverse/automaton.c
  traverse/engine.c
  traverse/expand.c
  traverse/gather.c
  traverse/hops.c
  traverse/marks.c
  traverse/match.c
  traverse/match_plan.c
  traverse/match_syntax.c
  traverse/match_rows.c
  traverse/neighbors.c
  traverse/path.c
  traverse/subgraph.c
  traverse/sweep.c
  traverse/weighted_path.c
  write/admission.c
  write/block_layers.c
  write/catalog.c
  write/flush.c
  write/group.c
  write/inbox.c
  write/logs.c
  write/logs_commit.c
  write/merge.c
  write/merge_policy.c
  write/merge_texts.c
  write/receipts.c
  write/upkeep.c
  write/write.c
  write/writer.c)
target_link_libraries(pith_query PUBLIC pith_shard m)

add_subdirectory(ingest)

add_library(pith_store STATIC
  ingest/backup_reader.c
  ingest/cluster_order.c
  ingest/dealing.c
  ingest/id_codes.c
  ingest/import.c
  ingest/import_backup.c
  ingest/import_graph.c
  ingest/import_local.c
  ingest/import_texts.c
  ingest/input_file.c
  ingest/placement.c
  ingest/shard_build.c
  ingest/sorter.c
  ingest/spool.c
  ingest/staged_graph.c
  ingest/unique_edges.c
  ingest/workshop.c)
target_link_libraries(pith_store PUBLIC pith_query pith_readers)

# libpith.so: all of the above, showing only what pith.h declares.
add_library(pith_shared SHARED)
target_sources(pith_shared PRIVATE
  $<TARGET_OBJECTS:pith_query>
  $<TARGET_OBJECTS:pith_store>
  $<TARGET_OBJECTS:pith_filter>)
target_link_libraries(pith_shared PRIVATE pith_shard pith_readers m)
target_link_options(pith_shared PRIVATE LINKER:--no-undefined)
set_target_properties(pith_shared PROPERTIES
  OUTPUT_NAME pith
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR})
