find_package(ZLIB REQUIRED)
pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)

# What pith-bench shares with the programs of its peers.
add_library(pith_bench_base STATIC
  crowd.c
  folder.c
  measure.c
  options.c
  peer.c
  report.c
  generate/social_links.c
  graph/exchange.c
  graph/task.c
  insert/check.c
  insert/table.c
  insert/workload.c
  tao/mix.c
  tao/operation.c
  tao/workload.c)
target_link_libraries(pith_bench_base PUBLIC pith_base m)

add_subdirectory(text)

add_library(pith_bench_load STATIC
  load/corpus.c
  load/driver.c
  load/schedule.c
  load/shards.c
  load/timeline.c)
target_link_libraries(pith_bench_load PUBLIC pith_store m)

add_executable(pith-bench
  crowd_calls.c
  main.c
  modes.c
  target.c
  cluster/child.c
  cluster/fleet.c
  cluster/overhead.c
  cluster/repair.c
  cluster/replicas.c
  cluster/traffic.c
  cold/cold.c
  echo/echo.c
  generate/gcide.c
  generate/generate.c
  generate/kron.c
  generate/output.c
  generate/social.c
  generate/synsets.c
  generate/wordnet.c
  graph/budget.c
  graph/contest.c
  graph/csr.c
  graph/csr_analyze.c
  graph/csr_search.c
  graph/edge_file.c
  graph/graph.c
  graph/latency.c
  graph/remote.c
  graph/roster.c
  graph/subject.c
  graph/subject_analyze.c
  graph/table.c
  insert/insert.c
  load/load.c
  load/rig.c
  load/skew.c
  merge/merge.c
  overload/messages.c
  overload/overload.c
  overload/sender.c
  plot/chart.c
  plot/history.c
  plot/plot.c
  plot/tradeoff.c
  regex/black_box.c
  regex/patterns.c
  regex/regex.c
  regex/scanners.c
  regex/table.c
  search/graph_search.c
  search/listing.c
  search/people.c
  search/records.c
  search/script.c
  search/settings.c
  tao/requests.c
  tao/settle.c
  tao/tao.c)
target_link_libraries(pith-bench PRIVATE
  pith_bench_base pith_bench_load pith_bench_text pith_rpc PkgConfig::JANSSON ZLIB::ZLIB)
add_dependencies(pith-bench pith_command)

pkg_check_modules(SQLITE IMPORTED_TARGET sqlite3)
if(SQLITE_FOUND)
  add_executable(pith-bench-sqlite peers/sqlite.c peers/sqlite_session.c peers/sqlite_social.c)
  target_link_libraries(pith-bench-sqlite PRIVATE pith_bench_base pith_readers PkgConfig::SQLITE)
  add_dependencies(pith-bench pith-bench-sqlite)
endif()

pkg_check_modules(LIBPQ IMPORTED_TARGET libpq>=14)
if(LIBPQ_FOUND)
  add_executable(pith-bench-postgres peers/postgres.c peers/postgres_session.c)
  target_link_libraries(pith-bench-postgres PRIVATE pith_bench_base PkgConfig::LIBPQ)
  add_dependencies(pith-bench pith-bench-postgres)
endif()

pkg_check_modules(IGRAPH IMPORTED_TARGET igraph>=0.10)
if(IGRAPH_FOUND)
  add_executable(pith-bench-igraph peers/igraph.c)
  target_link_libraries(pith-bench-igraph PRIVATE pith_bench_base PkgConfig::IGRAPH)
  add_dependencies(pith-bench pith-bench-igraph)
endif()
