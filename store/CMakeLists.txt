add_library(pith_base STATIC base/interner.c base/number.c base/sort.c)
target_link_libraries(pith_base PUBLIC pith_runtime)

add_library(pith_bits STATIC bits/bit_stream.c bits/cpu.c bits/dictionary.c bits/elias_fano.c
  bits/int_set.c)
target_link_libraries(pith_bits PUBLIC pith_base)

foreach(part text ingest)
  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${part}/CMakeLists.txt)
    add_subdirectory(${part})
  endif()
endforeach()
