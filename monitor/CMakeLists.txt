pkg_check_modules(MONITOR_LIBS REQUIRED IMPORTED_TARGET libmicrohttpd)

add_library(pith_monitor STATIC
  call_counts.c
  exposition.c
  http.c
  metrics.c
  monitor.c
  slow_log.c)
target_link_libraries(pith_monitor PUBLIC pith_cluster PkgConfig::MONITOR_LIBS)
