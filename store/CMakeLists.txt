add_library(pith_base STATIC base/number.c)
target_link_libraries(pith_base PUBLIC pith_runtime)

add_library(pith_bits STATIC bits/cpu.c)
target_link_libraries(pith_bits PUBLIC pith_base)

foreach(part text ingest)
  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${part}/CMakeLists.txt)
    add_subdirectory(${part})
  endif()
endforeach()
