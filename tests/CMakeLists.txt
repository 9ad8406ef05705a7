# pith_test(NAME SOURCES file... LIBRARIES target...) builds tests/NAME.t, which prints TAP.
function(pith_test name)
  cmake_parse_arguments(TEST "" "" "SOURCES;LIBRARIES" ${ARGN})
  add_executable(test_${name} ${TEST_SOURCES})
  target_link_libraries(test_${name} PRIVATE ${TEST_LIBRARIES})
  set_target_properties(test_${name} PROPERTIES
    OUTPUT_NAME ${name}
    SUFFIX .t
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
endfunction()

add_library(test_support STATIC
  support/faults.c
  support/lines.c
  support/digest.c
  support/model.c
  support/model_write.c
  support/naive_regex.c
  support/power_cut.c
  support/sample.c
  support/sample_pattern.c
  support/sample_request.c
  support/sample_write.c
  support/scratch.c
  support/stirrer.c
  support/world.c
  support/world_model.c)
target_link_libraries(test_support PUBLIC pith_store)

if(PITH_FUZZ)
  add_subdirectory(fuzz)
else()
  # Never built. It tells clang-tidy where these files' generated headers are.
  add_library(fuzz_lint OBJECT EXCLUDE_FROM_ALL fuzz/call_fuzz.c fuzz/request_fuzz.c)
  target_link_libraries(fuzz_lint PRIVATE pith_rpc)
endif()

foreach(folder runtime store store/text store/ingest rpc cluster/etcd cluster/members cluster/protocol
    monitor tools bench)
  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${folder}/CMakeLists.txt)
    add_subdirectory(${folder})
  endif()
endforeach()
