pkg_check_modules(COMMAND_LIBS REQUIRED IMPORTED_TARGET jansson libcrypto libutf8proc)
pkg_check_modules(LIBEDIT REQUIRED IMPORTED_TARGET libedit)

# The part that needs no database, apart so that tests can link it.
add_library(pith_output STATIC
  pith/csv_cell.c
  pith/csv_table.c
  pith/dot_writer.c
  pith/escape.c
  pith/format.c
  pith/graphml_writer.c
  pith/import_progress.c
  pith/json_writer.c
  pith/output.c
  pith/spool.c
  pith/table.c
  pith/words.c)
target_link_libraries(pith_output PUBLIC pith_base PkgConfig::COMMAND_LIBS m)

add_executable(pith_command
  pith/answer.c
  pith/attachment.c
  pith/bash_completion.c
  pith/backup.c
  pith/backup_data.c
  pith/backup_manifest.c
  pith/backup_summary.c
  pith/batch.c
  pith/batch_line.c
  pith/cluster.c
  pith/cluster_json.c
  pith/cluster_people.c
  pith/cluster_wait.c
  pith/command_lookup.c
  pith/commands.c
  pith/commands_cluster.c
  pith/commands_graph.c
  pith/commands_pages.c
  pith/commands_text.c
  pith/config_file.c
  pith/database.c
  pith/document.c
  pith/export.c
  pith/export_csv.c
  pith/export_folder.c
  pith/export_graphml.c
  pith/export_jsonl.c
  pith/export_summary.c
  pith/export_texts.c
  pith/help.c
  pith/import.c
  pith/import_summary.c
  pith/inputs.c
  pith/invocation.c
  pith/main.c
  pith/man_page.c
  pith/options.c
  pith/outside.c
  pith/pages.c
  pith/print_json.c
  pith/print_people.c
  pith/print_text.c
  pith/progress.c
  pith/reading.c
  pith/rejects.c
  pith/restore.c
  pith/screen.c
  pith/serve.c
  pith/serve_access.c
  pith/settings.c
  pith/shell.c
  pith/shell_complete.c
  pith/shell_editor.c
  pith/shell_history.c
  pith/shell_session.c
  pith/shell_words.c
  pith/shell_worker.c
  pith/stop.c
  pith/suggest.c
  pith/text_list.c
  pith/top.c
  pith/top_cluster.c
  pith/top_frame.c
  pith/translate.c
  pith/translate_graphs.c
  pith/translate_writes.c
  pith/watch.c)
target_link_libraries(pith_command PRIVATE
  pith_output pith_monitor PkgConfig::DECOMPRESSORS PkgConfig::LIBEDIT)
set_target_properties(pith_command PROPERTIES OUTPUT_NAME pith)

# The command writes its own man page and completion, from the tables behind --help.
string(TIMESTAMP today "%Y-%m-%d" UTC) # or SOURCE_DATE_EPOCH
set_source_files_properties(pith/man_page.c PROPERTIES COMPILE_DEFINITIONS MAN_PAGE_DATE="${today}")
function(pith_page name)
  set(page ${PROJECT_BINARY_DIR}/${name})
  add_custom_command(OUTPUT ${page}
    COMMAND pith_command ${ARGN} > ${page}.new
    COMMAND ${CMAKE_COMMAND} -E rename ${page}.new ${page}
    DEPENDS pith_command
    VERBATIM)
endfunction()
pith_page(pith.1 manual)
pith_page(pith.bash completion bash)
add_custom_target(pith_manual ALL
  DEPENDS ${PROJECT_BINARY_DIR}/pith.1 ${PROJECT_BINARY_DIR}/pith.bash)

# Built as a user would build it: against the shared library and its one header.
add_executable(example_heat examples/heat.c)
target_include_directories(example_heat PRIVATE ${PROJECT_SOURCE_DIR}/store)
target_link_libraries(example_heat PRIVATE pith_shared)
set_target_properties(example_heat PROPERTIES OUTPUT_NAME heat)
