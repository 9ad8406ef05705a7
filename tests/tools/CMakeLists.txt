pith_test(command_output SOURCES output.c LIBRARIES pith_output)

add_executable(mock_cluster mock_cluster.c)
target_link_libraries(mock_cluster PRIVATE pith_rpc pith_store)
set_target_properties(mock_cluster PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
