pkg_check_modules(RUNTIME_LIBS REQUIRED IMPORTED_TARGET liburing ck libutf8proc libxxhash)

add_library(pith_runtime STATIC
  actor.c
  arena.c
  budget.c
  clock.c
  context.c
  directory_lock.c
  epoch.c
  fault.c
  fiber.c
  fiber_stock.c
  file.c
  io.c
  log.c
  mailbox.c
  memory.c
  memory_limit.c
  paged_file.c
  paged_read.c
  paged_writer.c
  pager.c
  poll.c
  pool.c
  prefetch.c
  purse.c
  ring.c
  runtime.c
  spill.c
  spread.c
  status.c
  utf8.c
  vector.c
  window.c
  workspace.c)
target_link_libraries(pith_runtime PUBLIC PkgConfig::RUNTIME_LIBS Threads::Threads)

if(PITH_SANITIZE MATCHES "thread")
  # Concurrency Kit orders its accesses in assembly, which TSan cannot see. Its callers annotate instead.
  set_source_files_properties(epoch.c mailbox.c PROPERTIES COMPILE_OPTIONS -fno-sanitize=thread)
endif()
