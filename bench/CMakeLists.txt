pkg_check_modules(ZLIB REQUIRED IMPORTED_TARGET zlib)

add_library(pith_bench_base STATIC options.c)
target_link_libraries(pith_bench_base PUBLIC pith_base)

add_executable(pith-bench
  main.c
  generate/gcide.c
  generate/generate.c
  generate/kron.c
  generate/output.c
  generate/social.c
  generate/synsets.c
  generate/wordnet.c)
target_link_libraries(pith-bench PRIVATE pith_bench_base PkgConfig::ZLIB)
