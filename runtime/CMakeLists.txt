pkg_check_modules(RUNTIME_LIBS REQUIRED IMPORTED_TARGET liburing ck libutf8proc libxxhash)

add_library(pith_runtime STATIC
  arena.c
  clock.c
  log.c
  memory.c
  status.c
  utf8.c
  vector.c)
target_link_libraries(pith_runtime PUBLIC PkgConfig::RUNTIME_LIBS Threads::Threads)
