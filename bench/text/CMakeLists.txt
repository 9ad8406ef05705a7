find_package(ZLIB REQUIRED)

add_library(pith_bench_text_workload STATIC workload.c)
target_link_libraries(pith_bench_text_workload PUBLIC pith_runtime)

add_library(pith_bench_text STATIC peer.c source.c table.c text.c)
target_link_libraries(pith_bench_text PRIVATE
  pith_bench_base pith_bench_text_workload pith_text ZLIB::ZLIB)

# The peer is left out of sanitized builds, where its times would mean nothing.
include(CheckLanguage)
check_language(CXX)
find_path(SDSL_INCLUDE_DIR sdsl/suffix_arrays.hpp)
find_library(SDSL_LIBRARY NAMES libsdsl.a sdsl)
if(CMAKE_CXX_COMPILER AND SDSL_INCLUDE_DIR AND SDSL_LIBRARY AND NOT PITH_SANITIZE)
  enable_language(CXX)
  include(CheckCXXCompilerFlag)
  check_cxx_compiler_flag(-march=native HAVE_MARCH_NATIVE)
  pkg_check_modules(SDSL_SORTERS REQUIRED IMPORTED_TARGET libdivsufsort libdivsufsort64)

  add_executable(pith-bench-sdsl sdsl.cpp)
  set_target_properties(pith-bench-sdsl PROPERTIES CXX_STANDARD 17 POSITION_INDEPENDENT_CODE OFF)
  # Full optimisation, with all of this processor's instructions.
  target_compile_options(pith-bench-sdsl PRIVATE
    -O3 -ffast-math -funroll-loops -DNDEBUG $<$<BOOL:${HAVE_MARCH_NATIVE}>:-march=native>)
  target_include_directories(pith-bench-sdsl SYSTEM PRIVATE ${SDSL_INCLUDE_DIR})
  target_link_libraries(pith-bench-sdsl PRIVATE
    pith_bench_text_workload ${SDSL_LIBRARY} PkgConfig::SDSL_SORTERS)
  add_dependencies(pith_bench_text pith-bench-sdsl)
endif()
